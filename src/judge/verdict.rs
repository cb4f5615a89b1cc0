//! The one place where findings become verdicts of cases and of requirements.

use super::tries::{self, Decision, last_round};
use crate::model::{
    AttemptResult, CaseInfo, Ending, Finding, Outcome, Placement, Requirement, Skip, Strength,
};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// In the order in which one outweighs another within a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Pass,
    Skipped,
    Inconclusive,
    Error,
    Fail,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["pass", "skipped", "inconclusive", "error", "fail"][*self as usize])
    }
}

/// What a run did with a case that it selected.
#[derive(Clone, Debug)]
pub enum Course<'a> {
    Attempted(&'a [AttemptResult]),
    Skipped(&'a Skip),
    /// The run ended first, for this reason.
    NotRun(&'a str),
}

/// One reason for a case's verdict. With the verdict `Pass` it is a warning.
#[derive(Clone, Debug)]
pub struct Reason {
    pub verdict: Verdict,
    pub requirement: Option<String>,
    /// The finding behind it, and the index of its attempt.
    pub finding: Option<(usize, Finding)>,
    pub remarks: Vec<String>,
}

impl Reason {
    fn remark(verdict: Verdict, requirement: Option<&String>, remark: impl ToString) -> Self {
        Self { verdict, requirement: requirement.cloned(), finding: None, remarks: vec![remark.to_string()] }
    }

    /// One line, which starts with the requirement's id if there is one.
    pub fn headline(&self) -> String {
        let id = self.requirement.as_ref().map(|id| format!("{id}: ")).unwrap_or_default();
        let finding = self
            .finding
            .iter()
            .map(|(_, finding)| format!("expected {}; saw {}", finding.expected, finding.seen));
        id + &finding.chain(self.remarks.iter().cloned()).collect::<Vec<_>>().join("; ")
    }
}

#[derive(Clone, Debug)]
pub struct CaseVerdict {
    pub verdict: Verdict,
    /// The weightiest first.
    pub reasons: Vec<Reason>,
    pub skip: Option<Skip>,
    /// The case's own requirements that passed in it, whatever became of the others.
    pub passed: BTreeSet<String>,
}

/// Judges the cases of one device in order. It remembers what the device has shown, so that a
/// breach is charged once and a doubt is dropped once the device itself has settled it.
#[derive(Debug, Default)]
pub struct Judge {
    advisory: BTreeSet<String>,
    confirmed: BTreeSet<String>,
    /// Timers measured wrong, and the requirement that failed for it.
    refuted: BTreeMap<String, String>,
    charged: BTreeSet<String>,
}

impl Judge {
    pub fn new(requirements: &[Requirement]) -> Self {
        let advisory = requirements.iter().filter(|requirement| requirement.strength == Strength::Should);
        Self { advisory: advisory.map(|requirement| requirement.id.clone()).collect(), ..Self::default() }
    }

    /// Notes the timers and readings that these attempts confirm. A report does this for the
    /// whole run first, so that no verdict depends on the order of the cases.
    pub fn learn(&mut self, attempts: &[AttemptResult]) {
        for attempt in attempts {
            let inside = attempt.findings.iter().filter(|finding| {
                matches!(finding.outcome, Outcome::Try { placement: Placement::Inside, .. })
            });
            self.confirmed.extend(inside.filter_map(|finding| finding.measured.as_ref()?.timer.clone()));
            self.confirmed.extend(attempt.confirmed.iter().cloned());
        }
    }

    pub fn judge(&mut self, case: &CaseInfo, course: &Course) -> CaseVerdict {
        let (mut reasons, mut passed, mut skip) = (Vec::new(), BTreeSet::new(), None);
        match *course {
            Course::Skipped(reason) => skip = Some(reason.clone()),
            Course::NotRun(why) => {
                reasons.push(Reason::remark(Verdict::Inconclusive, None, format!("not run: {why}")))
            }
            Course::Attempted(attempts) => {
                self.learn(attempts);
                reasons = self.misses(case, attempts);
                match attempts.last().map(|attempt| &attempt.ending) {
                    Some(Ending::Skipped(reason)) => skip = Some(reason.clone()),
                    Some(ending) => reasons.extend(explain_ending(ending, attempts)),
                    None => {}
                }
                passed = case
                    .requirements
                    .iter()
                    .filter(|id| has_passed(id, attempts, &reasons))
                    .cloned()
                    .collect();
            }
        }
        reasons.extend(skip.iter().map(|skip| Reason::remark(Verdict::Skipped, None, skip)));
        if reasons.iter().all(|reason| reason.verdict == Verdict::Pass) {
            let unchecked = case.requirements.iter().filter(|id| !passed.contains(*id));
            reasons.extend(unchecked.map(|id| {
                Reason::remark(
                    Verdict::Inconclusive,
                    Some(id),
                    "no step checked it, or its occasion never arose",
                )
            }));
        }
        let is_own =
            |reason: &Reason| reason.requirement.as_ref().is_some_and(|id| case.requirements.contains(id));
        reasons.sort_by_key(|reason| std::cmp::Reverse((reason.verdict, is_own(reason))));
        CaseVerdict {
            verdict: reasons.first().map_or(Verdict::Pass, |reason| reason.verdict),
            reasons,
            skip,
            passed,
        }
    }

    fn misses(&mut self, case: &CaseInfo, attempts: &[AttemptResult]) -> Vec<Reason> {
        let mut misses = Vec::new();
        for (index, attempt) in attempts.iter().enumerate() {
            misses.extend(attempt.findings.iter().filter_map(|finding| match finding.outcome {
                Outcome::Fail => Some((Verdict::Fail, index, finding, None)),
                Outcome::Inconclusive => Some((Verdict::Inconclusive, index, finding, None)),
                Outcome::Pass | Outcome::Try { .. } => None,
            }));
        }
        for check in tries::checks(attempts) {
            let [inside, undecided, outside] = [Placement::Inside, Placement::Undecided, Placement::Outside]
                .map(|placement| check.count(placement));
            let tally =
                format!("tries: {outside} outside the limit, {undecided} too close to call, {inside} inside");
            let verdict = match check.decision() {
                Decision::Pass => continue,
                Decision::Fail => Verdict::Fail,
                Decision::Open => Verdict::Inconclusive,
            };
            misses.extend(check.telling_try().map(|(index, finding)| (verdict, index, finding, Some(tally))));
        }
        let latest = last_round(attempts);
        let is_complete = latest.iter().any(|attempt| attempt.ending == Ending::Completed);
        let made_good = if is_complete { attempts.len() - latest.len() } else { 0 };
        let mut reasons: Vec<Reason> = Vec::new();
        for (verdict, index, finding, tally) in misses {
            let mut reason = self.weigh(verdict, index, finding);
            // Repeating a case settles a doubt. It erases no failure, and no try.
            let is_timing = tally.is_some() || finding.measured.is_some();
            if reason.verdict == Verdict::Inconclusive && index < made_good && !is_timing {
                continue;
            }
            reason.remarks.splice(..0, tally);
            let told = reasons
                .iter()
                .any(|other| other.requirement == reason.requirement && other.verdict >= reason.verdict);
            if !told && self.is_chargeable(case, &reason) {
                reasons.push(reason);
            }
        }
        reasons
    }

    /// A miss fails the device only if all that it rests on holds.
    fn weigh(&mut self, verdict: Verdict, attempt: usize, finding: &Finding) -> Reason {
        let timer = finding.measured.as_ref().and_then(|measured| measured.timer.clone());
        let doubt = |assumption: &crate::model::Assumption| {
            let is_other = |id: &&String| {
                Some(*id) != finding.requirement.as_ref() && timer.as_ref() != Some(&assumption.name)
            };
            let refuter = self.refuted.get(&assumption.name).filter(is_other);
            let refuted =
                refuter.map(|id| format!("this rests on {}, which {id} found wrong", assumption.name));
            assumption.advice.clone().or(refuted)
        };
        let remarks: Vec<String> = finding
            .rests_on
            .iter()
            .filter(|assumption| !self.confirmed.contains(&assumption.name))
            .filter_map(doubt)
            .collect();
        let advisory =
            finding.should || finding.requirement.as_ref().is_some_and(|id| self.advisory.contains(id));
        let verdict = match verdict {
            Verdict::Fail if advisory => Verdict::Pass,
            Verdict::Fail if !remarks.is_empty() => Verdict::Inconclusive,
            other => other,
        };
        if let (Verdict::Fail, Some(timer), Some(id)) = (verdict, timer, &finding.requirement) {
            self.refuted.entry(timer).or_insert_with(|| id.clone());
        }
        Reason {
            verdict,
            requirement: finding.requirement.clone(),
            finding: Some((attempt, finding.clone())),
            remarks,
        }
    }

    /// A breach of another case's requirement counts only against the first case that meets it.
    /// One that cannot fail the device is left to the requirement's own cases.
    fn is_chargeable(&mut self, case: &CaseInfo, reason: &Reason) -> bool {
        let Some(id) = &reason.requirement else { return true };
        let is_first_failure = reason.verdict == Verdict::Fail && self.charged.insert(id.clone());
        is_first_failure || case.requirements.contains(id)
    }
}

fn explain_ending(ending: &Ending, attempts: &[AttemptResult]) -> Option<Reason> {
    let (verdict, remark) = match ending {
        Ending::Void(why) if attempts.iter().all(|attempt| attempt.ending != Ending::Completed) => {
            (Verdict::Inconclusive, format!("all {} attempts were void: {why}", attempts.len()))
        }
        Ending::Silent(advice) => (Verdict::Inconclusive, advice.clone()),
        Ending::Interrupted => (Verdict::Inconclusive, "not run to its end: the run was interrupted".into()),
        Ending::Broken(cause) => (Verdict::Error, cause.clone()),
        Ending::Completed | Ending::Stopped | Ending::Void(_) | Ending::Skipped(_) => return None,
    };
    Some(Reason::remark(verdict, None, remark))
}

fn has_passed(id: &String, attempts: &[AttemptResult], reasons: &[Reason]) -> bool {
    let own: Vec<Verdict> = reasons
        .iter()
        .filter(|reason| reason.requirement.as_ref() == Some(id))
        .map(|reason| reason.verdict)
        .collect();
    let checked_it = |attempt: &AttemptResult| {
        attempt.findings.iter().any(|finding| finding.requirement.as_ref() == Some(id))
    };
    own.iter().all(|&verdict| verdict == Verdict::Pass)
        && attempts.iter().any(|attempt| attempt.finished.contains(id) && checked_it(attempt))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RequirementVerdict {
    Pass,
    Fail,
    Inconclusive,
    /// Some of its cases passed, and the rest were skipped or not selected.
    PartlyChecked,
    NotChecked,
    /// Each of its cases is for a feature or a signal that is declared absent.
    NotApplicable,
}

impl RequirementVerdict {
    /// `cases` holds every case of the device's suites, with no verdict where it was not selected.
    pub fn of(id: &str, cases: &[(&CaseInfo, Option<&CaseVerdict>)]) -> Self {
        let fails =
            |reason: &Reason| reason.verdict == Verdict::Fail && reason.requirement.as_deref() == Some(id);
        if cases.iter().flat_map(|(_, verdict)| *verdict).any(|verdict| verdict.reasons.iter().any(fails)) {
            return Self::Fail;
        }
        let own = cases.iter().filter(|(case, _)| case.requirements.iter().any(|own| own == id));
        let parts = own.map(|(_, verdict)| match verdict {
            None | Some(CaseVerdict { skip: Some(Skip::NoMeans(_)), .. }) => Self::NotChecked,
            Some(CaseVerdict { skip: Some(_), .. }) => Self::NotApplicable,
            Some(verdict) if verdict.passed.contains(id) => Self::Pass,
            Some(_) => Self::Inconclusive,
        });
        let join = |so_far, part| match (so_far, part) {
            _ if so_far == part => part,
            (Self::Inconclusive, _) | (_, Self::Inconclusive) => Self::Inconclusive,
            (Self::Pass | Self::PartlyChecked, _) | (_, Self::Pass) => Self::PartlyChecked,
            _ => Self::NotChecked,
        };
        parts.reduce(join).unwrap_or(Self::NotChecked)
    }
}

impl fmt::Display for RequirementVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            ["pass", "fail", "inconclusive", "partly checked", "not checked", "not applicable"]
                [*self as usize],
        )
    }
}
