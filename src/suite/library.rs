//! What a file defines for its cases: states, sequences, values and the messages to pass over.
//!
//! A file's library is that of the common files, extended by its own definitions. States and sequences
//! stay as TOML here, since what their steps mean depends on the values and marks of each caller.

use super::file::File;
use super::keys;
use super::messages::{joined, kinds};
use super::substitute::{Layer, Values, layer};
use crate::document::{Key, Problems, Table};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(super) struct Library {
    pub states: BTreeMap<String, Arc<Table>>,
    pub sequences: BTreeMap<String, Sequence>,
    pub values: Values,
    pub allow: Arc<[&'static str]>,
}

#[derive(Clone, Debug)]
pub(super) struct Sequence {
    pub table: Arc<Table>,
    pub defaults: Arc<Layer>,
}

/// A list of steps in a library, which a case can have written out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Callee {
    State(String),
    Proof(String),
    Sequence(String),
}

impl fmt::Display for Callee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::State(name) => write!(f, "state {name}"),
            Self::Proof(name) => write!(f, "proof of {name}"),
            Self::Sequence(name) => write!(f, "sequence {name}"),
        }
    }
}

impl Library {
    /// Adds what `file` defines, in place of anything of the same name.
    pub fn extend(&mut self, file: &File, problems: &mut Problems) {
        self.allow = joined(&self.allow, &kinds(file.catalogue, &file.table, "allow", problems)).into();
        if let Some(values) = inner_table(&file.table, "values", problems) {
            self.values = self.values.with(layer(values));
        }
        self.states.extend(definitions(file, "state", keys::STATE, problems));
        for (name, table) in definitions(file, "sequence", keys::SEQUENCE, problems) {
            let defaults = inner_table(&table, "with", problems).map(layer).unwrap_or_default();
            self.sequences.insert(name, Sequence { table, defaults });
        }
    }
}

/// The tables of `[key.NAME]`, by name.
fn definitions(file: &File, key: &str, known: &[Key], problems: &mut Problems) -> Vec<(String, Arc<Table>)> {
    let Some(all) = inner_table(&file.table, key, problems) else { return Vec::new() };
    let mut definitions = Vec::new();
    for (name, _, node) in &all.entries {
        let Ok(table) = problems.take(node.table()) else { continue };
        table.check_keys(known, problems);
        definitions.push((name.clone(), Arc::new(table.clone())));
    }
    definitions
}

/// The table under `key`. Any other value there is reported.
fn inner_table<'a>(outer: &'a Table, key: &str, problems: &mut Problems) -> Option<&'a Table> {
    problems.take(outer.get(key)?.table()).ok()
}
