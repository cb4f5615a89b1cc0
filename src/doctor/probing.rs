//! One step of a search: telling the user of it, and running its probing case once.

use crate::bench::{BenchError, Rig};
use crate::model::{Conditions, Ending, Protocol};
use crate::record::Attempt;
use crate::runner::Driver;
use crate::suite::Case;
use std::collections::BTreeMap;
use std::fmt;

/// A form for each of some readings.
pub(super) type Forms = BTreeMap<String, String>;

/// The step that a search is about to take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    /// UDP has no bit rate.
    Looking {
        role: &'static str,
        bit_rate: Option<u32>,
    },
    Trying(Forms),
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Looking { role, bit_rate: Some(rate) } => {
                write!(f, "Looking for the role {role} at {rate} bit/s")
            }
            Self::Looking { role, bit_rate: None } => write!(f, "Looking for the role {role}"),
            Self::Trying(forms) => {
                let choices: Vec<_> =
                    forms.iter().map(|(reading, form)| format!("{reading} = {form}")).collect();
                write!(f, "Trying {}", choices.join(", "))
            }
        }
    }
}

/// A bench that breaks ends the search.
pub(super) fn attempt(
    case: &Case,
    protocol: &dyn Protocol,
    conditions: &Conditions,
    rig: &mut dyn Rig,
) -> Result<Attempt, BenchError> {
    let attempt = Driver { device: 0, protocol, conditions, rig }.attempt(case);
    if let Ending::Broken(trouble) = attempt.result.ending {
        return Err(BenchError::Trouble(trouble));
    }
    Ok(attempt)
}
