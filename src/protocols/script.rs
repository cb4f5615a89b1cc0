//! Writes the one case of an exploration, as the text of a suite.
//!
//! A protocol gives its episodes, each of which adds some steps and leaves the device as it found it. A
//! case is a few episodes drawn at random, and then one ending. The endings are taken in turn, so that a
//! short exploration reaches the rare messages too.

use crate::model::{Conditions, ControlKind};
use std::collections::BTreeSet;

pub type Episode = fn(&mut Script);

pub struct Script {
    pub conditions: Conditions,
    pub rng: fastrand::Rng,
    seed: u64,
    /// Each without its braces.
    steps: Vec<String>,
    requirements: BTreeSet<&'static str>,
}

impl Script {
    /// The cases of one exploration have seeds that follow one another.
    pub fn new(conditions: &Conditions, seed: u64) -> Self {
        Self {
            conditions: conditions.clone(),
            rng: fastrand::Rng::with_seed(seed),
            seed,
            steps: Vec::new(),
            requirements: BTreeSet::new(),
        }
    }

    pub fn play(&mut self, episodes: &[Episode], endings: &[Episode]) {
        for _ in 0..self.rng.usize(2..=5) {
            self.pick(episodes)(self);
        }
        let turn = self.seed % endings.len() as u64;
        endings[turn as usize](self);
    }

    pub fn step(&mut self, step: impl Into<String>) {
        self.steps.push(step.into());
    }

    pub fn prepare(&mut self, step: &str) {
        self.step(format!("{step}, prepare = true"));
    }

    pub fn check(&mut self, requirement: &'static str, step: &str) {
        self.requirements.insert(requirement);
        self.step(format!("{step}, requirement = \"{requirement}\""));
    }

    /// Lists always-on rules to which every case gives an occasion.
    pub fn also_checks(&mut self, requirements: &[&'static str]) {
        self.requirements.extend(requirements);
    }

    /// A mark that no earlier step has set.
    pub fn new_mark(&self) -> String {
        format!("step-{}", self.steps.len())
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn digits(&mut self, count: usize) -> String {
        (0..count).map(|_| self.rng.digit(10)).collect()
    }

    pub fn letters(&mut self, count: usize) -> String {
        (0..count).map(|_| self.rng.alphanumeric()).collect()
    }

    pub fn has_machine(&self) -> bool {
        self.conditions.control == ControlKind::Machine
    }

    pub fn lacks(&self, feature: &str) -> bool {
        self.conditions.settings.lacks.iter().any(|lacked| lacked == feature)
    }

    /// `keys` are further lines of the case, such as its start state.
    pub fn suite(&self, protocol: &str, case_id: &str, keys: &[&str]) -> String {
        let role = &self.conditions.role;
        let requirements = Vec::from_iter(&self.requirements);
        let keys = keys.join("\n");
        let steps: String = self.steps.iter().map(|step| format!("  {{ {step} }},\n")).collect();
        format!(
            "protocol = \"{protocol}\"\nrole = \"{role}\"\n\n[[case]]\nid = \"{case_id}\"\n\
             title = \"Random traffic with line faults\"\nrequirements = {requirements:?}\n{keys}\n\
             steps = [\n{steps}]\n"
        )
    }
}
