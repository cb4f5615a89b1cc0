//! One attempt at a case: it feeds inputs to the stage, gives the steps their turns, and decides
//! what a halt means for the rest.

pub(super) mod manual;

use super::background::History;
use super::findings::{Comparison, Position};
use super::flow::{Flow, Turn};
use super::halt::Halt;
use super::output::{Output, Wake};
use super::stage::Stage;
use super::steps;
use crate::model::{
    AttemptResult, BOOT_TIME, Cap, Conditions, Crash, Ending, Event, Expected, Input, Lapse, Observed,
    Outcome, Protocol, Silence,
};
use crate::suite::{Action, Case, Step};
use crate::time::{Duration, Instant};
use std::collections::BTreeSet;

/// A rig that wakes this late may have missed its own part in ways that no bound shows.
const STALL: Duration = Duration::from_millis(250);
/// A declared boot time shorter than a protocol's own start-up would call a sound device silent.
const LEAST_BOOT_TIME: Duration = Duration::from_secs(6);

const LONGEST_ATTEMPT: Duration = Duration::from_secs(4 * 3600);
/// Steps that take no time can still be repeated beyond all reason.
const MOST_STEPS_RUN: usize = 1_000_000;
/// The record must hold all that the rig sends and asks, and all that the device sends.
const MOST_OUTPUTS: usize = 100_000;
const MOST_OCTETS: usize = 4 << 20;
const MOST_MESSAGES: usize = 20_000;

pub struct Attempt<'a> {
    case: &'a Case,
    started: Instant,
    flow: Flow<'a>,
    stage: Stage<'a>,
    history: History<'a>,
    given: Given,
    state: State,
    /// When the attempt stops listening. It is set once the tester has sent all that it owes.
    tail_ends: Option<Instant>,
}

/// What the engine has asked of its caller so far.
#[derive(Default)]
struct Given {
    outputs: usize,
    octets: usize,
}

enum State {
    Running,
    /// The steps are over, and the tester still sends what it owes, such as an acknowledgement.
    Ending(Ending),
    /// Nothing more is sent.
    Abandoned(Ending),
}

impl<'a> Attempt<'a> {
    pub fn new(
        case: &'a Case,
        protocol: &'a dyn Protocol,
        conditions: &'a Conditions,
        started: Instant,
    ) -> Self {
        let flow = Flow::new(&case.steps);
        let stage = Stage::new(protocol, conditions, position(case, &flow, started));
        let history = History::new(protocol, conditions);
        let given = Given::default();
        Self { case, started, flow, stage, history, given, state: State::Running, tail_ends: None }
    }

    pub fn handle(&mut self, input: &Input) {
        let stage = &mut self.stage;
        stage.position.now = stage.now().max(input.at);
        stage.send_allowance = stage.conditions.allowance.widened(input.late).send;
        if input.late > STALL {
            stage.findings.rig_stalled(Lapse::Stalled(input.late));
        }
        match &input.event {
            Event::Received(burst) => {
                let observations = stage.line.received(burst);
                stage.observe(observations);
                self.stop_babble();
            }
            Event::Sent(burst) => {
                let (observations, late_answer) = stage.line.sent(burst);
                stage.observe(observations);
                if let Some(answer) = late_answer {
                    stage.findings.rig_answered_late(answer.at, answer.lapse);
                }
            }
            Event::Quiet(until) => {
                let observations = stage.line.quiet(*until);
                stage.observe(observations);
            }
            Event::Reply(line) => {
                stage.dialogue.take_reply(line);
                self.flow.take_reply(line);
            }
            Event::Lines(levels) => self.flow.take_levels(levels.clone()),
            Event::Log(_) => {}
            Event::Crash(crash) => self.crashed(crash),
            Event::LineErrors(errors) => {
                self.state = State::Abandoned(Ending::Void(Lapse::LineErrors(*errors)))
            }
            Event::Fault(trouble) => self.state = State::Abandoned(Ending::Broken(trouble.clone())),
            Event::Interrupted => self.state = State::Abandoned(Ending::Interrupted),
        }
        if self.is_running() && self.stage.now() - self.started > LONGEST_ATTEMPT {
            self.give_up(Cap::Length(LONGEST_ATTEMPT), Observed::Excess);
        }
    }

