//! A suite file whose head has been read: its protocol and its roles are known, and the rest is still
//! a tree of TOML. A file may serve several roles, so the rest is read once for each.

use super::{description, keys};
use crate::document::{Node, Problem, Problems, Source, Table};
use crate::model::Catalogue;
use std::sync::Arc;

const LONGEST_ID: usize = 120;

pub(super) struct File<'a> {
    pub table: Table,
    pub catalogue: &'a Catalogue,
    pub roles: Vec<&'static str>,
}

impl<'a> File<'a> {
    pub fn read(
        source: &Arc<Source>,
        catalogues: &[&'a Catalogue],
        problems: &mut Problems,
    ) -> Result<Self, Problem> {
        let table = Table::parse(source)?;
        table.check_keys(keys::FILE, problems);
        let protocol = table.required("protocol")?;
        let catalogue =
            protocol.choice("protocol", catalogues.iter().copied(), |catalogue| catalogue.name)?;
        description::refuse_if_built_in(&table, catalogue, problems);
        let roles = read_roles(table.required("role")?, catalogue)?;
        Ok(Self { table, catalogue, roles })
    }

    pub fn serves(&self, catalogue: &Catalogue, role: &str) -> bool {
        self.catalogue.name == catalogue.name && self.roles.contains(&role)
    }

    /// The tables of `[[key]]`.
    pub fn tables(&self, key: &str, problems: &mut Problems) -> Vec<&Table> {
        let Some(list) = self.table.get(key) else { return Vec::new() };
        let Ok(nodes) = list.array() else {
            problems.add(list.wrong(&format!("[[{key}]], with double brackets")));
            return Vec::new();
        };
        nodes.iter().filter_map(|node| problems.take(node.table()).ok()).collect()
    }
}

pub(super) fn read_roles(node: &Node, catalogue: &Catalogue) -> Result<Vec<&'static str>, Problem> {
    match node.one_or_many() {
        [] => Err(node.wrong("at least one role")),
        roles => roles.iter().map(|role| role.word("role", catalogue.roles)).collect(),
    }
}

/// The id of a case or a requirement.
pub(super) fn identifier(node: &Node) -> Result<&str, Problem> {
    let text = node.text()?.trim();
    let has_length = (1..=LONGEST_ID).contains(&text.len());
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "._-/".contains(c));
    if !has_length || !is_plain {
        return Err(node.wrong(&format!("an id of up to {LONGEST_ID} letters, digits and . _ - /")));
    }
    Ok(text)
}
