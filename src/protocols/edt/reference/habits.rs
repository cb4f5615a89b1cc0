//! The choices that the specification leaves to an EDT's maker.

use crate::model::Settings;
use crate::protocols::edt::catalogue::{AMD_IDMESSAGE, AMD_PRIORITY, CATALOGUE};
use crate::time::Duration;

#[derive(Clone, Debug)]
pub struct Habits {
    pub delay: Duration,
    pub copies_priority: bool,
    pub copies_identifier: bool,
    /// It acknowledges a message for the garbage collector, which has TYPAPDON 0.
    pub acknowledges_garbage: bool,
    /// It gives notifications a negative AMD.
    pub declines_notifications: bool,
    /// It takes no message from its user until the last has its SCN.
    pub awaits_confirmation: bool,
    pub shows_whole_element: bool,
    pub asks_for_encryption: bool,
    pub first_id: u16,
}

impl Habits {
    pub fn plain(settings: &Settings) -> Self {
        Self {
            delay: Duration::from_millis(5),
            copies_priority: settings.form(&CATALOGUE, AMD_PRIORITY) == "copy",
            copies_identifier: settings.form(&CATALOGUE, AMD_IDMESSAGE) == "copy",
            acknowledges_garbage: false,
            declines_notifications: false,
            awaits_confirmation: false,
            shows_whole_element: false,
            asks_for_encryption: false,
            first_id: 1,
        }
    }

    pub fn varied(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let slowest = [2, 200, 1_500][random.usize(..3)];
        Self {
            delay: Duration::from_millis(random.i64(0..slowest)),
            copies_priority: random.bool(),
            copies_identifier: random.bool(),
            acknowledges_garbage: random.bool(),
            declines_notifications: random.bool(),
            awaits_confirmation: random.bool(),
            shows_whole_element: random.bool(),
            asks_for_encryption: random.bool(),
            first_id: if random.bool() { u16::MAX } else { random.u16(..) },
        }
    }
}
