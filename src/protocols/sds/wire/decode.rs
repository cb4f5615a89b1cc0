//! From a PDU's octets to named fields, with what is wrong in them.

use super::flaw::{Flaw, time_flaw};
use super::pdu::{
    FILLER, PDUS, POINT_TO_MULTIPOINT, PartyLength, RECEIPT, SHORT_MSG, STATUS, TEXT_PROTOCOL, UNKNOWN,
};
use super::text;
use crate::model::Message;
use crate::model::text::brief_hex;
use std::ops::RangeInclusive;

const LAST_CAUSE: u8 = 12;
const RESERVED_STATUSES: RangeInclusive<u16> = 1..=31_743;

#[derive(Clone, Debug)]
pub struct Decoded {
    /// The fields, as far as they could be read.
    pub message: Message,
    pub flaws: Vec<Flaw>,
    /// What the lengths of the parties count, if only one way fits.
    pub party_length: Option<PartyLength>,
    /// Its text would be sound with the flag of the time stamp in the lowest bit.
    pub fits_low_flag: bool,
}

/// Reads the parties as `form` says, or the other way if only that fits.
pub fn decode(form: PartyLength, octets: &[u8]) -> Decoded {
    let first = decode_as(form, octets);
    let other = decode_as(form.other(), octets);
    match (first.is_framed(), other.is_framed()) {
        (true, false) => Decoded { party_length: Some(form), ..first },
        (false, true) => Decoded { party_length: Some(form.other()), ..other },
        _ => first,
    }
}

pub fn decode_as(form: PartyLength, octets: &[u8]) -> Decoded {
    let message = Message::new(UNKNOWN);
    let decoded = Decoded { message, flaws: Vec::new(), party_length: None, fits_low_flag: false };
    let mut reader = Reader { form, rest: octets, decoded };
    let stop = reader.pdu().err();
    reader.decoded.flaws.extend(stop);
    reader.decoded
}

impl Decoded {
    fn is_framed(&self) -> bool {
        !self.flaws.iter().any(|flaw| {
            matches!(flaw, Flaw::CutShort(_) | Flaw::Trailing(_) | Flaw::Digits(..) | Flaw::DataLength { .. })
        })
    }
}

struct Reader<'a> {
    form: PartyLength,
    rest: &'a [u8],
    decoded: Decoded,
}

impl<'a> Reader<'a> {
    fn pdu(&mut self) -> Result<(), Flaw> {
        let first = self.take("its type", 1)?[0];
        self.decoded.message.set("ti", usize::from(first >> 4));
        let Some(&name) = PDUS.get(usize::from(first & 0xF)) else {
            self.decoded.message.set("type", usize::from(first & 0xF));
            return Err(Flaw::Type(first & 0xF));
        };
        self.decoded.message.name = name;
        self.party("calling", "the calling party")?;
        self.party("called", "the called party")?;
        match name {
            STATUS => self.mode().and_then(|()| self.status())?,
            SHORT_MSG => self.mode().and_then(|()| self.user_data())?,
            RECEIPT => {
                let time = self.take("the time stamp", 6)?;
                self.decoded.message.set("time", time);
                self.decoded.flaws.extend(time_flaw(time));
            }
            _ => {
                let cause = self.number("cause", "the cause")?;
                if cause > LAST_CAUSE {
                    self.decoded.flaws.push(Flaw::Cause(cause));
                }
            }
        }
        if self.rest.is_empty() { Ok(()) } else { Err(Flaw::Trailing(brief_hex(self.rest, 8))) }
    }

    fn take(&mut self, what: &'static str, count: usize) -> Result<&'a [u8], Flaw> {
        self.rest.split_off(..count).ok_or(Flaw::CutShort(what))
    }

    fn number(&mut self, field: &'static str, what: &'static str) -> Result<u8, Flaw> {
        let value = self.take(what, 1)?[0];
        self.decoded.message.set(field, usize::from(value));
        Ok(value)
    }

    fn party(&mut self, field: &'static str, what: &'static str) -> Result<(), Flaw> {
        let length = usize::from(self.take(what, 1)?[0]);
        let counts_digits = self.form == PartyLength::Digits;
        let octets = self.take(what, if counts_digits { length.div_ceil(2) } else { length })?;
        let mut nibbles: Vec<u8> = octets.iter().flat_map(|octet| [octet & 0xF, octet >> 4]).collect();
        nibbles.pop_if(|last| *last == FILLER);
        let digits: String =
            nibbles.iter().map(|&nibble| char::from(b"0123456789ABCDEF"[usize::from(nibble)])).collect();
        if nibbles.iter().any(|&nibble| nibble > 9) || counts_digits && nibbles.len() != length {
            self.decoded.flaws.push(Flaw::Digits(what, digits.clone()));
        }
        self.decoded.message.set(field, digits);
        Ok(())
    }

    fn mode(&mut self) -> Result<(), Flaw> {
        let mode = self.number("mode", "the mode")?;
        if usize::from(mode) > POINT_TO_MULTIPOINT {
            self.decoded.flaws.push(Flaw::Mode(mode));
        }
        Ok(())
    }

    fn status(&mut self) -> Result<(), Flaw> {
        let octets = self.take("the status", 2)?;
        let status = u16::from_be_bytes([octets[0], octets[1]]);
        self.decoded.message.set("status", usize::from(status));
        if RESERVED_STATUSES.contains(&status) {
            self.decoded.flaws.push(Flaw::Status(status));
        }
        Ok(())
    }

    fn user_data(&mut self) -> Result<(), Flaw> {
        let protocol = self.number("protocol", "the protocol identifier")?;
        let stated = self.number("length", "the data length")?.into();
        let data = std::mem::take(&mut self.rest);
        let Decoded { message, flaws, fits_low_flag, .. } = &mut self.decoded;
        message.set("data", data);
        let text_flaws = match usize::from(protocol) {
            TEXT_PROTOCOL => {
                *fits_low_flag = text::fits_low_flag(data);
                text::read(data, message)
            }
            _ => vec![Flaw::Protocol(protocol)],
        };
        // With a wrong length, nothing says where the text was meant to end.
        if stated != data.len() {
            return Err(Flaw::DataLength { stated, found: data.len() });
        }
        flaws.extend(text_flaws);
        Ok(())
    }
}
