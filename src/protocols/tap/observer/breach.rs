//! What the rules on taking turns share. They report only breaches, so a requirement passes by its cases.

use crate::model::Seen;
use crate::time::Duration;

/// A token that follows another this closely has not waited for anything.
const ATTACHED: Duration = Duration::from_millis(100);
/// The cases time a call closely. These rules hold in every call, so they leave room for a stall below the rig.
pub const MARGIN: Duration = Duration::from_millis(250);

pub struct Breach {
    pub requirement: &'static str,
    pub expected: &'static str,
    pub seen: String,
}

impl Breach {
    pub fn new(requirement: &'static str, expected: &'static str, seen: impl Into<String>) -> Self {
        Self { requirement, expected, seen: seen.into() }
    }
}

pub fn is_attached(token: &Seen, earlier: &Seen) -> bool {
    token.start.since(earlier.end).most < ATTACHED
}
