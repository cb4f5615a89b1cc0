//! From a datagram to its message, and to all that is wrong with it.

use super::format::{Element, Format, Shortfall, number};
use super::layout::{Field, Layout, Meaning, PAYLOAD, SDP};
use crate::model::{Message, Value};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("an empty datagram")]
    Empty,
    #[error("the reserved message type {0:02X}")]
    ReservedType(u8),
    #[error("the mandatory `{0}` {1}")]
    Mandatory(&'static str, Shortfall),
    /// An element that overruns the datagram after another with a length, which may be the wrong one.
    #[error("a wrong length: `{0}` {1}")]
    Length(&'static str, Shortfall),
    #[error("lengths that {0}")]
    Lengths(&'static str),
    #[error("the mandatory `{0}` is empty")]
    EmptyValue(&'static str),
    #[error("the SDP text stands in the place of `{0}`")]
    MisplacedSdp(&'static str),
    #[error("`{0}` has the reserved value {1}")]
    ReservedValue(&'static str, u8),
    #[error("the optional element {0:02X} {1}{hint}", hint = decimal_hint(*.0))]
    Optional(u8, Shortfall),
    #[error("the IEI {0:02X} appears twice")]
    Repeated(u8),
    #[error("a second message, {0}, in the same datagram")]
    SecondMessage(&'static str),
}

#[derive(Clone, Debug)]
pub struct Decoded<'a> {
    pub layout: Option<&'static Layout>,
    /// `None` unless the mandatory part is whole. Of two elements with one IEI, the first counts.
    pub message: Option<Message>,
    /// All that follows the mandatory part.
    pub tail: &'a [u8],
    /// The whole elements of the tail that are not known in this message.
    pub unknown: Vec<u8>,
    pub flaws: Vec<Flaw>,
}

/// A way to get every length wrong: its words, the octets that a length takes, and the true length.
type Miscount = (&'static str, usize, fn(&[u8]) -> i64);

const MISCOUNTS: [Miscount; 5] = [
    ("have their low octet first", 2, |length| number(&[length[1], length[0]])),
    ("take one octet instead of two", 1, number),
    ("count their own two octets", 2, |length| number(length) - 2),
    ("are one too high", 2, |length| number(length) - 1),
    ("are one too low", 2, |length| number(length) + 1),
];

pub fn decode(octets: &[u8]) -> Decoded<'_> {
    let mut decoded = read(octets);
    let is_cut_short = matches!(decoded.flaws.first(), Some(Flaw::Mandatory(..) | Flaw::Length(..)));
    if is_cut_short && let Some(layout) = decoded.layout {
        let miscount = MISCOUNTS.iter().find(|miscount| explains(miscount, layout, &octets[1..]));
        decoded.flaws = miscount.map_or(decoded.flaws, |(words, ..)| vec![Flaw::Lengths(words)]);
    } else if let Some(second) = second_message(&decoded) {
        decoded.flaws.retain(|flaw| !matches!(flaw, Flaw::Optional(..) | Flaw::Repeated(_)));
        decoded.flaws.push(Flaw::SecondMessage(second));
    }
    decoded
}

fn read(octets: &[u8]) -> Decoded<'_> {
    let layout = octets.first().copied().and_then(Layout::of_code);
    let mut decoded = Decoded { layout, message: None, tail: &[], unknown: Vec::new(), flaws: Vec::new() };
    let Some(layout) = layout else {
        decoded.flaws.push(octets.first().map_or(Flaw::Empty, |&code| Flaw::ReservedType(code)));
        return decoded;
    };
    let mut message = Message::new(layout.name);
    let mut rest = &octets[1..];
    if layout.is_carrier() {
        message.set(PAYLOAD, std::mem::take(&mut rest));
    }
    for (index, field) in layout.mandatory.iter().enumerate() {
        match field.format.read(&mut rest) {
            Ok(element) => message.set(field.name, value_of(field, element, &mut decoded.flaws)),
            Err(shortfall) => {
                // Straight after the fixed elements, it is more likely that one of those is amiss.
                let follows_fixed =
                    layout.mandatory[..index].last().is_some_and(|last| last.format != Format::LvE);
                decoded.flaws = vec![match shortfall {
                    Shortfall::Overrun { .. } if !follows_fixed => Flaw::Length(field.name, shortfall),
                    _ => Flaw::Mandatory(field.name, shortfall),
                }];
                return decoded;
            }
        }
    }
    decoded.flaws.extend(misplaced_sdp(&message));
    decoded.tail = rest;
    read_optional(layout, &mut message, &mut decoded);
    for flag in layout.optional.iter().filter(|field| field.meaning == Meaning::Flag) {
        message.set(flag.name, message.flag(flag.name));
    }
    Decoded { message: Some(message), ..decoded }
}

fn read_optional(layout: &Layout, message: &mut Message, decoded: &mut Decoded) {
    let mut rest = decoded.tail;
    let mut counts = [0_usize; 256];
    while let before @ &[iei, ..] = rest {
        let known = layout.optional.iter().find(|field| field.iei == Some(iei));
        let element = match known.map_or(Format::of_unknown(iei), |field| field.format).read(&mut rest) {
            Ok(element) => element,
            Err(shortfall) => return decoded.flaws.push(Flaw::Optional(iei, shortfall)),
        };
        counts[usize::from(iei)] += 1;
        let count = counts[usize::from(iei)];
        if count == 2 {
            decoded.flaws.push(Flaw::Repeated(iei));
        }
        match known {
            Some(field) if count == 1 => {
                message.set(field.name, value_of(field, element, &mut decoded.flaws))
            }
            Some(_) => {}
            None => decoded.unknown.extend(&before[..before.len() - rest.len()]),
        }
    }
}

fn value_of(field: &Field, Element { value, .. }: Element, flaws: &mut Vec<Flaw>) -> Value {
    if value.is_empty() && matches!(field.meaning, Meaning::Identity | Meaning::Sdp) {
        flaws.push(Flaw::EmptyValue(field.name));
    }
    match field.meaning {
        Meaning::Number => Value::Int(number(&value)),
        Meaning::Coded { first, names } => {
            let name = value[0].checked_sub(first).and_then(|index| names.get(usize::from(index)));
            if name.is_none() {
                flaws.push(Flaw::ReservedValue(field.name, value[0]));
            }
            name.map_or(Value::Int(value[0].into()), |&name| name.into())
        }
        Meaning::Identity | Meaning::Name => {
            String::from_utf8(value).map_or_else(|error| Value::Octets(error.into_bytes()), Value::Text)
        }
        Meaning::Sdp | Meaning::Opaque => Value::Octets(value),
        Meaning::Flag => true.into(),
    }
}

/// Elements of one format in the wrong order show only by their contents.
fn misplaced_sdp(message: &Message) -> Option<Flaw> {
    const START: &str = "v=0";
    message.octets(SDP.name).filter(|sdp| !sdp.starts_with(START.as_bytes()))?;
    let mut names = message.fields.iter().map(|(name, _)| *name);
    names.find(|name| message.text(name).is_some_and(|text| text.starts_with(START))).map(Flaw::MisplacedSdp)
}

/// Read that way, the mandatory part is whole, and only one-octet elements follow.
fn explains(&(_, size, true_length): &Miscount, layout: &Layout, mut rest: &[u8]) -> bool {
    let mut skip = |field: &Field| {
        let length = match field.format {
            Format::V(length) => length,
            _ => usize::try_from(true_length(rest.split_off(..size)?)).ok().filter(|&length| length > 0)?,
        };
        rest.split_off(..length)
    };
    // A lone length that is too high may as well be that of a message cut short.
    layout.mandatory.len() > 1
        && layout.mandatory.iter().all(|field| skip(field).is_some())
        && rest.iter().all(|&iei| Format::of_unknown(iei) == Format::T)
}

/// A tail that makes no sense as elements, and is a sound message after its one-octet ones.
fn second_message(decoded: &Decoded) -> Option<&'static str> {
    decoded.flaws.iter().find(|flaw| matches!(flaw, Flaw::Optional(..) | Flaw::Repeated(_)))?;
    let start = decoded.tail.iter().position(|&iei| Format::of_unknown(iei) != Format::T)?;
    let second = read(&decoded.tail[start..]);
    second.layout.filter(|layout| second.flaws.is_empty() && !layout.is_carrier()).map(|layout| layout.name)
}

/// The tables of clause 15 give IEIs in hex, and 78, 80 and 81 look decimal.
fn decimal_hint(iei: u8) -> String {
    if [78, 80, 81].contains(&iei) { format!(" (the IEI {iei} of the tables is hex)") } else { String::new() }
}
