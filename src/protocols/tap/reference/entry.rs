//! The reference entry device. Until its first `reset` or `submit` it also pages of its own
//! accord, as an alarm dialler does, so that it serves a bench with no control channel.

use super::port::{Logic, OCTET_TIME, Port, Station};
use crate::model::text::parse_hex;
use crate::protocols::tap::wire::{self, Block, CR, ESCAPE, Flaw, MOST_INFO, Signal, Token};
use crate::time::Duration;
use std::collections::VecDeque;

const OWN_PAGE_PAUSE: Duration = Duration::from_secs(5);
const GUARD_TIME: Duration = Duration::from_millis(1100);
const MOST_QUEUED: usize = 100;

/// What the device does about a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reaction {
    Ignore,
    Repeat,
    NextBlock,
    NextPage,
    Close,
    HangUp,
}

/// One step of making a call through a modem.
#[derive(Clone, Copy, Debug)]
pub enum Dialling {
    /// Sends this command, and waits for its result in words or as a number.
    Command(&'static str),
    /// The same, but it hangs up unless the command's echo comes first.
    Echoed(&'static str),
    /// Sends this, and waits for so many milliseconds. An OK would put it one reply behind.
    Unanswered(&'static str, i64),
}

#[derive(Clone)]
pub struct Params {
    /// With no steps, the line is direct.
    pub dialling: &'static [Dialling],
    pub escapes_to_hang_up: bool,
    pub think_time: Duration,
    pub cr_period: Duration,
    pub cr_count: u32,
    pub logon: &'static [u8],
    pub eot: &'static [u8],
    pub wait_after_crs: Duration,
    pub wait: Duration,
    /// How often a refused logon or block is sent in all.
    pub attempts: u32,
    /// How often an unanswered block is sent again.
    pub resends: u32,
    pub block_size: usize,
    pub pages_per_call: usize,
    /// It cuts a longer message short.
    pub longest_message: usize,
    pub takes_eight_bits: bool,
    pub code_message: fn(&[u8]) -> Vec<u8>,
    pub emit: fn(Block) -> Vec<u8>,
    /// What it takes a token for. Each is itself, but for a fault.
    pub understand: fn(State, Token) -> Option<Token>,
    pub on_nak: Reaction,
    pub on_rs: Reaction,
    pub on_last_rs: Reaction,
    pub on_silence: Reaction,
    pub on_disconnect: Reaction,
    pub stays_off_hook: bool,
}

impl Params {
    pub fn plain(is_1_8: bool) -> Self {
        let blank = |message: &[u8]| message.iter().map(|&c| c.max(b' ')).collect();
        Self {
            dialling: &[],
            escapes_to_hang_up: false,
            think_time: Duration::from_millis(20),
            cr_period: Duration::from_secs(2),
            cr_count: 3,
            logon: b"\x1bPG1\r",
            eot: b"\x04\r",
            wait_after_crs: Duration::from_secs(10),
            wait: Duration::from_secs(10),
            attempts: 4,
            resends: if is_1_8 { 3 } else { 0 },
            block_size: MOST_INFO,
            pages_per_call: MOST_QUEUED,
            longest_message: usize::MAX,
            takes_eight_bits: true,
            code_message: if is_1_8 { wire::escape } else { blank },
            emit: |block| block.emit(),
            understand: |_, token| Some(token),
            on_nak: Reaction::Repeat,
            on_rs: Reaction::NextPage,
            on_last_rs: Reaction::NextPage,
            on_silence: Reaction::Repeat,
            on_disconnect: Reaction::HangUp,
            stays_off_hook: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Idle,
    /// At this step of [`Params::dialling`].
    Dialling(usize),
    Calling,
    LoggingOn,
    AwaitingGoAhead,
    Sending,
    Closing,
    Escaping,
    HangingUp,
}

pub struct Entry {
    params: Params,
    state: State,
    /// How often the latest CR, logon or block has been sent.
    sent: u32,
    queue: VecDeque<VecDeque<Block>>,
    /// The pages of this call, each with the blocks that are not yet acknowledged.
    pages: VecDeque<VecDeque<Block>>,
    has_echo: bool,
    is_off_hook: bool,
    pages_by_itself: bool,
}

impl Entry {
    pub fn station(params: Params) -> Station<Self> {
        let mut port = Port::default();
        port.start_timer(OWN_PAGE_PAUSE);
        let entry = Self {
            params,
            state: State::Idle,
            sent: 0,
            queue: VecDeque::new(),
            pages: VecDeque::new(),
            has_echo: false,
            is_off_hook: false,
            pages_by_itself: true,
        };
        Station::new(entry, port)
    }

    fn enqueue(&mut self, pager: &str, message: &[u8]) {
        let message = &message[..message.len().min(self.params.longest_message)];
        let transaction = [pager.as_bytes(), &[CR], &(self.params.code_message)(message), &[CR]].concat();
        self.queue.push_back(Block::split(&transaction, self.params.block_size).into());
    }

    fn enter(&mut self, state: State, port: &mut Port) {
        self.state = state;
        self.sent = 0;
        self.act(port);
    }

    /// Sends what the state calls for, and starts its timer.
    fn act(&mut self, port: &mut Port) {
        let params = &self.params;
        self.sent += 1;
        let (delay, octets, wait) = match self.state {
            State::Idle if !self.queue.is_empty() => (Duration::ZERO, vec![], params.think_time),
            State::Idle if self.pages_by_itself => (Duration::ZERO, vec![], OWN_PAGE_PAUSE),
            State::Idle => return port.stop_timer(),
            State::Dialling(index) => match params.dialling[index] {
                Dialling::Command(line) | Dialling::Echoed(line) => {
                    (params.think_time, format!("{line}\r").into(), params.wait)
                }
                Dialling::Unanswered(text, millis) => {
                    (Duration::ZERO, text.into(), Duration::from_millis(millis))
                }
            },
            State::Calling if self.sent < params.cr_count => {
                (Duration::ZERO, vec![CR], params.cr_period - OCTET_TIME)
            }
            State::Calling => (Duration::ZERO, vec![CR], params.wait_after_crs),
            State::LoggingOn => (params.think_time, params.logon.into(), params.wait),
            State::AwaitingGoAhead => (Duration::ZERO, vec![], params.wait),
            State::Sending => match self.pages.front().and_then(VecDeque::front) {
                Some(block) => (params.think_time, (params.emit)(block.clone()), params.wait),
                None => return self.enter(State::Closing, port),
            },
            State::Closing => (params.think_time, params.eot.into(), params.wait),
            State::Escaping => (GUARD_TIME, ESCAPE.into(), GUARD_TIME),
            State::HangingUp => (Duration::ZERO, b"ATH0\r".into(), GUARD_TIME),
        };
        port.send(delay, &octets);
        port.start_timer(wait);
    }

    fn dial(&mut self, command: usize, port: &mut Port) {
        self.has_echo = false;
        let has_more = command < self.params.dialling.len();
        self.enter(if has_more { State::Dialling(command) } else { State::Calling }, port);
    }

    fn hear_result(&mut self, index: usize, result: &[u8], port: &mut Port) {
        let is_ok = matches!(result, b"OK" | b"0");
        if !is_ok && result != b"1" && !result.starts_with(b"CONNECT") {
            return;
        }
        match self.params.dialling[index] {
            Dialling::Unanswered(..) => self.hang_up(port),
            Dialling::Echoed(_) if !self.has_echo => self.hang_up(port),
            Dialling::Command(_) | Dialling::Echoed(_) => self.dial(index + 1, port),
        }
    }

    /// What was not delivered is dropped.
    fn hang_up(&mut self, port: &mut Port) {
        self.is_off_hook = self.params.stays_off_hook;
        let state = match self.params.dialling {
            [] => State::Idle,
            _ if self.params.escapes_to_hang_up => State::Escaping,
            _ => State::HangingUp,
        };
        self.enter(state, port);
    }

    fn react(&mut self, reaction: Reaction, attempts: u32, port: &mut Port) {
        match reaction {
            Reaction::Ignore => {}
            Reaction::Repeat if self.sent < attempts => self.act(port),
            Reaction::Repeat | Reaction::HangUp => self.hang_up(port),
            Reaction::NextBlock if self.pages.front().is_some_and(|blocks| blocks.len() > 1) => {
                self.pages[0].pop_front();
                self.enter(State::Sending, port);
            }
            Reaction::NextBlock | Reaction::NextPage => {
                self.pages.pop_front();
                self.enter(State::Sending, port);
            }
            Reaction::Close => self.enter(State::Closing, port),
        }
    }

    fn hear_signal(&mut self, signal: Signal, port: &mut Port) {
        let params = &self.params;
        let reaction = match (self.state, signal) {
            (State::LoggingOn, Signal::Ack) => return self.enter(State::AwaitingGoAhead, port),
            (State::LoggingOn | State::AwaitingGoAhead, Signal::GoAhead) => {
                return self.enter(State::Sending, port);
            }
            (State::LoggingOn, Signal::Nak) => Reaction::Repeat,
            (State::Sending, Signal::Ack) => Reaction::NextBlock,
            (State::Sending, Signal::Nak) => params.on_nak,
            (State::Sending, Signal::Rs) if self.pages.len() > 1 => params.on_rs,
            (State::Sending, Signal::Rs) => params.on_last_rs,
            (State::LoggingOn | State::Sending, Signal::Disconnect) => params.on_disconnect,
            (State::Calling | State::AwaitingGoAhead | State::Closing, Signal::Disconnect) => {
                Reaction::HangUp
            }
            _ => Reaction::Ignore,
        };
        self.react(reaction, params.attempts, port);
    }
}

impl Logic for Entry {
    fn hear_octet(&mut self, _octet: u8, port: &mut Port) {
        if matches!(self.state, State::LoggingOn | State::AwaitingGoAhead | State::Sending | State::Closing) {
            port.restart_timer();
        }
    }

    fn hear(&mut self, token: Token, _flaw: Option<Flaw>, port: &mut Port) {
        match (self.state, (self.params.understand)(self.state, token)) {
            (State::Dialling(_), Some(Token::Command(..))) => self.has_echo = true,
            (State::Dialling(index), Some(Token::Text(result))) => self.hear_result(index, &result, port),
            (State::Calling, Some(Token::Prompt)) => self.enter(State::LoggingOn, port),
            (State::LoggingOn, Some(Token::Prompt)) => {
                self.react(Reaction::Repeat, self.params.attempts, port)
            }
            (_, Some(Token::Signal(signal))) => self.hear_signal(signal, port),
            _ => {}
        }
    }

    fn time_out(&mut self, port: &mut Port) {
        match self.state {
            State::Idle => {
                if self.queue.is_empty() {
                    self.enqueue("123", b"ABC");
                }
                self.pages = self.queue.drain(..self.queue.len().min(self.params.pages_per_call)).collect();
                self.is_off_hook = true;
                self.dial(0, port);
            }
            State::Dialling(index) if matches!(self.params.dialling[index], Dialling::Unanswered(..)) => {
                self.dial(index + 1, port)
            }
            State::Calling => self.react(Reaction::Repeat, self.params.cr_count, port),
            State::Sending => self.react(self.params.on_silence, self.params.resends.saturating_add(1), port),
            State::Escaping => self.enter(State::HangingUp, port),
            State::HangingUp => self.enter(State::Idle, port),
            _ => self.hang_up(port),
        }
    }

    fn reset(&mut self) {
        self.state = State::Idle;
        self.is_off_hook = false;
        self.pages_by_itself = false;
        self.queue.clear();
    }

    fn is_in_call(&self) -> bool {
        self.is_off_hook
    }

    fn control(&mut self, verb: &str, keys: &[(&str, &str)], port: &mut Port) -> String {
        if verb != "submit" {
            return "unsupported".into();
        }
        let value = |wanted| keys.iter().find(|(key, _)| *key == wanted).map(|(_, value)| *value);
        let body = value("body").and_then(|hex| parse_hex(hex).ok());
        let body = body.filter(|body| self.params.takes_eight_bits || body.is_ascii());
        let to = value("to").filter(|to| to.bytes().all(|c| c.is_ascii_graphic()));
        let Some((to, body)) = to.zip(body).filter(|_| self.queue.len() < MOST_QUEUED) else {
            return "refused".into();
        };
        self.pages_by_itself = false;
        for pager in to.split(',') {
            self.enqueue(pager, &body);
        }
        if self.state == State::Idle {
            self.act(port);
        }
        "ok".into()
    }
}
