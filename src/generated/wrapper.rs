//! Wraps any device, and is a device itself. It names each occasion, and changes what it is told to.
//!
//! A frame can be changed only once it is whole, and waiting for that would make the device slow. So the
//! inner device has a clock of its own. That clock runs ahead while the wrapper takes a frame from it, and
//! waits while a frame for it arrives. To move it is also how a timer is made wrong, or a frame late.

use super::fault::{Act, Change, NOISE, Occasion, State, TIME_ERROR};
use crate::model::{Carrier, Catalogue, Coding, Conditions, Datagram, Device, Notice};
use crate::time::{Duration, Instant, soonest};
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

const RESET: &str = "reset";
/// A wait that is this close to the length of a timer is taken for that timer.
const TIMER_MATCH: f64 = 0.1;
/// A device shows only its next deadline, so some are remembered while an earlier one hides them.
const MOST_TIMERS: usize = 16;

/// Says what is to change on an occasion.
pub type Chooser = Box<dyn FnMut(Occasion) -> Option<Change> + Send>;

/// What a wrapper knows of the protocol and the line.
pub struct Setting {
    pub coding: Box<dyn Coding>,
    carrier: Carrier,
    octet_time: Duration,
    timers: Vec<Duration>,
    /// The requests that make the device do something. The others only ask it.
    commands: Vec<&'static str>,
}

impl Setting {
    pub fn new(coding: Box<dyn Coding>, catalogue: &Catalogue, conditions: &Conditions) -> Self {
        let length = |name| conditions.settings.timer(catalogue, name);
        let commands = catalogue.controls.iter().filter(|control| control.reply.is_empty());
        Self {
            coding,
            carrier: catalogue.carrier,
            octet_time: conditions.octet_time,
            timers: catalogue.timers.iter().map(|timer| length(timer.name)).collect(),
            commands: commands.map(|control| control.verb).collect(),
        }
    }
}

struct Timer {
    deadline: Instant,
    length: Duration,
    is_nearly_out: bool,
}

impl Timer {
    fn error(&self) -> Duration {
        self.length.scaled(TIME_ERROR)
    }

    fn next_occasion(&self) -> Instant {
        if self.is_nearly_out { self.deadline } else { self.deadline - self.error() }
    }
}

pub struct Wrapper {
    inner: Box<dyn Device>,
    setting: Arc<Setting>,
    choose: Chooser,
    state: State,
    counts: BTreeMap<Act, usize>,
    /// The latest time that the inner device has been given.
    clock: Instant,
    /// How far its clock is ahead of the line's.
    lead: Duration,
    /// When, by its clock, its last frame has left.
    free_at: Instant,
    timers: VecDeque<Timer>,
    /// The frame that is arriving.
    arriving: Vec<u8>,
    /// When each of its last octets came, of those that the inner device has yet to get.
    arrivals: Vec<Instant>,
    octets: VecDeque<u8>,
    datagrams: VecDeque<Datagram>,
    /// Nothing leaves sooner.
    due: Instant,
}

impl Wrapper {
    pub fn new(inner: Box<dyn Device>, setting: Arc<Setting>, choose: Chooser) -> Self {
        Self {
            inner,
            setting,
            choose,
            // A device that has just been switched on is as after a reset.
            state: State::Asked(RESET),
            counts: BTreeMap::new(),
            clock: Instant::START,
            lead: Duration::ZERO,
            free_at: Instant::START,
            timers: VecDeque::new(),
            arriving: Vec::new(),
            arrivals: Vec::new(),
            octets: VecDeque::new(),
            datagrams: VecDeque::new(),
            due: Instant::START,
        }
    }

    /// The inner device's time, which never goes back.
    fn advance(&mut self, now: Instant) -> Instant {
        self.clock = self.clock.max(now + self.lead);
        self.clock
    }

    fn meet(&mut self, act: Act, frame: &[u8]) -> Option<Change> {
        let count = self.counts.entry(act).or_default();
        *count += 1;
        (self.choose)(Occasion { act, state: self.state, count: *count, frame: frame.into() })
    }

