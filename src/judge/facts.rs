//! What a whole run shows of its device, which bears on the verdict of any one case.
//!
//! One case may confirm a timer on which another rests, or measure it wrong, and many may meet the
//! same breach. The facts are sets, sums and minima, so the order in which they are learnt never counts.

use super::line::Usage;
use super::reason::Doubt;
use super::tries::{Shortfall, Suspicion, shortfalls};
use crate::model::{Assumption, AttemptResult, CaseInfo, Finding, Outcome, Placement, Requirement, Strength};
use crate::record::{DeviceHead, DeviceRun};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Default)]
pub struct Facts {
    /// The requirements that say *should*.
    advisory: BTreeSet<String>,
    /// The timers and readings that the device was seen to keep.
    confirmed: BTreeSet<String>,
    /// Each kind of breach, with the best claim among the cases that met it.
    breaches: BTreeMap<Breach, Claim>,
    /// By case, what its attempts show of the line.
    line_uses: BTreeMap<String, Usage>,
    /// Their sum.
    line_use: Usage,
    /// How many rounds of each case the run makes on purpose.
    repeats: usize,
}

/// As much of a failed finding as decides whether the device is to blame.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Breach {
    requirement: Option<String>,
    /// The timer that it measured wrong.
    timer: Option<String>,
    rests_on: Vec<Assumption>,
    suspicion: Suspicion,
}

impl Breach {
    fn of(shortfall: &Shortfall) -> Self {
        let finding = shortfall.finding;
        Self {
            suspicion: shortfall.suspicion,
            requirement: finding.requirement.clone(),
            timer: measured_timer(finding).cloned(),
            rests_on: finding.rests_on.clone(),
        }
    }
}

/// The least claim bears a breach: the requirement's own cases come first, and then the shortest
/// id. Of numbered cases, such as a soak's, that is the one with the lowest number.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    is_foreign: bool,
    id_length: usize,
    case: String,
}

impl Facts {
    /// The facts before any case has run.
    pub fn new(requirements: &[Requirement]) -> Self {
        let advisory = requirements.iter().filter(|requirement| requirement.strength == Strength::Should);
        Self { advisory: advisory.map(|requirement| requirement.id.clone()).collect(), ..Self::default() }
    }

    /// The same, for a run with this plan.
    pub fn before(head: &DeviceHead) -> Self {
        Self { repeats: head.rounds(), ..Self::new(&head.requirements) }
    }

    pub fn of(run: &DeviceRun) -> Self {
        let mut facts = Self::before(&run.head);
        for case in &run.head.cases {
            facts.learn(&case.info, &run.results_of(&case.info.id));
        }
        facts
    }

    /// Adds what one case's attempts show. Learning them again changes nothing.
    pub fn learn(&mut self, case: &CaseInfo, attempts: &[AttemptResult]) {
        for attempt in attempts {
            self.confirmed.extend(attempt.confirmed.iter().cloned());
            self.confirmed.extend(attempt.findings.iter().filter_map(confirmed_timer).cloned());
        }
        self.learn_line_use(case, attempts);
        for shortfall in shortfalls(attempts) {
            let finding = shortfall.finding;
            if !shortfall.is_breach || self.is_advisory(finding) {
                continue;
            }
            let is_own = finding.requirement.as_ref().is_some_and(|id| case.requirements.contains(id));
            let claim = Claim { is_foreign: !is_own, id_length: case.id.len(), case: case.id.clone() };
            let best = self.breaches.entry(Breach::of(&shortfall)).or_insert_with(|| claim.clone());
            if claim < *best {
                *best = claim;
            }
        }
    }

    fn learn_line_use(&mut self, case: &CaseInfo, attempts: &[AttemptResult]) {
        let used = Usage::of(attempts);
        if used == Usage::default() {
            return;
        }
        self.line_use.add(&used, 1);
        if let Some(learnt_before) = self.line_uses.insert(case.id.clone(), used) {
            self.line_use.add(&learnt_before, -1);
        }
    }

    pub(super) fn is_missed_too_often(&self, requirement: &str) -> bool {
        self.line_use.is_missed_too_often(requirement)
    }

