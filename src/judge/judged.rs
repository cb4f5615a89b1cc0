//! A device's run with its verdicts, and the exit code that they call for.

use super::verdict::{CaseVerdict, Course, Judge, RequirementVerdict, Verdict};
use super::waiver::{Waiver, Waivers};
use crate::model::{AttemptResult, CaseInfo, Ending, Protocol, Requirement, Skip};
use crate::record::{DeviceRun, Intent, Stop};
use crate::time::Duration;
use std::collections::{BTreeMap, BTreeSet};

/// How a command ended, in the order in which one outranks another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Passed,
    Undecided,
    Failed,
    Broken,
    BadInput,
}

impl Exit {
    pub fn code(self) -> u8 {
        match self {
            Self::Passed => 0,
            Self::Failed => 1,
            Self::BadInput => 2,
            Self::Undecided => 3,
            Self::Broken => 4,
        }
    }
}

impl From<Exit> for std::process::ExitCode {
    fn from(exit: Exit) -> Self {
        exit.code().into()
    }
}

/// Why a requirement that applies has not passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Failed,
    Inconclusive,
    NoMeans,
    NotRun,
    NotSelected,
}

impl Gap {
    /// A waiver is for what failed or could not be checked, and not for what nobody tried.
    pub fn can_be_waived(self) -> bool {
        matches!(self, Self::Failed | Self::Inconclusive | Self::NoMeans)
    }

    pub fn words(self) -> &'static str {
        ["failed", "inconclusive", "skipped for lack of means", "not run", "not selected"][self as usize]
    }
}

/// What a case counts as, once the waivers are applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    As(Verdict),
    Waived,
}

pub struct JudgedCase<'a> {
    pub info: &'a CaseInfo,
    pub verdict: CaseVerdict,
    pub standing: Standing,
    /// The requirements that it keeps from passing.
    pub gaps: Vec<(String, Gap)>,
    pub was_attempted: bool,
    pub length: Duration,
}

pub struct Judged<'a> {
    pub run: &'a DeviceRun,
    /// `None` for a record of a protocol that this rig does not know.
    pub protocol: Option<&'a dyn Protocol>,
    /// The selected cases.
    pub cases: Vec<JudgedCase<'a>>,
    pub requirements: Vec<(&'a Requirement, RequirementVerdict)>,
    /// By requirement. One with no entry has passed wherever it applies.
    pub gaps: BTreeMap<String, BTreeSet<Gap>>,
    /// Those for this device's requirements.
    pub waivers: Vec<Waiver>,
}

