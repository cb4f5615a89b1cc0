//! Decides a timing check from its tries, and whether a case needs another attempt.
//!
//! A stall below the rig looks like a slow device, and an intermittent device looks fine in one
//! try. So one outside try neither fails a check nor lets it pass.

use super::line;
use crate::model::{AttemptResult, Ending, Finding, Outcome, Placement};
use std::collections::BTreeMap;

const OUTSIDE_TO_FAIL: usize = 3;
const LEAST_BUDGET: usize = 6;

/// How many tries of a timing check fell where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tally {
    pub inside: usize,
    pub undecided: usize,
    pub outside: usize,
}

/// A finding or a timing check that did not pass, before the facts of the run are weighed.
pub(super) struct Shortfall<'a> {
    pub attempt: usize,
    pub finding: &'a Finding,
    /// The device was seen to be wrong. Otherwise the matter is open.
    pub is_breach: bool,
    pub tally: Option<Tally>,
    pub suspicion: Suspicion,
}

/// Whether the line could explain a breach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspicion {
    None,
    /// It could, but the breach came again in the repeats.
    Recurred,
    /// It could, and the breach did not come again.
    Stands,
}

fn suspicion(finding: &Finding, attempt: &AttemptResult, all: &[AttemptResult]) -> Suspicion {
    if finding.outcome != Outcome::Fail || !line::is_suspect(finding, attempt) {
        return Suspicion::None;
    }
    if line::recurs(finding, all) { Suspicion::Recurred } else { Suspicion::Stands }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Decision {
    Pass,
    Fail,
    Open,
}

struct Try<'a> {
    attempt: usize,
    placement: Placement,
    finding: &'a Finding,
}

/// The tries of one step.
#[derive(Default)]
struct Check<'a> {
    tries: Vec<Try<'a>>,
    needed: usize,
}

impl<'a> Check<'a> {
    fn tally(&self) -> Tally {
        let count = |wanted| self.tries.iter().filter(|one| one.placement == wanted).count();
        Tally {
            inside: count(Placement::Inside),
            undecided: count(Placement::Undecided),
            outside: count(Placement::Outside),
        }
    }

    fn decision(&self) -> Decision {
        let outside = self.tally().outside;
        if outside >= OUTSIDE_TO_FAIL {
            return Decision::Fail;
        }
        let mut inside_runs = self.tries.split(|one| one.placement != Placement::Inside);
        let has_enough_in_a_row = inside_runs.any(|run| run.len() >= self.needed);
        if outside == 0 && has_enough_in_a_row { Decision::Pass } else { Decision::Open }
    }

    /// The last of the worst tries stands for a check that did not pass.
    fn shortfall(&self) -> Option<Shortfall<'a>> {
        let decision = self.decision();
        if decision == Decision::Pass {
            return None;
        }
        let last = |wanted| self.tries.iter().rfind(|one| one.placement == wanted);
        let telling = last(Placement::Outside).or(last(Placement::Undecided)).or(self.tries.last())?;
        Some(Shortfall {
            attempt: telling.attempt,
            finding: telling.finding,
            is_breach: decision == Decision::Fail,
            tally: Some(self.tally()),
            suspicion: Suspicion::None,
        })
    }

    fn wants_a_try(&self, attempts: &[AttemptResult]) -> bool {
        let budget = LEAST_BUDGET.max(2 * self.needed);
        let spent = self.tries.len().max(attempts.len());
        if self.decision() != Decision::Open || spent >= budget {
            return false;
        }
        // More tries cannot save a requirement that has failed outright.
        let findings = attempts.iter().flat_map(|attempt| &attempt.findings);
        let mut failures = findings.filter(|finding| finding.outcome == Outcome::Fail);
        !failures.any(|failure| self.tries.iter().any(|one| one.finding.requirement == failure.requirement))
    }
}

/// The timing checks of a case, in the order of their steps.
fn checks(attempts: &[AttemptResult]) -> Vec<Check<'_>> {
    let mut by_step = BTreeMap::<_, Check>::new();
    for (attempt, result) in attempts.iter().enumerate() {
        for finding in &result.findings {
            if let Outcome::Try { placement, needed } = finding.outcome {
                let check = by_step.entry(finding.step).or_default();
                check.needed = needed as usize;
                check.tries.push(Try { attempt, placement, finding });
            }
        }
    }
    by_step.into_values().collect()
}

/// All that did not pass in a case's attempts: single findings first, and then timing checks.
pub(super) fn shortfalls(attempts: &[AttemptResult]) -> Vec<Shortfall<'_>> {
    let mut shortfalls = Vec::new();
    for (attempt, result) in attempts.iter().enumerate() {
        for finding in &result.findings {
            let is_breach = match finding.outcome {
                Outcome::Fail => true,
                Outcome::Inconclusive => false,
                Outcome::Pass | Outcome::Try { .. } => continue,
            };
            let suspicion = suspicion(finding, result, attempts);
            shortfalls.push(Shortfall { attempt, finding, is_breach, tally: None, suspicion });
        }
    }
    shortfalls.extend(checks(attempts).iter().filter_map(Check::shortfall));
    shortfalls
}

/// A case begins anew after each time that it was decided, as with `--rerun` and `--repeat`.
pub fn rounds(attempts: &[AttemptResult]) -> Vec<&[AttemptResult]> {
    let mut rounds = Vec::new();
    let mut start = 0;
    for end in 1..attempts.len() {
        // A hang comes to light only after the round that provoked it.
        let is_sequel = matches!(attempts[end].ending, Ending::Hung(_));
        if !is_sequel && is_decided(&attempts[start..end]) {
            rounds.push(&attempts[start..end]);
            start = end;
        }
    }
    rounds.push(&attempts[start..]);
    rounds
}

pub fn last_round(attempts: &[AttemptResult]) -> &[AttemptResult] {
    rounds(attempts).pop().unwrap_or_default()
}

/// Something other than the case itself ended the attempt.
pub(super) fn is_cut_off(attempt: &AttemptResult) -> bool {
    matches!(attempt.ending, Ending::Silent(_) | Ending::Broken(_) | Ending::Interrupted | Ending::Blocked(_))
}

/// The case has run to its end, so a resumed run leaves it alone.
pub fn is_decided(attempts: &[AttemptResult]) -> bool {
    !needs_another(attempts) && !attempts.last().is_some_and(is_cut_off)
}

/// Another attempt is made only for a void one, for a miss that the line could explain, or for a
/// timing check that is still open.
pub fn needs_another(attempts: &[AttemptResult]) -> bool {
    let Some(last) = attempts.last() else { return true };
    match last.ending {
        Ending::Void(_) if attempts.len() < LEAST_BUDGET => true,
        Ending::Silent(_) => line::may_have_missed_the_call(attempts),
        Ending::Completed | Ending::Stopped | Ending::Skipped(_) if line::wants_a_repeat(attempts) => true,
        Ending::Completed | Ending::Void(_) => {
            checks(attempts).iter().any(|check| check.wants_a_try(attempts))
        }
        _ => false,
    }
}
