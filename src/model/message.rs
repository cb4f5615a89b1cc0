//! Messages as named, typed fields.

use super::text::{brief_hex, hex_string};
use crate::time::Bounds;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The field that says what is wrong with a message.
pub const FLAW: &str = "flaw";
/// The field that explains a message, and blames nobody.
pub const NOTE: &str = "note";
/// The flag of a message whose frame also holds the next one.
pub const SHARED: &str = "shared";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Value {
    Int(i64),
    Bool(bool),
    Text(String),
    Octets(#[serde(with = "hex_string")] Vec<u8>),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Text(text) => f.write_str(text),
            Self::Octets(octets) => write!(f, "[{}]", brief_hex(octets, 16)),
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Int(value.try_into().unwrap_or(i64::MAX))
    }
}

impl From<u8> for Value {
    fn from(octet: u8) -> Self {
        Self::Octets(vec![octet])
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&[u8]> for Value {
    fn from(octets: &[u8]) -> Self {
        Self::Octets(octets.into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub name: &'static str,
    pub fields: Vec<(&'static str, Value)>,
}

impl Message {
    pub fn new(name: &'static str) -> Self {
        Self { name, fields: Vec::new() }
    }

    pub fn with(mut self, field: &'static str, value: impl Into<Value>) -> Self {
        self.set(field, value);
        self
    }

    pub fn with_optional(self, field: &'static str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(field, value),
            None => self,
        }
    }

    pub fn set(&mut self, field: &'static str, value: impl Into<Value>) {
        self.fields.retain(|(name, _)| *name != field);
        self.fields.push((field, value.into()));
    }

    pub fn get(&self, field: &str) -> Option<&Value> {
        self.fields.iter().find(|(name, _)| *name == field).map(|(_, value)| value)
    }

    pub fn count(&self, field: &str) -> Option<usize> {
        if let Value::Int(value) = self.get(field)? { usize::try_from(*value).ok() } else { None }
    }

    pub fn flag(&self, field: &str) -> bool {
        self.get(field) == Some(&Value::Bool(true))
    }

    pub fn text(&self, field: &str) -> Option<&str> {
        if let Value::Text(text) = self.get(field)? { Some(text) } else { None }
    }

    pub fn octets(&self, field: &str) -> Option<&[u8]> {
        if let Value::Octets(octets) = self.get(field)? { Some(octets) } else { None }
    }

    pub fn octet(&self, field: &str) -> Option<u8> {
        self.octets(field)?.first().copied()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.fields.iter().try_for_each(|(name, value)| write!(f, " {name}={value}"))
    }
}

/// Who sent something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Rig,
    Device,
}

/// A message on the line.
#[derive(Clone, Debug)]
pub struct Seen {
    pub from: Side,
    pub message: Message,
    pub octets: Vec<u8>,
    pub start: Bounds,
    pub end: Bounds,
}
