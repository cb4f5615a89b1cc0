//! Why a command could not do its job. Every command returns this one error, so that bad input and a
//! broken bench are told in the same way, and get the same exit codes, whichever command meets them.

use super::terminal::complain;
use crate::bench::BenchError;
use crate::document::{Problem, Problems};
use crate::judge::Exit;
use crate::record::RecordError;
use crate::report::Tone;
use crate::report::text::Styled;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] Problems),
    #[error(transparent)]
    Bench(#[from] BenchError),
    #[error(transparent)]
    Record(#[from] RecordError),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Input(problem.into())
    }
}

impl Failure {
    pub fn tell(&self) -> Exit {
        match self {
            Self::Input(problems) => complain(problems.to_string()),
            _ => complain(Styled::headed(Tone::Bad, "error", format!(": {self}"))),
        }
        match self {
            Self::Input(_) | Self::Record(RecordError::Read { .. } | RecordError::Damaged { .. }) => {
                Exit::BadInput
            }
            Self::Bench(_) | Self::Record(RecordError::Write { .. } | RecordError::InUse(_)) => Exit::Broken,
        }
    }
}
