//! A protocol's probing cases. The first finds a device, and each other tries some readings.
//!
//! They are ordinary cases, but they give no verdict. The runner uses the first to wait for a device
//! that is starting, and `doctor` uses them to search for a line's settings.

use crate::document::{Problems, Source};
use crate::model::{Ending, Finding, Outcome, Protocol};
use crate::protocols::Sources;
use crate::record::Attempt;
use crate::suite::{Case, files_of, load};

pub fn probes(protocol: &dyn Protocol, role: &str) -> Result<Vec<Case>, Problems> {
    let Some(text) = protocol.probes() else { return Ok(Vec::new()) };
    let common = files_of(protocol.catalogue(), &Sources::built_in().common);
    let suites = load(&[Source::new("probes.toml", text)], &common, &[protocol.catalogue()])?;
    Ok(suites.into_iter().filter(|suite| suite.role == role).flat_map(|suite| suite.cases).collect())
}

/// The always-on rules are left to a run.
pub fn has_passed(attempt: &Attempt) -> bool {
    let is_missed_step = |finding: &Finding| {
        finding.step.is_some() && matches!(finding.outcome, Outcome::Fail | Outcome::Inconclusive)
    };
    attempt.result.ending == Ending::Completed && !attempt.result.findings.iter().any(is_missed_step)
}
