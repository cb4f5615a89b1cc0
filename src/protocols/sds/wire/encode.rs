//! From named fields to a PDU's octets, which may be wrong on purpose.

use super::flaw::EncodeError;
use super::pdu::{FILLER, PDUS, PartyLength, RECEIPT, SHORT_MSG, STATUS, TEXT_PROTOCOL};
use super::text;
use crate::model::Message;

/// A number that `message` leaves out is zero, and a party empty. `type`, `length`, `extra` and
/// `cut` spoil the PDU.
pub fn encode(form: PartyLength, message: &Message) -> Result<Vec<u8>, EncodeError> {
    let number =
        |field: &'static str, default: usize, most: usize| match message.count(field).unwrap_or(default) {
            value if value <= most => Ok(value),
            value => Err(EncodeError::TooLarge { field, value, most }),
        };
    let octet = |field, default| number(field, default, 0xFF).map(|value| value as u8);
    let own_type = PDUS.iter().position(|name| *name == message.name);
    let own_type = own_type.ok_or(EncodeError::Unknown(message.name))?;
    let mut octets = vec![(number("ti", 0, 0xF)? << 4 | number("type", own_type, 0xF)?) as u8];
    for field in ["calling", "called"] {
        let digits = message.text(field).unwrap_or_default();
        octets
            .extend(party(form, digits).ok_or_else(|| EncodeError::Party { field, digits: digits.into() })?);
    }
    match message.name {
        STATUS => {
            octets.push(octet("mode", 0)?);
            octets.extend((number("status", 0, 0xFFFF)? as u16).to_be_bytes());
        }
        SHORT_MSG => {
            let data = message.octets("data").map_or_else(|| text::write(message), |data| Ok(data.into()))?;
            octets.extend([
                octet("mode", 0)?,
                octet("protocol", TEXT_PROTOCOL)?,
                octet("length", data.len())?,
            ]);
            octets.extend(data);
        }
        RECEIPT => octets.extend(message.octets("time").ok_or(EncodeError::NoTime)?),
        _ => octets.push(octet("cause", 0)?),
    }
    octets.extend(message.octets("extra").unwrap_or_default());
    octets.truncate(octets.len() - number("cut", 0, octets.len() - 1)?);
    Ok(octets)
}

/// It takes any hex digit, so that a suite can send a wrong one.
fn party(form: PartyLength, digits: &str) -> Option<Vec<u8>> {
    let nibbles = digits.chars().map(|digit| Some(digit.to_digit(16)? as u8)).collect::<Option<Vec<_>>>()?;
    let pairs = nibbles.chunks(2).map(|pair| pair.get(1).unwrap_or(&FILLER) << 4 | pair[0]);
    let length = if form == PartyLength::Digits { nibbles.len() } else { pairs.len() };
    Some([u8::try_from(length).ok()?].into_iter().chain(pairs).collect())
}
