//! The PDUs as the generator of faults reads and changes them.

use super::wire::{self, PartyLength};
use crate::model::{Coding, Message, NOTE, Value};

const LENGTH: &str = "length";

pub struct SdsCoding {
    pub form: PartyLength,
}

impl Coding for SdsCoding {
    fn read(&self, frame: &[u8]) -> Option<Message> {
        let decoded = wire::decode_as(self.form, frame);
        let mut message = decoded.message;
        // The data is the coding, the time and the text, which are fields themselves.
        message.fields.retain(|(field, _)| !["data", NOTE].contains(field));
        let is_sound = decoded.flaws.is_empty() && wire::encode(self.form, &message).ok()? == frame;
        is_sound.then_some(message)
    }

    fn write(&self, frame: &[u8], field: &'static str, value: Option<Value>) -> Option<Vec<u8>> {
        let mut message = self.read(frame)?;
        message.fields.retain(|(other, _)| ![field, LENGTH].contains(other));
        // The encoder leaves a text or a party empty, but gives any other field a plain value.
        let can_be_empty = ["calling", "called", "text"].contains(&field);
        if value.is_none() && !can_be_empty {
            return None;
        }
        wire::encode(self.form, &message.with_optional(field, value)).ok()
    }

    fn contents(&self) -> &'static [&'static str] {
        &["text", "status"]
    }

    fn lawful(&self) -> &'static str {
        include_str!("lawful.toml")
    }
}
