//! A device on a real line, in real time. The thread that calls this serves the line alone.
//!
//! It reads the port in short slices, and remembers when the port was last seen empty. That instant
//! bounds the start of the next octet, and is the only proof of silence.

use super::interface::Rig;
use super::lateness::{LONGEST_REMEMBERED, Lateness};
use super::life::Life;
use super::owed::OwedReply;
use super::trouble::{Call, LostPort};
use crate::bench::config::{Bench, LineSetup};
use crate::bench::control::{Controller, RESET};
use crate::bench::device::{BenchError, DYING_TIME, DeviceExited, Ports, Station};
use crate::bench::host::{Signals, priority};
use crate::bench::transport::{self, Arrival, LARGEST_DATAGRAM, REOPENING_PAUSE, Stamps, Wire};
use crate::engine::{Request, Wake};
use crate::model::{Burst, Carrier, Conditions, ControlKind, Event, Input, Levels, LineErrors, Trouble};
use crate::time::{Duration, Instant};
use std::collections::VecDeque;
use std::io;

/// Only a read that finds nothing proves the line empty, so this adds to the low side of each
/// interval. The engine asks for a further look just as each limit passes.
const SLICE: Duration = Duration::from_millis(4);
/// A control reply is noticed between two reads, so they are short just after a request. On UDP they
/// always are, since no adapter blurs its times.
const SHORT_SLICE: Duration = Duration::from_micros(500);
/// The kernel holds no more for one read of a serial port.
const STREAM_BUFFER: usize = 4096;
/// A reply that a case has left behind is over once the line has been quiet for this long.
const END_OF_REPLY: Duration = Duration::from_millis(100);
/// A device that never pauses is not waited for.
const LONGEST_REPLY: Duration = Duration::from_secs(2);
/// Of what a device says while it is being reset.
const MOST_INPUTS_KEPT: usize = 4096;

/// A board's own USB port vanishes when the board is reset, and comes back. That is expected from
/// the request until the device is heard after the reply.
#[derive(Clone, Copy)]
struct Reset {
    until: Instant,
    is_answered: bool,
}

pub(super) struct Live {
    /// First, so that the port's lock is still held when it is dropped.
    station: Station,
    is_booting: bool,
    /// Each case gets a new emulator.
    is_per_case: bool,
    life: Life,
    /// A machine on the control channel may serve a reset.
    can_ask_for_reset: bool,
    line: LineSetup,
    /// `None` while a reset has made the port vanish.
    wire: Option<Box<dyn Wire>>,
    /// The device has spoken since it was last started or reset. Until then its line may well glitch.
    is_line_up: bool,
    controller: Controller,
    reset: Option<Reset>,
    /// `None` where each case starts with a handshake.
    owed: Option<OwedReply>,
    /// Inputs that the next waits give.
    ready: VecDeque<Input>,
    origin: std::time::Instant,
    stamps: Stamps,
    signals: Signals,
    is_raised: bool,
    /// The port held nothing unread at this instant.
    empty_at: Instant,
    asked_at: Instant,
    /// The last call on the port in this case ended then.
    served_at: Option<Instant>,
    lateness: Lateness,
    buffer: Vec<u8>,
}

impl Rig for Live {
    fn now(&self) -> Instant {
        Instant::START + self.origin.elapsed().into()
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        let before = self.now();
        self.note_lateness(before, Duration::ZERO, before);
        let written = match &mut self.wire {
            Some(wire) => wire.write_watched(octets, &self.signals),
            None => Ok(()),
        };
        let after = self.now();
        self.served_at = Some(after);
        let backlog = self.wire.as_ref().map_or(Duration::ZERO, |wire| wire.backlog());
        if let Err(error) = written
            && let Some(fault) = self.lose_port(Call::Write, error)
        {
            return fault;
        }
        if self.signals.is_interrupted() {
            return self.stamps.input(after, Event::Interrupted);
        }
        let input = Input { at: after, ..self.stamps.sent(octets, before, after + backlog) };
        if let (Some(owed), Event::Sent(burst)) = (&mut self.owed, &input.event) {
            owed.sent(burst.latest);
        }
        input
    }

