//! Whether a device is accepted, and why.

use super::waiver::Waiver;
use super::{Gap, Judged, facts, suites};
use crate::model::text::counted;
use crate::model::{Strength, Tolerance};
use crate::protocols::Sources;
use crate::record::{Digest, Header, RIG_VERSION};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// A declared tolerance above this counts as a waiver.
const WIDEST_TOLERANCE: Tolerance = Tolerance(0.10);
const MOST_IDS_LISTED: usize = 12;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Acceptance {
    Accepted,
    WithWaivers,
    Incomplete,
    NotAccepted,
}

impl fmt::Display for Acceptance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["accepted", "accepted with waivers", "incomplete", "not accepted"][*self as usize])
    }
}

#[derive(Clone, Debug)]
pub struct Assessment {
    pub acceptance: Acceptance,
    /// Sentences, the weightiest first.
    pub reasons: Vec<String>,
    pub suites: Digest,
    pub has_built_in_suites: bool,
}

pub fn worst(assessments: &[Assessment]) -> Acceptance {
    assessments.iter().map(|assessment| assessment.acceptance).max().unwrap_or(Acceptance::Incomplete)
}

pub fn assess(device: &Judged, header: &Header) -> Assessment {
    let [suites, built_in] =
        [header.sources(), Sources::built_in()].map(|sources| suites::digest(&sources, &device.run.head));
    let mut missing: Vec<String> = facts::stand_ins(device).into_iter().map(Into::into).collect();
    missing.extend((suites != built_in).then(|| other_suites(header)));
    missing.extend(shortcomings(device));
    let grounds = [
        (Acceptance::NotAccepted, open_gaps(device, Gap::Failed).into_iter().collect()),
        (Acceptance::Incomplete, missing),
        (Acceptance::WithWaivers, concessions(device)),
    ];
    let acceptance = grounds
        .iter()
        .find(|(_, reasons)| !reasons.is_empty())
        .map_or(Acceptance::Accepted, |ground| ground.0);
    let mut reasons: Vec<String> = grounds.into_iter().flat_map(|(_, reasons)| reasons).collect();
    match acceptance {
        Acceptance::Accepted => {
            reasons.push("Every mandatory requirement that applies was checked, and passed.".into())
        }
        Acceptance::WithWaivers => reasons.push(
            "Apart from that, every mandatory requirement that applies was checked, and passed.".into(),
        ),
        Acceptance::Incomplete | Acceptance::NotAccepted => {}
    }
    reasons.extend(exemptions(device));
    Assessment { acceptance, reasons, suites, has_built_in_suites: suites == built_in }
}

fn other_suites(header: &Header) -> String {
    match header.rig_version.as_str() {
        RIG_VERSION => "The suites differ from the built-in ones.".into(),
        other => format!(
            "The suites differ from those built into this rig, version {RIG_VERSION}. Version {other} made the run."
        ),
    }
}

/// What keeps the run from being a whole test of a known device.
fn shortcomings(device: &Judged) -> Vec<String> {
    let run = device.run;
    let is_named = run.head.identity.name.as_ref().is_some_and(|name| !name.trim().is_empty());
    let of_the_run = [
        run.lines.is_empty().then(|| "The line was never opened.".into()),
        run.stop.as_ref().map(|stop| format!("The run stopped early: {}.", facts::stop(stop))),
        (!is_named).then(|| "No bench file names the device.".into()),
        device
            .protocol
            .is_none()
            .then(|| format!("This rig does not know the protocol {}.", run.head.protocol)),
    ];
    let gaps =
        [Gap::Inconclusive, Gap::NoMeans, Gap::NotRun, Gap::NotSelected].map(|gap| open_gaps(device, gap));
    of_the_run.into_iter().chain(gaps).flatten().collect()
}

