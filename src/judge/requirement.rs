//! A requirement's status, from what each of its cases came to.
//!
//! The status and the gaps that acceptance weighs come from the same ledger, so they cannot disagree.

use super::case::CaseVerdict;
use super::status::{Gap, RequirementStatus, Status};
use crate::model::CaseInfo;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(super) struct Ledger {
    /// By requirement. One with no entry has passed wherever it applies.
    pub gaps: BTreeMap<String, BTreeSet<Gap>>,
    /// The requirements that some case passed.
    passed: BTreeSet<String>,
    warned: BTreeSet<String>,
    /// Those with a case that does not apply to this device.
    exempt: BTreeSet<String>,
}

impl Ledger {
    pub fn add(&mut self, case: &CaseInfo, verdict: &CaseVerdict) {
        for (id, gap) in &verdict.gaps {
            self.add_gap(id, *gap);
        }
        self.passed.extend(verdict.passed.iter().cloned());
        let warnings = verdict.reasons.iter().filter(|reason| reason.status == Status::Warning);
        self.warned.extend(warnings.filter_map(|reason| reason.requirement.clone()));
        if verdict.skip.is_some() {
            let has_gap = |id: &String| verdict.gaps.iter().any(|(other, _)| other == id);
            self.exempt.extend(case.requirements.iter().filter(|id| !has_gap(id)).cloned());
        }
    }

    pub fn add_unselected(&mut self, case: &CaseInfo) {
        for id in &case.requirements {
            self.add_gap(id, Gap::NotSelected);
        }
    }

    fn add_gap(&mut self, id: &str, gap: Gap) {
        self.gaps.entry(id.into()).or_default().insert(gap);
    }

    /// Closes the requirement's account, once every case has been added.
    pub fn close(&mut self, id: &str) -> RequirementStatus {
        let has_passed = self.passed.contains(id);
        let is_exempt = self.exempt.contains(id);
        let has_no_case = !has_passed && !is_exempt && !self.gaps.contains_key(id);
        if has_no_case {
            self.add_gap(id, Gap::NotSelected);
        }
        match self.gaps.get(id) {
            Some(gaps) if gaps.contains(&Gap::Failed) => RequirementStatus::Fail,
            Some(gaps) if gaps.contains(&Gap::Inconclusive) => RequirementStatus::Inconclusive,
            Some(gaps) if gaps.contains(&Gap::NotRun) => RequirementStatus::NotRun,
            Some(_) if has_passed => RequirementStatus::PartlyChecked,
            Some(_) => RequirementStatus::NotChecked,
            None if !has_passed => RequirementStatus::NotApplicable,
            None if is_exempt => RequirementStatus::PartlyChecked,
            None if self.warned.contains(id) => RequirementStatus::Warning,
            None => RequirementStatus::Pass,
        }
    }
}
