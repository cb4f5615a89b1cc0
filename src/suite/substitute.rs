//! Puts the values of a suite, a table row or a call in place of `$name`.
//!
//! This is done on the tree of TOML, before any step is read. A text that is only `$name` becomes the
//! value, of whatever type. An unknown name stays as it is, since it may be a mark, as in `$poll.size`.

use super::limits::{Room, VALUE_SIZE};
use crate::document::{Kind, Node, Problem, Table};
use crate::model::text::normal_name;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The innermost names come last.
#[derive(Clone, Debug, Default)]
pub(super) struct Values(Vec<Arc<Layer>>);

/// The values of one table, by name.
pub(super) type Layer = BTreeMap<String, Node>;

pub(super) fn layer(table: &Table) -> Arc<Layer> {
    Arc::new(table.entries.iter().map(|(name, _, node)| (name.clone(), node.clone())).collect())
}

impl Values {
    pub fn with(&self, inner: Arc<Layer>) -> Self {
        let mut values = self.clone();
        values.0.push(inner);
        values
    }

    pub fn apply(&self, node: &Node, room: &mut Room) -> Result<Node, Problem> {
        room.fill(&node.span, |budget| self.copy(node, budget))
    }

    fn get(&self, name: &str) -> Option<&Node> {
        let name = normal_name(name);
        self.0.iter().rev().find_map(|layer| layer.get(&name))
    }

    /// Takes the size of the copy from `budget`, and gives `None` if that runs out.
    fn copy(&self, node: &Node, budget: &mut usize) -> Option<Node> {
        *budget = budget.checked_sub(VALUE_SIZE)?;
        let kind = match &node.kind {
            Kind::Text(text) => match text.strip_prefix('$').and_then(|name| self.get(name)) {
                // A value is copied as it stands, so values cannot name each other.
                Some(value) => return Self::default().copy(value, budget),
                None => Kind::Text(self.interpolate(text, budget)?),
            },
            Kind::Array(items) => {
                Kind::Array(items.iter().map(|item| self.copy(item, budget)).collect::<Option<_>>()?)
            }
            Kind::Table(table) => {
                let mut entries = Vec::with_capacity(table.entries.len());
                for (key, span, value) in &table.entries {
                    *budget = budget.checked_sub(key.len())?;
                    entries.push((key.clone(), span.clone(), self.copy(value, budget)?));
                }
                Kind::Table(Table { span: table.span.clone(), entries })
            }
            other => other.clone(),
        };
        Some(Node { span: node.span.clone(), kind })
    }

    /// Inside a longer text only numbers and texts are filled in.
    fn interpolate(&self, text: &str, budget: &mut usize) -> Option<String> {
        let mut parts = text.split('$');
        let mut filled = parts.next()?.to_owned();
        for part in parts {
            let ends_name = |c: char| !c.is_alphanumeric() && c != '-' && c != '_';
            let (name, rest) = part.split_at(part.find(ends_name).unwrap_or(part.len()));
            match self.get(name).map(|node| &node.kind) {
                Some(Kind::Text(value)) => filled += value,
                Some(Kind::Int(value)) => filled += &value.to_string(),
                _ => filled.extend(["$", name]),
            }
            filled += rest;
            if filled.len() > *budget {
                return None;
            }
        }
        *budget = budget.checked_sub(filled.len())?;
        Some(filled)
    }
}
