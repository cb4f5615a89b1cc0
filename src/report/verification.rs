//! Where a record disagrees with itself, in words.
//!
//! `judge::verify` finds the differences, and this gives each a line.

use crate::document::Problems;
use crate::judge::verify::{AttemptFlaw, Changed, DeviceFlaw, Flaw, Verification};

/// A sentence for each difference, the weightiest first.
pub fn differences(found: &Verification) -> Vec<String> {
    let flaws = found.flaws.iter().chain(&found.findings).map(flaw);
    found.verdicts.iter().map(changed).chain(flaws).collect()
}

fn changed(Changed { case, recorded, replayed }: &Changed) -> String {
    if recorded == replayed {
        return format!("{case} is recorded as {recorded}, and replays so for other requirements");
    }
    format!("{case} is recorded as {recorded}, and replays as {replayed}")
}

fn flaw(flaw: &Flaw) -> String {
    match flaw {
        Flaw::Device { label, flaw } => of_device(label, flaw),
        Flaw::Attempt { line, case, flaw } => format!("line {line}: {}", of_attempt(case, *flaw)),
    }
}

fn of_device(label: &str, flaw: &DeviceFlaw) -> String {
    let no_replay = |cause: &str| format!("{label} cannot be replayed: {cause}");
    match flaw {
        DeviceFlaw::UnknownProtocol => no_replay("its protocol is unknown"),
        DeviceFlaw::RefusedSettings(message) => no_replay(message),
        DeviceFlaw::UnreadableSuites(problems) => no_replay(&first_line(problems)),
        DeviceFlaw::NoSuite => no_replay("no suite is for its role"),
        DeviceFlaw::OtherRequirements => format!("{label}: its requirements are not those of the suites"),
        DeviceFlaw::MissingCase(id) => format!("{label}: the case {id} is missing from its plan"),
        DeviceFlaw::AlteredCase(id) => format!("{label}: the case {id} is not as the suites have it"),
        DeviceFlaw::WrongIntent(id) => {
            format!("{label}: the case {id} is not skipped as its bench calls for")
        }
        DeviceFlaw::UnreadableBench(problems) => {
            format!("{label}: its bench file cannot be read: {}", first_line(problems))
        }
        DeviceFlaw::OtherBench => {
            format!("{label}: its identity or declared values are not those of its bench file")
        }
    }
}

fn of_attempt(id: &str, flaw: AttemptFlaw) -> String {
    match flaw {
        AttemptFlaw::Missing => format!("the run ended in order, yet an attempt at {id} is missing"),
        AttemptFlaw::Overlaps => format!("this attempt at {id} begins before the one above it ends"),
        AttemptFlaw::Uncalled => format!("nothing before it called for this attempt at {id}"),
        AttemptFlaw::UnknownCase => format!("the suites hold no case {id}"),
        AttemptFlaw::Panics => format!("the rig panics on this attempt at {id}"),
        AttemptFlaw::OtherFindings => {
            format!("the octets and times of {id} give other findings than it records")
        }
        AttemptFlaw::OtherTraffic => {
            format!("in {id} the rig would not have sent or awaited what is recorded")
        }
    }
}

fn first_line(problems: &Problems) -> String {
    problems.to_string().lines().next().unwrap_or_default().to_owned()
}
