//! MONP's messages as the generator of faults reads and changes them.

use super::wire::{self, ANNOUNCEMENT, Layout, PROBE};
use crate::model::{Coding, Message, Value};
use crate::time::Duration;

/// TFG1, in which a caller sends its probes and must hear any answer (B.3.1.1).
const PROBING_TIME: Duration = Duration::from_millis(150);

pub struct MonpCoding;

impl Coding for MonpCoding {
    fn read(&self, frame: &[u8]) -> Option<Message> {
        let decoded = wire::decode(frame);
        decoded.message.filter(|_| decoded.flaws.is_empty())
    }

    fn write(&self, frame: &[u8], field: &'static str, value: Option<Value>) -> Option<Vec<u8>> {
        let message = self.read(frame)?;
        if let Some(value) = value {
            return wire::encode(&message.with(field, value)).ok();
        }
        let layout = Layout::named(message.name)?;
        let all = layout.mandatory.iter().chain(layout.optional);
        let others: Vec<_> = all.filter(|other| other.name != field).copied().collect();
        Some([vec![layout.code], wire::encode_part(&message, &others).ok()?].concat())
    }

    /// The messages set calls up, and carry nothing from one user to another.
    fn contents(&self) -> &'static [&'static str] {
        &[]
    }

    fn time_limit(&self, kind: &str) -> Option<Duration> {
        [PROBE, ANNOUNCEMENT].contains(&kind).then_some(PROBING_TIME)
    }

    fn lawful(&self) -> &'static str {
        include_str!("lawful.toml")
    }
}
