//! A device's run with every status, what the waivers make of them, and the exit code.

use super::case::{CaseVerdict, Course, judge_case};
use super::exit::Exit;
use super::facts::Facts;
use super::line::Health;
use super::reason::NotRun;
use super::requirement::Ledger;
use super::status::{Gap, RequirementStatus, Status};
use super::waiver::{Terms, Waiver, Waivers};
use crate::model::{AttemptResult, CaseInfo, Protocol, Requirement, Skip};
use crate::record::{DeviceRun, Intent, Stop};
use crate::time::Duration;
use std::collections::{BTreeMap, BTreeSet};

/// What a case counts as, once the waivers are applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    As(Status),
    Waived,
}

/// What became of a waiver in one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaiverUse {
    Applied(Gap),
    Expired,
    /// The requirement passed, does not apply, or is covered by other waivers.
    Unneeded,
    /// The requirement has this gap, but the waiver is for other results or other cases.
    TooNarrow(Gap),
    /// Some of the requirement's cases were not tried, and the rest passed.
    Untried,
}

pub struct JudgedCase<'a> {
    pub info: &'a CaseInfo,
    pub verdict: CaseVerdict,
    pub standing: Standing,
    pub was_attempted: bool,
    pub length: Duration,
}

pub struct Judged<'a> {
    pub run: &'a DeviceRun,
    /// `None` for a record of a protocol that this rig does not know.
    pub protocol: Option<&'a dyn Protocol>,
    /// The selected cases.
    pub cases: Vec<JudgedCase<'a>>,
    pub requirements: Vec<(&'a Requirement, RequirementStatus)>,
    /// By requirement. One with no entry has passed wherever it applies.
    pub gaps: BTreeMap<String, BTreeSet<Gap>>,
    /// Those for this device's requirements.
    pub waivers: Vec<Waiver>,
    pub line: Health,
    pub terms: Option<Terms>,
}

