//! The ways in which one field's value can be wrong. They follow from its type alone.

use crate::model::{Type, Value};
use std::fmt;

/// Each octet of a field up to this length is altered in turn.
const LONGEST_FIXED_FIELD: usize = 12;
const LOWEST_BIT: u8 = 0x01;
const HIGHEST_BIT: u8 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Index(usize),
    First,
    Middle,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edit {
    LeftOut,
    Zeroed,
    Add(i64),
    Inverted,
    Word(&'static str),
    Flip(Place, u8),
    Shortened,
    Lengthened,
}

impl Place {
    fn index(self, length: usize) -> Option<usize> {
        match self {
            Self::Index(index) => (index < length).then_some(index),
            Self::First => (length > 0).then_some(0),
            Self::Middle => (length > 2).then_some(length / 2),
            Self::Last => (length > 1).then(|| length - 1),
        }
    }
}

impl Edit {
    /// The edits to try on a value. `kind` is its type in the catalogue, if it has one there.
    pub fn all(value: &Value, kind: Option<Type>, is_content: bool) -> Vec<Self> {
        let spread = [Place::First, Place::Middle, Place::Last];
        let mut edits = vec![Self::LeftOut];
        match (value, kind) {
            (Value::Bool(_), _) => edits.push(Self::Inverted),
            (Value::Int(_), _) => edits.extend([Self::Add(1), Self::Add(-1), Self::Add(0x100), Self::Zeroed]),
            (Value::Text(_), Some(Type::Word(words))) => edits.extend(words.iter().copied().map(Self::Word)),
            (Value::Text(_), _) => {
                edits.extend(spread.map(|place| Self::Flip(place, LOWEST_BIT)));
                edits.extend([Self::Shortened, Self::Lengthened]);
            }
            (Value::Octets(octets), _) => {
                let is_fixed = !is_content && octets.len() <= LONGEST_FIXED_FIELD;
                let places: Vec<_> =
                    if is_fixed { (0..octets.len()).map(Place::Index).collect() } else { spread.into() };
                for place in places {
                    edits.extend([Self::Flip(place, LOWEST_BIT), Self::Flip(place, HIGHEST_BIT)]);
                }
                edits.extend([Self::Zeroed, Self::Shortened, Self::Lengthened]);
            }
        }
        edits
    }

    /// `None` if the edit does not fit the value, or leaves none.
    pub fn apply(self, value: &Value) -> Option<Value> {
        match (self, value) {
            (Self::Inverted, Value::Bool(flag)) => Some(Value::Bool(!flag)),
            (Self::Zeroed, Value::Int(_)) => Some(Value::Int(0)),
            (Self::Add(step), Value::Int(number)) => (number + step >= 0).then(|| Value::Int(number + step)),
            (Self::Word(word), Value::Text(_)) => Some(word.into()),
            (_, Value::Text(text)) => {
                String::from_utf8(self.of_octets(text.as_bytes())?).ok().map(Value::Text)
            }
            (_, Value::Octets(octets)) => self.of_octets(octets).map(Value::Octets),
            _ => None,
        }
    }

    fn of_octets(self, octets: &[u8]) -> Option<Vec<u8>> {
        let mut edited = octets.to_vec();
        match self {
            Self::Flip(place, bit) => edited[place.index(octets.len())?] ^= bit,
            Self::Zeroed => edited.fill(0),
            Self::Shortened => edited.truncate(octets.len().checked_sub(1)?),
            // The last octet again is as likely to be valid as any.
            Self::Lengthened => edited.push(*octets.last()?),
            _ => return None,
        }
        Some(edited)
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LeftOut => f.write_str("left out"),
            Self::Zeroed => f.write_str("zeroed"),
            Self::Add(step) => write!(f, "{step:+}"),
            Self::Inverted => f.write_str("inverted"),
            Self::Word(word) => write!(f, "set to {word}"),
            Self::Flip(Place::Index(index), bit) => write!(f, "octet {} xor {bit:02X}", index + 1),
            Self::Flip(Place::First, bit) => write!(f, "first octet xor {bit:02X}"),
            Self::Flip(Place::Middle, bit) => write!(f, "middle octet xor {bit:02X}"),
            Self::Flip(Place::Last, bit) => write!(f, "last octet xor {bit:02X}"),
            Self::Shortened => f.write_str("shortened"),
            Self::Lengthened => f.write_str("lengthened"),
        }
    }
}
