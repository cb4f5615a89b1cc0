//! The tables of requirements and of timings.

use super::cases::Cases;
use super::plot::Plot;
use crate::judge::RequirementStatus;
use crate::judge::{Gap, Judged, by_requirement};
use crate::model::{Placement, Requirement};
use crate::report::timing::{self, Timing, envelope};
use crate::report::{Tone, reasons, words};

/// Fewer tries than this read better as figures.
const LEAST_PLOTTED: usize = 3;
const MOST_TIMINGS: usize = 300;
const MOST_LINKS: usize = 12;

pub struct RequirementRow<'a> {
    pub requirement: &'a Requirement,
    pub verdict: RequirementStatus,
    pub tone: Tone,
    pub remark: String,
    pub evidence: String,
    /// The numbers of its cases in the report, and how many more it has.
    pub cases: Vec<usize>,
    pub more_cases: usize,
}

/// By clause.
pub fn requirements<'a>(judged: &'a Judged, cases: &Cases) -> Vec<RequirementRow<'a>> {
    let bearing = by_requirement(cases.troubled.iter().chain(&cases.others), |case| case.requirements());
    let row = |&(requirement, verdict): &(&'a Requirement, RequirementStatus)| {
        let id = &requirement.id;
        let bearing = bearing.get(id.as_str()).into_iter().flatten();
        let mut numbers: Vec<usize> = bearing.map(|case| case.number).collect();
        let more_cases = numbers.len().saturating_sub(MOST_LINKS);
        numbers.truncate(MOST_LINKS);
        let is_judged = !matches!(verdict, RequirementStatus::NotChecked | RequirementStatus::NotApplicable);
        let evidence = judged.run.evidence.get(id).filter(|_| is_judged).into_iter().flatten();
        let passed_where_it_applies =
            verdict == RequirementStatus::PartlyChecked && !judged.gaps.contains_key(id);
        let tone = if passed_where_it_applies { Tone::Good } else { verdict.into() };
        let evidence = evidence.map(ToString::to_string).collect::<Vec<_>>().join(", ");
        RequirementRow {
            requirement,
            verdict,
            tone,
            remark: remark(judged, id, verdict),
            evidence,
            cases: numbers,
            more_cases,
        }
    };
    let mut rows: Vec<_> = judged.requirements.iter().map(row).collect();
    rows.sort_by_cached_key(|row| clause_order(&row.requirement.clause));
    rows
}

fn remark(judged: &Judged, id: &str, verdict: RequirementStatus) -> String {
    let Some(gaps) = judged.gaps.get(id) else {
        let is_part = verdict == RequirementStatus::PartlyChecked;
        return if is_part { "passed wherever it applies".into() } else { String::new() };
    };
    let tell = |&gap: &Gap| match (gap, judged.is_waived(id, gap)) {
        (Gap::Failed | Gap::Inconclusive, true) => Some("waived".into()),
        (Gap::Failed | Gap::Inconclusive, false) => None,
        (_, true) => Some(format!("{}, and waived", reasons::gap(gap))),
        (_, false) => Some(reasons::gap(gap).to_owned()),
    };
    let mut remarks: Vec<String> = gaps.iter().filter_map(tell).collect();
    remarks.dedup();
    remarks.join("; ")
}

/// The specification's own clauses by number, and then those of each other document.
fn clause_order(clause: &str) -> (String, Vec<u32>) {
    let is_own = clause.starts_with(|c: char| c.is_ascii_digit());
    let (document, clauses) =
        if is_own { ("", clause) } else { clause.split_once(", ").unwrap_or((clause, "")) };
    let first = clauses.split([',', ';', ' ']).next().unwrap_or_default();
    (document.into(), first.split('.').map_while(|number| number.parse().ok()).collect())
}

pub struct Timings<'a> {
    pub rows: Vec<TimingRow<'a>>,
    pub left_out: usize,
}

pub struct TimingRow<'a> {
    pub timing: Timing<'a>,
    pub limit: String,
    pub measured: String,
    pub tries: String,
    pub tone: Tone,
    pub plot: Option<Plot>,
}

/// Those with a try that was not inside come first.
pub fn timings<'a>(judged: &Judged<'a>) -> Timings<'a> {
    let mut all = timing::timings(judged.run);
    all.sort_by_key(|timing| {
        [Placement::Outside, Placement::Undecided].map(|placement| timing.count(placement) == 0)
    });
    let left_out = all.len().saturating_sub(MOST_TIMINGS);
    Timings { rows: all.into_iter().take(MOST_TIMINGS).map(timing_row).collect(), left_out }
}

fn timing_row(timing: Timing) -> TimingRow {
    let kinds = [
        (Placement::Outside, "outside", Tone::Bad),
        (Placement::Undecided, "undecided", Tone::Doubt),
        (Placement::Inside, "inside", Tone::Good),
    ];
    let met: Vec<_> = kinds.into_iter().filter(|(placement, ..)| timing.count(*placement) > 0).collect();
    let tries: Vec<_> =
        met.iter().map(|(placement, word, _)| format!("{} {word}", timing.count(*placement))).collect();
    TimingRow {
        limit: words::limit(timing.worst),
        measured: envelope(&timing.tries).unwrap_or(timing.worst.interval).to_string(),
        tries: tries.join(", "),
        tone: met.first().map_or(Tone::Plain, |&(.., tone)| tone),
        plot: (timing.tries.len() >= LEAST_PLOTTED).then(|| Plot::new(&timing)),
        timing,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clauses_are_ordered_by_document_and_number() {
        let clauses =
            ["5", "8.2.1; ETS 300 075, 8.4.2", "10.1", "10.2, 5", "ETS 300 075, 8.3", "ETS 300 075, 10"];
        assert!(clauses.map(clause_order).is_sorted_by(|a, b| a < b));
    }
}
