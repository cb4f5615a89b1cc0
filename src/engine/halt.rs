//! Why a step cannot go on. Waiting is no halt: a step that waits just takes another turn later.

use super::findings::Comparison;
use crate::model::{Ending, Lapse, Skip, StepError, Unsendable};
use crate::suite::ExprError;

#[derive(Debug)]
pub(super) enum Halt {
    /// The device did not do what the step wanted.
    Missed(Box<Comparison>),
    /// The step cannot be worked out, which says nothing of the device.
    Unworkable(StepError),
    /// The attempt ends here, with no finding.
    Ended(Box<Ending>),
}

impl From<Comparison> for Halt {
    fn from(miss: Comparison) -> Self {
        Self::Missed(Box::new(miss))
    }
}

impl From<StepError> for Halt {
    fn from(error: StepError) -> Self {
        Self::Unworkable(error)
    }
}

impl From<ExprError> for Halt {
    fn from(error: ExprError) -> Self {
        StepError::Arithmetic(error.to_string()).into()
    }
}

impl From<Ending> for Halt {
    fn from(ending: Ending) -> Self {
        Self::Ended(Box::new(ending))
    }
}

impl From<Skip> for Halt {
    fn from(skip: Skip) -> Self {
        Ending::Skipped(skip).into()
    }
}

impl From<Lapse> for Halt {
    fn from(lapse: Lapse) -> Self {
        Ending::Void(lapse).into()
    }
}

impl From<Box<Lapse>> for Halt {
    fn from(lapse: Box<Lapse>) -> Self {
        (*lapse).into()
    }
}

impl From<Unsendable> for Halt {
    fn from(unsendable: Unsendable) -> Self {
        match unsendable {
            Unsendable::Skip(skip) => skip.into(),
            Unsendable::Wrong(cause) => StepError::Uncodable(cause.to_string()).into(),
        }
    }
}