impl<'a> Judged<'a> {
    pub fn new(run: &'a DeviceRun, protocols: &[&'a dyn Protocol]) -> Self {
        Self::with_facts(&Facts::of(run), run, protocols)
    }

    /// Judges a part of a run, with the facts of the whole.
    pub fn with_facts(facts: &Facts, run: &'a DeviceRun, protocols: &[&'a dyn Protocol]) -> Self {
        let mut ledger = Ledger::default();
        let mut cases = Vec::new();
        let mut line = Health::default();
        for planned in &run.head.cases {
            let info = &planned.info;
            let results = run.results_of(&info.id);
            let Some(course) = course(run, &planned.intent, &results) else {
                ledger.add_unselected(info);
                continue;
            };
            let verdict = judge_case(facts, info, course);
            ledger.add(info, &verdict);
            line.add(&results, |id| facts.is_missed_too_often(id));
            cases.push(JudgedCase {
                info,
                standing: Standing::As(verdict.status),
                verdict,
                was_attempted: !results.is_empty(),
                length: run.attempts_at(&info.id).iter().map(|attempt| attempt.ended - attempt.started).sum(),
            });
        }
        let requirements = run
            .head
            .requirements
            .iter()
            .map(|requirement| (requirement, ledger.close(&requirement.id)))
            .collect();
        let protocol =
            protocols.iter().copied().find(|protocol| protocol.catalogue().name == run.head.protocol);
        Self { run, protocol, cases, requirements, gaps: ledger.gaps, waivers: Vec::new(), line, terms: None }
    }

    /// No status changes: only what each case counts as.
    pub fn with_waivers(mut self, waivers: &Waivers) -> Self {
        let is_own = |waiver: &&Waiver| self.requirements.iter().any(|(own, _)| own.id == waiver.requirement);
        self.waivers = waivers.list.iter().filter(is_own).cloned().collect();
        self.terms.clone_from(&waivers.terms);
        let standings: Vec<_> = self.cases.iter().map(|case| self.standing_of(case)).collect();
        for (case, standing) in self.cases.iter_mut().zip(standings) {
            case.standing = standing;
        }
        self
    }

    pub fn waiver_for(&self, case: &JudgedCase, requirement: &str, gap: Gap) -> Option<&Waiver> {
        self.waivers.iter().find(|waiver| waiver.covers(&case.info.id, requirement, gap))
    }

    /// The cases that leave the requirement with this gap.
    pub fn cases_with(&self, requirement: &str, gap: Gap) -> impl Iterator<Item = &JudgedCase<'a>> {
        let wanted = (requirement.to_owned(), gap);
        self.cases.iter().filter(move |case| case.verdict.gaps.contains(&wanted))
    }

    /// The requirement has this gap, and a waiver covers it in every case that leaves it.
    pub fn is_waived(&self, requirement: &str, gap: Gap) -> bool {
        let mut cases = self.cases_with(requirement, gap).peekable();
        cases.peek().is_some() && cases.all(|case| self.waiver_for(case, requirement, gap).is_some())
    }

    fn standing_of(&self, case: &JudgedCase) -> Standing {
        let verdict = &case.verdict;
        let open = verdict.gaps.iter().filter(|(id, gap)| self.waiver_for(case, id, *gap).is_none());
        let open: Vec<Gap> = open.map(|&(_, gap)| gap).collect();
        if open.len() == verdict.gaps.len() {
            return Standing::As(verdict.status);
        }
        let bench_broke = verdict.reasons.iter().any(|reason| reason.status == Status::Error);
        match open.iter().min() {
            Some(Gap::Failed) => Standing::As(Status::Fail),
            _ if bench_broke => Standing::As(Status::Error),
            Some(Gap::Inconclusive) => Standing::As(Status::Inconclusive),
            Some(Gap::NoMeans) => Standing::As(Status::Skipped),
            Some(Gap::NotRun | Gap::NotSelected) => Standing::As(Status::NotRun),
            None => Standing::Waived,
        }
    }

    pub fn waiver_uses(&self) -> Vec<(&Waiver, WaiverUse)> {
        self.waivers.iter().map(|waiver| (waiver, self.use_of(waiver))).collect()
    }

    fn use_of(&self, waiver: &Waiver) -> WaiverUse {
        let id = &waiver.requirement;
        let Some(gaps) = self.gaps.get(id) else { return WaiverUse::Unneeded };
        if waiver.has_expired {
            return WaiverUse::Expired;
        }
        let is_covered = |gap| self.cases_with(id, gap).any(|case| waiver.covers(&case.info.id, id, gap));
        if let Some(&gap) = gaps.iter().find(|&&gap| is_covered(gap)) {
            return WaiverUse::Applied(gap);
        }
        match gaps.iter().find(|&&gap| !self.is_waived(id, gap)) {
            Some(&gap) if gap.can_be_waived() => WaiverUse::TooNarrow(gap),
            Some(_) => WaiverUse::Untried,
            None => WaiverUse::Unneeded,
        }
    }

    pub fn count(&self, status: Status) -> usize {
        self.cases.iter().filter(|case| case.verdict.status == status).count()
    }

    /// The ids of the requirements with this status.
    pub fn requirements_with(&self, wanted: RequirementStatus) -> Vec<&'a str> {
        let matching = self.requirements.iter().filter(|(_, status)| *status == wanted);
        matching.map(|(requirement, _)| requirement.id.as_str()).collect()
    }

    pub fn warns_of(&self, requirement: &str) -> bool {
        let mut reasons = self.cases.iter().flat_map(|case| &case.verdict.reasons);
        reasons.any(|reason| reason.status == Status::Warning && reason.is_about(requirement))
    }

    /// Each reading that the device showed, with the form.
    pub fn readings(&self) -> BTreeSet<&'a (String, String)> {
        self.run.attempts.values().flatten().flat_map(|attempt| &attempt.result.readings).collect()
    }

    /// With `complete`, a case that the bench lacks the means for leaves the run undecided.
    pub fn exit(&self, complete: bool) -> Exit {
        let has = |status| self.cases.iter().any(|case| case.standing == Standing::As(status));
        if matches!(self.run.stop, Some(Stop::Broken(_))) || has(Status::Error) {
            return Exit::Broken;
        }
        if has(Status::Fail) {
            return Exit::Failed;
        }
        let lacked_means = self.cases.iter().any(|case| {
            matches!(case.verdict.skip, Some(Skip::NoMeans(_))) && case.standing != Standing::Waived
        });
        let is_all_skipped = self.count(Status::Skipped) == self.cases.len();
        let is_unfinished = self.run.stop.is_some() || has(Status::NotRun);
        if has(Status::Inconclusive) || is_unfinished || is_all_skipped || (complete && lacked_means) {
            return Exit::Undecided;
        }
        Exit::Passed
    }
}

/// `None` if the case was not selected.
fn course<'a>(run: &DeviceRun, intent: &'a Intent, results: &'a [AttemptResult]) -> Option<Course<'a>> {
    if !results.is_empty() {
        return Some(Course::Attempted(results));
    }
    match intent {
        // A run that was killed recorded no stop.
        Intent::Run => Some(Course::NotRun(NotRun::Stopped(run.stop.clone().unwrap_or(Stop::Interrupted)))),
        Intent::Skip(skip) => Some(Course::Skipped(skip)),
        Intent::Elsewhere if run.is_merged() => Some(Course::NotRun(NotRun::MissingShard)),
        Intent::Elsewhere | Intent::NotSelected => None,
    }
}

/// The items that name each requirement, in their order.
pub fn by_requirement<'a, T: Copy, Ids: Iterator<Item = &'a String>>(
    items: impl IntoIterator<Item = T>,
    ids_of: impl Fn(&T) -> Ids,
) -> BTreeMap<&'a str, Vec<T>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for item in items {
        for id in ids_of(&item).collect::<BTreeSet<_>>() {
            groups.entry(id.as_str()).or_default().push(item);
        }
    }
    groups
}
