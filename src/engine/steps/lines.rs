//! Sets and reads the modem lines.

use crate::engine::findings::Comparison;
use crate::engine::flow::{Pending, Progress, Turn};
use crate::engine::halt::Halt;
use crate::engine::marks::{Mark, Stamp};
use crate::engine::output::Output;
use crate::engine::stage::Stage;
use crate::model::{Expected, Levels, Observed, Outcome, Skip};
use crate::suite::Step;
use crate::time::Bounds;

pub(super) fn set<'a>(stage: &mut Stage, levels: &Levels, progress: &mut Progress) -> Result<Turn<'a>, Halt> {
    if exchange(stage, levels, progress)?.is_none() {
        return Ok(Turn::Again);
    }
    let bounds = Bounds { earliest: progress.entered, latest: stage.now() + stage.send_allowance };
    Ok(Turn::marked(Mark::at(Stamp::of_rig(bounds))))
}

/// `wanted` is `None` for the levels that the bench declares.
pub(super) fn expect<'a>(
    stage: &mut Stage,
    step: &Step,
    wanted: Option<&Levels>,
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    let Some(mut seen) = exchange(stage, &Levels::new(), progress)? else { return Ok(Turn::Again) };
    let wanted = wanted.unwrap_or(&stage.conditions.settings.lines);
    if wanted.is_empty() {
        let why = "it does not declare the levels of the modem lines (`lines` under [declared])";
        return Err(Skip::NoMeans(why.into()).into());
    }
    seen.retain(|line, _| wanted.contains_key(line));
    let is_as_wanted = seen == *wanted;
    let comparison = Comparison::new(Expected::Lines(wanted.clone()), Observed::Lines(seen));
    if !is_as_wanted {
        return Err(comparison.into());
    }
    stage.note(step, Outcome::Pass, comparison)?;
    Ok(Turn::Done(None))
}

/// On the first turn this has the caller set `set`, and on the second it gives what was read.
fn exchange(stage: &mut Stage, set: &Levels, progress: &mut Progress) -> Result<Option<Levels>, Skip> {
    match std::mem::take(&mut progress.pending) {
        Pending::LinesRead(Some(levels)) => Ok(Some(levels)),
        Pending::LinesRead(None) => Err(Skip::no_modem_lines()),
        _ => {
            stage.output = Some(Output::Lines(set.clone()));
            Ok(None)
        }
    }
}
