//! A run as text: a line as each case ends, and then the details, a summary and the outcome.
//! Everything here is printable, whatever a device or a file says.

use super::detail::explain;
use super::text::{Rows, Styled, one_line};
use super::{facts, outcome, reasons};
use crate::judge::acceptance::{Acceptance, Assessment, worst};
use crate::judge::stand_in::{StandIn, stand_ins};
use crate::judge::{CaseVerdict, Judged, RequirementStatus, Standing, Status, blocked};
use crate::model::text::counted;
use crate::model::{CaseInfo, LineErrors, Strength};
use std::collections::{BTreeMap, BTreeSet};

const STATUS_WIDTH: usize = 13;

/// A case as it ends: its status, and the weightiest reason for it. `label` starts the first line,
/// and `notes` end it.
pub fn case_line(label: &str, info: &CaseInfo, verdict: &CaseVerdict, notes: &[String]) -> Styled {
    let status = verdict.status;
    let is_quiet = status.has_passed() || status == Status::Skipped;
    let word = if is_quiet { status.to_string() } else { status.to_string().to_uppercase() };
    let padding = " ".repeat(STATUS_WIDTH.saturating_sub(word.len()));

    let mut line = Styled::default();
    line.push(label);
    line.push_toned(status, word);
    line.push(format!("{padding}{} [{}]", info.id, info.requirements.join(" ")));
    for note in notes {
        line.push(format!("  ({note})"));
    }
    if let Some(reason) = verdict.reasons.first() {
        line.push(format!("\n{:STATUS_WIDTH$}{}", "", reasons::headline(reason)));
    }
    line
}

/// All that ends a run.
pub fn ending(devices: &[Judged], assessments: &[Assessment]) -> Styled {
    let mut text = findings(devices, summary);
    push_outcome(&mut text, devices, assessments);
    text.push(closing_line(devices));
    text
}

/// The end of a run that nobody wants to accept a device by: a few picked cases, or the reference devices.
pub fn brief_ending(devices: &[Judged], assessments: &[Assessment]) -> Styled {
    let mut text = findings(devices, results);
    let acceptance = worst(assessments);
    let is_reference = devices.iter().all(|device| stand_ins(device).contains(&StandIn::VirtualClock));
    let caveat = match acceptance {
        Acceptance::Incomplete if is_reference => {
            ". No real device was tested, only the rig's own reference devices."
        }
        Acceptance::Incomplete => ", since only a part of the suites was run",
        _ => "",
    };
    text.push(format!("\noutcome: {acceptance}{caveat}"));
    text.push(closing_line(devices));
    let cases = || devices.iter().flat_map(|device| &device.cases);
    if cases().all(|case| case.verdict.status.has_passed())
        && devices.iter().all(|device| device.run.stop.is_none())
    {
        text.push_toned(Status::Pass, format!("Success: {} passed.", counted(cases().count(), "case")));
    }
    text
}

/// The same with no outcome, for a run that has no record.
pub fn conclusion(devices: &[Judged]) -> String {
    format!("{}{}", findings(devices, summary), closing_line(devices))
}

fn findings(devices: &[Judged], rows_of: fn(&Judged) -> Rows) -> Styled {
    let mut text = Styled::default();
    for device in devices {
        push_details(&mut text, device);
    }
    for device in devices {
        let head = &device.run.head;
        text.push(format!("\n{} (role {})\n", one_line(&head.label), head.conditions.role));
        for (label, fact) in rows_of(device) {
            text.push(format!("  {label:16}{}\n", one_line(&fact)));
        }
    }
    text
}

fn push_details(text: &mut Styled, device: &Judged) {
    let mut told_otherwise = BTreeSet::new();
    for group in blocked(&device.cases) {
        // Where no failure explains them, the first case must.
        let others = group.cases.iter().skip(usize::from(group.cause.is_none()));
        told_otherwise.extend(others.map(|case| &case.info.id));
    }
    for case in device.cases.iter().filter(|case| !told_otherwise.contains(&case.info.id)) {
        let status = case.verdict.status;
        if !status.is_troubled() && status != Status::Warning {
            continue;
        }
        let waived = if case.standing == Standing::Waived { " (waived)" } else { "" };
        text.push("\n");
        text.push_toned(status, status.to_string().to_uppercase());
        text.push(one_line(&format!("{waived} {}: {}", case.info.id, case.info.title)));
        text.push(format!("\n{}", explain(device, case)));
    }
}

