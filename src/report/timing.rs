//! Every measured time of a device, gathered by the check that measured it.

use super::words;
use crate::model::{Measurement, Outcome, Placement};
use crate::record::DeviceRun;
use crate::time::{Duration, Interval};
use std::collections::BTreeMap;

/// Many cases may share one check.
pub struct Timing<'a> {
    pub requirement: &'a str,
    pub expected: String,
    /// In the order of the cases.
    pub tries: Vec<(Placement, &'a Measurement)>,
    /// The try with the least margin, and its case.
    pub worst: &'a Measurement,
    pub worst_case: &'a str,
}

impl Timing<'_> {
    pub fn count(&self, wanted: Placement) -> usize {
        self.tries.iter().filter(|(placement, _)| *placement == wanted).count()
    }

    /// How much of the worst try's margin may be the bench's doing.
    pub fn uncertainty(&self) -> Duration {
        self.worst.interval.most - self.worst.interval.least
    }
}

/// The interval that holds all of these.
pub fn envelope(tries: &[(Placement, &Measurement)]) -> Option<Interval> {
    let intervals = tries.iter().map(|(_, measured)| measured.interval);
    intervals.reduce(|all, one| Interval { least: all.least.min(one.least), most: all.most.max(one.most) })
}

/// By requirement.
pub fn timings(run: &DeviceRun) -> Vec<Timing<'_>> {
    let mut by_check = BTreeMap::new();
    for attempt in run.head.cases.iter().flat_map(|case| run.attempts_at(&case.info.id)) {
        for finding in &attempt.result.findings {
            let Some(requirement) = &finding.requirement else { continue };
            let Some(measured) = &finding.measured else { continue };
            let expected = words::expected(finding);
            let timing = by_check.entry((requirement, expected.clone())).or_insert_with(|| Timing {
                requirement,
                expected,
                tries: Vec::new(),
                worst: measured,
                worst_case: &attempt.case,
            });
            timing.tries.push((placement(finding.outcome), measured));
            if measured.margin() < timing.worst.margin() {
                (timing.worst, timing.worst_case) = (measured, &attempt.case);
            }
        }
    }
    by_check.into_values().collect()
}

fn placement(outcome: Outcome) -> Placement {
    match outcome {
        Outcome::Try { placement, .. } => placement,
        Outcome::Pass => Placement::Inside,
        Outcome::Inconclusive => Placement::Undecided,
        Outcome::Fail => Placement::Outside,
    }
}
