//! The names that the steps of one case can use.

use super::Kind;
use super::limits::Room;
use super::substitute::{Layer, Values};
use crate::document::{Node, Problem, Problems, Span, Table, normal_id};
use crate::model::{Catalogue, FieldSpec, MessageSpec, Requirement, Usage};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The kind that every message is of.
const ANY: &str = "any";

/// What a suite defines for its cases, on top of what is built in for the role.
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

/// A role's requirements, by their ids as [`normal_id`] gives them.
pub(super) type Requirements = BTreeMap<String, Requirement>;

/// Each mark, with the fields that it holds.
pub(super) type Marks = BTreeMap<String, Vec<FieldSpec>>;

pub(super) struct Scope<'a> {
    pub catalogue: &'a Catalogue,
    pub role: &'static str,
    pub library: &'a Library,
    pub requirements: &'a Requirements,
    pub problems: &'a mut Problems,
    pub room: &'a mut Room,
    /// Those set so far.
    pub marks: Marks,
    /// An unused sequence is checked alone, so the marks of a caller cannot be known.
    pub takes_any_mark: bool,
    /// The sequences and states being written out, outermost first.
    pub calls: Vec<String>,
    pub used: &'a mut BTreeSet<String>,
    pub step_count: usize,
}

impl<'a> Scope<'a> {
    /// Nothing more is worth reading.
    pub fn has_given_up(&self) -> bool {
        self.room.is_spent() || self.problems.is_flooded()
    }

    pub fn mark(&self, name: &str, span: &Span) -> Result<String, Problem> {
        match self.takes_any_mark {
            true => Ok(name.into()),
            false => span.entry(name, "mark", &self.marks).map(|(name, _)| name.clone()),
        }
    }

    /// `None` only where the mark cannot be known.
    pub fn marked_field(&self, mark: &str, field: &str, span: &Span) -> Result<Option<FieldSpec>, Problem> {
        let fields = self.marks.get(&self.mark(mark, span)?);
        fields.map(|fields| span.choice(field, "field", fields, |field| field.name).copied()).transpose()
    }

    pub fn requirement(&self, node: &Node) -> Result<&'a Requirement, Problem> {
        let (id, ids) = (node.text_or_digits()?, self.requirements.values().map(|known| known.id.as_str()));
        let unknown = || node.span.unknown(&id, &format!("requirement for the role {}:", self.role), ids);
        self.requirements.get(&normal_id(&id)).ok_or_else(unknown)
    }

    /// The fields that some message of `kind` can be seen with.
    pub fn fields_of(&self, kind: &Kind) -> Vec<FieldSpec> {
        let specs = self.catalogue.messages.iter().filter(|spec| kind.names.contains(&spec.name));
        let mut fields: Vec<FieldSpec> = specs.flat_map(|spec| fields_for(spec, Usage::Seen)).collect();
        fields.sort_by_key(|field| field.name);
        fields.dedup_by_key(|field| field.name);
        fields
    }
}

pub(super) fn fields_for(spec: &MessageSpec, usage: Usage) -> Vec<FieldSpec> {
    spec.fields.iter().filter(|field| field.usage.serves(usage)).copied().collect()
}

/// The messages that `name` stands for: one, a group, or any.
pub(super) fn kind(catalogue: &Catalogue, name: &str, span: &Span) -> Result<Kind, Problem> {
    let specs = || catalogue.messages.iter().filter(|spec| spec.usage.serves(Usage::Seen));
    let labels = specs()
        .map(|spec| spec.name)
        .chain(specs().flat_map(|spec| spec.groups.iter().copied()))
        .chain([ANY]);
    let label = span.choice(name, "message", labels, |label| label)?;
    let is_of_kind = |spec: &&MessageSpec| label == ANY || spec.name == label || spec.groups.contains(&label);
    Ok(Kind { label, names: specs().filter(is_of_kind).map(|spec| spec.name).collect() })
}

/// The messages that the list under `key` names.
pub(super) fn kinds(
    catalogue: &Catalogue,
    table: &Table,
    key: &str,
    problems: &mut Problems,
) -> Vec<&'static str> {
    let nodes = table.get(key).map(Node::one_or_many).unwrap_or_default();
    let mut names = Vec::new();
    for node in nodes {
        match problems.take(node.text().and_then(|name| kind(catalogue, name, &node.span))) {
            Ok(kind) => names = joined(&names, &kind.names),
            Err(_) if problems.is_flooded() => break,
            Err(_) => {}
        }
    }
    names
}

/// The names of both, each once.
pub(super) fn joined(first: &[&'static str], second: &[&'static str]) -> Vec<&'static str> {
    first.iter().chain(second.iter().filter(|name| !first.contains(name))).copied().collect()
}