/// The worst outcome of the devices, and why each has its own.
fn push_outcome(text: &mut Styled, devices: &[Judged], assessments: &[Assessment]) {
    let acceptance = worst(assessments);
    text.push("\n");
    text.push_toned(acceptance, format!("outcome: {acceptance}"));
    text.push("\n");
    for (device, assessment) in devices.iter().zip(assessments) {
        if devices.len() > 1 {
            text.push(format!("  {}: {}\n", one_line(&device.run.head.label), assessment.acceptance));
        }
        for sentence in outcome::sentences(assessment) {
            text.push(format!("  - {}\n", one_line(&sentence)));
        }
    }
}

fn closing_line(devices: &[Judged]) -> String {
    let all = || devices.iter().flat_map(|device| &device.requirements);
    let mandatory = || all().filter(|(requirement, _)| requirement.strength == Strength::Shall);
    let count = |wanted| mandatory().filter(|(_, status)| *status == wanted).count();
    let passed = count(RequirementStatus::Pass) + count(RequirementStatus::Warning);
    let failed = count(RequirementStatus::Fail);
    let mut text = format!(
        "\n{} of {} mandatory requirements were checked: {passed} passed, {failed} failed",
        passed + failed,
        mandatory().count()
    );
    let partly = count(RequirementStatus::PartlyChecked);
    if partly > 0 {
        text += &format!("; {partly} more were partly checked");
    }
    let absent = count(RequirementStatus::NotApplicable);
    if absent > 0 {
        text += &format!("; {absent} not applicable");
    }
    let others_failed = all().filter(|(_, status)| *status == RequirementStatus::Fail).count() - failed;
    if others_failed > 0 {
        text += &format!("; {} failed", counted(others_failed, "optional requirement"));
    }
    text + ".\n"
}

/// What came of the cases.
fn results(device: &Judged) -> Rows {
    let run = device.run;
    let mut rows = vec![("cases", facts::tally(device))];
    let groups = blocked(&device.cases);
    let grouped = groups.iter().flat_map(|group| &group.cases).flat_map(|case| &case.info.requirements);
    let grouped: BTreeSet<&str> = grouped.map(String::as_str).collect();
    let mut inconclusive = device.requirements_with(RequirementStatus::Inconclusive);
    inconclusive.retain(|id| !grouped.contains(id));
    for (label, ids) in
        [("failed", device.requirements_with(RequirementStatus::Fail)), ("inconclusive", inconclusive)]
    {
        if !ids.is_empty() {
            rows.push((label, ids.join(" ")));
        }
    }
    rows.extend(groups.iter().map(|group| ("blocked", reasons::blocked(group))));
    for case in device.cases.iter().filter(|_| run.head.repeat.is_some()) {
        if let Some(rounds) = reasons::rounds(case.verdict.rounds) {
            rows.push(("repeated", format!("{} {rounds}", case.info.id)));
        }
    }
    rows.extend(facts::restarts(run).into_iter().map(|restart| ("restart", restart)));
    rows.extend(skips(device));
    for (waiver, state) in device.waiver_uses() {
        let state = outcome::waiver_use(state);
        rows.push((
            "waiver",
            format!("{}: {state} (until {}: {})", waiver.requirement, waiver.expires, waiver.reason),
        ));
    }
    let has_troubled_line = device.line.doubts > 0 || device.line.errors != LineErrors::default();
    if has_troubled_line {
        rows.extend(facts::line_health(device.line).map(|health| ("line health", health)));
    }
    if let Some(stop) = &run.stop {
        rows.push(("stopped", facts::stop(stop)));
    }
    rows
}

/// The results, and what a reader must know beside them.
pub(super) fn summary(device: &Judged) -> Rows {
    let run = device.run;
    let mut rows = results(device);
    if let Some(firmware) = &run.head.firmware {
        rows.push(("firmware", facts::firmware(firmware)));
    }
    if !run.lines.is_empty() {
        rows.extend(facts::line(run));
        rows.push(("tolerance", facts::tolerance(&run.head.conditions.settings)));
    }
    let readings: Vec<String> =
        device.readings().into_iter().map(|(reading, form)| format!("{reading}={form}")).collect();
    if !readings.is_empty() {
        rows.push(("readings seen", readings.join(", ")));
    }
    if let Some(protocol) = device.protocol {
        rows.push(("not testable", protocol.catalogue().untestable.into()));
    }
    for stand_in in stand_ins(device) {
        rows.push(("note", facts::stand_in(stand_in).into()));
    }
    rows
}

fn skips(device: &Judged) -> Rows {
    let mut counts = BTreeMap::<String, usize>::new();
    for skip in device.cases.iter().filter_map(|case| case.verdict.skip.as_ref()) {
        *counts.entry(skip.to_string()).or_default() += 1;
    }
    counts.into_iter().map(|(why, count)| ("skipped", format!("{}: {why}", counted(count, "case")))).collect()
}
