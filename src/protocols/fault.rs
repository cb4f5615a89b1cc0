//! A seeded fault: one change to a reference device that makes it break one requirement.
//!
//! Each protocol lists its own in `faults`, and says what a change is: a function that edits the
//! device's numbers or messages, or a mark that its logic looks for.

use crate::model::FaultInfo;

pub struct Fault<Change> {
    pub requirement: &'static str,
    pub name: &'static str,
    pub description: &'static str,
    /// Other requirements that it cannot help failing, each with the reason.
    pub also_fails: Vec<(&'static str, &'static str)>,
    pub change: Change,
}

impl<Change> Fault<Change> {
    pub fn new(
        requirement: &'static str,
        name: &'static str,
        description: &'static str,
        change: Change,
    ) -> Self {
        Self { requirement, name, description, also_fails: Vec::new(), change }
    }

    /// Adds requirements that it cannot help failing, and why.
    pub fn also(mut self, requirements: &[&'static str], reason: &'static str) -> Self {
        self.also_fails.extend(requirements.iter().map(|&requirement| (requirement, reason)));
        self
    }

    /// What a user is told of it, when it is seeded in this role.
    pub fn info(&self, role: &'static str) -> FaultInfo {
        FaultInfo {
            name: self.name,
            role,
            requirement: self.requirement,
            description: self.description,
            also_fails: self.also_fails.clone(),
        }
    }
}

/// The change of the fault that has this name.
pub fn change_named<Change>(faults: Vec<Fault<Change>>, name: &str) -> Option<Change> {
    faults.into_iter().find(|fault| fault.name == name).map(|fault| fault.change)
}

pub fn infos<Change>(faults: &[Fault<Change>], role: &'static str) -> Vec<FaultInfo> {
    faults.iter().map(|fault| fault.info(role)).collect()
}
