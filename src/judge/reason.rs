//! Why a case has its status, as data. A new kind of reason is a new [`ReasonKind`], and a new ground
//! for not blaming the device is a new [`Doubt`].

use super::status::Status;
use super::tries::Tally;
use crate::model::{Assumption, Ending, Finding, Skip};
use crate::record::Stop;

#[derive(Clone, Debug)]
pub struct Reason {
    /// The status that the case would have for this reason alone.
    pub status: Status,
    pub requirement: Option<String>,
    pub kind: ReasonKind,
}

#[derive(Clone, Debug)]
pub enum ReasonKind {
    Miss(Box<Miss>),
    /// The last of so many attempts was void, or was cut off.
    Ended {
        ending: Ending,
        attempts: usize,
    },
    Skipped(Skip),
    NotRun(NotRun),
    /// No step checked the requirement, or its occasion never arose.
    Unchecked,
}

/// A finding that was not as the suite expects.
#[derive(Clone, Debug)]
pub struct Miss {
    /// Its attempt's place among those at the case, from 0.
    pub attempt: usize,
    pub finding: Finding,
    /// Every try of the step, if this is the telling try of a timing check.
    pub tally: Option<Tally>,
    pub doubts: Vec<Doubt>,
}

/// Why the device may not be to blame for a miss.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Neither the bench file nor the device has settled this timer or reading.
    Unconfirmed(Assumption),
    /// The miss rests on a timer that the requirement `by` measured wrong.
    Refuted { timer: String, by: String },
    /// A bad cable could have caused it, and it did not come again.
    Line,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NotRun {
    Stopped(Stop),
    /// The records of other shards were merged, without that of the case's own.
    MissingShard,
}

impl Reason {
    /// A reason that concerns the whole case, and no requirement in particular.
    pub(super) fn general(status: Status, kind: ReasonKind) -> Self {
        Self { status, requirement: None, kind }
    }

    pub fn miss(&self) -> Option<&Miss> {
        match &self.kind {
            ReasonKind::Miss(miss) => Some(miss),
            _ => None,
        }
    }

    pub fn is_about(&self, requirement: &str) -> bool {
        self.requirement.as_deref() == Some(requirement)
    }
}
