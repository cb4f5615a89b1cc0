//! A device on a line in memory. The clock is virtual, and octets still take their time.
//!
//! The clock jumps from one event to the next: an octet that reaches the device, a timer of the
//! device, or a batch that the modelled adapter hands to the rig.

use super::direction::Direction;
use super::interface::Rig;
use crate::bench::config::AdapterModel;
use crate::bench::host::adapter;
use crate::bench::transport::Stamps;
use crate::engine::{Request, Wake};
use crate::model::{
    Allowance, Carrier, Conditions, Datagram, Device, Event, Input, Levels, ModemLine, Notice,
};
use crate::time::{Duration, Instant, soonest};

const REPLY_TIME: Duration = Duration::from_millis(1);
/// How long a wait with no deadline of its own lasts.
const IDLE_WAIT: Duration = Duration::from_secs(60);

impl AdapterModel {
    pub fn allowance(&self) -> Allowance {
        adapter::allowance(adapter::usb_latency(self.latency))
    }
}

enum Item {
    Octet(u8),
    Datagram(Datagram),
}

pub struct Memory<D: Device + ?Sized = dyn Device> {
    device: Box<D>,
    now: Instant,
    octet_time: Duration,
    stamps: Stamps,
    adapter: AdapterModel,
    rng: fastrand::Rng,
    carrier: Carrier,
    shows_ttl: bool,
    to_device: Direction<Item>,
    to_rig: Direction<Item>,
    reply: Option<Reply>,
    /// Once it is set, the device gets no more calls.
    failure: Option<Event>,
}

/// A reply on its way to the rig.
struct Reply {
    arrives: Instant,
    line: String,
}

impl<D: Device + ?Sized> Rig for Memory<D> {
    fn now(&self) -> Instant {
        self.now
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        let delay = adapter::usb_latency(self.adapter.latency).send.scaled(self.rng.f64()) + self.stall();
        let start = self.now + delay;
        if self.carrier == Carrier::Datagrams {
            let datagram = Datagram { octets: octets.into(), ttl: u8::MAX };
            self.to_device.put([Item::Datagram(datagram)], start, self.octet_time);
        } else {
            self.to_device.put(octets.iter().copied().map(Item::Octet), start, self.octet_time);
        }
        self.stamps.sent(octets, self.now, self.now)
    }

    fn ask(&mut self, request: &Request) {
        // A reply that is still on its way was for an attempt that has ended.
        self.reply = None;
        if self.adapter.unsupported.contains(&request.verb()) {
            self.start_reply("unsupported".into());
        } else if self.failure.is_none()
            && let Some(line) = self.device.control(&request.line, self.now)
        {
            self.start_reply(line);
        }
    }

    fn lines(&mut self, _set: &Levels) -> Input {
        let is_held = self.failure.is_none() && self.device.holds_lines();
        let levels = ModemLine::INPUTS.map(|line| (line, is_held && line != ModemLine::Ri));
        self.stamps.input(self.now, Event::Lines(Some(levels.into())))
    }

    fn wait(&mut self, wake: Wake) -> Input {
        self.run_device(wake);
        let now = self.now;
        if let Some(input) = self.read() {
            return input;
        }
        if let Some(reply) = self.reply.take_if(|reply| reply.arrives <= now) {
            return self.stamps.input(now, Event::Reply(reply.line));
        }
        match &self.failure {
            Some(event) => self.stamps.input(now, event.clone()),
            None => self.stamps.quiet(now, now),
        }
    }
}

impl<D: Device + ?Sized> Memory<D> {
    pub fn new(device: Box<D>, conditions: &Conditions, adapter: AdapterModel) -> Self {
        Self {
            device,
            now: Instant::START,
            octet_time: conditions.octet_time,
            stamps: Stamps::new(conditions),
            adapter,
            carrier: if conditions.is_udp { Carrier::Datagrams } else { Carrier::Stream },
            shows_ttl: conditions.is_udp,
            rng: fastrand::Rng::with_seed(adapter.seed),
            to_device: Direction::default(),
            to_rig: Direction::default(),
            reply: None,
            failure: None,
        }
    }

    /// For a line that may keep messages apart without being UDP.
    pub fn carrying(self, carrier: Carrier) -> Self {
        Self { carrier, ..self }
    }

    pub fn device(&mut self) -> &mut D {
        &mut self.device
    }

    /// The clock goes on. What was on its way to or from the old device is lost.
    pub fn replace_device(&mut self, device: Box<D>) {
        self.device = device;
        self.to_device.items.clear();
        self.to_rig = Direction::default();
        self.reply = None;
        self.failure = None;
    }

    /// One datagram, or all the octets that have arrived.
    fn read(&mut self) -> Option<Input> {
        let now = self.now;
        let mut octets = Vec::new();
        while let Some(item) = self.to_rig.take(now) {
            match item {
                Item::Octet(octet) => octets.push(octet),
                Item::Datagram(Datagram { octets, ttl }) => {
                    return Some(self.stamps.received(octets, self.shows_ttl.then_some(ttl), now, now));
                }
            }
        }
        if octets.is_empty() {
            return None;
        }
        Some(self.stamps.received(octets, None, now, now))
    }

