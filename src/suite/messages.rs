//! Looks up messages in a catalogue. Where a suite says what the device may send, a name stands for a
//! kind of message: a single one, a group of them, or `any`.

use super::case::Kind;
use crate::document::{Problem, Problems, Span, Table};
use crate::model::{Catalogue, FieldSpec, MessageSpec, Usage};

/// The kind that every message is of.
pub(super) const ANY: &str = "any";

/// The messages that the rig can send, or can see.
pub(super) fn specs(catalogue: &Catalogue, usage: Usage) -> impl Iterator<Item = &MessageSpec> {
    catalogue.messages.iter().filter(move |spec| spec.usage.serves(usage))
}

pub(super) fn fields_for(spec: &MessageSpec, usage: Usage) -> Vec<FieldSpec> {
    spec.fields.iter().filter(|field| field.usage.serves(usage)).copied().collect()
}

/// The fields that some message of `kind` can be seen with.
pub(super) fn fields_of(catalogue: &Catalogue, kind: &Kind) -> Vec<FieldSpec> {
    let of_kind = catalogue.messages.iter().filter(|spec| kind.names.contains(&spec.name));
    let mut fields: Vec<FieldSpec> = of_kind.flat_map(|spec| fields_for(spec, Usage::Seen)).collect();
    fields.sort_by_key(|field| field.name);
    fields.dedup_by_key(|field| field.name);
    fields
}

/// The messages that `name` stands for.
pub(super) fn kind(catalogue: &Catalogue, name: &str, span: &Span) -> Result<Kind, Problem> {
    let seen = || specs(catalogue, Usage::Seen);
    let singles = seen().map(|spec| spec.name);
    let groups = seen().flat_map(|spec| spec.groups.iter().copied());
    let label = span.choice(name, "message", singles.chain(groups).chain([ANY]), |label| label)?;
    let is_of_kind = |spec: &&MessageSpec| label == ANY || spec.name == label || spec.groups.contains(&label);
    Ok(Kind { label, names: seen().filter(is_of_kind).map(|spec| spec.name).collect() })
}

/// The messages that the list under `key` names.
pub(super) fn kinds(
    catalogue: &Catalogue,
    table: &Table,
    key: &str,
    problems: &mut Problems,
) -> Vec<&'static str> {
    let mut names = Vec::new();
    for node in table.list(key) {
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
    let added = second.iter().filter(|name| !first.contains(name));
    first.iter().chain(added).copied().collect()
}