    pub fn next_output(&mut self) -> Output {
        loop {
            if matches!(self.state, State::Abandoned(_)) {
                return Output::Done;
            }
            if let Some(output) = self.due_output() {
                return self.counted(output);
            }
            if !self.is_running() {
                let closing = self.stage.dialogue.closing_output(self.stage.findings.all());
                return closing.unwrap_or_else(|| self.listen_to_the_tail());
            }
            let Some(step_wake) = self.give_turn() else { continue };
            // One message at a time, so that each `auto` step holds for the very next message.
            if self.stage.line.admit_arrival() {
                continue;
            }
            match self.boot_deadline() {
                Some(deadline) if self.stage.line.quiet_until() >= deadline => self.end_in_silence(),
                deadline => {
                    let boot_wake = Wake { at: None, quiet: deadline };
                    return Output::Wait(step_wake.or(boot_wake).or(self.stage.line.wake()));
                }
            }
        }
    }

    pub fn finish(mut self) -> AttemptResult {
        self.history.complete(self.stage.findings.all_mut(), self.case);
        let finished = self.finished_requirements();
        let ending = match self.state {
            State::Running => Ending::Interrupted,
            State::Ending(ending) | State::Abandoned(ending) => ending,
        };
        let Stage { conditions, line, findings, dialogue, .. } = self.stage;
        dialogue.settle(AttemptResult {
            exposure: conditions.has_real_line.then(|| line.exposure()),
            restarts: line.heard.restarts,
            left_to_undo: dialogue.left_to_undo(),
            ..findings.into_result(ending, finished)
        })
    }

    /// The steps are over, but the device may yet crash, or break an always-on rule with what follows
    /// its last frame.
    fn listen_to_the_tail(&mut self) -> Output {
        let Stage { conditions, line, .. } = &self.stage;
        if conditions.tail == Duration::ZERO {
            return Output::Done;
        }
        let end = *self.tail_ends.get_or_insert(self.stage.now().max(line.busy_until()) + conditions.tail);
        if line.quiet_until() < end {
            return Output::Wait(Wake::quiet(end));
        }
        let is_completed = matches!(self.state, State::Ending(Ending::Completed));
        match line.observer.unfinished() {
            Some(message) if is_completed && message.began < end => {
                Output::Wait(Wake::quiet(message.given_up_at))
            }
            _ => Output::Done,
        }
    }

    fn is_running(&self) -> bool {
        matches!(self.state, State::Running)
    }

    /// The first ending stands.
    fn end(&mut self, ending: Ending) {
        if self.is_running() {
            self.state = State::Ending(ending);
        }
    }

    fn due_output(&mut self) -> Option<Output> {
        let now = self.stage.now();
        self.stage.output.take().or_else(|| self.stage.line.next_to_send(now).map(Output::Send))
    }

    /// Gives the current step a turn. Gives what to wait for, if it cannot go on.
    fn give_turn(&mut self) -> Option<Wake> {
        if self.flow.steps_run() > MOST_STEPS_RUN {
            self.give_up(Cap::Steps(MOST_STEPS_RUN), Observed::Excess);
            return None;
        }
        let Some((step, progress)) = self.flow.begin_turn(self.stage.now()) else {
            self.conclude();
            return None;
        };
        match steps::take_turn(&mut self.stage, step, progress) {
            Ok(Turn::Waiting(wake)) => return Some(wake),
            Ok(Turn::Again) => {}
            Ok(Turn::Done(mark)) => {
                self.history.note(step, mark.as_deref(), self.stage.now());
                self.stage.marks.leave(step, mark.map(|mark| *mark));
                self.flow.complete_step();
            }
            Ok(Turn::Enter(list)) => self.flow.enter(list),
            Err(Halt::Missed(miss)) => self.missed(step, *miss),
            Err(Halt::Unworkable(error)) => {
                let comparison = Comparison::new(Expected::WorkableStep, Observed::Unworkable(error));
                self.note(step, Outcome::Inconclusive, comparison);
                self.end(Ending::Stopped);
            }
            Err(Halt::Ended(ending)) => self.end(*ending),
        }
        self.stage.position = position(self.case, &self.flow, self.stage.now());
        None
    }