    /// Moves the clock on until `wake` is due, or there is something to tell the engine.
    fn run_device(&mut self, wake: Wake) {
        let wake_due = self.stamps.due(wake);
        let idle_until = self.now + IDLE_WAIT;
        let started = self.now;
        loop {
            self.take_notices();
            if self.failure.is_some() {
                return;
            }
            let reply_due = self.reply.as_ref().map(|reply| reply.arrives);
            let due = soonest([wake_due, reply_due]).unwrap_or(idle_until).max(started);
            let limit = self.to_rig.next_arrival().map_or(due, |arrival| arrival.min(due));
            let may_send = self.device.wake_at().map(|wake| wake.max(self.to_rig.free_at));
            match soonest([self.to_device.next_arrival(), may_send, self.device.timer_at()]) {
                Some(next) if next <= limit => self.step(next, may_send == Some(next)),
                _ => {
                    self.now = self.now.max(limit);
                    return;
                }
            }
        }
    }

    /// Gives the device what reaches it at `next`, or else lets it send, or else runs its timer.
    fn step(&mut self, next: Instant, may_send: bool) {
        self.now = self.now.max(next);
        match self.to_device.take(next) {
            Some(Item::Octet(octet)) => self.device.receive(octet, self.now),
            Some(Item::Datagram(datagram)) => self.device.receive_datagram(&datagram.octets, self.now),
            None if may_send => self.let_device_send(),
            None => self.device.run_timer(self.now),
        }
    }

    fn let_device_send(&mut self) {
        let item = if let Some(octet) = self.device.transmit(self.now) {
            Item::Octet(octet)
        } else if let Some(datagram) = self.device.transmit_datagram(self.now) {
            Item::Datagram(datagram)
        } else {
            // The clock must move on, even if the device asks to be woken now again.
            if self.device.wake_at().is_some_and(|wake| wake <= self.now) {
                self.to_rig.free_at = self.now + Duration::from_micros(1);
            }
            return;
        };
        self.to_rig.free_at = self.now + self.octet_time;
        let readable = self.batch_of(self.to_rig.free_at);
        self.to_rig.items.push_back((readable, item));
    }

    fn take_notices(&mut self) {
        while self.failure.is_none()
            && let Some(notice) = self.device.next_notice()
        {
            match notice {
                Notice::Reply(line) => self.start_reply(line),
                Notice::Crashed(crash) => self.failure = Some(Event::Crash(crash)),
                Notice::Failed(trouble) => self.failure = Some(Event::Fault(trouble)),
            }
        }
    }

    fn start_reply(&mut self, line: String) {
        self.reply = Some(Reply { arrives: self.now + REPLY_TIME, line });
    }

    /// When an octet that is whole at `whole` can be read.
    fn batch_of(&mut self, whole: Instant) -> Instant {
        if let Some(&(batch, _)) = self.to_rig.items.back().filter(|(batch, _)| *batch >= whole) {
            return batch;
        }
        let period = self.adapter.latency.as_micros().max(1);
        let to_next_batch = Duration::from_micros((Instant::START - whole).as_micros().rem_euclid(period));
        whole + to_next_batch + self.stall()
    }

    fn stall(&mut self) -> Duration {
        match self.adapter.stalls {
            Some((share, longest)) if self.rng.f64() < share => longest.scaled(self.rng.f64()),
            _ => Duration::ZERO,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Trouble;
    use crate::model::{ControlKind, Settings};

    const DELAY: Duration = Duration::from_millis(50);

    /// It gives its notice a while after a request.
    struct Slow {
        notice: Option<Notice>,
        due: Option<Instant>,
        is_ready: bool,
    }

    impl Device for Slow {
        fn transmit(&mut self, now: Instant) -> Option<u8> {
            self.is_ready |= self.due.take_if(|due| *due <= now).is_some();
            None
        }

        fn wake_at(&self) -> Option<Instant> {
            self.due
        }

        fn control(&mut self, _: &str, now: Instant) -> Option<String> {
            assert!(!self.is_ready, "it is asked once, and never after it has failed");
            self.due = Some(now + DELAY);
            None
        }

        fn next_notice(&mut self) -> Option<Notice> {
            self.notice.take_if(|_| self.is_ready)
        }
    }

    fn reset() -> Request {
        Request { line: "reset".into(), prompt: None, reply_keys: Vec::new() }
    }

    fn asked(notice: Notice) -> Memory<Slow> {
        let conditions = Conditions {
            role: "st".into(),
            settings: Settings::default(),
            control: ControlKind::Machine,
            octet_time: Duration::ZERO,
            serial: None,
            allowance: Allowance::default(),
            has_modem_lines: false,
            is_udp: false,
            commanded: Vec::new(),
            has_real_line: false,
            tail: Duration::ZERO,
            guides_operator: false,
        };
        let device = Slow { notice: Some(notice), due: None, is_ready: false };
        let mut rig = Memory::new(Box::new(device), &conditions, AdapterModel::default());
        rig.ask(&reset());
        rig
    }

    fn next(rig: &mut Memory<Slow>) -> (Duration, Event) {
        let input = rig.wait(Wake::default());
        (input.at - Instant::START, input.event)
    }

    #[test]
    fn a_device_may_reply_later() {
        let mut rig = asked(Notice::Reply("ok".into()));
        assert_eq!(next(&mut rig), (DELAY + REPLY_TIME, Event::Reply("ok".into())));
    }

    #[test]
    fn a_device_that_has_failed_is_left_alone() {
        let trouble = Trouble::DeviceExited("it aborted".into());
        let mut rig = asked(Notice::Failed(trouble.clone()));
        assert_eq!(next(&mut rig), (DELAY, Event::Fault(trouble.clone())));
        rig.ask(&reset());
        assert_eq!(next(&mut rig), (DELAY, Event::Fault(trouble)));
    }
}
