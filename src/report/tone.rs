//! The colour of a status, on the console and on the page. Its word always stands there too.

use crate::judge::acceptance::Acceptance;
use crate::judge::{RequirementStatus, Status};
use crate::model::Placement;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Tone {
    Plain,
    Good,
    Doubt,
    Bad,
}

impl From<Status> for Tone {
    fn from(status: Status) -> Self {
        match status {
            Status::Pass => Self::Good,
            Status::Skipped => Self::Plain,
            Status::Warning | Status::NotRun | Status::Inconclusive | Status::Error => Self::Doubt,
            Status::Fail => Self::Bad,
        }
    }
}

impl From<RequirementStatus> for Tone {
    fn from(status: RequirementStatus) -> Self {
        match status {
            RequirementStatus::Pass => Self::Good,
            RequirementStatus::NotApplicable => Self::Plain,
            RequirementStatus::Fail => Self::Bad,
            _ => Self::Doubt,
        }
    }
}

impl From<Acceptance> for Tone {
    fn from(acceptance: Acceptance) -> Self {
        match acceptance {
            Acceptance::Accepted | Acceptance::WithWaivers => Self::Good,
            Acceptance::Incomplete => Self::Doubt,
            Acceptance::NotAccepted => Self::Bad,
        }
    }
}

impl From<Placement> for Tone {
    fn from(placement: Placement) -> Self {
        match placement {
            Placement::Inside => Self::Good,
            Placement::Undecided => Self::Doubt,
            Placement::Outside => Self::Bad,
        }
    }
}