impl<'a> Judged<'a> {
    pub fn new(run: &'a DeviceRun, protocols: &[&'a dyn Protocol]) -> Self {
        let mut judge = Judge::new(&run.head.requirements);
        run.attempts.keys().for_each(|case| judge.learn(&run.results_of(case)));
        let not_run = match &run.stop {
            Some(Stop::Silent) => "the device was silent",
            Some(Stop::Broken(_)) => "the bench broke",
            Some(Stop::Interrupted) | None => "the run was interrupted",
        };
        let (mut cases, mut unselected) = (Vec::new(), Vec::new());
        for planned in &run.head.cases {
            let (info, results) = (&planned.info, run.results_of(&planned.info.id));
            let course = match &planned.intent {
                _ if !results.is_empty() => Course::Attempted(&results),
                Intent::Run => Course::NotRun(not_run),
                Intent::Elsewhere if run.is_merged() => Course::NotRun("its shard is missing"),
                Intent::Skip(skip) => Course::Skipped(skip),
                Intent::NotSelected | Intent::Elsewhere => {
                    unselected.push((info, None));
                    continue;
                }
            };
            let length =
                run.attempts_at(&info.id).iter().map(|attempt| attempt.ended - attempt.started).sum();
            let verdict = judge.judge(info, &course);
            cases.push(JudgedCase {
                info,
                standing: Standing::As(verdict.verdict),
                gaps: gaps_of(info, &verdict, &results),
                verdict,
                was_attempted: !results.is_empty(),
                length,
            });
        }
        let left_out =
            unselected.iter().flat_map(|(info, _)| &info.requirements).map(|id| (id, Gap::NotSelected));
        let mut gaps = BTreeMap::<String, BTreeSet<Gap>>::new();
        for (id, gap) in cases.iter().flat_map(|case| &case.gaps).map(|(id, gap)| (id, *gap)).chain(left_out)
        {
            gaps.entry(id.clone()).or_default().insert(gap);
        }
        let all = cases.iter().map(|case| (case.info, Some(&case.verdict))).chain(unselected);
        let bearing = by_requirement(all, |&(info, verdict)| {
            let reasons = verdict.into_iter().flat_map(|verdict| &verdict.reasons);
            info.requirements.iter().chain(reasons.flat_map(|reason| &reason.requirement))
        });
        let verdict_of = |id: &str| RequirementVerdict::of(id, bearing.get(id).map_or(&[], Vec::as_slice));
        let requirements: Vec<_> = run
            .head
            .requirements
            .iter()
            .map(|requirement| (requirement, verdict_of(&requirement.id)))
            .collect();
        // A requirement may have no case at all.
        for (requirement, _) in
            requirements.iter().filter(|(_, verdict)| *verdict == RequirementVerdict::NotChecked)
        {
            gaps.entry(requirement.id.clone()).or_insert_with(|| [Gap::NotSelected].into());
        }
        let protocol =
            protocols.iter().copied().find(|protocol| protocol.catalogue().name == run.head.protocol);
        Self { run, protocol, cases, requirements, gaps, waivers: Vec::new() }
    }

    /// No verdict changes: only what each case counts as.
    pub fn with_waivers(mut self, waivers: &Waivers) -> Self {
        let is_own = |waiver: &&Waiver| self.requirements.iter().any(|(own, _)| own.id == waiver.requirement);
        self.waivers = waivers.list.iter().filter(is_own).cloned().collect();
        let standings: Vec<_> = self.cases.iter().map(|case| self.standing_of(case)).collect();
        self.cases.iter_mut().zip(standings).for_each(|(case, standing)| case.standing = standing);
        self
    }

    pub fn waiver_for(&self, requirement: &str, gap: Gap) -> Option<&Waiver> {
        let covers = |waiver: &&Waiver| waiver.requirement == requirement && !waiver.has_expired;
        self.waivers.iter().find(covers).filter(|_| gap.can_be_waived())
    }

    fn standing_of(&self, case: &JudgedCase) -> Standing {
        let open: Vec<Gap> = case
            .gaps
            .iter()
            .filter(|(id, gap)| self.waiver_for(id, *gap).is_none())
            .map(|&(_, gap)| gap)
            .collect();
        match open.iter().min() {
            _ if open.len() == case.gaps.len() => case.standing,
            Some(Gap::Failed) => Standing::As(Verdict::Fail),
            _ if case.verdict.reasons.iter().any(|reason| reason.verdict == Verdict::Error) => {
                Standing::As(Verdict::Error)
            }
            Some(Gap::NoMeans) => Standing::As(Verdict::Skipped),
            Some(_) => Standing::As(Verdict::Inconclusive),
            None => Standing::Waived,
        }
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.cases.iter().filter(|case| case.verdict.verdict == verdict).count()
    }

    /// The ids of the requirements with this verdict.
    pub fn requirements_with(&self, wanted: RequirementVerdict) -> Vec<&'a str> {
        self.requirements
            .iter()
            .filter(|(_, verdict)| *verdict == wanted)
            .map(|(requirement, _)| requirement.id.as_str())
            .collect()
    }

    /// Each reading that the device showed, with the form.
    pub fn readings(&self) -> BTreeSet<&'a (String, String)> {
        self.run.attempts.values().flatten().flat_map(|attempt| &attempt.result.readings).collect()
    }

    /// With `complete`, a case that the bench lacks the means for leaves the run undecided.
    pub fn exit(&self, complete: bool) -> Exit {
        let has = |verdict| self.cases.iter().any(|case| case.standing == Standing::As(verdict));
        let lacked_means = self.cases.iter().any(|case| {
            matches!(case.verdict.skip, Some(Skip::NoMeans(_))) && case.standing != Standing::Waived
        });
        let is_all_skipped = self.count(Verdict::Skipped) == self.cases.len();
        match () {
            () if matches!(self.run.stop, Some(Stop::Broken(_))) || has(Verdict::Error) => Exit::Broken,
            () if has(Verdict::Fail) => Exit::Failed,
            () if has(Verdict::Inconclusive) || is_all_skipped || complete && lacked_means => Exit::Undecided,
            () => Exit::Passed,
        }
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

fn gaps_of(info: &CaseInfo, verdict: &CaseVerdict, results: &[AttemptResult]) -> Vec<(String, Gap)> {
    let failures = verdict.reasons.iter().filter(|reason| reason.verdict == Verdict::Fail);
    let failed: Vec<&String> = failures.filter_map(|reason| reason.requirement.as_ref()).collect();
    let was_cut_off = results.last().is_none_or(|last| {
        matches!(last.ending, Ending::Silent(_) | Ending::Broken(_) | Ending::Interrupted)
    });
    // A doubt that belongs to none of the case's requirements falls on them all.
    let is_all_in_doubt = verdict.verdict == Verdict::Inconclusive
        && info.requirements.iter().all(|id| verdict.passed.contains(id));
    let own_gap = |id: &String| match verdict.skip {
        Some(Skip::NoMeans(_)) => Some(Gap::NoMeans),
        Some(Skip::FeatureAbsent(_) | Skip::NotApplicable(_)) => None,
        None if was_cut_off => Some(Gap::NotRun),
        None if failed.contains(&id) => None,
        None => (is_all_in_doubt || !verdict.passed.contains(id)).then_some(Gap::Inconclusive),
    };
    let own = info.requirements.iter().filter_map(|id| Some((id.clone(), own_gap(id)?)));
    failed.iter().map(|&id| (id.clone(), Gap::Failed)).chain(own).collect()
}
