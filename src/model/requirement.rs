//! Requirements and cases, as far as a record and its reports know them.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Strength {
    Shall,
    /// A miss is a warning.
    Should,
    /// The device has a choice, and fails only for what the requirement rules out.
    May,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Requirement {
    pub id: String,
    pub clause: String,
    pub text: String,
    pub roles: Vec<String>,
    pub strength: Strength,
    /// The observer checks it in every case.
    pub always_on: bool,
}

/// A line of a suite file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub file: Arc<str>,
    pub line: usize,
    /// For a step of a sequence or a proof: the line of the case that led to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub called_from: Option<Arc<Place>>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// What reports need to know of a case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CaseInfo {
    pub id: String,
    pub title: String,
    pub requirements: Vec<String>,
    pub place: Place,
}

/// Why a case does not run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Skip {
    /// The maker declares this feature absent.
    FeatureAbsent(String),
    /// The requirement does not apply to this bench, for this reason.
    NotApplicable(String),
    /// The bench lacks the means.
    NoMeans(String),
}

impl Skip {
    pub fn no_modem_lines() -> Self {
        Self::NotApplicable("the line has no modem signals".into())
    }
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FeatureAbsent(feature) => write!(f, "the maker declares that the device lacks `{feature}`"),
            Self::NotApplicable(reason) => write!(f, "not applicable: {reason}"),
            Self::NoMeans(reason) => write!(f, "this bench lacks the means: {reason}"),
        }
    }
}
