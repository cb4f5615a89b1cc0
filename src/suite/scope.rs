//! The names that the steps of one case can use, and what has been read of that case so far.
//!
//! Steps are read in the order of the line, so a step can name only the marks set before it. The files
//! that read values, windows and steps each add their methods to [`Scope`].

use super::expr::DECLARED;
use super::library::{Callee, Library};
use super::limits::{MOST_DEPTH, Room};
use super::requirements::Requirements;
use crate::document::{Node, Problem, Problems, Span, normal_id};
use crate::model::{Catalogue, FieldSpec, Requirement, Type};
use std::collections::{BTreeMap, BTreeSet};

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
    /// What is being written out, outermost first.
    pub calls: Vec<Callee>,
    /// What any case of the file has had written out.
    pub used: &'a mut BTreeSet<Callee>,
    pub step_count: usize,
}

impl<'a> Scope<'a> {
    /// Nothing more is worth reading.
    pub fn has_given_up(&self) -> bool {
        self.room.is_spent() || self.problems.is_flooded()
    }

    /// Several steps may set one mark, which then holds the fields of them all.
    pub fn set_mark(&mut self, name: &str, fields: &[FieldSpec]) {
        let known = self.marks.entry(name.into()).or_default();
        for field in fields {
            if !known.contains(field) {
                known.push(*field);
            }
        }
    }

    pub fn mark(&self, name: &str, span: &Span) -> Result<String, Problem> {
        if self.takes_any_mark {
            return Ok(name.into());
        }
        let (name, _) = span.entry(name, "mark", &self.marks)?;
        Ok(name.clone())
    }

    /// `None` only where the mark cannot be known.
    pub fn marked_field(&self, mark: &str, field: &str, span: &Span) -> Result<Option<FieldSpec>, Problem> {
        if mark == DECLARED {
            let name = span.choice(field, "declared value", &self.catalogue.declared, |spec| spec.name)?.name;
            let typed = self.catalogue.description().and_then(|own| own.declared_field(name));
            return Ok(Some(typed.unwrap_or(FieldSpec::new(name, Type::Text))));
        }
        let Some(fields) = self.marks.get(&self.mark(mark, span)?) else { return Ok(None) };
        let spec = span.choice(field, "field", fields, |spec| spec.name)?;
        Ok(Some(*spec))
    }

    pub fn requirement(&self, node: &Node) -> Result<&'a Requirement, Problem> {
        let id = node.text_or_digits()?;
        self.requirements.get(&normal_id(&id)).ok_or_else(|| {
            let what = format!("requirement for the role {}:", self.role);
            node.span.unknown(&id, &what, self.requirements.keys().map(String::as_str))
        })
    }

    /// A table of one entry, which names a reading and one of its forms.
    pub fn reading_form(&self, node: &Node) -> Result<(&'static str, &'static str), Problem> {
        let [(name, span, form)] = &node.table()?.entries[..] else {
            return Err(node.wrong("one reading and its form"));
        };
        let reading = span.choice(name, "reading", &self.catalogue.readings, |reading| reading.name)?;
        Ok((reading.name, form.word("form", reading.forms)?))
    }

    /// Runs `read` as a part of `callee`, unless that would never end.
    pub fn inside<T>(
        &mut self,
        callee: Callee,
        at: &Node,
        read: impl FnOnce(&mut Self) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        if self.calls.contains(&callee) {
            return Err(at.span.problem(format!("the {callee} uses itself")));
        }
        if self.calls.len() >= MOST_DEPTH {
            return Err(at.span.problem(format!("calls are nested more than {MOST_DEPTH} deep")));
        }
        self.used.insert(callee.clone());
        self.calls.push(callee);
        let result = read(self);
        self.calls.pop();
        result
    }
}
