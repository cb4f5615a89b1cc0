//! A STUTEL fault is one quirk of a reference terminal, or a few that work together.

use crate::protocols::fault::Fault;
use crate::protocols::stutel::reference::quirk::Quirk;

pub type Change = Vec<Quirk>;

pub fn fault(
    requirement: &'static str,
    name: &'static str,
    description: &'static str,
    quirk: Quirk,
) -> Fault<Change> {
    Fault::new(requirement, name, description, vec![quirk])
}

impl Fault<Change> {
    pub(super) fn and(mut self, quirk: Quirk) -> Self {
        self.change.push(quirk);
        self
    }
}
