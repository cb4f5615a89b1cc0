//! Reads the `[[requirement]]` tables. Unlike all else that a file defines, a requirement serves every
//! file of its role, so its id must be unique among them.

use super::file::{File, identifier, read_roles};
use super::keys;
use crate::document::{Node, Problem, Problems, Table, normal_id};
use crate::model::{Requirement, Strength};
use std::collections::{BTreeMap, BTreeSet};

/// A role's requirements, by their ids.
pub(super) type Requirements = BTreeMap<String, Requirement>;

/// Those that bind `role`, in the order of the files.
pub(super) fn read(files: &[&File], role: &str, problems: &mut Problems) -> Vec<Requirement> {
    let mut requirements = Vec::new();
    let mut ids = BTreeSet::new();
    for file in files {
        for table in file.tables("requirement", problems) {
            table.check_keys(keys::REQUIREMENT, problems);
            let Ok(requirement) = problems.take(read_one(table, file, &mut ids)) else { continue };
            if requirement.roles.iter().any(|bound| bound == role) {
                requirements.push(requirement);
            }
        }
    }
    requirements
}

fn read_one(table: &Table, file: &File, ids: &mut BTreeSet<String>) -> Result<Requirement, Problem> {
    let id_node = table.required("id")?;
    let id = normal_id(identifier(id_node)?);
    if !ids.insert(id.clone()) {
        return Err(id_node.span.problem(format!("the requirement {id} is already defined")));
    }
    let roles = match table.get("role") {
        Some(node) => read_roles(node, file.catalogue)?,
        None => file.roles.clone(),
    };
    Ok(Requirement {
        id,
        clause: table.required("clause")?.text()?.into(),
        text: table.required("text")?.text()?.into(),
        roles: roles.into_iter().map(Into::into).collect(),
        strength: table.optional("strength", strength)?.unwrap_or(Strength::Shall),
        always_on: table.optional("always-on", Node::flag)?.unwrap_or(false),
    })
}

fn strength(node: &Node) -> Result<Strength, Problem> {
    let known = keys::STRENGTHS.iter().zip([Strength::Shall, Strength::Should, Strength::May]);
    let (_, strength) = node.choice("strength", known, |(name, _)| name)?;
    Ok(strength)
}
