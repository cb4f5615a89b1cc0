//! Works out a step's window: the limits, and what they count from.
//!
//! A window may count from the device's last message of some kind. So each function takes `before`,
//! the place in the inbox from which to look back.

use super::halt::Halt;
use super::marks::Stamp;
use super::span::{Limits, Span};
use super::stage::Stage;
use crate::model::{Landmark, Moment, StepError, TimeLimit, Tolerance, When};
use crate::suite::{Anchor, Edge, Expr, Limit, Target, Window};
use crate::time::Duration;

/// `None` if the window has no limit.
pub(super) fn span(stage: &Stage, window: &Window, before: usize) -> Result<Option<Span>, Halt> {
    let Some(limit) = time_limit(stage, &window.limit)? else { return Ok(None) };
    let passing = limits(limit);
    let failing = match limit {
        TimeLimit::Around(nominal, _) if stage.conditions.settings.tolerance.is_none() => {
            limits(TimeLimit::Around(nominal, Tolerance::FAILS))
        }
        _ => passing,
    };
    let timer = match &window.limit {
        Limit::At(Expr::Timer(name)) => Some(name.clone()),
        _ => None,
    };
    let [first, last] = origin(stage, window, before)?;
    Ok(Some(Span { first, last, passing, failing, timer, timers: timers(&window.limit) }))
}

/// The window as a finding holds it. `None` if it has no limit.
pub(super) fn when(stage: &Stage, window: &Window) -> Result<Option<When>, Halt> {
    let since = window.since.as_ref().map(|anchors| anchors.each_ref().map(moment));
    Ok(time_limit(stage, &window.limit)?.map(|limit| When { limit, since }))
}

fn time_limit(stage: &Stage, limit: &Limit) -> Result<Option<TimeLimit>, Halt> {
    let scope = stage.scope();
    Ok(match limit {
        Limit::Open => None,
        Limit::Within(most) => Some(TimeLimit::Within(scope.duration(most)?)),
        Limit::Between(least, most) => {
            Some(TimeLimit::Between(scope.duration(least)?, scope.duration(most)?))
        }
        Limit::At(nominal) => {
            let tolerance = stage.conditions.settings.tolerance.unwrap_or(Tolerance::PASSES);
            Some(TimeLimit::Around(scope.duration(nominal)?, tolerance))
        }
    })
}

fn limits(limit: TimeLimit) -> Limits {
    match limit {
        TimeLimit::Within(most) => Limits { least: None, most },
        // A measured interval may reach below zero, and must not miss a window from zero by that.
        TimeLimit::Between(least, most) => Limits { least: (least > Duration::ZERO).then_some(least), most },
        TimeLimit::Around(nominal, tolerance) => {
            let (least, most) = tolerance.around(nominal);
            Limits { least: Some(least), most }
        }
    }
}

fn timers(limit: &Limit) -> Vec<String> {
    let exprs = match limit {
        Limit::Open => Vec::new(),
        Limit::Within(expr) | Limit::At(expr) => vec![expr],
        Limit::Between(least, most) => vec![least, most],
    };
    let leaves = exprs.into_iter().flat_map(Expr::leaves);
    leaves.filter_map(|leaf| if let Expr::Timer(name) = leaf { Some(name.clone()) } else { None }).collect()
}

/// The first and the last instant at which the device's timer may start. The second anchor counts
/// only if it has come about, and after the first.
fn origin(stage: &Stage, window: &Window, before: usize) -> Result<[Stamp; 2], StepError> {
    let Some([first, last]) = &window.since else { return Ok([stage.marks.cursor(); 2]) };
    let first = stamp(stage, first, before)?;
    match stamp(stage, last, before) {
        Ok(last) if last.bounds.latest >= first.bounds.latest => Ok([first, last]),
        _ => Ok([first, first]),
    }
}

fn stamp(stage: &Stage, anchor: &Anchor, before: usize) -> Result<Stamp, StepError> {
    let is_start = anchor.edge == Edge::Start;
    match &anchor.target {
        Target::Mark(name) => {
            let mark = stage.marks.get(name)?;
            Ok(if is_start { mark.start } else { mark.end })
        }
        Target::Last(kind) => {
            let seen = stage.line.inbox.last_of(kind, before);
            let seen = seen.ok_or_else(|| StepError::NotYetCome(kind.label.into()))?;
            Ok(Stamp::of_device(if is_start { seen.start } else { seen.end }))
        }
    }
}

fn moment(anchor: &Anchor) -> Moment {
    let landmark = match &anchor.target {
        Target::Mark(name) => Landmark::Mark(name.clone()),
        Target::Last(kind) => Landmark::Last(kind.label.into()),
    };
    match anchor.edge {
        Edge::Start => Moment::StartOf(landmark),
        Edge::End => Moment::EndOf(landmark),
    }
}
