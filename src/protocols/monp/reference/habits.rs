//! The choices that the specification leaves to a maker.

use crate::model::{Message, Value};
use crate::protocols::monp::wire::LOCATION;
use crate::time::Duration;
use fastrand::Rng;

#[derive(Clone, Debug, Default)]
pub struct Habits {
    /// How long it takes to act on a datagram.
    pub delay: Duration,
    /// How far its clock is off, as a fraction.
    pub drift: f64,
    /// Where in its range TFG2 always lies, if it is not drawn at random.
    pub tfg2: Option<f64>,
    /// Elements of a later release, which it puts ahead of its optional ones.
    pub extension: &'static [u8],
    pub asks_for_confirmation: bool,
    /// An optional element that overruns the datagram costs the whole message.
    pub drops_overrun: bool,
    /// In a call, it moves to any other that is announced, as if it were idle.
    pub changes_calls: bool,
    /// It sends some MCData whenever it joins a call.
    pub is_talkative: bool,
    /// The size of the location that it sends, if it knows where it is.
    pub location: Option<usize>,
    /// It rings for every private call, and its user never answers.
    pub always_rings: bool,
    /// It rejects a private call while it is in a group call.
    pub is_busy_in_group: bool,
}

impl Habits {
    pub fn plain() -> Self {
        Self { drops_overrun: true, location: Some(16), ..Self::default() }
    }

    /// The rig does not look inside a location, so any octets serve.
    pub fn locate(&self, message: Message) -> Message {
        message.with_optional(LOCATION.name, self.location.map(|size| Value::Octets(vec![b'9'; size])))
    }

    pub fn drawn(rng: &mut Rng) -> Self {
        let extensions: [&[u8]; 4] = [&[], &[0xF1], &[0x21, 2, 0x80, 0x81], &[0x7F, 0, 1, 0x81, 0x70, 0]];
        Self {
            delay: Duration::from_micros(rng.i64(0..10_000)),
            drift: (rng.f64() - 0.5) * 0.01,
            tfg2: [None, Some(0.0), Some(1.0)][rng.usize(..3)],
            extension: extensions[rng.usize(..extensions.len())],
            asks_for_confirmation: rng.bool(),
            drops_overrun: rng.bool(),
            changes_calls: rng.bool(),
            is_talkative: rng.bool(),
            location: [None, Some(0), Some(16), Some(300)][rng.usize(..4)],
            always_rings: rng.u8(..4) == 0,
            is_busy_in_group: rng.bool(),
        }
    }
}
