//! Why a case did not pass, for the person who must act on it: the requirement, what was expected
//! and seen, and the frames that led up to it.

use super::text::Rows;
use super::trace::last_messages;
use super::{log, reasons, words};
use crate::judge::{Judged, JudgedCase, Reason, Status};
use crate::model::text::{brief_hex, printable};
use crate::model::{Finding, Measurement, Outcome, Placement};
use crate::record::Attempt;

const MESSAGES_SHOWN: usize = 8;
const OCTETS_SHOWN: usize = 48;

/// Printable text, with a block for each reason.
pub fn explain(judged: &Judged, case: &JudgedCase) -> String {
    let attempts = judged.run.attempts_at(&case.info.id);
    let mut text = String::new();
    for reason in &case.verdict.reasons {
        let mut rows = rows(judged, reason, attempts);
        for (index, frame) in last_frames(judged, reason, attempts).into_iter().flatten().enumerate() {
            rows.push((if index == 0 { "last frames" } else { "" }, frame));
        }
        for (label, row) in rows {
            text += &format!("  {label:12}{row}\n");
        }
    }
    // With no miss there are no last frames, yet the log may say why the device was silent.
    let has_miss = case.verdict.reasons.iter().any(|reason| reason.miss().is_some());
    if let Some(attempt) = attempts.last().filter(|_| !has_miss && !text.is_empty()) {
        for (index, line) in log::last_lines(attempt).iter().enumerate() {
            text += &format!("  {:12}{line}\n", if index == 0 { "its log" } else { "" });
        }
    }
    printable(&text)
}

fn last_frames(judged: &Judged, reason: &Reason, attempts: &[Attempt]) -> Option<Vec<String>> {
    let miss = reason.miss()?;
    let attempt = attempts.get(miss.attempt)?;
    let conditions = &judged.run.parts[0].conditions;
    Some(last_messages(judged.protocol?, conditions, attempt, miss.finding.at, MESSAGES_SHOWN))
}

/// One reason, as labelled rows.
pub(super) fn rows(judged: &Judged, reason: &Reason, attempts: &[Attempt]) -> Rows {
    let mut rows = Vec::new();
    if let Some(requirement) = judged.run.head.requirements.iter().find(|known| reason.is_about(&known.id)) {
        let label = if reason.status == Status::Warning { "warning" } else { "requirement" };
        rows.push((
            label,
            format!("{} (clause {}): {}", requirement.id, requirement.clause, requirement.text),
        ));
    }
    if let Some(miss) = reason.miss() {
        rows.extend(finding_rows(&miss.finding, attempts));
    }
    rows.extend(reasons::remarks(reason).into_iter().map(|remark| ("note", remark)));
    rows
}

fn finding_rows(finding: &Finding, attempts: &[Attempt]) -> Rows {
    let mut rows = vec![
        ("step", finding.place.to_string()),
        ("expected", words::expected(finding)),
        ("seen", words::seen(finding)),
    ];
    if let Some(measured) = &finding.measured {
        rows.push(("measured", describe(measured)));
    }
    let tries = tries(finding, attempts);
    if tries.len() > 1 {
        rows.push(("tries", tries.join("; ")));
    }
    if !finding.octets.is_empty() {
        rows.push(("octets", brief_hex(&finding.octets, OCTETS_SHOWN)));
    }
    rows
}

fn describe(measured: &Measurement) -> String {
    let least = measured.least.map(|least| format!("at least {least}"));
    let most = measured.most.map(|most| format!("at most {most}"));
    let limits: Vec<String> = least.into_iter().chain(most).collect();
    format!("from {}; the limit is {}", measured.interval, limits.join(" and "))
}

/// Every try of the finding's step.
fn tries(finding: &Finding, attempts: &[Attempt]) -> Vec<String> {
    let findings = attempts.iter().flat_map(|attempt| &attempt.result.findings);
    let mut tries = Vec::new();
    for other in findings.filter(|other| other.step == finding.step) {
        let Some(measured) = &other.measured else { continue };
        let remark = match other.outcome {
            Outcome::Try { placement: Placement::Inside, .. } => "",
            Outcome::Try { placement: Placement::Undecided, .. } => " (too close)",
            _ => " (outside)",
        };
        tries.push(format!("{}{remark}", measured.interval));
    }
    tries
}
