//! Whether a device is accepted, and on what grounds.
//!
//! Each ground allows at best one outcome, and the device gets the worst of them.

use super::judged::{Judged, WaiverUse};
use super::releases::Origin;
use super::stand_in::{StandIn, stand_ins};
use super::status::Gap;
use super::suites;
use crate::model::{Ending, Lapse, Skip, Strength, Tolerance};
use crate::record::{Digest, Header, Stop};
use std::collections::BTreeSet;

/// A declared tolerance above this counts as a waiver.
pub const WIDEST_TOLERANCE: Tolerance = Tolerance(0.10);

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
pub enum Acceptance {
    #[strum(to_string = "accepted")]
    Accepted,
    #[strum(to_string = "accepted with waivers")]
    WithWaivers,
    #[strum(to_string = "incomplete")]
    Incomplete,
    #[strum(to_string = "not accepted")]
    NotAccepted,
}

/// Something that keeps a device from being simply accepted.
#[derive(Clone, Debug)]
pub enum Ground {
    /// These requirements have this gap, and no waiver covers it.
    Open(Gap, Vec<String>),
    StandIn(StandIn),
    /// The suites are not built-in ones. This version of the rig made the run.
    OtherSuites {
        rig_version: String,
    },
    NeverOpened,
    Stopped(Stop),
    Nameless,
    UnknownProtocol(String),
    /// The device failed these requirements, and waivers excuse it.
    WaivedFailures(Vec<String>),
    /// These were skipped or inconclusive, and waivers excuse it.
    WaivedUnchecked(Vec<String>),
    WideTolerance(Tolerance),
}

impl Ground {
    fn allows(&self) -> Acceptance {
        match self {
            Self::Open(Gap::Failed, _) => Acceptance::NotAccepted,
            Self::WaivedFailures(_) | Self::WaivedUnchecked(_) | Self::WideTolerance(_) => {
                Acceptance::WithWaivers
            }
            _ => Acceptance::Incomplete,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Assessment {
    pub acceptance: Acceptance,
    /// The weightiest first.
    pub grounds: Vec<Ground>,
    /// Why cases were not asked of the device, each with its requirements. That weighs nothing in
    /// the outcome, but a buyer must see it.
    pub exemptions: Vec<(Skip, BTreeSet<String>)>,
    pub suites: Digest,
    pub origin: Origin,
    /// The names of the suites that ran beside the built-in ones.
    pub added: Vec<String>,
    /// How many attempts the operator chose to do again.
    pub redone: usize,
}

pub fn worst(assessments: &[Assessment]) -> Acceptance {
    assessments.iter().map(|assessment| assessment.acceptance).max().unwrap_or(Acceptance::Incomplete)
}

pub fn assess(device: &Judged, header: &Header) -> Assessment {
    let suites = suites::digest(&header.sources(), &device.run.head);
    let is_own = device.protocol.is_some_and(|protocol| protocol.catalogue().description().is_some());
    let added = suites::added_to_built_in(&header.sources(), &device.run.head);
    let origin = if is_own {
        Origin::Own
    } else if !added.is_empty() {
        Origin::BuiltIn
    } else {
        Origin::of(suites, header, &device.run.head)
    };

    let mut grounds = Vec::from_iter(open_gap(device, Gap::Failed));
    grounds.extend(stand_ins(device).into_iter().map(Ground::StandIn));
    if origin == Origin::Other {
        grounds.push(Ground::OtherSuites { rig_version: header.rig_version.clone() });
    }
    grounds.extend(shortcomings(device));
    grounds.extend(concessions(device));

    let acceptance = grounds.iter().map(Ground::allows).max().unwrap_or(Acceptance::Accepted);
    Assessment {
        acceptance,
        grounds,
        exemptions: exemptions(device),
        suites,
        origin,
        added,
        redone: redone(device),
    }
}

/// The best that a planned run can come to: what it would be if every case that runs were to pass.
pub fn forecast(device: &Judged, header: &Header) -> Assessment {
    let mut assessment = assess(device, header);
    assessment.grounds.retain(|ground| !matches!(ground, Ground::NeverOpened | Ground::Open(Gap::NotRun, _)));
    assessment.acceptance =
        assessment.grounds.iter().map(Ground::allows).max().unwrap_or(Acceptance::Accepted);
    assessment
}

fn redone(device: &Judged) -> usize {
    let attempts = device.run.attempts.values().flatten();
    attempts.filter(|attempt| attempt.result.ending == Ending::Void(Lapse::Redone)).count()
}

/// What keeps the run from being a whole test of a known device.
fn shortcomings(device: &Judged) -> Vec<Ground> {
    let run = device.run;
    let mut grounds = Vec::new();
    if run.lines.is_empty() {
        grounds.push(Ground::NeverOpened);
    }
    if let Some(stop) = &run.stop {
        grounds.push(Ground::Stopped(stop.clone()));
    }
    if run.head.identity.name.as_ref().is_none_or(|name| name.trim().is_empty()) {
        grounds.push(Ground::Nameless);
    }
    if device.protocol.is_none() {
        grounds.push(Ground::UnknownProtocol(run.head.protocol.clone()));
    }
    let unchecked = [Gap::Inconclusive, Gap::NoMeans, Gap::NotRun, Gap::NotSelected];
    grounds.extend(unchecked.into_iter().filter_map(|gap| open_gap(device, gap)));
    grounds
}

/// Any requirement can fail a device. Only a mandatory one must be checked.
fn open_gap(device: &Judged, gap: Gap) -> Option<Ground> {
    let mandatory = device.run.head.requirements.iter().filter(|known| known.strength == Strength::Shall);
    let mandatory: BTreeSet<&String> = mandatory.map(|known| &known.id).collect();
    let mut ids = Vec::new();
    for (id, gaps) in &device.gaps {
        let matters = gap == Gap::Failed || mandatory.contains(id);
        if matters && gaps.contains(&gap) && !device.is_waived(id, gap) {
            ids.push(id.clone());
        }
    }
    if ids.is_empty() { None } else { Some(Ground::Open(gap, ids)) }
}

fn concessions(device: &Judged) -> Vec<Ground> {
    let mut grounds = Vec::new();
    let mut failed = BTreeSet::new();
    let mut unchecked = BTreeSet::new();
    for (waiver, state) in device.waiver_uses() {
        match state {
            WaiverUse::Applied(Gap::Failed) => failed.insert(waiver.requirement.clone()),
            WaiverUse::Applied(_) => unchecked.insert(waiver.requirement.clone()),
            _ => continue,
        };
    }
    if !failed.is_empty() {
        grounds.push(Ground::WaivedFailures(Vec::from_iter(failed)));
    }
    if !unchecked.is_empty() {
        grounds.push(Ground::WaivedUnchecked(Vec::from_iter(unchecked)));
    }
    if let Some(declared) = device.run.head.conditions.settings.tolerance
        && declared.0 > WIDEST_TOLERANCE.0
    {
        grounds.push(Ground::WideTolerance(declared));
    }
    grounds
}

fn exemptions(device: &Judged) -> Vec<(Skip, BTreeSet<String>)> {
    let mut exemptions: Vec<(Skip, BTreeSet<String>)> = Vec::new();
    for case in device.cases.iter().filter(|case| case.verdict.gaps.is_empty()) {
        let Some(skip) = &case.verdict.skip else { continue };
        let ids = case.info.requirements.iter().cloned();
        match exemptions.iter_mut().find(|(other, _)| other == skip) {
            Some((_, known)) => known.extend(ids),
            None => exemptions.push((skip.clone(), ids.collect())),
        }
    }
    exemptions
}
