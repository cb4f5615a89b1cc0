//! What a bench states about its device and itself, as far as a verdict depends on it.

use super::input::Levels;
use crate::time::Duration;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A bench file's `[declared]`, `[readings]` and `[layout]` tables. It holds only what was stated.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub timers: BTreeMap<String, Duration>,
    pub texts: BTreeMap<String, String>,
    pub tolerance: Option<Tolerance>,
    pub lacks: Vec<String>,
    /// The form of each reading that the rig sends.
    pub readings: BTreeMap<String, String>,
    /// The readings that are narrowed, and the forms that each still accepts.
    pub accepted: BTreeMap<String, Vec<String>>,
    pub layouts: BTreeMap<String, Vec<String>>,
    /// The level at which the device holds each modem line, as the rig's adapter sees it.
    pub lines: Levels,
}

/// How far a timer may be from its value, as a fraction of it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "serde_json::Number")]
pub struct Tolerance(pub f64);

/// defmt-decoder turns on serde_json's `arbitrary_precision`, under which a bare `f64` cannot be read
/// inside an untagged enum, such as a finding's.
impl From<serde_json::Number> for Tolerance {
    fn from(number: serde_json::Number) -> Self {
        Self(number.as_f64().unwrap_or_default())
    }
}

impl Tolerance {
    /// With none declared, a time this close passes.
    pub const PASSES: Self = Self(0.05);
    /// With none declared, only a time further off than this fails.
    pub const FAILS: Self = Self(0.20);

    pub fn around(self, nominal: Duration) -> (Duration, Duration) {
        (nominal - nominal.scaled(self.0), nominal + nominal.scaled(self.0))
    }
}

impl std::fmt::Display for Tolerance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} %", (self.0 * 1e4).round() / 100.0)
    }
}

/// A setting that is wrong given the others.
#[derive(Clone, Debug)]
pub struct SettingError {
    pub table: &'static str,
    pub key: String,
    pub message: String,
}
