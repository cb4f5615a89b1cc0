//! Why a case did not pass, for the person who must act on it: the requirement, what was expected
//! and seen, and the frames that led up to it.

use super::dialogue::{self, Answer};
use super::difference;
use super::text::{Rows, one_line};
use super::trace::last_messages;
use super::{log, reasons, words};
use crate::judge::{Judged, JudgedCase, Reason, Status};
use crate::model::text::{brief_hex, printable};
use crate::model::{CaseInfo, Finding, Measurement, Outcome, Placement};
use crate::protocols::Sources;
use crate::record::Attempt;

pub(super) const MEASURED: &str = "measured";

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
            text += &format!("  {label:12}{}\n", one_line(&row));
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
    Some(last_messages(judged.protocol?, conditions, attempt, &miss.finding, MESSAGES_SHOWN))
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
        let lead = reasons::mistiming(miss).or_else(|| words::certain_mistiming(&miss.finding));
        rows.extend(lead.map(|lead| ("time", lead)));
        rows.extend(finding_rows(&miss.finding));
        let tries = tries(&miss.finding, attempts);
        if tries.len() > 1 {
            rows.push(("tries", tries.join("; ")));
        }
        rows.extend(places(judged, &miss.finding, attempts));
    }
    rows.extend(reasons::remarks(reason).into_iter().map(|remark| ("note", remark)));
    rows
}

/// What the rig did, what the device had to do, and what it did.
pub fn finding_rows(finding: &Finding) -> Rows {
    let mut rows = Rows::new();
    let lead_up = words::lead_up(finding);
    if !lead_up.is_empty() {
        rows.push(("the rig", lead_up.join("; ")));
    }
    if let Some(Answer { wanted, given }) = dialogue::answer(finding) {
        rows.extend([("expected", wanted), ("seen", given)]);
        return rows;
    }
    rows.push(("expected", words::expected(finding)));
    rows.push(("seen", words::seen(finding)));
    if let Some(measured) = &finding.measured {
        rows.push((MEASURED, describe(measured)));
    }
    if let Some(divergence) = finding.divergence() {
        let [wanted, seen] = difference::side_by_side(&divergence);
        rows.extend([("difference", wanted), ("", seen)]);
    } else if !finding.octets.is_empty() {
        rows.push(("octets", brief_hex(&finding.octets, OCTETS_SHOWN)));
    }
    rows
}

/// The line of the case, then that of the shared step that it led to, and how to read a built-in one.
fn places(judged: &Judged, finding: &Finding, attempts: &[Attempt]) -> Rows {
    let place = &finding.place;
    let id = attempts.first().map(|attempt| &attempt.case);
    let case = judged.run.head.cases.iter().map(|case| &case.info).find(|info| Some(&info.id) == id);
    let in_start_state = |case: &&CaseInfo| finding.on_the_way_to.is_some() || case.place.file != place.file;
    let step = match (&place.called_from, case.filter(in_start_state)) {
        (Some(caller), _) => format!("{caller}, which calls {place}"),
        (None, Some(case)) => format!("{}, whose start state has {place}", case.place),
        (None, None) => place.to_string(),
    };
    let mut rows = vec![("step", step)];
    let is_built_in =
        |case: &&CaseInfo| Sources::built_in().cases.iter().any(|file| file.name == case.place.file);
    if let Some(case) = case.filter(is_built_in) {
        let how = format!(
            "`stutel-rig explain {}` shows it; `stutel-rig init --suites DIR` writes the files",
            case.id
        );
        rows.push(("", how));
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
