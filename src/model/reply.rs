//! The lines of the control channel, as the rig writes and reads them.
//!
//! A request is `verb key=value ...`. A reply is `ok key=value ...`, `refused` or `unsupported`.

use super::catalogue::{FieldSpec, Type};
use super::message::{Message, Value};
use super::text::{hex, parse_hex};
use super::trouble::ReplyFlaw;
use std::collections::BTreeMap;

pub fn request_line(request: &Message) -> String {
    let mut line = request.name.to_owned();
    for (key, value) in &request.fields {
        let word = match value {
            Value::Octets(octets) => hex(octets, ""),
            Value::Bool(true) => "yes".into(),
            Value::Bool(false) => "no".into(),
            // A suite's text must stay one word of one line.
            other => other.to_string().replace(|c: char| c.is_whitespace() || c.is_control(), ""),
        };
        line += &format!(" {key}={word}");
    }
    line
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Ok(Vec<(&'static str, Value)>),
    Refused,
    Unsupported,
}

impl Reply {
    /// Each of `keys` must be in an `ok`. Any other key is passed over.
    pub fn parse<'a>(line: &str, keys: impl IntoIterator<Item = &'a FieldSpec>) -> Result<Self, ReplyFlaw> {
        let line = line.to_lowercase();
        let mut words = line.split_whitespace();
        match words.next() {
            Some("ok") => {}
            Some("refused") => return Ok(Self::Refused),
            Some("unsupported") => return Ok(Self::Unsupported),
            _ => return Err(ReplyFlaw::FirstWord),
        }
        let given: BTreeMap<&str, &str> = words.filter_map(|word| word.split_once('=')).collect();
        let mut fields = Vec::new();
        for key in keys {
            let text = given.get(key.name).ok_or_else(|| ReplyFlaw::MissingKey(key.name.into()))?;
            let value = parse_value(text, key.kind).ok_or_else(|| ReplyFlaw::WrongValue(key.name.into()))?;
            fields.push((key.name, value));
        }
        Ok(Self::Ok(fields))
    }
}

fn parse_value(text: &str, kind: Type) -> Option<Value> {
    match kind {
        Type::Int(_) | Type::Signed(_) => text.parse().ok().map(Value::Int),
        Type::Bool => match text {
            "yes" => Some(Value::Bool(true)),
            "no" => Some(Value::Bool(false)),
            _ => None,
        },
        Type::Word(_) | Type::Text => Some(text.into()),
        Type::Octets | Type::Fixed(_) => parse_hex(text).ok().map(Value::Octets),
    }
}
