//! Reads the cases of one file for one role.
//!
//! A case is the steps of its start state, followed by its own. Its keys do not depend on each other,
//! so all of them are read, and each mistake is reported, before a wrong case is given up.

use super::case::{Case, Step};
use super::charges::{Listed, check_charges, default_charge};
use super::file::{File, identifier};
use super::inherited::{Charge, Inherited};
use super::library::{Callee, Library};
use super::limits::{Room, STEP_SIZE};
use super::requirements::Requirements;
use super::scope::{Marks, Scope};
use super::substitute::layer;
use crate::document::{Kind, Node, Problem, Problems, Reported, Table};
use crate::model::{CaseInfo, Catalogue};
use std::collections::{BTreeMap, BTreeSet};

pub(super) struct Reader<'a> {
    file: &'a File<'a>,
    role: &'static str,
    library: &'a Library,
    requirements: &'a Requirements,
    room: &'a mut Room,
    used: BTreeSet<Callee>,
    /// Each start state is written out once, for all the cases that begin there.
    starts: BTreeMap<String, Start>,
}

/// Where the reading of a case stands when its own steps begin.
#[derive(Clone, Default)]
struct Start {
    state: Option<String>,
    steps: Vec<Step>,
    marks: Marks,
    step_count: usize,
}

impl Start {
    /// What a copy counts for against the limit.
    fn size(&self) -> usize {
        let names: usize = self.marks.keys().map(String::len).sum();
        (self.steps.len() + self.marks.len()) * STEP_SIZE + 2 * names
    }
}

impl<'a> Reader<'a> {
    pub fn new(
        file: &'a File<'a>,
        role: &'static str,
        library: &'a Library,
        requirements: &'a Requirements,
        room: &'a mut Room,
    ) -> Self {
        Self { file, role, library, requirements, room, used: BTreeSet::new(), starts: BTreeMap::new() }
    }

    pub fn has_given_up(&mut self, problems: &mut Problems) -> bool {
        self.scope(problems).has_given_up()
    }

    /// `row` is the entry of the case's `each` that this one is made from.
    pub fn case(
        &mut self,
        written: &Table,
        row: Option<&Node>,
        problems: &mut Problems,
    ) -> Result<Case, Reported> {
        let table = problems.take(self.filled(written, row))?;
        let start = table.get("from").map_or(Ok(Start::default()), |from| self.start(from, problems));
        let start = problems.take(start);
        let met_before = problems.met();

        let id = problems.take(self.id(&table));
        let title = problems.take(table.required("title").and_then(Node::text));
        let needs = problems.take(needs(self.file.catalogue, &table));

        let mut scope = self.scope(problems);
        // The marks that a wrong start state would have set are unknown.
        scope.takes_any_mark = start.is_err();
        let start = start.unwrap_or_default();
        scope.marks = start.marks;
        scope.step_count = start.step_count;
        let reading = table.optional("reading", |node| scope.reading_form(node));
        let reading = scope.problems.take(reading);
        let listed = listed_requirements(&scope, &table);
        let listed = scope.problems.take(listed);
        let charge = listed.as_deref().map_or(Charge::Prepare, default_charge);
        let own_steps = own_steps(&mut scope, &table, charge);
        let own_steps = scope.problems.take(own_steps)?;
        let listed = listed?;

        // A step that was left out for a mistake may be the one that can fail.
        let is_whole = scope.problems.met() == met_before && !scope.has_given_up();
        if is_whole {
            check_charges(&own_steps, &listed, &table, &mut scope);
        }

        let from = start.state.map(|state| (state, start.steps.len()));
        let mut steps = start.steps;
        steps.extend(own_steps);
        let requirements = listed.iter().map(|entry| entry.requirement.id.clone()).collect();
        let info = CaseInfo { id: id?, title: title?.into(), requirements, place: written.span.place() };
        Ok(Case { info, needs: needs?, reading: reading?, steps, from })
    }

