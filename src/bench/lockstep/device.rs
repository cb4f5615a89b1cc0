//! The program as a [`Device`]: each call from the line in memory becomes an event, and the answers
//! wait here until the line takes them.

use super::error::{Breach, Cause, Stopped};
use super::program::{MOST_OCTETS, Program, Turn};
use crate::model::text::hex;
use crate::model::{Carrier, Datagram, Device, Notice};
use crate::time::{Duration, Instant, soonest};
use std::collections::VecDeque;

/// In virtual time. It is what a control channel has by default on a real line.
const REPLY_LIMIT: Duration = Duration::from_secs(10);
/// In a second of virtual time. A tick of 20 kHz passes, and a loop that stops the clock does not.
const MOST_OWN_TURNS: usize = 50_000;

pub(super) struct ProgramDevice {
    /// `None` once it has stopped.
    program: Option<Program>,
    carrier: Carrier,
    /// For each turn, in real time.
    limit: Option<Duration>,
    /// The program's time 0, on the rig's clock.
    started: Instant,
    wake: Option<Instant>,
    octets: VecDeque<u8>,
    messages: VecDeque<Vec<u8>>,
    /// It has given something, and is yet to be told that all has left.
    is_sending: bool,
    /// The requests that have had no reply. Only the last is still awaited: the attempts that made
    /// the others have ended.
    unanswered: VecDeque<Asked>,
    notices: VecDeque<Notice>,
    second: Second,
}

struct Asked {
    verb: String,
    at: Instant,
}

/// What the program has done in the current second of virtual time.
#[derive(Default)]
struct Second {
    ends: Instant,
    /// Those that it caused itself, and that no line paces.
    own_turns: usize,
    octets: usize,
}

impl Device for ProgramDevice {
    fn receive(&mut self, octet: u8, now: Instant) {
        self.tell(format_args!("rx {octet:02X}"), now);
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        if self.carrier == Carrier::Stream && self.octets.is_empty() {
            self.tell_sent(now);
        }
        self.octets.pop_front()
    }

    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        self.tell(format_args!("rx {}", hex(octets, "")), now);
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        if self.carrier == Carrier::Datagrams && self.messages.is_empty() {
            self.second.own_turns += 1;
            self.tell_sent(now);
        }
        self.messages.pop_front().map(|octets| Datagram { octets, ttl: u8::MAX })
    }

    fn wake_at(&self) -> Option<Instant> {
        self.is_sending.then_some(self.started)
    }

    fn timer_at(&self) -> Option<Instant> {
        soonest([self.wake, self.unanswered.front().map(|asked| asked.at + REPLY_LIMIT)])
    }

    fn run_timer(&mut self, now: Instant) {
        if self.wake.take_if(|wake| *wake <= now).is_some() {
            self.second.own_turns += 1;
            self.tell(format_args!("wake"), now);
        } else if let Some(Asked { verb, .. }) = self.unanswered.pop_front() {
            self.stop(Breach::NoReply { verb, limit: REPLY_LIMIT }.into());
        }
    }

    fn control(&mut self, request: &str, now: Instant) -> Option<String> {
        let verb = request.split(' ').next().unwrap_or_default().into();
        self.unanswered.push_back(Asked { verb, at: now });
        self.tell(format_args!("control {request}"), now);
        None
    }

    fn next_notice(&mut self) -> Option<Notice> {
        self.notices.pop_front()
    }
}

/// The `cargo test` harness closes no rig.
impl Drop for ProgramDevice {
    fn drop(&mut self) {
        self.finish();
    }
}

impl ProgramDevice {
    /// Powers the program on at `now`. It has `first_limit` for that turn, since it must load too, and
    /// `limit` for each later one.
    pub fn start(
        mut program: Program,
        carrier: Carrier,
        first_limit: Option<Duration>,
        limit: Option<Duration>,
        now: Instant,
    ) -> Result<Self, Stopped> {
        let mut device = Self {
            program: None,
            carrier,
            limit,
            started: now,
            wake: None,
            octets: VecDeque::new(),
            messages: VecDeque::new(),
            is_sending: false,
            unanswered: VecDeque::new(),
            notices: VecDeque::new(),
            second: Second::default(),
        };
        let turn = program.take_turn("0 start\n", now, first_limit);
        match turn.and_then(|turn| Ok(device.follow(turn, now)?)) {
            Ok(()) => {
                device.program = Some(program);
                Ok(device)
            }
            Err(cause) => Err(program.abandon(cause)),
        }
    }

    pub fn is_running(&self) -> bool {
        self.program.is_some()
    }

    pub fn finish(&mut self) {
        if let Some(program) = self.program.take() {
            program.finish();
        }
    }

    fn tell_sent(&mut self, now: Instant) {
        if std::mem::take(&mut self.is_sending) {
            self.tell(format_args!("sent"), now);
        }
    }

    fn tell(&mut self, event: std::fmt::Arguments, now: Instant) {
        let Some(program) = &mut self.program else { return };
        let line = format!("{} {event}\n", (now - self.started).as_micros());
        let turn = program.take_turn(&line, now, self.limit);
        if let Err(cause) = turn.and_then(|turn| Ok(self.follow(turn, now)?)) {
            self.stop(cause);
        }
    }

    fn follow(&mut self, turn: Turn, now: Instant) -> Result<(), Breach> {
        if now >= self.second.ends {
            self.second = Second { ends: now + Duration::from_secs(1), ..Second::default() };
        }
        self.wake = turn.wake.map(|wake| self.started + wake);
        for message in turn.messages {
            self.second.octets += message.len().max(1);
            match self.carrier {
                Carrier::Stream => self.octets.extend(message),
                Carrier::Datagrams => self.messages.push_back(message),
            }
        }
        self.is_sending |= !self.octets.is_empty() || !self.messages.is_empty();
        for reply in turn.replies {
            self.unanswered.pop_front().ok_or(Breach::UnaskedReply)?;
            if self.unanswered.is_empty() {
                self.notices.push_back(Notice::Reply(reply));
            }
        }
        if self.second.own_turns > MOST_OWN_TURNS {
            return Err(Breach::Restless(MOST_OWN_TURNS));
        }
        if self.second.octets.max(self.octets.len()) > MOST_OCTETS {
            return Err(Breach::Flood(MOST_OCTETS));
        }
        Ok(())
    }

    fn stop(&mut self, cause: Cause) {
        if let Some(program) = self.program.take() {
            self.notices.push_back(program.abandon(cause).into_notice());
        }
    }
}
