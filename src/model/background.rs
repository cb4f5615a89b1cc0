//! What a reader needs beside a finding, if they know neither the case nor the catalogue.
//!
//! No verdict depends on any of it. It is kept with the finding so that every view can speak of
//! messages and values as their user knows them, from the record alone.

use super::comparison::Contents;
use super::message::Value;
use serde::{Deserialize, Serialize};

/// The kind that every message is of.
pub const ANY_MESSAGE: &str = "any";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Background {
    /// The start state, if the case had reached it and `acts` holds all that the rig did since.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    /// The last things that the steps had the rig do, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub acts: Vec<Act>,
    /// What each mark that the finding names stands for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub marks: Vec<(String, Marked)>,
    /// The messages of each group that it names.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<(String, Vec<String>)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<NamedValue>,
    /// Where octets differ: the inner fields that hold the first wrong one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holders: Vec<String>,
}

impl Background {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn marked(&self, mark: &str) -> Option<&Marked> {
        self.marks.iter().find(|(name, _)| name == mark).map(|(_, marked)| marked)
    }

    pub fn members(&self, group: &str) -> Option<&[String]> {
        self.groups.iter().find(|(name, _)| name == group).map(|(_, members)| &members[..])
    }

    pub fn name_of(&self, field: &str, value: &Value) -> Option<&str> {
        let named = self.names.iter().find(|named| named.field == field && named.value == *value)?;
        Some(&named.name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Act {
    Sent(Contents),
    /// A control request that makes the device do something.
    Asked(Contents),
    /// The same, as it was put to a person.
    Prompted(String),
    /// One of the tester's automatic behaviours was switched.
    Switched {
        behaviour: String,
        on: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Marked {
    Sent(String),
    Received(String),
    Request(String),
    Silence,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedValue {
    pub field: String,
    pub value: Value,
    pub name: String,
}
