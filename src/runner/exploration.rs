//! Seeded cases that a protocol makes up, for as long as the user gives.
//!
//! The protocol writes each as the text of a suite, which is loaded like any other. So a case that does
//! not pass can be saved as a file, and run again.

use crate::bench::Bench;
use crate::document::{Problems, Source};
use crate::model::Conditions;
use crate::record::{Intent, PlannedCase, Text};
use crate::suite::{Case, load};
use crate::time::Duration;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Exploration {
    /// On the rig's clock.
    pub length: Duration,
    pub seed: u64,
    /// What the generated suites can use.
    pub common: Vec<Arc<Source>>,
}

/// A case that exploration has made, with the suite that holds it.
pub(super) struct Generated {
    pub suite: Text,
    pub case: Case,
    pub planned: PlannedCase,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum ExplorationError {
    #[error("the role {0} cannot be explored")]
    Role(&'static str),
    #[error(transparent)]
    Suite(#[from] Problems),
    #[error("exploration made no case")]
    NoCase,
}

impl Exploration {
    pub(super) fn generate(
        &self,
        index: u64,
        bench: &Bench,
        conditions: &Conditions,
    ) -> Result<Generated, ExplorationError> {
        let seed = fastrand::Rng::with_seed(self.seed).u64(..).wrapping_add(index);
        let id = format!("{}.explore.{}.{index}", bench.role, self.seed);
        let text = bench.protocol.explore(conditions, &id, seed).ok_or(ExplorationError::Role(bench.role))?;
        let source = Source::new(&format!("{id}.toml"), &text);
        let suites = load(std::slice::from_ref(&source), &self.common, &[bench.protocol.catalogue()])?;
        let case = suites.into_iter().flat_map(|suite| suite.cases).next().ok_or(ExplorationError::NoCase)?;
        let planned = PlannedCase { info: case.info.clone(), intent: Intent::Run, expected: Duration::ZERO };
        Ok(Generated { suite: Text::of(&source), case, planned })
    }
}
