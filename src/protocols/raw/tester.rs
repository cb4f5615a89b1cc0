//! Plays the device's peer, with the frames that the suite describes.

use super::catalogue::{DATA, DEFECT, OCTETS, TEXT};
use super::wire::{EncodeError, Framing};
use crate::model::{Automatic, Handling, Message, Seen, Tester, Unsendable};
use crate::time::{Bounds, Instant};

/// It sends only what the steps say.
pub struct RawTester(pub Framing);

impl Tester for RawTester {
    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        let data = match (message.octets(DATA), message.text(TEXT)) {
            (Some(_), Some(_)) => {
                return Err(EncodeError::DataAndText.into());
            }
            (data, text) => data.or(text.map(str::as_bytes)).unwrap_or_default(),
        };
        if message.name == OCTETS {
            return Ok(data.into());
        }
        let defect = message.text(DEFECT);
        let mut frame = self.0.wrap(data, defect == Some("bad-checksum"))?;
        if defect == Some("cut") {
            frame.pop();
        }
        Ok(frame)
    }

    fn set_auto(&mut self, _: &str, _: bool) {}

    fn is_ready_for(&self, _: &Message) -> bool {
        true
    }

    fn next_automatic(&mut self, _: Instant) -> Option<Automatic> {
        None
    }

    fn sent(&mut self, _: Bounds) {}

    fn react(&mut self, _: &Seen) -> Handling {
        Handling::Shown
    }

    fn wake_at(&self) -> Option<Instant> {
        None
    }
}
