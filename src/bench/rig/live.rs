//! A device on a real line, in real time. The thread that calls this serves the line alone.
//!
//! It reads the port in short slices, and remembers when the port was last seen empty. That instant
//! bounds the start of the next octet, and is the only proof of silence.

use super::interface::Rig;
use super::lateness::Lateness;
use super::trouble::{Call, LostPort};
use crate::bench::config::{Bench, LineSetup};
use crate::bench::control::{Controller, RESET};
use crate::bench::device::{BenchError, Ports, Station};
use crate::bench::host::{Signals, priority};
use crate::bench::transport::{self, Arrival, LARGEST_DATAGRAM, REOPENING_PAUSE, Stamps, Wire};
use crate::engine::{Request, Wake};
use crate::model::{Carrier, Conditions, Event, Input, Levels, Trouble};
use crate::time::{Duration, Instant};
use std::io;

/// Only a read that finds nothing proves the line empty, so this adds to the low side of each
/// interval. The engine asks for a further look just as each limit passes.
const SLICE: Duration = Duration::from_millis(4);
/// A control reply is noticed between two reads, so they are short just after a request. On UDP they
/// always are, since no adapter blurs its times.
const SHORT_SLICE: Duration = Duration::from_micros(500);
/// The kernel holds no more for one read of a serial port.
const STREAM_BUFFER: usize = 4096;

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
    restarts: bool,
    line: LineSetup,
    /// `None` while a reset has made the port vanish.
    wire: Option<Box<dyn Wire>>,
    controller: Controller,
    reset: Option<Reset>,
    origin: std::time::Instant,
    stamps: Stamps,
    signals: Signals,
    /// The port held nothing unread at this instant.
    empty_at: Instant,
    asked_at: Instant,
    lateness: Lateness,
    buffer: Vec<u8>,
}

impl Rig for Live {
    fn now(&self) -> Instant {
        Instant::START + self.origin.elapsed().into()
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        let before = self.now();
        let written = match &mut self.wire {
            Some(wire) => wire.write(octets),
            None => Ok(()),
        };
        let after = self.now();
        let backlog = self.wire.as_ref().map_or(Duration::ZERO, |wire| wire.backlog());
        if let Err(error) = written
            && let Some(fault) = self.lose_port(Call::Write, error)
        {
            return fault;
        }
        Input { at: after, ..self.stamps.sent(octets, before, after + backlog) }
    }

    fn ask(&mut self, request: &Request) {
        // An emulator's port that has closed may soon be another program's.
        if request.verb() == RESET && !self.line.is_emulated {
            self.reset = Some(Reset { until: self.now() + self.station.reset_time(), is_answered: false });
        }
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
            let from_port = if self.wire.is_some() { self.look(wake) } else { self.reopen() };
            if let Some(input) = from_port {
                return input;
            }
            match self.controller.reply() {
                Ok(Some(reply)) => return self.take_reply(reply),
                Ok(None) => {}
                Err(error) => return self.fault(error.into()),
            }
            if self.stamps.due(wake).is_some_and(|due| self.empty_at >= due) {
                return self.stamps.quiet(self.empty_at, self.now());
            }
        }
    }

    /// Few users have the right. Without it the lateness, and so the intervals, are wider.
    fn take_thread(&mut self) {
        // An emulator that this thread starts would inherit the priority.
        if self.line.realtime && !self.restarts {
            priority::raise();
        }
    }

    fn begin_case(&mut self) -> Result<bool, BenchError> {
        if std::mem::take(&mut self.is_booting) {
            return Ok(true);
        }
        if !self.restarts {
            return Ok(false);
        }
        self.wire = None;
        let ports = self.station.restart_emulator()?;
        self.line = ports.line;
        self.wire = Some(ports.wire);
        self.controller = ports.controller;
        Ok(true)
    }

    fn close(&mut self) -> Result<(), BenchError> {
        self.station.stop()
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
        Self {
            station,
            is_booting: bench.starts_device(),
            restarts: bench.emulator.as_ref().is_some_and(|emulator| emulator.is_per_case),
            line: ports.line,
            wire: Some(ports.wire),
            controller: ports.controller,
            reset: None,
            origin,
            stamps: Stamps::new(conditions),
            signals: signals.clone(),
            empty_at: Instant::START,
            asked_at: Instant::START,
            lateness: Lateness::default(),
            buffer: vec![0; buffer_size],
        }
    }

    /// Reads for one slice, or until `wake` is due.
    fn look(&mut self, wake: Wake) -> Option<Input> {
        let before = self.now();
        let has_just_asked = before - self.asked_at < SLICE;
        let usual = if self.line.is_udp() || has_just_asked { SHORT_SLICE } else { SLICE };
        let slice = self.stamps.due(wake).map_or(usual, |due| (due - before).clamp(Duration::ZERO, usual));
        let read = self.wire.as_mut()?.receive(&mut self.buffer, slice);
        let after = self.now();
        self.note_lateness(after, after - before - slice);
        let Arrival { count, ttl } = match read {
            Ok(Some(arrival)) => arrival,
            Ok(None) => {
                self.empty_at = before + slice;
                return None;
            }
            Err(error) => return self.lose_port(Call::Read, error),
        };
        self.reset.take_if(|reset| reset.is_answered);
        let input = self.stamps.received(self.buffer[..count].into(), ttl, self.empty_at, after);
        // A read of a stream that leaves room has taken all that had come before it was called.
        if self.line.carrier == Carrier::Stream && count < self.buffer.len() / 2 {
            self.empty_at = before;
        }
        Some(input)
    }

    fn note_lateness(&mut self, now: Instant, late: Duration) {
        self.lateness.note(now, late);
        let round_trip = self.wire.as_ref().map_or(Duration::ZERO, |wire| wire.round_trip());
        self.stamps.late = self.lateness.worst() + round_trip;
    }

    fn take_reply(&mut self, reply: String) -> Input {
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
    fn reopen(&mut self) -> Option<Input> {
        std::thread::sleep(REOPENING_PAUSE.into());
        match transport::open(&self.line) {
            Ok(wire) => self.wire = Some(wire),
            Err(_) if self.is_resetting() => {}
            Err(error) => return Some(self.fault(LostPort::NotBack(error).into())),
        }
        None
    }

    /// If the emulator has ended, that is the cause of any other trouble.
    fn fault(&mut self, trouble: Trouble) -> Input {
        let trouble = self.station.exit().map_or(trouble, Trouble::from);
        self.stamps.input(self.now(), Event::Fault(trouble))
    }
}
