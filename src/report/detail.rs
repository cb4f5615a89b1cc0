//! Why a case did not pass, for the person who must act on it.

use super::trace::last_messages;
use crate::judge::{Judged, JudgedCase};
use crate::judge::{Reason, Verdict};
use crate::model::text::{brief_hex, printable};
use crate::model::{Finding, Measurement, Outcome, Placement};
use crate::record::Attempt;

const MESSAGES_SHOWN: usize = 8;

/// Printable text, with a block for each reason.
pub fn explain(judged: &Judged, case: &JudgedCase) -> String {
    let attempts = judged.run.attempts_at(&case.info.id);
    let block = |reason| [rows(judged, reason, attempts), last_frames(judged, reason, attempts)].concat();
    let rows = case.verdict.reasons.iter().flat_map(block);
    printable(&rows.map(|(label, text)| format!("  {label:12}{text}\n")).collect::<String>())
}

fn last_frames(judged: &Judged, reason: &Reason, attempts: &[Attempt]) -> Vec<(&'static str, String)> {
    let lines = reason.finding.as_ref().zip(judged.protocol).and_then(|((index, finding), protocol)| {
        Some(last_messages(
            protocol,
            &judged.run.parts[0].conditions,
            attempts.get(*index)?,
            finding.at,
            MESSAGES_SHOWN,
        ))
    });
    std::iter::once("last frames").chain(std::iter::repeat("")).zip(lines.unwrap_or_default()).collect()
}

/// One reason, as labelled rows.
pub(super) fn rows(judged: &Judged, reason: &Reason, attempts: &[Attempt]) -> Vec<(&'static str, String)> {
    let mut rows = Vec::new();
    let label = if reason.verdict == Verdict::Pass { "warning" } else { "requirement" };
    let requirement = judged
        .run
        .head
        .requirements
        .iter()
        .find(|requirement| Some(&requirement.id) == reason.requirement.as_ref());
    rows.extend(requirement.map(|requirement| {
        (label, format!("{} (clause {}): {}", requirement.id, requirement.clause, requirement.text))
    }));
    let Some((_, finding)) = &reason.finding else {
        rows.extend(reason.remarks.iter().map(|remark| ("note", remark.clone())));
        return rows;
    };
    rows.extend([
        ("step", finding.place.to_string()),
        ("expected", finding.expected.clone()),
        ("seen", finding.seen.clone()),
    ]);
    rows.extend(finding.measured.iter().map(|measured| ("measured", describe(measured))));
    rows.extend(tries(finding, attempts).map(|tries| ("tries", tries)));
    rows.extend((!finding.octets.is_empty()).then(|| ("octets", brief_hex(&finding.octets, 48))));
    rows.extend(reason.remarks.iter().map(|remark| ("note", remark.clone())));
    rows
}

fn describe(Measurement { interval, least, most, .. }: &Measurement) -> String {
    let limits = [least.map(|least| format!("at least {least}")), most.map(|most| format!("at most {most}"))];
    format!(
        "from {interval}; the limit is {}",
        limits.into_iter().flatten().collect::<Vec<_>>().join(" and ")
    )
}

/// Every try of the finding's step, if it had more than one.
fn tries(finding: &Finding, attempts: &[Attempt]) -> Option<String> {
    let same_step = attempts
        .iter()
        .flat_map(|attempt| &attempt.result.findings)
        .filter(|other| other.step == finding.step);
    let tell = |other: &Finding| {
        let remark = match other.outcome {
            Outcome::Try { placement: Placement::Inside, .. } => "",
            Outcome::Try { placement: Placement::Undecided, .. } => " (too close)",
            _ => " (outside)",
        };
        Some(format!("{}{remark}", other.measured.as_ref()?.interval))
    };
    Some(same_step.filter_map(tell).collect::<Vec<_>>())
        .filter(|tries| tries.len() > 1)
        .map(|tries| tries.join("; "))
}
