//! The facts of a run, in the words that every report uses.

use super::text::span;
use super::words;
use crate::judge::stand_in::StandIn;
use crate::judge::{Health, Judged, Status};
use crate::model::text::counted;
use crate::model::{LineErrors, Settings, Tolerance};
use crate::record::{DeviceRun, Firmware, Stop};
use std::collections::{BTreeMap, BTreeSet};

pub fn tally(device: &Judged) -> String {
    let passed = device.count(Status::Pass) + device.count(Status::Warning);
    let length = span(device.cases.iter().map(|case| case.length).sum());
    format!(
        "{passed} passed, {} failed, {} inconclusive, {} in error, {} skipped, {} not run; {length} on the line",
        device.count(Status::Fail),
        device.count(Status::Inconclusive),
        device.count(Status::Error),
        device.count(Status::Skipped),
        device.count(Status::NotRun),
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

/// `None` where there was no line to doubt.
pub fn line_health(health: Health) -> Option<String> {
    if health.octets == 0 {
        return None;
    }
    let mut text =
        format!("{} about the line in {}", counted(health.doubts, "doubt"), counted(health.octets, "octet"));
    if health.errors != LineErrors::default() {
        text += &format!("; the driver counted {}", words::line_errors(&health.errors));
    }
    Some(text)
}

/// Each time that the device went back to its start-up by itself, lawfully or not.
pub fn restarts(run: &DeviceRun) -> Vec<String> {
    let mut cases_by_stimulus = BTreeMap::<&String, BTreeSet<&String>>::new();
    for attempt in run.attempts.values().flatten() {
        for stimulus in &attempt.result.restarts {
            cases_by_stimulus.entry(stimulus).or_default().insert(&attempt.case);
        }
    }
    let tell = |(stimulus, cases): (&String, BTreeSet<&String>)| {
        let place = match Vec::from_iter(cases)[..] {
            [only] => only.clone(),
            ref several => counted(several.len(), "case"),
        };
        format!("the device restarted after `{stimulus}`, in {place}")
    };
    cases_by_stimulus.into_iter().map(tell).collect()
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

pub fn stand_in(stand_in: StandIn) -> &'static str {
    match stand_in {
        StandIn::VirtualClock => {
            "No real device was tested: this is the rig's own reference device, on a virtual clock."
        }
        StandIn::Program => {
            "No board, adapter or cable was tested: this is the user's program on a virtual clock."
        }
        StandIn::UnpacedLine => "Octets took no time on the line, so it was no real serial line.",
        StandIn::ReferenceDevice => "The bench names the device as one of the rig's own reference devices.",
        StandIn::Emulator => "The device ran as a program, so no board, adapter or cable was tested.",
        StandIn::Pty => "The line was a pseudo-terminal, so no adapter or cable was tested.",
    }
}

pub fn stop(stop: &Stop) -> String {
    match stop {
        Stop::Silent => "the device was silent".into(),
        Stop::Interrupted => "the run was interrupted".into(),
        Stop::FirstFailure => "--fail-fast ended it at the first failure".into(),
        Stop::CrashLoop => "the device crashes as it starts".into(),
        Stop::Broken(cause) => format!("the bench broke, and the device is not to blame: {cause}"),
    }
}
