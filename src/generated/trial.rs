//! Tries faults against the cases that give them an occasion, until one of those fails.

use super::fault::Fault;
use super::survey::Survey;
use crate::judge::Status;
use crate::record::DeviceRun;
use rayon::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Failed,
    /// No case failed, and one warned of a missed *should*.
    Warned,
    /// No case failed, and some did not pass either.
    Undecided,
    Passed,
}

#[derive(Clone, Debug)]
pub struct Trial {
    pub fault: Fault,
    pub fate: Fate,
    /// The case that failed, or else one that warned or was undecided.
    pub case: Option<String>,
}

pub fn try_all(survey: &Survey, faults: &[Fault]) -> Vec<Trial> {
    let groups: Vec<_> = faults.chunk_by(|one, next| one.act == next.act).collect();
    groups.into_par_iter().with_max_len(1).flat_map_iter(|group| try_group(survey, group)).collect()
}

/// Like faults fail like cases, so the case that failed last is tried first.
fn try_group(survey: &Survey, faults: &[Fault]) -> Vec<Trial> {
    let mut last_failure = vec![0; survey.cases.len()];
    let mut trials = Vec::new();
    for (number, &fault) in (1..).zip(faults) {
        let mut cases = survey.occasions[&fault].clone();
        cases.sort_by_key(|&case| (std::cmp::Reverse(last_failure[case]), survey.cases[case].length));
        let (trial, _) = survey.try_in(fault, &cases);
        if let Some(case) =
            cases.into_iter().find(|&case| Some(&survey.cases[case].id) == trial.case.as_ref())
        {
            last_failure[case] = number;
        }
        trials.push(trial);
    }
    trials
}

impl Survey {
    /// Also gives the run that shows what went wrong, unless every case passed.
    pub fn try_one(&self, fault: Fault) -> (Trial, Option<DeviceRun>) {
        self.try_in(fault, &self.occasions[&fault])
    }

    pub(super) fn run_faulty(&self, fault: Fault, case: usize) -> DeviceRun {
        let choose = move |occasion| fault.strikes(&occasion).then_some(fault.change);
        self.run(&self.cases[case].job, Box::new(choose))
    }

    fn try_in(&self, fault: Fault, cases: &[usize]) -> (Trial, Option<DeviceRun>) {
        let mut attempts = Vec::new();
        let mut is_troubled = false;
        for &case in cases {
            let run = self.run_faulty(fault, case);
            let trial = self.trial(fault, &run);
            if trial.fate == Fate::Failed {
                return (trial, Some(run));
            }
            // A case alone is not charged with a breach of another case's requirement that rests on a reading.
            let mut findings = run.attempts.values().flatten().flat_map(|attempt| &attempt.result.findings);
            is_troubled |= trial.fate != Fate::Passed || findings.any(|finding| !finding.outcome.is_good());
            attempts.extend(run.attempts);
        }
        if !is_troubled {
            return (Trial { fault, fate: Fate::Passed, case: None }, None);
        }
        // What one case leaves open, the rest of a whole run may settle.
        let mut whole = self.baseline.clone();
        whole.attempts.extend(attempts);
        (self.trial(fault, &whole), Some(whole))
    }

    pub(super) fn trial(&self, fault: Fault, run: &DeviceRun) -> Trial {
        let judged = self.judge(run);
        let first =
            |is_wanted: fn(Status) -> bool| judged.cases.iter().find(|case| is_wanted(case.verdict.status));
        let failed = first(|status| status == Status::Fail);
        let warned = first(|status| status == Status::Warning);
        let troubled = first(Status::is_troubled);
        let (fate, worst) = match (failed, warned, troubled) {
            (Some(_), ..) => (Fate::Failed, failed),
            (_, Some(_), _) => (Fate::Warned, warned),
            (_, _, Some(_)) => (Fate::Undecided, troubled),
            _ => (Fate::Passed, None),
        };
        Trial { fault, fate, case: worst.map(|case| case.info.id.clone()) }
    }
}
