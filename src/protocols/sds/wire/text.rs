//! The user data of a text message (SDS-AL, clause 4).

use super::flaw::{EncodeError, Flaw, time_flaw};
use super::pdu::CODINGS;
use crate::model::{Message, NOTE};

const TIME_FOLLOWS: u8 = 0x80;
const BYTE_ORDER_MARK: char = '\u{FEFF}';

pub(super) fn write(message: &Message) -> Result<Vec<u8>, EncodeError> {
    let coding = message.text("coding").unwrap_or(CODINGS[0]);
    let text = message.text("text").unwrap_or_default();
    let (scheme, octets): (u8, Vec<u8>) = match coding {
        "ascii" => {
            let octets = text.chars().map(u8::try_from).collect::<Result<_, _>>();
            (1, octets.map_err(|_| EncodeError::WideCharacter)?)
        }
        "utf-8" => (2, text.into()),
        "utf-16be" => (3, text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        "utf-16le" => (4, text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        _ => return Err(EncodeError::Coding(coding.into())),
    };
    let time = message.octets("time");
    Ok([&[scheme | time.map_or(0, |_| TIME_FOLLOWS)], time.unwrap_or_default(), &octets].concat())
}

/// Adds the fields of the text to `message`.
pub(super) fn read(data: &[u8], message: &mut Message) -> Vec<Flaw> {
    let mut flaws = Vec::new();
    let stop = read_parts(data, message, &mut flaws).err();
    flaws.extend(stop);
    flaws
}

pub(super) fn fits_low_flag(data: &[u8]) -> bool {
    let Some((first, rest)) = data.split_first() else { return false };
    let mut message = Message::new("");
    read(&[&[first.rotate_right(1)], rest].concat(), &mut message).is_empty() && message.get(NOTE).is_none()
}

fn read_parts(mut data: &[u8], message: &mut Message, flaws: &mut Vec<Flaw>) -> Result<(), Flaw> {
    let first = *data.split_off_first().ok_or(Flaw::NoScheme)?;
    let scheme = first & !TIME_FOLLOWS;
    let coding = *CODINGS.get(usize::from(scheme).wrapping_sub(1)).ok_or(Flaw::Scheme(scheme))?;
    message.set("coding", coding);
    if first & TIME_FOLLOWS != 0 {
        let time = data.split_off(..6).ok_or(Flaw::NoTime)?;
        message.set("time", time);
        flaws.extend(time_flaw(time));
    }
    let utf_16 = |unit: fn([u8; 2]) -> u16| match data.as_chunks() {
        (pairs, []) => String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok(),
        _ => None,
    };
    let text = match coding {
        "ascii" => Some(data.iter().copied().map(char::from).collect()),
        "utf-8" => String::from_utf8(data.into()).ok(),
        "utf-16be" => utf_16(u16::from_be_bytes),
        _ => utf_16(u16::from_le_bytes),
    };
    let text: String = text.ok_or(Flaw::Text(coding))?;
    if coding == "ascii" && !text.is_ascii() {
        message.set(NOTE, "the ASCII text has octets above 7F");
    }
    if text.starts_with(BYTE_ORDER_MARK) {
        flaws.push(Flaw::Decoration("a byte order mark"));
    }
    if text.ends_with('\0') {
        flaws.push(Flaw::Decoration("a terminator"));
    }
    message.set("text", text.trim_start_matches(BYTE_ORDER_MARK).trim_end_matches('\0'));
    Ok(())
}