    fn ask(&mut self, request: &Request) {
        // An emulator's port that has closed may soon be another program's.
        if request.verb() == RESET && !self.line.is_emulated {
            self.reset = Some(Reset { until: self.now() + self.station.reset_time(), is_answered: false });
        }
        self.ready.retain(|input| !matches!(input.event, Event::Reply(_)));
        self.asked_at = self.now();
        self.controller.ask(request);
    }

    fn lines(&mut self, set: &Levels) -> Input {
        let levels = self.wire.as_mut().and_then(|wire| wire.lines(set));
        self.stamps.input(self.now(), Event::Lines(levels))
    }

    fn wait(&mut self, wake: Wake) -> Input {
        loop {
            self.signals.beat();
            if self.signals.is_interrupted() {
                return self.stamps.input(self.now(), Event::Interrupted);
            }
            if let Some(input) = self.ready.pop_front() {
                return input;
            }
            let exited = self.device_end(Duration::ZERO);
            if self.wire.is_some() {
                self.look(wake);
            } else {
                self.reopen();
            }
            // What the program said before it ended comes first.
            if let Some(exited) = exited.filter(|_| self.ready.is_empty()) {
                let event = self.life.report(exited);
                return self.stamps.input(self.now(), event);
            }
            // It has its turn after every read, since some devices never pause.
            self.hear_controller();
            let is_due = self.stamps.due(wake).is_some_and(|due| self.empty_at >= due);
            if is_due && self.ready.is_empty() {
                return self.stamps.quiet(self.empty_at, self.now());
            }
        }
    }

    /// Few users have the right. Without it the lateness, and so the intervals, are wider.
    fn take_thread(&mut self) {
        self.is_raised = self.line.realtime;
        self.set_priority(true);
    }

    fn begin_case(&mut self) -> Result<bool, BenchError> {
        self.served_at = None;
        if std::mem::take(&mut self.is_booting) {
            return Ok(true);
        }
        if self.life != Life::Crashed {
            self.let_owed_reply_pass();
            // A crash that has yet to be reported must not be lost with a new start.
            if !self.is_per_case || self.device_end(Duration::ZERO).is_some() {
                return Ok(false);
            }
        }
        self.start_anew()?;
        Ok(true)
    }

    fn restart(&mut self) -> Result<bool, BenchError> {
        self.served_at = None;
        if self.station.can_restart() {
            self.start_anew()?;
        } else if !self.reset_device()? {
            return Ok(false);
        }
        self.is_booting = true;
        Ok(true)
    }

    fn close(&mut self) -> Result<(), BenchError> {
        self.set_priority(false);
        let unreported = self.device_end(Duration::ZERO).filter(|_| self.life == Life::Heard);
        self.station.stop()?;
        // The last case may have passed on a device that had just died of it.
        match unreported {
            Some(exited) if exited.crash().is_some() => Err(exited.into()),
            _ => Ok(()),
        }
    }
}

impl Live {
    /// `origin` is the start of its clock.
    pub fn new(
        bench: &Bench,
        station: Station,
        ports: Ports,
        conditions: &Conditions,
        signals: &Signals,
        origin: std::time::Instant,
    ) -> Self {
        let buffer_size = match ports.line.carrier {
            Carrier::Stream => STREAM_BUFFER,
            Carrier::Datagrams => LARGEST_DATAGRAM,
        };
        let mut live = Self {
            can_ask_for_reset: station.has_own_reset() || conditions.control == ControlKind::Machine,
            station,
            is_booting: bench.starts_device(),
            is_per_case: bench.emulator.as_ref().is_some_and(|emulator| emulator.is_per_case),
            life: Life::default(),
            line: ports.line,
            wire: Some(ports.wire),
            is_line_up: !bench.is_switched() && !bench.starts_device(),
            controller: ports.controller,
            reset: None,
            owed: bench.protocol.probes().is_none().then(OwedReply::default),
            ready: VecDeque::new(),
            origin,
            stamps: Stamps::new(conditions),
            signals: signals.clone(),
            is_raised: false,
            empty_at: Instant::START,
            asked_at: Instant::START,
            served_at: None,
            lateness: Lateness::default(),
            buffer: vec![0; buffer_size],
        };
        live.keep_first_words(ports.first_words);
        live
    }