    /// A miss inside a proof only rules out that state.
    fn missed(&mut self, step: &Step, miss: Comparison) {
        let proving = self.flow.unwind_to(|step| matches!(step.action, Action::Reach(_)));
        let Some((reach @ Step { action: Action::Reach(proofs), .. }, tried)) = proving else {
            return self.charge(step, miss);
        };
        self.stage.marks.catch_up(self.stage.now());
        if let Some(next) = steps::proof(proofs, tried) {
            return self.flow.enter(next);
        }
        let seen = Observed::Unproved {
            state: proofs[tried - 1].0.clone(),
            expected: Box::new(miss.expected),
            seen: Box::new(miss.seen),
        };
        self.charge(reach, Comparison { expected: steps::states(proofs), seen, ..miss });
    }

    /// A miss stops the case, unless it is only a warning: the steps after that must still run.
    fn charge(&mut self, step: &Step, miss: Comparison) {
        if self.is_unheard() {
            return self.end_in_silence();
        }
        let intruder = miss.intruder;
        self.note(step, Outcome::Fail, miss);
        let is_warning = step.should && step.requirement.is_some();
        if !is_warning {
            return self.end(Ending::Stopped);
        }
        match intruder {
            Some(index) => self.stage.line.inbox.excuse(index),
            None => self.stage.marks.catch_up(self.stage.now()),
        }
        self.flow.complete_step();
    }

    fn note(&mut self, step: &Step, outcome: Outcome, comparison: Comparison) {
        if let Err(lapse) = self.stage.findings.note(step, outcome, comparison, self.stage.position) {
            self.end(Ending::Void(*lapse));
        }
    }

    /// The last step is done. What came while the last steps were busy must not slip by.
    fn conclude(&mut self) {
        let steps = &self.case.steps;
        let last_check = steps.iter().flat_map(Step::and_inner).rfind(|step| step.requirement.is_some());
        let allowed = steps.last().map(|step| &step.allow[..]).unwrap_or_default();
        let stray = self.stage.line.inbox.unread().find(|seen| !allowed.contains(&seen.message.name));
        let miss = stray.map(|seen| {
            Comparison::new(Expected::NothingMore, Observed::Message((&seen.message).into())).about(seen)
        });
        if let Some((step, miss)) = last_check.zip(miss) {
            self.charge(step, miss);
        }
        self.doubt_silences();
        self.end(Ending::Completed);
    }

    /// A pulled cable keeps every silence. The built-in cases rule that out by their start states, and
    /// a user's own may not.
    fn doubt_silences(&mut self) {
        let is_built_in = self.stage.protocol.catalogue().description().is_none();
        if is_built_in || self.stage.line.heard.is_understood {
            return;
        }
        for step in self.case.steps.iter().flat_map(Step::and_inner) {
            let is_silence = matches!(&step.action, Action::Expect(expect) if expect.kind.is_none());
            if is_silence && step.requirement.is_some() {
                self.note(
                    step,
                    Outcome::Inconclusive,
                    Comparison::new(Expected::SignOfLife, Observed::Silence),
                );
            }
        }
    }

    /// The case's requirements that no step still to come is charged to, or that have already failed.
    fn finished_requirements(&self) -> BTreeSet<String> {
        let is_completed = matches!(self.state, State::Ending(Ending::Completed));
        let remaining: Vec<&Step> = self.flow.remaining().iter().flat_map(Step::and_inner).collect();
        let is_finished = |id: &&String| {
            let findings = || self.stage.findings.of(id);
            let has_had_steps = findings().any(|finding| finding.step.is_some());
            let has_steps_left = remaining.iter().any(|step| step.requirement.as_ref() == Some(id));
            let has_failed = findings().any(|finding| finding.outcome == Outcome::Fail && !finding.should);
            is_completed || has_failed || (has_had_steps && !has_steps_left)
        };
        self.case.info.requirements.iter().filter(is_finished).cloned().collect()
    }

