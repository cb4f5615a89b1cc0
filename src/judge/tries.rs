//! Decides a timing check from its tries, and whether a case needs another attempt.
//!
//! A stall below the rig looks like a slow device, and an intermittent device looks fine in one
//! try. So one outside try neither fails a check nor lets it pass.

use crate::model::{AttemptResult, Ending, Finding, Outcome, Placement};
use std::collections::BTreeMap;

const OUTSIDE_TO_FAIL: usize = 3;
const LEAST_BUDGET: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Pass,
    Fail,
    Open,
}

/// The tries of one step, each with the index of its attempt.
#[derive(Debug, Default)]
pub struct Check<'a> {
    pub tries: Vec<(usize, Placement, &'a Finding)>,
    needed: usize,
}

impl<'a> Check<'a> {
    pub fn count(&self, wanted: Placement) -> usize {
        self.tries.iter().filter(|(_, placement, _)| *placement == wanted).count()
    }

    pub fn decision(&self) -> Decision {
        let mut inside_runs = self.tries.split(|(_, placement, _)| *placement != Placement::Inside);
        match self.count(Placement::Outside) {
            OUTSIDE_TO_FAIL.. => Decision::Fail,
            0 if inside_runs.any(|run| run.len() >= self.needed) => Decision::Pass,
            _ => Decision::Open,
        }
    }

    /// The try that best explains the decision: the last of the worst.
    pub fn telling_try(&self) -> Option<(usize, &'a Finding)> {
        let worst = self.tries.iter().max_by_key(|(_, placement, _)| *placement as u8);
        worst.map(|&(attempt, _, finding)| (attempt, finding))
    }

    fn budget(&self) -> usize {
        LEAST_BUDGET.max(2 * self.needed)
    }
}

/// The timing checks of a case, in the order of their steps.
pub fn checks<'a>(attempts: impl IntoIterator<Item = &'a AttemptResult>) -> Vec<Check<'a>> {
    let mut by_step = BTreeMap::<_, Check>::new();
    for (index, attempt) in attempts.into_iter().enumerate() {
        for finding in &attempt.findings {
            if let Outcome::Try { placement, needed } = finding.outcome {
                let check = by_step.entry(finding.step).or_default();
                check.needed = needed as usize;
                check.tries.push((index, placement, finding));
            }
        }
    }
    by_step.into_values().collect()
}

/// The attempts since the case was last begun anew, which is after each time that it was decided.
pub fn last_round(attempts: &[AttemptResult]) -> &[AttemptResult] {
    let start =
        (1..attempts.len()).fold(0, |start, end| if is_decided(&attempts[start..end]) { end } else { start });
    &attempts[start..]
}

/// The case has run to its end, so a resumed run leaves it alone.
pub fn is_decided(attempts: &[AttemptResult]) -> bool {
    let was_cut_off = |last: &AttemptResult| {
        matches!(last.ending, Ending::Silent(_) | Ending::Broken(_) | Ending::Interrupted)
    };
    !needs_another(attempts) && !attempts.last().is_some_and(was_cut_off)
}

/// Another attempt is made only for a void one, or for a timing check that is still open.
pub fn needs_another(attempts: &[AttemptResult]) -> bool {
    let checks = checks(attempts);
    let has_failed = |requirement: &Option<String>| {
        let mut findings = attempts.iter().flat_map(|attempt| &attempt.findings);
        findings.any(|finding| finding.outcome == Outcome::Fail && finding.requirement == *requirement)
    };
    let wants_a_try = |check: &Check| {
        check.decision() == Decision::Open
            && check.tries.len().max(attempts.len()) < check.budget()
            && !check.tries.iter().any(|(_, _, finding)| has_failed(&finding.requirement))
    };
    match attempts.last().map(|attempt| &attempt.ending) {
        None => true,
        Some(Ending::Void(_)) if attempts.len() < LEAST_BUDGET => true,
        Some(Ending::Completed | Ending::Void(_)) => checks.iter().any(wants_a_try),
        Some(_) => false,
    }
}