    /// A program that this thread starts would inherit a raised priority.
    fn set_priority(&self, is_raised: bool) {
        if self.is_raised {
            priority::set_raised(is_raised);
        }
    }

    fn keep_first_words(&mut self, reads: Vec<Vec<u8>>) {
        for octets in reads {
            self.ready.push_back(self.stamps.received(octets, None, self.empty_at, self.now()));
        }
    }

    /// Starts the device's program again, or switches its power off and on.
    fn start_anew(&mut self) -> Result<(), BenchError> {
        self.wire = None;
        self.controller.stop(&self.signals);
        self.ready.clear();
        self.empty_at = self.now();
        self.set_priority(false);
        let ports = self.station.restart()?;
        self.set_priority(true);

        self.line = ports.line;
        self.wire = Some(ports.wire);
        self.controller = ports.controller;
        self.keep_first_words(ports.first_words);
        self.life.restart();
        self.reset = None;
        self.is_line_up = false;
        self.served_at = None;
        if let Some(owed) = &mut self.owed {
            owed.take_deadline();
        }
        Ok(())
    }

    /// False if nothing resets it. What it says meanwhile is kept for the next case.
    fn reset_device(&mut self) -> Result<bool, BenchError> {
        if !self.can_ask_for_reset {
            return Ok(false);
        }
        self.ready.clear();
        self.ask(&Request { line: RESET.into(), prompt: None, reply_keys: Vec::new() });
        let mut heard = Vec::new();
        let is_reset = loop {
            let input = self.wait(Wake::default());
            match input.event {
                Event::Reply(reply) => break reply.to_lowercase().starts_with("ok"),
                Event::Fault(trouble) if self.station.has_own_reset() => {
                    return Err(BenchError::Trouble(trouble));
                }
                // A device that hangs cannot serve its own control channel.
                Event::Fault(_) | Event::Crash(_) | Event::Interrupted => break false,
                Event::Received(_) if heard.len() < MOST_INPUTS_KEPT => heard.push(input),
                _ => {}
            }
        };
        self.ready = heard.into_iter().chain(self.ready.drain(..)).collect();
        Ok(is_reset)
    }

    fn let_owed_reply_pass(&mut self) {
        let Some(mut until) = self.owed.as_mut().and_then(OwedReply::take_deadline) else { return };
        let latest = until + LONGEST_REPLY;
        while self.now() < until {
            let input = self.wait(Wake { at: Some(until), quiet: None });
            match input.event {
                Event::Received(_) => until = latest.min(until.max(input.at + END_OF_REPLY)),
                Event::Crash(_) | Event::Fault(_) | Event::Interrupted => {
                    return self.ready.push_front(input);
                }
                _ => {}
            }
        }
    }

    /// Reads for one slice, or until `wake` is due.
    fn look(&mut self, wake: Wake) {
        let before = self.now();
        let has_just_asked = before - self.asked_at < SLICE;
        let usual = if self.line.is_udp() || has_just_asked { SHORT_SLICE } else { SLICE };
        let slice = self.stamps.due(wake).map_or(usual, |due| (due - before).clamp(Duration::ZERO, usual));
        let Some(wire) = &mut self.wire else { return };
        let read = wire.receive(&mut self.buffer, slice);
        let errors = wire.take_errors();
        let after = self.now();
        self.note_lateness(before, slice, after);
        self.note_errors(errors);
        match read {
            Ok(Some(arrival)) => self.note_arrival(arrival, before, after),
            // Some systems end a wait early, and only what was waited through is known to be silent.
            Ok(None) => self.empty_at = after.min(before + slice),
            Err(error) => {
                let fault = self.lose_port(Call::Read, error);
                self.ready.extend(fault);
            }
        }
    }