    fn kind_of(&self, frame: &[u8]) -> Option<&'static str> {
        let coding = &self.setting.coding;
        let is_whole = coding.is_whole(frame);
        is_whole.then(|| coding.read(frame)).flatten().map(|message| message.name)
    }

    fn changed(&self, frame: Vec<u8>, change: Option<Change>) -> Vec<Vec<u8>> {
        let changed = change.and_then(|change| change.apply(self.setting.coding.as_ref(), &frame));
        changed.unwrap_or_else(|| vec![frame])
    }

    /// What the inner device is to get in place of a frame.
    fn inbound(&mut self, frame: Vec<u8>) -> Vec<Vec<u8>> {
        let kind = self.kind_of(&frame);
        let change = kind.and_then(|kind| self.meet(Act::Hears(kind), &frame));
        self.state = State::Heard(kind.unwrap_or(NOISE));
        self.changed(frame, change)
    }

    /// What is to leave in place of a frame.
    fn outbound(&mut self, frame: Vec<u8>, now: Instant) -> Vec<Vec<u8>> {
        let kind = self.kind_of(&frame);
        let change = kind.and_then(|kind| self.meet(Act::Sends(kind), &frame));
        self.state = State::Sent(kind.unwrap_or(NOISE));
        if change == Some(Change::Late)
            && let Some(limit) = kind.and_then(|kind| self.setting.coding.time_limit(kind))
        {
            let delay = limit.scaled(1.0 + TIME_ERROR);
            self.due = now + delay;
            self.lead = self.lead - delay;
        }
        self.changed(frame, change)
    }

    /// Hands over what has arrived, each octet at the time when it came.
    fn deliver(&mut self) {
        let Some(&last) = self.arrivals.last() else { return };
        let mut arrivals = std::mem::take(&mut self.arrivals).into_iter();
        let held = self.arriving[self.arriving.len() - arrivals.len()..].to_vec();
        // A frame of which the device has had a part can no longer be changed.
        let frames = if held.len() == self.arriving.len() { self.inbound(held) } else { vec![held] };
        if self.setting.coding.is_whole(&self.arriving) {
            self.arriving.clear();
        }
        for octet in frames.into_iter().flatten() {
            let time = self.advance(arrivals.next().unwrap_or(last));
            self.inner.receive(octet, time);
        }
        self.note_timer();
    }

    /// A frame that pauses is handed over as far as it has come, so that the device meets the pause.
    fn pause_at(&self) -> Option<Instant> {
        self.arrivals.last().map(|&last| last + self.setting.octet_time * 2)
    }

    fn note_timer(&mut self) {
        let Some(deadline) = self.inner.wake_at().filter(|&deadline| deadline > self.clock) else { return };
        if self.timers.iter().any(|timer| timer.deadline == deadline) {
            return;
        }
        let wait = (deadline - self.clock).as_secs_f64();
        let matches = |length: &&Duration| (wait / length.as_secs_f64() - 1.0).abs() < TIMER_MATCH;
        if let Some(&length) = self.setting.timers.iter().find(matches) {
            self.timers.truncate(MOST_TIMERS - 1);
            self.timers.push_front(Timer { deadline, length, is_nearly_out: false });
        }
    }

    /// Meets the occasions of the timer that the inner device waits for.
    fn run_timer(&mut self, now: Instant) {
        let deadline = self.inner.wake_at();
        let is_due =
            |timer: &Timer| Some(timer.deadline) == deadline && timer.next_occasion() <= now + self.lead;
        let Some(index) = self.timers.iter().position(is_due) else { return };
        let length = self.timers[index].length;
        let error = self.timers[index].error();
        if self.timers[index].is_nearly_out {
            self.timers.remove(index);
            if self.meet(Act::TimesOut(length), &[]).is_some() {
                self.lead = self.lead - error;
            }
            return;
        }
        self.timers[index].is_nearly_out = true;
        if self.meet(Act::NearsTimeOut(length), &[]).is_some() {
            self.lead = self.lead + error;
        }
        self.run_timer(now);
    }

    fn has_output(&self) -> bool {
        !self.octets.is_empty() || !self.datagrams.is_empty()
    }

    /// Lets the inner device send its next frame, if one is due.
    fn run_inner(&mut self, now: Instant) {
        if self.pause_at().is_some_and(|pause| pause <= now) {
            self.deliver();
        }
        if self.has_output() || !self.arrivals.is_empty() || now + self.lead < self.free_at {
            return;
        }
        self.run_timer(now);
        if self.inner.wake_at().is_none_or(|wake| wake > now + self.lead) {
            return;
        }
        match self.setting.carrier {
            Carrier::Stream => self.take_frame(now),
            Carrier::Datagrams => self.take_datagram(now),
        }
        self.note_timer();
    }

    fn take_frame(&mut self, now: Instant) {
        let mut frame = Vec::new();
        let mut time = self.advance(now);
        while let Some(octet) = self.inner.transmit(time) {
            frame.push(octet);
            self.clock = time;
            time += self.setting.octet_time;
            self.free_at = time;
            let pauses = self.inner.wake_at().is_none_or(|wake| wake > time);
            if pauses || self.setting.coding.is_whole(&frame) {
                break;
            }
        }
        if !frame.is_empty() {
            let frames = self.outbound(frame, now);
            self.octets.extend(frames.into_iter().flatten());
        }
    }

    fn take_datagram(&mut self, now: Instant) {
        let time = self.advance(now);
        let Some(datagram) = self.inner.transmit_datagram(time) else { return };
        for octets in self.outbound(datagram.octets.clone(), now) {
            self.datagrams.push_back(Datagram { octets, ..datagram });
        }
    }

    /// The device is as after power-on, and its clock goes on from where it is.
    fn reset(&mut self, now: Instant) {
        self.lead = self.clock - now;
        self.free_at = self.clock;
        self.due = now;
        self.arriving.clear();
        self.counts.clear();
        self.timers.clear();
        self.octets.clear();
        self.datagrams.clear();
    }
}

