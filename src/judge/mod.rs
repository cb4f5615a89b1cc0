//! From a device's record to its verdicts.

mod judged;
mod replay;
pub mod suites;
pub mod tries;
mod verdict;
pub mod verify;
pub mod waiver;

#[cfg(test)]
mod tests;

pub use judged::{Exit, Gap, Judged, JudgedCase, Standing, by_requirement};
pub use replay::{Replay, replay};
pub use verdict::{CaseVerdict, Course, Judge, Reason, RequirementVerdict, Verdict};
