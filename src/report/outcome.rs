//! Why a device is accepted or not, and what became of each waiver, in words.
//!
//! The judge gives the grounds as data, and nothing is decided here.

use super::{facts, reasons};
use crate::judge::acceptance::{Acceptance, Assessment, Ground, WIDEST_TOLERANCE};
use crate::judge::waiver::Waiver;
use crate::judge::{Gap, Origin, WaiverUse};
use crate::model::text::counted;
use crate::record::RIG_VERSION;

const MOST_IDS_LISTED: usize = 12;

/// The weightiest first.
pub fn sentences(assessment: &Assessment) -> Vec<String> {
    let mut sentences: Vec<String> = assessment.grounds.iter().map(ground).collect();
    let extent = if assessment.exemptions.is_empty() { "" } else { " at least in part" };
    let all_passed = format!("mandatory requirement that applies was checked{extent}, and passed.");
    match assessment.acceptance {
        Acceptance::Accepted => sentences.push(format!("Every {all_passed}")),
        Acceptance::WithWaivers => sentences.push(format!("Apart from that, every {all_passed}")),
        Acceptance::Incomplete | Acceptance::NotAccepted => {}
    }
    let mut exemptions: Vec<_> =
        assessment.exemptions.iter().map(|(skip, ids)| (skip.to_string(), ids)).collect();
    exemptions.sort();
    for (cause, ids) in exemptions {
        sentences.push(format!("Cases of {} were not asked of the device ({cause}).", list(ids)));
    }
    if !assessment.added.is_empty() {
        sentences.push(format!("These suites ran beside the built-in ones: {}.", list(&assessment.added)));
    }
    if assessment.redone > 0 {
        sentences.push(format!("The operator chose to redo {}.", counted(assessment.redone, "attempt")));
    }
    if let Origin::Release(version) = assessment.origin {
        sentences.push(format!("The suites are those built into release {version}."));
    }
    if assessment.origin == Origin::Own {
        let digest = assessment.suites;
        sentences
            .push(format!("The requirements are those of the user's own suite, whose digest is {digest}."));
    }
    sentences
}

pub fn ground(ground: &Ground) -> String {
    match ground {
        Ground::Open(gap, ids) => open_gap(*gap, ids),
        Ground::StandIn(stand_in) => facts::stand_in(*stand_in).into(),
        Ground::OtherSuites { rig_version } if rig_version == RIG_VERSION => {
            "The suites differ from the built-in ones.".into()
        }
        Ground::OtherSuites { rig_version } => format!(
            "The suites differ from those built into this rig, version {RIG_VERSION}. Version {rig_version} made the run."
        ),
        Ground::NeverOpened => "The line was never opened.".into(),
        Ground::Stopped(stop) => format!("The run stopped early: {}.", facts::stop(stop)),
        Ground::Nameless => "No bench file names the device.".into(),
        Ground::UnknownProtocol(protocol) => format!("This rig does not know the protocol {protocol}."),
        // No waived failure may hide behind "and 3 more".
        Ground::WaivedFailures(ids) => format!("Failed, and waived: {}.", ids.join(", ")),
        Ground::WaivedUnchecked(ids) => format!("Not fully checked, and waived: {}.", list(ids)),
        Ground::WideTolerance(declared) => {
            format!(
                "The declared tolerance of {declared} is above {WIDEST_TOLERANCE}, which counts as a waiver."
            )
        }
    }
}

fn open_gap(gap: Gap, ids: &[String]) -> String {
    let what = match gap {
        Gap::Failed => {
            return format!("The device failed {}: {}.", counted(ids.len(), "requirement"), list(ids));
        }
        Gap::Inconclusive => "Inconclusive",
        Gap::NoMeans => "Skipped, wholly or in part, as the bench lacks the means",
        Gap::NotRun => "Not run, wholly or in part",
        Gap::NotSelected => "Left out of the run, wholly or in part",
    };
    format!("{what}: {} ({}).", counted(ids.len(), "mandatory requirement"), list(ids))
}

fn list<'a>(ids: impl IntoIterator<Item = &'a String>) -> String {
    let mut ids = ids.into_iter().map(String::as_str);
    let listed = ids.by_ref().take(MOST_IDS_LISTED).collect::<Vec<_>>().join(", ");
    match ids.count() {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}

pub fn waiver_use(state: WaiverUse) -> String {
    match state {
        WaiverUse::Applied(gap) => format!("{}, and waived", reasons::gap(gap)),
        WaiverUse::Expired => "the waiver has expired, and covers nothing".into(),
        WaiverUse::Unneeded => "the waiver is no longer needed".into(),
        WaiverUse::TooNarrow(gap) => format!("{}, which this waiver does not cover", reasons::gap(gap)),
        WaiverUse::Untried => "not run in full, which no waiver covers".into(),
    }
}

/// What a waiver would excuse.
pub fn waiver_scope(waiver: &Waiver) -> String {
    let results = match &waiver.gaps {
        Some(gaps) => gaps.iter().map(|&gap| reasons::gap(gap)).collect::<Vec<_>>().join(" or "),
        None => "any result, even a failure".into(),
    };
    match &waiver.cases {
        Some(cases) => format!("{results}, in {}", Vec::from_iter(cases.iter().cloned()).join(", ")),
        None => results,
    }
}

/// What a planned run can come to at best, and what keeps it from better.
pub fn forecast(assessment: &Assessment) -> Vec<String> {
    let lead = match assessment.acceptance {
        Acceptance::Accepted | Acceptance::WithWaivers => {
            format!("On a real line, this bench can reach \"{}\".", assessment.acceptance)
        }
        _ => "This bench cannot reach \"accepted\" as it is.".into(),
    };
    std::iter::once(lead).chain(assessment.grounds.iter().map(ground)).collect()
}
