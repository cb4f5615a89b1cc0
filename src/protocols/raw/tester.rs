//! Plays the device's peer, with the messages that the suite describes.

use super::declared::Declarations;
use super::names::{DATA, DEFECT, FILL, FRAME, FRAMING, OCTETS, TEXT};
use super::wire::{Declared, Defect, EncodeError, Grammar};
use crate::model::{Automatic, Handling, Message, Seen, Settings, Side, Tester, Unsendable};
use crate::time::{Bounds, Instant};

/// It sends only what the steps say.
pub struct RawTester {
    /// `None` where no suite describes the protocol.
    pub described: Option<(&'static Grammar, &'static Declarations)>,
    pub settings: Settings,
}

pub fn encode(grammar: &Grammar, message: &Message, declared: Declared) -> Result<Vec<u8>, EncodeError> {
    let defect = message.text(DEFECT).and_then(|name| name.parse().ok());
    let unknown = || EncodeError::Unknown(message.name);
    let mut framings = grammar.framings_of(Side::Rig);
    let mut octets = match message.name {
        OCTETS => data_of(message)?.into(),
        FILL => framings.find(|framing| framing.stuffing.is_some()).ok_or_else(unknown)?.end.clone(),
        FRAME => {
            let wanted = message.text(FRAMING);
            let framing = framings.find(|framing| wanted.is_none() || framing.name == wanted);
            framing.ok_or_else(unknown)?.wrap(data_of(message)?, defect == Some(Defect::BadChecksum))?
        }
        name => {
            grammar.encode(grammar.form(Side::Rig, name).ok_or_else(unknown)?, message, declared, defect)?
        }
    };
    if defect == Some(Defect::Cut) {
        octets.pop();
    }
    Ok(octets)
}

fn data_of(message: &Message) -> Result<&[u8], EncodeError> {
    match (message.octets(DATA), message.text(TEXT)) {
        (Some(_), Some(_)) => Err(EncodeError::DataAndText),
        (data, text) => Ok(data.or(text.map(str::as_bytes)).unwrap_or_default()),
    }
}

impl Tester for RawTester {
    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        let (grammar, declarations) = self.described.ok_or(EncodeError::Undescribed)?;
        Ok(encode(grammar, message, &|name| declarations.value(name, &self.settings))?)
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
