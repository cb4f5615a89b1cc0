//! The judge's reasons for a case's status, in words.
//!
//! Each reason has a headline, and may have remarks. The views share them, so they tell it alike.

use super::words;
use crate::judge::{Blocked, Doubt, Gap, Miss, NotRun, Reason, ReasonKind, Rounds};
use crate::model::Ending;
use crate::model::text::counted;
use crate::record::Stop;

/// One line, which starts with the requirement's id if there is one.
pub fn headline(reason: &Reason) -> String {
    let mut parts = Vec::new();
    if let Some(miss) = reason.miss() {
        let lead = mistiming(miss).map(|lead| lead + ": ").unwrap_or_default();
        parts.push(lead + &words::miss(&miss.finding));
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

/// How often a time was outside its limit, and by how much.
pub fn mistiming(miss: &Miss) -> Option<String> {
    let tally = miss.tally?;
    words::mistiming(&miss.finding, tally.outside, tally.outside + tally.undecided + tally.inside)
}

fn remarks_on_miss(miss: &Miss) -> Vec<String> {
    let mut remarks = Vec::new();
    if let Some(tally) = miss.tally.filter(|_| mistiming(miss).is_none()) {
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
        Doubt::Line => Some(
            "a bad line could have caused this, so the device is not blamed: a clean --rerun settles it"
                .into(),
        ),
    }
}

fn early_ending(ending: &Ending, attempts: usize) -> Option<String> {
    match ending {
        Ending::Void(why) => Some(format!("all {attempts} attempts were void: {}", words::lapse(why))),
        Ending::Silent(silence) => Some(words::silence(silence)),
        Ending::Broken(cause) => Some(cause.to_string()),
        Ending::Interrupted => Some("not run to its end: the run was interrupted".into()),
        Ending::Blocked(blockage) => Some(format!(
            "not tried: it prepares as {} does, which did not reach its start state",
            blockage.case
        )),
        Ending::Hung(length) => Some(format!(
            "the device hung: after this case it answered nothing for {length}, and it did once it was restarted"
        )),
        Ending::Completed | Ending::Stopped | Ending::Skipped(_) => None,
    }
}

fn not_run(why: &NotRun) -> &'static str {
    match why {
        NotRun::Stopped(Stop::Silent) => "the device was silent",
        NotRun::Stopped(Stop::Broken(_)) => "the bench broke",
        NotRun::Stopped(Stop::Interrupted) => "the run was interrupted",
        NotRun::Stopped(Stop::FirstFailure) => "--fail-fast ended the run",
        NotRun::Stopped(Stop::CrashLoop) => "the device crashes as it starts",
        NotRun::MissingShard => "its shard is missing",
    }
}

/// "failed 3 of 20". `None` if every round passed.
pub fn rounds(Rounds { all, failed, inconclusive }: Rounds) -> Option<String> {
    match (failed, inconclusive) {
        (0, 0) => None,
        (_, 0) => Some(format!("failed {failed} of {all}")),
        (0, _) => Some(format!("inconclusive in {inconclusive} of {all}")),
        _ => Some(format!("failed {failed} of {all}, and inconclusive in {inconclusive}")),
    }
}

pub fn blocked(group: &Blocked) -> String {
    let cases = counted(group.cases.len(), "case");
    let goal = match group.state {
        Some(state) => format!("reach the state {state}"),
        None => "get to their checks".into(),
    };
    match group.cause {
        Some(requirement) => format!("{cases} cannot {goal}, since {requirement} fails"),
        None => format!("{cases} cannot {goal}: see {}", group.cases[0].info.id),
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