/// Any requirement can fail a device. Only a mandatory one must be checked.
fn open_gaps(device: &Judged, gap: Gap) -> Option<String> {
    let mandatory = device.requirements.iter().filter(|(known, _)| known.strength == Strength::Shall);
    let mandatory: BTreeSet<&str> = mandatory.map(|(known, _)| known.id.as_str()).collect();
    let open =
        device.gaps.iter().filter(|(id, gaps)| gaps.contains(&gap) && device.waiver_for(id, gap).is_none());
    let ids: Vec<&str> =
        open.map(|(id, _)| id.as_str()).filter(|id| gap == Gap::Failed || mandatory.contains(id)).collect();
    let what = match gap {
        _ if ids.is_empty() => return None,
        Gap::Failed => {
            return Some(format!("The device failed {}: {}.", counted(ids.len(), "requirement"), list(&ids)));
        }
        Gap::Inconclusive => "Inconclusive",
        Gap::NoMeans => "Skipped, wholly or in part, as the bench lacks the means",
        Gap::NotRun => "Not run, wholly or in part",
        Gap::NotSelected => "Left out of the run, wholly or in part",
    };
    Some(format!("{what}: {} ({}).", counted(ids.len(), "mandatory requirement"), list(&ids)))
}

fn concessions(device: &Judged) -> Vec<String> {
    let uses = waiver_uses(device);
    let applied = uses.iter().filter(|(_, state)| matches!(state, Use::Applied(_)));
    let ids: Vec<&str> = applied.map(|(waiver, _)| waiver.requirement.as_str()).collect();
    let waived = (!ids.is_empty()).then(|| format!("Waived: {}.", list(&ids)));
    let tolerance =
        device.run.head.conditions.settings.tolerance.filter(|declared| declared.0 > WIDEST_TOLERANCE.0);
    let wide = tolerance.map(|declared| {
        format!("The declared tolerance of {declared} is above {WIDEST_TOLERANCE}, which counts as a waiver.")
    });
    waived.into_iter().chain(wide).collect()
}

/// What does not apply weighs nothing in the outcome, but a buyer must see it.
fn exemptions(device: &Judged) -> Vec<String> {
    let mut by_cause = BTreeMap::<String, Vec<&str>>::new();
    for case in device.cases.iter().filter(|case| case.gaps.is_empty()) {
        if let Some(skip) = &case.verdict.skip {
            by_cause
                .entry(skip.to_string())
                .or_default()
                .extend(case.info.requirements.iter().map(String::as_str));
        }
    }
    let sentence = |(cause, mut ids): (String, Vec<&str>)| {
        ids.sort_unstable();
        ids.dedup();
        format!("Cases of {} were not asked of the device ({cause}).", list(&ids))
    };
    by_cause.into_iter().map(sentence).collect()
}

fn list(ids: &[&str]) -> String {
    let more = ids.len().saturating_sub(MOST_IDS_LISTED);
    ids[..ids.len() - more].join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

/// What became of a waiver in one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Applied(Gap),
    Expired,
    /// The requirement passed, or does not apply.
    Unneeded,
    /// Some of the requirement's cases were not tried, and the rest passed.
    Untried,
}

impl Use {
    pub fn words(self) -> String {
        match self {
            Self::Applied(gap) => format!("{}, and waived", gap.words()),
            Self::Expired => "the waiver has expired, and covers nothing".into(),
            Self::Unneeded => "the waiver is no longer needed".into(),
            Self::Untried => "not run in full, which no waiver covers".into(),
        }
    }

    pub(super) fn row(self, Waiver { requirement, reason, expires, .. }: &Waiver) -> (&'static str, String) {
        ("waiver", format!("{requirement}: {} (until {expires}: {reason})", self.words()))
    }
}

pub fn waiver_uses<'a>(device: &'a Judged) -> Vec<(&'a Waiver, Use)> {
    let use_of = |waiver: &Waiver| match device.gaps.get(&waiver.requirement).and_then(|gaps| gaps.first()) {
        None => Use::Unneeded,
        Some(_) if waiver.has_expired => Use::Expired,
        Some(&gap) if gap.can_be_waived() => Use::Applied(gap),
        Some(_) => Use::Untried,
    };
    device.waivers.iter().map(|waiver| (waiver, use_of(waiver))).collect()
}