impl Device for Wrapper {
    fn receive(&mut self, octet: u8, now: Instant) {
        if self.pause_at().is_some_and(|pause| pause < now) {
            self.deliver();
        }
        self.arriving.push(octet);
        self.arrivals.push(now);
        if self.setting.coding.is_whole(&self.arriving) {
            self.deliver();
        }
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        self.run_inner(now);
        self.octets.pop_front_if(|_| self.due <= now)
    }

    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        let time = self.advance(now);
        for datagram in self.inbound(octets.into()) {
            self.inner.receive_datagram(&datagram, time);
        }
        self.note_timer();
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        self.run_inner(now);
        self.datagrams.pop_front_if(|_| self.due <= now)
    }

    fn wake_at(&self) -> Option<Instant> {
        if self.has_output() || !self.arrivals.is_empty() {
            return soonest([self.has_output().then_some(self.due), self.pause_at()]);
        }
        let deadline = self.inner.wake_at()?;
        let timer = self.timers.iter().find(|timer| timer.deadline == deadline);
        Some(timer.map_or(deadline, Timer::next_occasion).max(self.free_at) - self.lead)
    }

    fn control(&mut self, request: &str, now: Instant) -> Option<String> {
        self.deliver();
        let time = self.advance(now);
        let verb = request.split_whitespace().next();
        if verb == Some(RESET) {
            self.reset(now);
        }
        if let Some(command) = self.setting.commands.iter().find(|command| Some(**command) == verb) {
            self.state = State::Asked(command);
        }
        let reply = self.inner.control(request, time);
        self.note_timer();
        reply
    }

    fn next_notice(&mut self) -> Option<Notice> {
        self.inner.next_notice()
    }

    fn holds_lines(&self) -> bool {
        self.inner.holds_lines()
    }
}
