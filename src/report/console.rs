//! A run as text. Everything here is printable, whatever a device or a file says.

use super::explain;
use super::facts;
use super::outcome::{self, Assessment};
use crate::judge::{CaseVerdict, RequirementVerdict, Verdict};
use crate::judge::{Judged, JudgedCase, Standing};
use crate::model::text::{counted, printable};
use crate::model::{CaseInfo, Strength};
use crate::time::Duration;
use std::collections::BTreeMap;

/// "4 min 12 s".
pub fn span(duration: Duration) -> String {
    match duration.as_secs_f64().round() as i64 {
        ..10 => format!("{:.1} s", duration.as_secs_f64()),
        seconds @ ..60 => format!("{seconds} s"),
        seconds => format!("{} min {} s", seconds / 60, seconds % 60),
    }
}

/// A case as it ends: its verdict, and the weightiest reason for it.
pub fn case_line(info: &CaseInfo, verdict: &CaseVerdict) -> String {
    let word = match verdict.verdict {
        Verdict::Pass if !verdict.reasons.is_empty() => "warning".into(),
        Verdict::Pass | Verdict::Skipped => verdict.verdict.to_string(),
        other => other.to_string().to_uppercase(),
    };
    let reason =
        verdict.reasons.first().map(|reason| format!("\n{:13}{}", "", reason.headline())).unwrap_or_default();
    printable(&format!("{word:13}{} [{}]{reason}", info.id, info.requirements.join(" ")))
}

/// The details of what did not pass, a summary for each device, and the closing line.
pub fn conclusion(devices: &[Judged]) -> String {
    findings(devices) + &closing_line(devices)
}

pub fn findings(devices: &[Judged]) -> String {
    devices.iter().map(details).chain(devices.iter().map(summary)).collect()
}

/// The worst outcome of the devices, and why each has its own.
pub fn outcome(devices: &[Judged], assessments: &[Assessment]) -> String {
    let mut text = format!("\noutcome: {}\n", outcome::worst(assessments));
    for (device, assessment) in devices.iter().zip(assessments) {
        if devices.len() > 1 {
            text += &format!("  {}: {}\n", one_line(&device.run.head.label), assessment.acceptance);
        }
        text.extend(assessment.reasons.iter().map(|reason| format!("  - {}\n", one_line(reason))));
    }
    text
}

/// A name or a reason must not pass for a line of the rig's own.
pub fn one_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

pub fn closing_line(devices: &[Judged]) -> String {
    let mandatory = devices
        .iter()
        .flat_map(|device| &device.requirements)
        .filter(|(requirement, _)| requirement.strength == Strength::Shall);
    let verdicts: Vec<_> = mandatory.map(|&(_, verdict)| verdict).collect();
    let count = |wanted| verdicts.iter().filter(|&&verdict| verdict == wanted).count();
    let [passed, failed, partly, absent] = [
        RequirementVerdict::Pass,
        RequirementVerdict::Fail,
        RequirementVerdict::PartlyChecked,
        RequirementVerdict::NotApplicable,
    ]
    .map(count);
    let mut text = format!(
        "\n{} of {} mandatory requirements were checked: {passed} passed, {failed} failed",
        passed + failed,
        verdicts.len()
    );
    text.extend((partly > 0).then(|| format!("; {partly} more were partly checked")));
    text.extend((absent > 0).then(|| format!("; {absent} not applicable")));
    text + ".\n"
}

fn details(device: &Judged) -> String {
    let needs_telling =
        |verdict: &CaseVerdict| verdict.verdict != Verdict::Skipped && !verdict.reasons.is_empty();
    let cases = device.cases.iter().filter(|case| case.was_attempted && needs_telling(&case.verdict));
    let block = |case: &JudgedCase| {
        let word = if case.verdict.verdict == Verdict::Pass {
            "WARNING".into()
        } else {
            case.verdict.verdict.to_string().to_uppercase()
        };
        let waived = if case.standing == Standing::Waived { " (waived)" } else { "" };
        let title = one_line(&format!("{word}{waived} {}: {}", case.info.id, case.info.title));
        format!("\n{title}\n{}", explain(device, case))
    };
    cases.map(block).collect()
}

fn summary(device: &Judged) -> String {
    let head = &device.run.head;
    let mut text = format!("\n{} (role {})\n", one_line(&head.label), head.conditions.role);
    text.extend(facts(device).into_iter().map(|(label, fact)| format!("  {label:16}{}\n", one_line(&fact))));
    printable(&text)
}

/// What a reader must know beside the verdicts, as labelled rows.
pub fn facts(device: &Judged) -> Vec<(&'static str, String)> {
    let (run, conditions) = (device.run, &device.run.head.conditions);
    let not_run = facts::not_run(device);
    let mut rows = vec![("cases", facts::tally(device))];
    for (label, verdict) in
        [("failed", RequirementVerdict::Fail), ("inconclusive", RequirementVerdict::Inconclusive)]
    {
        let ids = device.requirements_with(verdict);
        rows.extend(
            (!ids.is_empty() && (verdict == RequirementVerdict::Fail || not_run == 0))
                .then(|| (label, ids.join(" "))),
        );
    }
    let mut skips = BTreeMap::<String, usize>::new();
    device
        .cases
        .iter()
        .flat_map(|case| &case.verdict.skip)
        .for_each(|skip| *skips.entry(skip.to_string()).or_default() += 1);
    rows.extend(
        skips.into_iter().map(|(why, count)| ("skipped", format!("{}: {why}", counted(count, "case")))),
    );
    rows.extend(outcome::waiver_uses(device).iter().map(|(waiver, state)| state.row(waiver)));
    rows.extend(run.head.firmware.iter().map(|firmware| ("firmware", facts::firmware(firmware))));
    if !run.lines.is_empty() {
        rows.extend(facts::line(run));
        rows.push(("tolerance", facts::tolerance(&conditions.settings)));
    }
    let readings: Vec<String> =
        device.readings().into_iter().map(|(reading, form)| format!("{reading}={form}")).collect();
    rows.extend((!readings.is_empty()).then(|| ("readings seen", readings.join(", "))));
    rows.extend(device.protocol.map(|protocol| ("not testable", protocol.catalogue().untestable.into())));
    rows.extend(facts::stand_ins(device).into_iter().map(|note| ("note", note.into())));
    rows.extend(run.stop.iter().map(|stop| ("stopped", facts::stop(stop))));
    rows
}
