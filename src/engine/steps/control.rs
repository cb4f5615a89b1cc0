//! Reaches the device's other side, its user or its radio, with a control request.
//!
//! A request takes at least two turns: one to make it, and one to judge the reply. A step with
//! `within` asks again until the reply is as wanted, since a device may need time to act.
//! A device does not wait for its user to press Enter, so what it sends ends the wait for a person too.

use crate::engine::findings::Comparison;
use crate::engine::flow::{Asked, Pending, Progress, Turn};
use crate::engine::halt::Halt;
use crate::engine::marks::{Mark, Stamp};
use crate::engine::matching;
use crate::engine::operator::code_words;
use crate::engine::output::{Output, Request, Wake};
use crate::engine::stage::Stage;
use crate::model::operator::{CODE_WORDS, can_tell};
use crate::model::text::brief;
use crate::model::{
    ASK_OPERATOR, ControlKind, ControlSpec, Ending, Expected, Message, Observed, Outcome, Reply, Skip,
    Source, StepError, Trouble, request_line,
};
use crate::suite::{Control, RESULT, Step};
use crate::time::{Bounds, Duration, Instant};

/// The pause before a request is made again, while its effect is awaited.
const ASKING_PERIOD: Duration = Duration::from_millis(100);
/// So much of a reply that cannot be read is shown.
const LONGEST_QUOTE: usize = 80;

/// How far a request has come.
enum Answer<'a> {
    NotYet(Turn<'a>),
    AsWanted(Box<Mark>, Comparison),
    Unjudged(Box<Mark>),
    Otherwise(Comparison),
    Impossible(Skip),
}

pub(super) fn required<'a>(
    stage: &mut Stage,
    step: &Step,
    control: &Control,
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    match ask(stage, step, control, progress)? {
        Answer::NotYet(turn) => Ok(turn),
        Answer::AsWanted(mark, comparison) => {
            stage.note(step, Outcome::Pass, comparison)?;
            Ok(Turn::Done(Some(mark)))
        }
        Answer::Unjudged(mark) => Ok(Turn::Done(Some(mark))),
        Answer::Otherwise(miss) => Err(miss.into()),
        Answer::Impossible(skip) => Err(skip.into()),
    }
}

/// It is done with no mark if the request cannot be made, or the reply is not as wanted. A person is
/// never asked for what a case can do without, unless the step says so.
pub(super) fn optional<'a>(
    stage: &mut Stage,
    step: &Step,
    control: &Control,
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    let by_machine = stage.conditions.control_for(control.request.name) == ControlKind::Machine;
    if !by_machine && !control.asks_operator {
        return Ok(Turn::Done(None));
    }
    Ok(match ask(stage, step, control, progress)? {
        Answer::NotYet(turn) => turn,
        Answer::AsWanted(mark, _) | Answer::Unjudged(mark) => Turn::Done(Some(mark)),
        Answer::Otherwise(_) | Answer::Impossible(_) => Turn::Done(None),
    })
}

fn ask<'a>(
    stage: &mut Stage,
    step: &Step,
    control: &Control,
    progress: &mut Progress,
) -> Result<Answer<'a>, Halt> {
    let verb = control.request.name;
    let protocol = stage.protocol;
    let spec = protocol.catalogue().control(verb).ok_or_else(|| StepError::UnknownRequest(verb.into()))?;
    if verb == CODE_WORDS {
        let mark = Mark { message: Some(code_words(stage.now())), ..Mark::at(stage.marks.cursor()) };
        return Ok(Answer::Unjudged(Box::new(mark)));
    }
    if let Some(skip) = spec.lack(stage.conditions.control_for(verb)) {
        return Ok(Answer::Impossible(skip));
    }
    let again_at = match std::mem::take(&mut progress.pending) {
        Pending::Answered(asked, line) => return judge_reply(stage, control, spec, asked, &line, progress),
        Pending::UnaskedReply => return Err(StepError::UnaskedReply.into()),
        Pending::Asked(asked) if is_seen_to_be_done(stage, step, spec, &asked) => {
            return judge_reply(stage, control, spec, asked, "ok", progress);
        }
        Pending::Asked(asked) => {
            progress.pending = Pending::Asked(asked);
            return Ok(Answer::NotYet(Turn::Waiting(Wake::ON_INPUT)));
        }
        Pending::AskAgainAt(instant) => {
            progress.pending = Pending::AskAgainAt(instant);
            Some(instant)
        }
        _ => None,
    };
    if let Some(wake) = wait_before_asking(stage, again_at) {
        return Ok(Answer::NotYet(Turn::Waiting(wake)));
    }
    if again_at.is_none() {
        stage.line.inbox.pass_over_all(step);
    }
    let request = stage.scope().fill(&control.request)?;
    stage.line.observer.requested(verb);
    if stage.conditions.control_for(verb) == ControlKind::Machine {
        stage.line.observer.asked_of_machine(&request);
    }
    if is_guided(stage, verb) {
        stage.dialogue.note_request(spec, &request, stage.findings.all().len());
    }
    stage.output = Some(Output::Ask(Request {
        line: request_line(&request),
        prompt: spec.prompt.map(|prompt| prompt(&request)),
        reply_keys: spec.reply.clone(),
    }));
    progress.pending = Pending::Asked(Asked { request, at: stage.now(), heard: stage.line.inbox.len() });
    Ok(Answer::NotYet(Turn::Again))
}

