//! Chooses the cases of `--quick`.
//!
//! The built-in cases are ranked by the generated faults that they catch for each second. They are taken
//! in that order while they fit, so a bench that must skip some gets others in their place.

use crate::model::Catalogue;
use crate::record::{Intent, PlannedCase};
use crate::time::Duration;

/// One id to a line. `.ci/update-coverage` writes it.
const RANKING: &str = include_str!("quick-ranking.txt");
/// It leaves some of two minutes for a device that is slower than the reference.
const BUDGET: Duration = Duration::from_secs(110);
/// A case with no rank, such as a user's own, is taken unless it has a longer wait than this.
const SHORT_CASE: Duration = Duration::from_secs(2);
/// On a slow line even the shortest exchange takes longer, so there this many octet times do.
const SHORT_CASE_OCTETS: i64 = 120;

pub fn keep_quick(cases: &mut [PlannedCase], catalogue: &Catalogue) {
    let short = SHORT_CASE.max(catalogue.format.octet_time(catalogue.bit_rate) * SHORT_CASE_OCTETS);
    let rank = |case: &PlannedCase| RANKING.lines().position(|id| id == case.info.id);
    let mut running: Vec<_> = cases.iter_mut().filter(|case| case.intent == Intent::Run).collect();
    running.sort_by_cached_key(|case| rank(case));
    let mut left = BUDGET;
    for case in running {
        let is_ranked = rank(case).is_some();
        if case.expected > if is_ranked { left } else { short } {
            case.intent = Intent::NotSelected;
        } else if is_ranked {
            left = left - case.expected;
        }
    }
}