    /// A mistake in a state or a sequence is reported even if no case uses it.
    pub fn check_unused(&mut self, problems: &mut Problems) {
        let defined = |key| match self.file.table.get(key).map(Node::table) {
            Some(Ok(table)) => &table.entries[..],
            _ => &[],
        };
        let mut callees = Vec::new();
        for (name, span, state) in defined("state") {
            if state.table().is_ok_and(|state| state.has("proof")) {
                callees.push((Callee::Proof(name.clone()), span));
            }
            callees.push((Callee::State(name.clone()), span));
        }
        for (name, span, _) in defined("sequence") {
            callees.push((Callee::Sequence(name.clone()), span));
        }
        for (callee, span) in callees {
            let mut scope = self.scope(problems);
            if scope.has_given_up() {
                return;
            }
            if scope.used.contains(&callee) {
                continue;
            }
            scope.takes_any_mark = true;
            let outer = scope.outermost();
            let node = |name| Node { span: span.clone(), kind: Kind::Text(name) };
            let mistake = match callee {
                Callee::Proof(name) => scope.proof(&node(name), &outer).err(),
                Callee::State(name) => scope.state_steps(&node(name), &outer).err(),
                Callee::Sequence(name) => scope.call(&node(name), None, &outer).err(),
            };
            if let Some(problem) = mistake {
                problems.add(problem);
            }
        }
    }

    /// A scope in which no step has been read.
    fn scope<'s>(&'s mut self, problems: &'s mut Problems) -> Scope<'s> {
        Scope {
            catalogue: self.file.catalogue,
            role: self.role,
            library: self.library,
            requirements: self.requirements,
            problems,
            room: self.room,
            marks: Marks::new(),
            takes_any_mark: false,
            calls: Vec::new(),
            used: &mut self.used,
            step_count: 0,
        }
    }

    /// The case with the values of its file, and of its row, filled in.
    fn filled(&mut self, written: &Table, row: Option<&Node>) -> Result<Table, Problem> {
        let values = match row {
            Some(row) => self.library.values.with(layer(row.table()?)),
            None => self.library.values.clone(),
        };
        let mut entries = Vec::with_capacity(written.entries.len());
        for (key, span, node) in &written.entries {
            if key != "each" {
                entries.push((key.clone(), span.clone(), values.apply(node, self.room)?));
            }
        }
        Ok(Table { span: written.span.clone(), entries })
    }

    fn start(&mut self, from: &Node, problems: &mut Problems) -> Result<Start, Problem> {
        let name = from.name()?;
        if !self.starts.contains_key(&name) {
            let mut scope = self.scope(problems);
            let steps = scope.state_steps(from, &scope.outermost())?;
            let start =
                Start { state: Some(name.clone()), steps, marks: scope.marks, step_count: scope.step_count };
            self.starts.insert(name.clone(), start);
        }
        let start = &self.starts[&name];
        self.room.take(start.size(), &from.span)?;
        Ok(start.clone())
    }

    /// A file for several roles makes a case for each, so there the id begins with the role.
    fn id(&self, case: &Table) -> Result<String, Problem> {
        let id = identifier(case.required("id")?)?;
        if self.file.roles.len() > 1 {
            return Ok(format!("{}.{id}", self.role));
        }
        Ok(id.into())
    }
}

fn listed_requirements<'t, 'r>(scope: &Scope<'r>, case: &'t Table) -> Result<Vec<Listed<'t, 'r>>, Problem> {
    let list = case.required("requirements")?;
    let nodes = list.one_or_many();
    if nodes.is_empty() {
        return Err(list.wrong("at least one requirement"));
    }
    nodes.iter().map(|node| Ok(Listed { at: &node.span, requirement: scope.requirement(node)? })).collect()
}

fn own_steps(scope: &mut Scope, case: &Table, charge: Charge) -> Result<Vec<Step>, Problem> {
    let outer = Inherited { charge, ..scope.outermost() };
    let inner = scope.inherit(case, &outer)?;
    Ok(scope.steps(case.required("steps")?, &inner))
}

fn needs(catalogue: &Catalogue, case: &Table) -> Result<Vec<&'static str>, Problem> {
    let means = catalogue.means.iter().map(|means| means.name);
    let known = catalogue.features.iter().copied().chain(means);
    case.list("needs")
        .iter()
        .map(|node| node.choice("feature or means", known.clone(), |name| name))
        .collect()
}