    fn may_be_the_line(&self, breach: &Breach) -> bool {
        match breach.suspicion {
            Suspicion::None => false,
            _ if self.line_use.is_garbage() => true,
            Suspicion::Recurred => false,
            Suspicion::Stands => !breach.requirement.as_ref().is_some_and(|id| self.is_missed_too_often(id)),
        }
    }

    pub(super) fn repeats(&self) -> usize {
        self.repeats.max(1)
    }

    /// To miss this finding is only a warning.
    pub(super) fn is_advisory(&self, finding: &Finding) -> bool {
        finding.should || finding.requirement.as_ref().is_some_and(|id| self.advisory.contains(id))
    }

    /// A miss fails the device only if there are none.
    pub(super) fn doubts_about(&self, shortfall: &Shortfall) -> Vec<Doubt> {
        self.doubts(&Breach::of(shortfall))
    }

    /// The case that is failed for the requirement, so that one breach does not fail every case.
    pub(super) fn bearer_of(&self, requirement: &str) -> Option<&str> {
        let certain = self.breaches_of(requirement).filter(|(breach, _)| self.doubts(breach).is_empty());
        certain.map(|(_, claim)| claim).min().map(|claim| claim.case.as_str())
    }

    /// A later case may yet confirm or refute something on which the finding rests.
    pub(super) fn is_unsettled(&self, finding: &Finding) -> bool {
        self.unconfirmed(&finding.rests_on).next().is_some()
    }

    /// The same for any breach of the requirement, so that its bearer may change.
    pub(super) fn has_unsettled_breach(&self, requirement: &str) -> bool {
        self.breaches_of(requirement).any(|(breach, _)| self.unconfirmed(&breach.rests_on).next().is_some())
    }

    fn breaches_of(&self, requirement: &str) -> impl Iterator<Item = (&Breach, &Claim)> {
        let first = Breach {
            requirement: Some(requirement.into()),
            timer: None,
            rests_on: Vec::new(),
            suspicion: Suspicion::None,
        };
        let onwards = self.breaches.range(first..);
        onwards.take_while(move |(breach, _)| breach.requirement.as_deref() == Some(requirement))
    }

    fn unconfirmed<'a>(&self, rests_on: &'a [Assumption]) -> impl Iterator<Item = &'a Assumption> {
        rests_on.iter().filter(|assumption| !self.confirmed.contains(&assumption.name))
    }

    fn doubts(&self, breach: &Breach) -> Vec<Doubt> {
        let mut doubts = Vec::new();
        if self.may_be_the_line(breach) {
            doubts.push(Doubt::Line);
        }
        for assumption in self.unconfirmed(&breach.rests_on) {
            if assumption.advice.is_some() {
                doubts.push(Doubt::Unconfirmed(assumption.clone()));
            } else if let Some(by) = self.refuter(&assumption.name, breach) {
                doubts.push(Doubt::Refuted { timer: assumption.name.clone(), by: by.clone() });
            }
        }
        doubts
    }

    /// A requirement that measured the timer wrong. A wrong timer excuses neither a finding that
    /// measures it, nor a requirement that does.
    fn refuter(&self, timer: &str, excused: &Breach) -> Option<&String> {
        let measures_it = |breach: &Breach| breach.timer.as_deref() == Some(timer);
        if measures_it(excused) {
            return None;
        }
        let rests_on_a_guess = |breach: &Breach| {
            self.unconfirmed(&breach.rests_on).any(|assumption| assumption.advice.is_some())
        };
        let refuting = || {
            self.breaches.keys().filter(|breach| {
                measures_it(breach) && !rests_on_a_guess(breach) && !self.may_be_the_line(breach)
            })
        };
        if refuting().any(|breach| breach.requirement == excused.requirement) {
            return None;
        }
        refuting().find_map(|breach| breach.requirement.as_ref())
    }
}

fn measured_timer(finding: &Finding) -> Option<&String> {
    finding.measured.as_ref()?.timer.as_ref()
}

fn confirmed_timer(finding: &Finding) -> Option<&String> {
    let is_inside = matches!(finding.outcome, Outcome::Try { placement: Placement::Inside, .. });
    measured_timer(finding).filter(|_| is_inside)
}