    /// The read was called at `before`, and returned at `after`.
    fn note_arrival(&mut self, Arrival { count, ttl, port }: Arrival, before: Instant, after: Instant) {
        self.reset.take_if(|reset| reset.is_answered);
        self.life.hear();
        self.is_line_up = true;
        if let Some(owed) = &mut self.owed {
            owed.received(after);
        }
        let burst = self.stamps.burst(self.buffer[..count].into(), self.empty_at, after);
        self.ready.push_back(self.stamps.input(after, Event::Received(Burst { ttl, port, ..burst })));
        // A read of a stream that leaves room has taken all that had come before it was called.
        if self.line.carrier == Carrier::Stream && count < self.buffer.len() / 2 {
            self.empty_at = before;
        }
    }

    /// They come before the damaged octets, so that nothing is judged by those.
    fn note_errors(&mut self, errors: LineErrors) {
        let is_excused = !self.line.heeds_errors || !self.is_line_up || self.is_resetting();
        if errors != LineErrors::default() && !is_excused {
            self.ready.push_back(self.stamps.input(self.now(), Event::LineErrors(errors)));
        }
    }

    /// A call that should have taken `slice` lasted from `before` to `after`. A pause may also fall
    /// between two calls. It is told at once, and once.
    fn note_lateness(&mut self, before: Instant, slice: Duration, after: Instant) {
        let late = after - before - slice;
        let away = self.served_at.replace(after).map_or(Duration::ZERO, |served_at| before - served_at);
        let pause = late.max(away);
        let is_paused = pause > LONGEST_REMEMBERED;
        self.lateness.note(after, if is_paused { pause } else { late });
        let round_trip = self.wire.as_ref().map_or(Duration::ZERO, |wire| wire.round_trip());
        self.stamps.late = self.lateness.worst() + round_trip;
        if is_paused {
            let mut stamps = self.stamps;
            stamps.late = pause + round_trip;
            self.ready.push_back(stamps.quiet(self.empty_at, after));
        }
    }

    fn hear_controller(&mut self) {
        let input = match self.controller.reply() {
            Ok(Some(reply)) => self.take_reply(reply),
            Ok(None) => return,
            Err(error) => self.fault(error.into()),
        };
        self.ready.push_back(input);
    }

    fn take_reply(&mut self, reply: String) -> Input {
        self.life.hear();
        match &mut self.reset {
            // No reset was made, so the port has no excuse to vanish.
            Some(reset) if !reset.is_answered && reply == "unsupported" => self.reset = None,
            Some(reset) => reset.is_answered = true,
            None => {}
        }
        self.stamps.input(self.now(), Event::Reply(reply))
    }

    fn is_resetting(&self) -> bool {
        self.reset.is_some_and(|reset| self.now() < reset.until)
    }

    /// The fault, unless a reset explains it.
    fn lose_port(&mut self, call: Call, cause: io::Error) -> Option<Input> {
        if self.is_resetting() {
            // While the old handle is open, the port would come back under another name.
            self.wire = None;
            return None;
        }
        let lost = LostPort::CallFailed { call, port: self.line.port.clone(), cause };
        Some(self.fault(lost.into()))
    }

    /// A port that is away proves no silence, so no step can run out of time meanwhile.
    fn reopen(&mut self) {
        std::thread::sleep(REOPENING_PAUSE.into());
        self.served_at = None;
        match transport::open(&self.line) {
            Ok(wire) => self.wire = Some(wire),
            Err(_) if self.is_resetting() => {}
            Err(error) => {
                let fault = self.fault(LostPort::NotBack(error).into());
                self.ready.push_back(fault);
            }
        }
    }

    /// How the emulator has ended, if the device has ended with it.
    fn device_end(&mut self, limit: Duration) -> Option<DeviceExited> {
        self.station.exit_within(limit).filter(|exited| self.life.is_ended_by(exited))
    }

    /// If the emulator has ended, that is the cause of any other trouble.
    fn fault(&mut self, trouble: Trouble) -> Input {
        let event = match self.station.exit_within(DYING_TIME) {
            Some(exited) if self.life != Life::Detached => self.life.report(exited),
            _ => Event::Fault(trouble),
        };
        self.stamps.input(self.now(), event)
    }
}
