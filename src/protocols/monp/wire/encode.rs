//! From a message to its octets.

use super::format::{Element, Format, Unfit, octets_of};
use super::layout::{Field, Layout, Meaning, PAYLOAD};
use crate::model::{Message, Unsendable, Value};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("MONP has no `{0}`")]
    Unknown(&'static str),
    #[error("`{0}` is missing")]
    Missing(&'static str),
    #[error("`{0}` cannot be {1}")]
    WrongValue(&'static str, Value),
    #[error("`{0}` {1}")]
    Unfit(&'static str, Unfit),
}

impl From<EncodeError> for Unsendable {
    fn from(error: EncodeError) -> Self {
        Self::Wrong(error.to_string())
    }
}

/// A coded field may also be given as its number, and a text as its octets.
pub fn encode(message: &Message) -> Result<Vec<u8>, EncodeError> {
    let layout = Layout::named(message.name).ok_or(EncodeError::Unknown(message.name))?;
    let payload = message.octets(PAYLOAD).filter(|_| layout.is_carrier()).unwrap_or_default();
    let mandatory = encode_part(message, layout.mandatory)?;
    let optional = encode_part(message, layout.optional)?;
    Ok([&[layout.code], payload, &mandatory, &optional].concat())
}

/// These elements of the message, in this order.
pub fn encode_part(message: &Message, fields: &[Field]) -> Result<Vec<u8>, EncodeError> {
    let mut octets = Vec::new();
    for field in fields {
        let value = match message.get(field.name) {
            None | Some(Value::Bool(false)) if field.iei.is_some() => continue,
            None => return Err(EncodeError::Missing(field.name)),
            Some(value) => {
                octets_for(field, value).ok_or_else(|| EncodeError::WrongValue(field.name, value.clone()))?
            }
        };
        let written = field.format.write(&Element { iei: field.iei, value });
        octets.extend(written.map_err(|unfit| EncodeError::Unfit(field.name, unfit))?);
    }
    Ok(octets)
}

fn octets_for(field: &Field, value: &Value) -> Option<Vec<u8>> {
    match (value, field.meaning, field.format) {
        (Value::Bool(true), Meaning::Flag, _) => Some(Vec::new()),
        (Value::Int(number), _, Format::V(size)) => {
            (number >> (8 * size) == 0).then(|| octets_of(*number, size))
        }
        (Value::Text(name), Meaning::Coded { first, names }, _) => {
            names.iter().position(|known| known == name).map(|index| vec![first + index as u8])
        }
        (Value::Text(text), ..) => Some(text.as_bytes().into()),
        (Value::Octets(octets), ..) => Some(octets.clone()),
        _ => None,
    }
}
