//! The judge's reasons for a case's status, in words.
//!
//! Each reason has a headline, and may have remarks. The views share them, so they tell it alike.

use super::words;
use crate::judge::{Doubt, Gap, Miss, NotRun, Reason, ReasonKind};
use crate::model::Ending;
use crate::record::Stop;

/// One line, which starts with the requirement's id if there is one.
pub fn headline(reason: &Reason) -> String {
    let mut parts = Vec::new();
    if let Some(Miss { finding, .. }) = reason.miss() {
        parts.push(format!("expected {}; saw {}", words::expected(finding), words::seen(finding)));
    }
    parts.extend(remarks(reason));
    let line = parts.join("; ");
    match &reason.requirement {
        Some(id) => format!("{id}: {line}"),
        None => line,
    }
}

/// All that there is to say, apart from the finding itself.
pub fn remarks(reason: &Reason) -> Vec<String> {
    match &reason.kind {
        ReasonKind::Miss(miss) => remarks_on_miss(miss),
        ReasonKind::Ended { ending, attempts } => Vec::from_iter(early_ending(ending, *attempts)),
        ReasonKind::Skipped(skip) => vec![skip.to_string()],
        ReasonKind::NotRun(why) => vec![format!("not run: {}", not_run(why))],
        ReasonKind::Unchecked => vec!["no step checked it, or its occasion never arose".into()],
    }
}

fn remarks_on_miss(miss: &Miss) -> Vec<String> {
    let mut remarks = Vec::new();
    if let Some(tally) = miss.tally {
        remarks.push(format!(
            "tries: {} outside the limit, {} too close to call, {} inside",
            tally.outside, tally.undecided, tally.inside
        ));
    }
    remarks.extend(miss.doubts.iter().filter_map(doubt));
    remarks
}

fn doubt(doubt: &Doubt) -> Option<String> {
    match doubt {
        Doubt::Unconfirmed(assumption) => words::advice(assumption),
        Doubt::Refuted { timer, by } => Some(format!("this rests on {timer}, which {by} found wrong")),
    }
}

fn early_ending(ending: &Ending, attempts: usize) -> Option<String> {
    match ending {
        Ending::Void(why) => Some(format!("all {attempts} attempts were void: {}", words::lapse(why))),
        Ending::Silent(silence) => Some(words::silence(silence)),
        Ending::Broken(cause) => Some(cause.to_string()),
        Ending::Interrupted => Some("not run to its end: the run was interrupted".into()),
        Ending::Completed | Ending::Stopped | Ending::Skipped(_) => None,
    }
}

fn not_run(why: &NotRun) -> &'static str {
    match why {
        NotRun::Stopped(Stop::Silent) => "the device was silent",
        NotRun::Stopped(Stop::Broken(_)) => "the bench broke",
        NotRun::Stopped(Stop::Interrupted) => "the run was interrupted",
        NotRun::MissingShard => "its shard is missing",
    }
}

pub fn gap(gap: Gap) -> &'static str {
    match gap {
        Gap::Failed => "failed",
        Gap::Inconclusive => "inconclusive",
        Gap::NoMeans => "skipped for lack of means",
        Gap::NotRun => "not run",
        Gap::NotSelected => "not selected",
    }
}
