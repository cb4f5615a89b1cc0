//! The facts of a run, in the words that every report uses.

use super::console::span;
use crate::judge::Judged;
use crate::judge::Verdict;
use crate::model::{ModemLine, Settings, Tolerance};
use crate::record::{DeviceRun, Firmware, LineKind, Stop};
use std::collections::BTreeMap;

pub fn not_run(device: &Judged) -> usize {
    device.cases.iter().filter(|case| !case.was_attempted && case.verdict.skip.is_none()).count()
}

pub fn tally(device: &Judged) -> String {
    let [pass, fail, inconclusive, error, skipped] =
        [Verdict::Pass, Verdict::Fail, Verdict::Inconclusive, Verdict::Error, Verdict::Skipped]
            .map(|verdict| device.count(verdict));
    let (not_run, length) = (not_run(device), span(device.cases.iter().map(|case| case.length).sum()));
    format!(
        "{pass} passed, {fail} failed, {} inconclusive, {error} in error, {skipped} skipped, {not_run} not run; {length} on the line",
        inconclusive - not_run
    )
}

pub fn firmware(firmware: &Firmware) -> String {
    format!("{}, SHA-256 {}", firmware.name, firmware.sha256)
}

pub fn tolerance(settings: &Settings) -> String {
    settings.tolerance.map_or(
        format!("none declared: within {} passes, and beyond {} fails", Tolerance::PASSES, Tolerance::FAILS),
        |tolerance| format!("{tolerance}, as declared"),
    )
}

pub fn levels(levels: &BTreeMap<ModemLine, bool>) -> String {
    let words = levels.iter().map(|(line, on)| format!("{} {}", line.name(), if *on { "on" } else { "off" }));
    words.collect::<Vec<_>>().join(", ")
}

/// The line, the allowance and the probe's work, as labelled rows.
pub fn line(run: &DeviceRun) -> Vec<(&'static str, String)> {
    let attempts = || run.attempts.values().flatten();
    let allowance = attempts()
        .map(|attempt| attempt.allowance)
        .max_by_key(|allowance| allowance.receive)
        .unwrap_or(run.head.conditions.allowance);
    let late = attempts().map(|attempt| attempt.worst_lateness).max().unwrap_or_default();
    let source = distinct(run.lines.iter().map(|line| &line.latency_source));
    let rows = [
        distinct(run.lines.iter().map(|line| &line.description)).map(|line| ("line", line)),
        source.map(|source| {
            ("allowance", format!("{allowance}, from {source}; widened by lateness of up to {late}"))
        }),
        distinct(run.lines.iter().flat_map(|line| &line.flashing)).map(|flashing| ("flashing", flashing)),
    ];
    rows.into_iter().flatten().collect()
}

/// Each text once, in order. `None` if there is none.
pub fn distinct<'a>(texts: impl Iterator<Item = &'a String>) -> Option<String> {
    let mut seen = Vec::new();
    for text in texts {
        if !seen.contains(&text.as_str()) {
            seen.push(text.as_str());
        }
    }
    (!seen.is_empty()).then(|| seen.join("; "))
}

/// What stood in for a real device or a real line, in any part of the run.
pub fn stand_ins(device: &Judged) -> Vec<&'static str> {
    let run = device.run;
    let takes_time =
        device.protocol.is_none_or(|protocol| protocol.catalogue().carrier == crate::model::Carrier::Stream);
    let note = |kind| match kind {
        LineKind::Virtual => {
            Some("No real device was tested: this is the rig's own reference device, on a virtual clock.")
        }
        LineKind::Pty => Some("The line was a pseudo-terminal, so no adapter or cable was tested."),
        LineKind::Emulator => Some("The device ran as a program, so no board, adapter or cable was tested."),
        LineKind::Serial | LineKind::Network => None,
    };
    let mut notes: Vec<_> = run.lines.iter().filter_map(|line| note(line.kind)).collect();
    if notes.is_empty() && takes_time && run.parts.iter().any(|part| part.was_unpaced) {
        notes.push("Octets took no time on the line, so it was no real serial line.");
    }
    if is_named_as_reference(run) && run.lines.iter().all(|line| line.kind != LineKind::Virtual) {
        notes.push("The bench names the device as one of the rig's own reference devices.");
    }
    notes.sort_unstable();
    notes.dedup();
    notes
}

/// Nothing on the line tells a reference device from a real one: only the name that `sim` gives it.
fn is_named_as_reference(run: &DeviceRun) -> bool {
    let words = |text: &str| -> Vec<String> {
        text.split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .map(str::to_lowercase)
            .collect()
    };
    let reference = words(&format!("reference {}", run.head.conditions.role));
    words(&run.head.label).windows(reference.len()).any(|window| window == reference)
}

pub fn stop(stop: &Stop) -> String {
    match stop {
        Stop::Silent => "the device was silent".into(),
        Stop::Interrupted => "the run was interrupted".into(),
        Stop::Broken(cause) => format!("the bench broke, and the device is not to blame: {cause}"),
    }
}
