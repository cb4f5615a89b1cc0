//! The keys that pass from a case to its steps, and from a step to those inside it: what a miss is
//! charged to, how much it counts, what is passed over, and what a miss would rest on.

use super::messages::{joined, kinds};
use super::scope::Scope;
use crate::document::{Node, Problem, Table};
use crate::model::Place;
use std::sync::Arc;

/// What a miss is charged to.
#[derive(Clone, Debug)]
pub(super) enum Charge {
    To(String),
    /// The step only prepares, so a miss is inconclusive.
    Prepare,
    /// The case has several requirements, so each checking step must name its own.
    Unnamed,
}

/// What a step takes from those around it.
#[derive(Clone, Debug)]
pub(super) struct Inherited {
    pub charge: Charge,
    pub should: bool,
    pub allow: Arc<[&'static str]>,
    pub rests_on: Vec<&'static str>,
    pub depth: usize,
    /// The case's own step that calls these.
    pub called_from: Option<Arc<Place>>,
}

impl Inherited {
    /// For the steps of a state or a proof, which check no requirement unless they name one.
    pub fn preparing(&self) -> Self {
        Self { charge: Charge::Prepare, ..self.clone() }
    }
}

impl Scope<'_> {
    /// What is inherited from outside every case.
    pub fn outermost(&self) -> Inherited {
        let allow = self.library.allow.clone();
        Inherited {
            charge: Charge::Prepare,
            should: false,
            allow,
            rests_on: Vec::new(),
            depth: 0,
            called_from: None,
        }
    }

    /// `outer`, with what a case or a step adds in `table`.
    pub fn inherit(&mut self, table: &Table, outer: &Inherited) -> Result<Inherited, Problem> {
        let mut inner = Inherited { depth: outer.depth + 1, ..outer.clone() };
        let prepares = table.optional("prepare", Node::flag)?.unwrap_or(false);
        if let Some(node) = table.get("requirement") {
            if prepares {
                return Err(node.span.problem("a step that only prepares is charged to no requirement"));
            }
            inner.charge = Charge::To(self.requirement(node)?.id.clone());
        } else if prepares {
            inner.charge = Charge::Prepare;
        }
        inner.should = table.optional("should", Node::flag)?.unwrap_or(outer.should);
        if table.has("allow") {
            inner.allow = joined(&outer.allow, &kinds(self.catalogue, table, "allow", self.problems)).into();
        }
        for node in table.list("rests-on") {
            let name = node.choice("reading or timer", self.catalogue.assumptions(), |name| name)?;
            inner.rests_on = joined(&inner.rests_on, &[name]);
        }
        Ok(inner)
    }
}
