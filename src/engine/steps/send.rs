//! Sends a step's message when the protocol and its window allow.

use crate::engine::findings::Comparison;
use crate::engine::flow::{Pending, Progress, Turn};
use crate::engine::halt::Halt;
use crate::engine::marks::Mark;
use crate::engine::output::Wake;
use crate::engine::span::Span;
use crate::engine::stage::Stage;
use crate::engine::window;
use crate::model::{Allowance, Carrier, Expected, Lapse, Message, Observed, PATIENCE, StepError};
use crate::suite::{Send, Step};
use crate::time::{Bounds, Duration, Instant};

/// Left for waking up, when a send aims at its window's end.
const WAKING_MARGIN: Duration = Duration::from_millis(4);
/// A send that aims at its window's end, and leaves earlier than this, is too easy to count.
const MOST_SHORTFALL: Duration = Duration::from_millis(13);

pub(super) fn send<'a>(
    stage: &mut Stage,
    step: &Step,
    send: &Send,
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    let has_begun = matches!(progress.pending, Pending::Sending(_));
    // Whatever has arrived is older than this message, and must not pass for its answer.
    let must_read_first = !has_begun && stage.line.has_arrivals();
    if must_read_first || stage.line.has_pieces() {
        return Ok(Turn::Waiting(Wake::ON_INPUT));
    }
    let span = window::span(stage, &send.window, stage.line.inbox.len())?;
    if let Pending::Sending(message) = std::mem::take(&mut progress.pending) {
        return finish(stage, send, message, span).map(Turn::marked);
    }
    let due = span.as_ref().map(|span| aim(stage, span, send.late));
    if let Some(due) = due
        && stage.now() < due
    {
        return Ok(Turn::Waiting(Wake::at(due)));
    }
    let message = stage.scope().fill(&send.message)?;
    if !stage.line.tester.is_ready_for(&message) {
        let waiting_since = progress.entered.max(due.unwrap_or(stage.line.busy_until()));
        let deadline = waiting_since + stage.scope().timer(PATIENCE);
        if stage.now() < deadline {
            return Ok(Turn::Waiting(Wake::at(deadline)));
        }
        return Err(Comparison::new(Expected::ChanceToSend(message.name.into()), Observed::NoChance).into());
    }
    let octets = stage.line.tester.encode(&message)?;
    stage.line.inbox.pass_over_all(step);
    if octets.is_empty() && stage.protocol.catalogue().carrier == Carrier::Datagrams {
        stage.line.queue([&octets[..]], send.gap);
    } else {
        let piece_size = octets.len().div_ceil(send.pieces).max(1);
        stage.line.queue(octets.chunks(piece_size), send.gap);
    }
    progress.pending = Pending::Sending(message);
    Ok(Turn::Again)
}

/// The message has left. The attempt is void unless that was surely inside its window.
fn finish(stage: &mut Stage, send: &Send, message: Message, span: Option<Span>) -> Result<Mark, Halt> {
    let sent = stage.line.take_left().ok_or_else(|| StepError::NoOctets(message.name.into()))?;
    if let Some(span) = span {
        let start = sent.start.bounds;
        let fell_short = send.late && falls_short(stage.conditions.allowance, &span, start);
        if (fell_short || !span.is_inside(start))
            && let Some(when) = window::when(stage, &send.window)?
        {
            let took = span.measure(start).interval;
            return Err(Lapse::SentOffTime { message: message.name.into(), when, took }.into());
        }
        stage.findings.assume(span.timers);
    }
    Ok(Mark { message: Some(message), ..sent })
}

/// The instant to write at, so that the first octet is surely inside the window.
fn aim(stage: &Stage, span: &Span, at_the_end: bool) -> Instant {
    let opens = span.passing.least.map_or(Instant::START, |least| span.first.bounds.latest + least);
    let last_chance = span.last.bounds.earliest + span.passing.most - stage.send_allowance - WAKING_MARGIN;
    if at_the_end { opens.max(last_chance) } else { opens }
}

/// The rig's own lateness moves its aim earlier.
fn falls_short(allowance: Allowance, span: &Span, start: Bounds) -> bool {
    let least_that_counts = span.passing.most - allowance.send - allowance.receive - MOST_SHORTFALL;
    start.since(span.last.bounds).least < least_that_counts
}
