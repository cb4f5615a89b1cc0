//! From named fields to an element's octets.

use super::address;
use super::fields::{Element, FAILURE_PARTS, Form, IDENTIFIER_PARTS, Kind};
use super::layout::{Layout, Slot};
use crate::model::{Message, Unsendable, Value};

const ANY_SUBSCRIBER: &str = "123456789";
/// 25 June 1997, 12:00:00, two hours ahead of UTC.
const ANY_TIME: [u8; 9] = [0x97, 0x06, 0x25, 0x12, 0x00, 0x00, b'+', 0x02, 0x00];
const ANY_BODY: &[u8] = b"Conformance test message. ";
const LONGEST_IDENTIFIER: usize = 64;
pub(super) const MOST_RECIPIENTS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("`{0}` is no SDP element")]
    Element(&'static str),
    #[error("`{value}` does not fit the SDP field {field}")]
    Value { field: &'static str, value: String },
    #[error("an element of {size} octets cannot hold its header of {header}")]
    Size { size: usize, header: usize },
}

impl From<EncodeError> for Unsendable {
    fn from(error: EncodeError) -> Self {
        Self::Wrong(error.to_string())
    }
}

/// Fields that `message` leaves out get plain values.
pub fn encode(layout: &Layout, form: Form, message: &Message) -> Result<Vec<u8>, EncodeError> {
    let element = Element::named(message.name).ok_or(EncodeError::Element(message.name))?;
    let write = |body: &[u8]| Writer { element, message, body, bits: Vec::new() }.write(layout, form);
    let given = message.octets("body");
    let body = match message.count("size") {
        None => given.unwrap_or_default().to_vec(),
        Some(size) => {
            let header = write(&[])?.len();
            let length = size.checked_sub(header).ok_or(EncodeError::Size { size, header })?;
            let pattern = given.filter(|body| !body.is_empty()).unwrap_or(ANY_BODY);
            pattern.iter().copied().cycle().take(length).collect()
        }
    };
    if message.get("only").is_some() { Ok(body) } else { write(&body) }
}

struct Writer<'a> {
    element: Element,
    message: &'a Message,
    body: &'a [u8],
    /// The header so far.
    bits: Vec<bool>,
}

impl Writer<'_> {
    fn write(mut self, layout: &Layout, form: Form) -> Result<Vec<u8>, EncodeError> {
        // The length field whose header is being written, and where the field starts.
        let mut open: Option<(Slot, usize)> = None;
        for &slot in layout.slots(self.element) {
            if matches!(slot.name, "lg-ent1" | "lg-ent2" | "lcm")
                && let Some((length, start)) = open.replace((slot, self.bits.len()))
            {
                let end = start + length.bits as usize;
                let octets = (self.bits.len() / 8).saturating_sub(end.div_ceil(8));
                let bits = to_bits(length.name, octets as i64, length.bits)?;
                self.bits.splice(start..end, bits);
            }
            if self.element.has(slot.name, form) {
                self.put(slot)?;
            }
        }
        let header =
            self.bits.chunks(8).map(|bits| bits.iter().fold(0, |octet, &bit| octet << 1 | u8::from(bit)));
        Ok(header.chain(self.body.iter().copied()).collect())
    }

    fn put(&mut self, Slot { name, kind, bits }: Slot) -> Result<(), EncodeError> {
        let message = self.message;
        let text = |name| message.text(name).unwrap_or(ANY_SUBSCRIBER);
        match (kind, name) {
            (Kind::Derived, "typmes") => self.put_number(name, self.element as i64, bits),
            (Kind::Derived, "lcm") => self.put_number(name, self.body.len() as i64, bits),
            (Kind::Derived, "nbdest-princ") => {
                self.put_number(name, text("nadest").split(',').count() as i64, bits)
            }
            (Kind::Derived, _) => self.put_number(name, 0, bits),
            (Kind::Number, _) => self.put_number(name, self.number(name), bits),
            (Kind::Time, _) => self.put_octets(name, message.octets(name).unwrap_or(&ANY_TIME)),
            (Kind::Identifier, _) if self.element == Element::Scn && self.number("apc") == 1 => Ok(()),
            (Kind::Identifier, _) => self.put_identifier(name),
            (Kind::Address, _) => self.put_address(name, text(name), false),
            (Kind::Recipients, _) => self.put_recipients(name, text(name)),
            (Kind::Body, _) => Ok(()),
        }
    }

    fn number(&self, name: &str) -> i64 {
        if let Some(Value::Int(value)) = self.message.get(name) {
            *value
        } else {
            self.element.default_of(name)
        }
    }

    fn put_number(&mut self, field: &'static str, value: i64, bits: u32) -> Result<(), EncodeError> {
        to_bits(field, value, bits).map(|bits| self.bits.extend(bits))
    }

    fn put_octets(&mut self, field: &'static str, octets: &[u8]) -> Result<(), EncodeError> {
        octets.iter().try_for_each(|&octet| self.put_number(field, octet.into(), 8))
    }

    fn put_identifier(&mut self, field: &'static str) -> Result<(), EncodeError> {
        match self.message.text(field) {
            Some(text) if text.len() > LONGEST_IDENTIFIER => {
                Err(EncodeError::Value { field, value: text.into() })
            }
            Some(text) => self.put_octets(field, &[&[0x10, text.len() as u8], text.as_bytes()].concat()),
            None => {
                self.put_number(field, 0, 4)?;
                for (part, bits) in IDENTIFIER_PARTS {
                    let value = self.number(part);
                    let is_bcd = matches!(part, "day" | "month");
                    let coded = if is_bcd { value / 10 * 16 + value % 10 } else { value };
                    self.put_number(part, coded, bits)?;
                }
                Ok(())
            }
        }
    }

    fn put_address(&mut self, field: &'static str, text: &str, more_follow: bool) -> Result<(), EncodeError> {
        let octets = address::write(text.trim(), more_follow)
            .ok_or_else(|| EncodeError::Value { field, value: text.into() })?;
        self.put_octets(field, &octets)
    }

    fn put_recipients(&mut self, field: &'static str, list: &str) -> Result<(), EncodeError> {
        let count = list.split(',').count();
        if count > MOST_RECIPIENTS {
            return Err(EncodeError::Value { field, value: list.into() });
        }
        for (index, recipient) in list.split(',').enumerate() {
            self.put_address(field, recipient, index + 1 < count)?;
            if self.element == Element::Dcn && self.number("avr") == 1 {
                FAILURE_PARTS.into_iter().try_for_each(|part| self.put_number(part, self.number(part), 8))?;
            }
        }
        Ok(())
    }
}

fn to_bits(
    field: &'static str,
    value: i64,
    bits: u32,
) -> Result<impl Iterator<Item = bool> + use<>, EncodeError> {
    if value >> bits != 0 {
        return Err(EncodeError::Value { field, value: value.to_string() });
    }
    Ok((0..bits).rev().map(move |bit| value >> bit & 1 == 1))
}