    /// On the way to the start state, the device has yet to say anything that can be understood.
    fn is_unheard(&self) -> bool {
        !self.stage.line.heard.is_understood && self.stage.position.on_the_way_to.is_some()
    }

    /// When a device that is still unheard counts as silent.
    fn boot_deadline(&self) -> Option<Instant> {
        let is_awaited = self.is_unheard() && !self.flow.is_asking();
        is_awaited.then(|| self.stage.booting_since + self.boot_time())
    }

    fn boot_time(&self) -> Duration {
        let lingering = self.stage.protocol.lingering(&self.stage.conditions.role);
        self.stage.scope().timer(BOOT_TIME).max(LEAST_BOOT_TIME) + lingering
    }

    fn end_in_silence(&mut self) {
        // The device may have been waiting for a rig that was paused.
        if let Some(stall) = self.stage.findings.stall() {
            return self.end(Ending::Void(stall.clone()));
        }
        let Stage { conditions, line, .. } = &self.stage;
        let catalogue = self.stage.protocol.catalogue();
        let role = conditions.role.clone();
        let silence = if line.heard.octets == 0 {
            let waited = self.boot_time().min(self.stage.now() - self.stage.booting_since);
            Silence::Nothing {
                waited,
                role,
                is_udp: conditions.is_udp,
                hint: catalogue.if_silent.map(String::from),
            }
        } else {
            Silence::Garbled {
                count: line.heard.octets,
                first: line.heard.first_octets.clone(),
                role,
                protocol: catalogue.title().into(),
                serial: conditions.serial,
            }
        };
        self.end(Ending::Silent(silence));
    }

    /// A crash fails what the case was checking, or else what it was about to check.
    fn crashed(&mut self, crash: &Crash) {
        let step = self.flow.current();
        let of_step = step.and_then(|step| step.requirement.as_ref());
        let requirement = of_step.or(self.case.info.requirements.first()).cloned();
        let seen = Observed::Crash { how: crash.clone(), after: self.stage.line.last_stimulus.clone() };
        self.stage.findings.note_crash(requirement, step, seen, self.stage.position);
        self.state = State::Abandoned(Ending::Stopped);
    }

    fn stop_babble(&mut self) {
        let heard = &self.stage.line.heard;
        if !self.is_running() || (heard.octets <= MOST_OCTETS && heard.messages <= MOST_MESSAGES) {
            return;
        }
        if heard.is_understood {
            let babble = Observed::Babble { octets: heard.octets, messages: heard.messages };
            self.give_up(Cap::Received { octets: MOST_OCTETS, messages: MOST_MESSAGES }, babble);
        } else {
            self.end_in_silence();
        }
        if let State::Ending(ending) = &self.state {
            self.state = State::Abandoned(ending.clone());
        }
    }

    fn counted(&mut self, output: Output) -> Output {
        if let Output::Ask(request) = &output {
            self.stage.line.last_stimulus = Some(request.verb().into());
        }
        self.given.outputs += 1;
        self.given.octets += match &output {
            Output::Send(octets) => octets.len(),
            Output::Ask(request) => request.line.len(),
            Output::Lines(_) | Output::Wait(_) | Output::Done => 0,
        };
        if self.given.outputs <= MOST_OUTPUTS && self.given.octets <= MOST_OCTETS {
            return output;
        }
        self.give_up(Cap::Sent { octets: MOST_OCTETS, outputs: MOST_OUTPUTS }, Observed::Excess);
        Output::Done
    }

    /// Ends the attempt with no verdict on the device.
    fn give_up(&mut self, cap: Cap, seen: Observed) {
        self.stage.findings.note_giving_up(Comparison::new(Expected::Within(cap), seen), self.stage.position);
        self.end(Ending::Stopped);
    }
}

fn position<'a>(case: &'a Case, flow: &Flow<'a>, now: Instant) -> Position<'a> {
    let place = flow.current().map_or(&case.info.place, |step| &step.place);
    let steps_done = case.steps.len() - flow.remaining().len();
    let start_state = case.from.as_ref().filter(|(_, length)| steps_done < *length);
    Position { now, place, on_the_way_to: start_state.map(|(state, _)| state.as_str()) }
}