fn is_guided(stage: &Stage, verb: &str) -> bool {
    stage.conditions.guides_operator && stage.conditions.control_for(verb) == ControlKind::Operator
}

/// A person was asked for a deed, and the device has since sent what the step does not pass over.
fn is_seen_to_be_done(stage: &Stage, step: &Step, spec: &ControlSpec, asked: &Asked) -> bool {
    let inbox = &stage.line.inbox;
    let mut since = (asked.heard..inbox.len()).map(|index| inbox.get(index).message.name);
    is_guided(stage, spec.verb) && spec.reply.is_empty() && since.any(|name| !step.allow.contains(&name))
}

/// What has arrived must be seen first, and what the rig has sent must reach the device before the
/// request does.
fn wait_before_asking(stage: &Stage, again_at: Option<Instant>) -> Option<Wake> {
    if stage.line.has_arrivals() {
        return Some(Wake::ON_INPUT);
    }
    let due = again_at.unwrap_or(stage.line.busy_until());
    (stage.now() < due).then_some(Wake::at(due))
}

fn judge_reply<'a>(
    stage: &mut Stage,
    control: &Control,
    spec: &ControlSpec,
    asked: Asked,
    line: &str,
    progress: &mut Progress,
) -> Result<Answer<'a>, Halt> {
    let verb = spec.verb;
    let by_person = stage.conditions.control_for(verb) == ControlKind::Operator;
    let keys = spec.reply.iter().filter(|key| !by_person || can_tell(key));
    let parsed = Reply::parse(line, keys).map_err(|flaw| {
        Ending::Broken(Trouble::BadReply { verb: verb.into(), line: brief(line, LONGEST_QUOTE), flaw })
    })?;
    let mut reply = Message::new("reply");
    match parsed {
        Reply::Unsupported => {
            let why = format!("its control channel does not support `{verb}`");
            return Ok(Answer::Impossible(Skip::NoMeans(why)));
        }
        Reply::Refused => reply.set(RESULT, "refused"),
        Reply::Ok(fields) => {
            reply.set(RESULT, "ok");
            reply.fields.extend(fields);
            if !by_person {
                stage.line.tester.controlled(verb);
                stage.line.observer.controlled(verb);
            }
        }
    }
    stage.booting_since = stage.now();

    let mut wanted = control.reply.clone();
    wanted.retain(|(name, _)| !by_person || reply.get(name).is_some());
    let difference = matching::difference(stage.scope(), &reply, &wanted)?;
    let is_as_wanted = difference.is_none();
    let fields = matching::wanted_fields(stage.scope(), &wanted);
    // A request's line keeps no spaces, and a suite's own question needs them.
    let request = match spec.prompt {
        Some(prompt) if verb == ASK_OPERATOR => prompt(&asked.request),
        _ => request_line(&asked.request),
    };
    let expected = Expected::Reply { request, fields };
    let observed = Observed::Reply { reply: (&reply).into(), difference };
    let comparison = Comparison { source: Source::Reply(verb.into()), ..Comparison::new(expected, observed) };

    if is_as_wanted {
        let mut message = asked.request;
        message.fields.extend(reply.fields);
        let stamp = Stamp::of_device(Bounds { earliest: asked.at, latest: stage.now() });
        let mark = Mark { message: Some(message), is_approximate: by_person, ..Mark::at(stamp) };
        return Ok(Answer::AsWanted(Box::new(mark), comparison));
    }
    let has_time_left = match &control.within {
        Some(within) => asked.at < progress.entered + stage.scope().duration(within)?,
        None => false,
    };
    if has_time_left && !by_person {
        progress.pending = Pending::AskAgainAt(stage.now() + ASKING_PERIOD);
        return Ok(Answer::NotYet(Turn::Again));
    }
    Ok(Answer::Otherwise(comparison))
}
