//! Basic group call control (10.2.2), for a UE that joins without asking its user. It hands
//! private calls and alerts on to their own parts.

use super::alerts::Alerts;
use super::defect::Defect;
use super::habits::Habits;
use super::port::Port;
use super::private::PrivateCalls;
use super::settings::{OWN_CLOCK, OWN_IDENTITY, OWN_SDP};
use crate::model::{Datagram, Device, Message, Settings, Value};
use crate::protocols::control::{Reply, Request};
use crate::protocols::monp::catalogue::{self, ANY_PEER, CATALOGUE, PEER, TFG1, TFG3, USER};
use crate::protocols::monp::wire::{
    ACCEPT, ALERT, ALERT_CANCEL, ANNOUNCEMENT, CALL_ID, CALL_TYPE, CHANGE_TIME, CHANGER, CONFIRM, GROUP,
    ORIGINATOR, PAYLOAD, PROBE, PROBE_RESPONSE, REFRESH, SDP, SENDER, START_TIME,
};
use crate::time::{Duration, Instant, soonest};
use fastrand::Rng;
use std::collections::VecDeque;

const REFRESH_MILLIS: usize = 10_000;
const LONGEST_ANSWER: Duration = Duration::from_micros(1_000_000 / 12);

/// Its user has asked for a call, and it looks for one that is under way.
struct Search {
    tfg1: Instant,
    tfg3: Option<Instant>,
    probes: usize,
}

struct Call {
    announcement: Message,
    tfg2: Instant,
    owes_answer: bool,
}

pub struct Ue {
    port: Port,
    rng: Rng,
    group: String,
    user: String,
    /// Whom its user calls in private.
    peer: String,
    tfg1: Duration,
    tfg3: Duration,
    search: Option<Search>,
    call: Option<Call>,
    private_calls: PrivateCalls,
    alerts: Alerts,
    inbox: VecDeque<(Instant, Message)>,
    outbox: VecDeque<Message>,
}

impl Ue {
    pub fn new(settings: &Settings, variety: Option<u64>, fault: Option<Defect>) -> Self {
        let mut rng = Rng::with_seed(variety.unwrap_or_default());
        let habits = match variety {
            Some(_) => Habits::drawn(&mut rng),
            None => Habits::plain(),
        };
        let timer = |name, wrong, factor| {
            let factor = if fault == Some(wrong) { factor } else { 1.0 + habits.drift };
            settings.timer(&CATALOGUE, name).scaled(factor)
        };
        let group = catalogue::group(settings);
        let user = settings.texts.get(USER).map_or(OWN_IDENTITY, String::as_str);
        Self {
            private_calls: PrivateCalls::new(user, &habits, fault),
            alerts: Alerts::new(user, group, &habits, fault),
            tfg1: timer(TFG1, Defect::AnnouncesEarly, 2.0 / 3.0),
            tfg3: timer(TFG3, Defect::SlowProbes, 1.5),
            port: Port { fault, habits, is_hung: false },
            rng,
            group: group.into(),
            user: user.into(),
            peer: settings.texts.get(PEER).map_or(ANY_PEER, String::as_str).into(),
            search: None,
            call: None,
            inbox: VecDeque::new(),
            outbox: VecDeque::new(),
        }
    }

    fn reset(&mut self) {
        self.search = None;
        self.call = None;
        self.private_calls.reset();
        self.alerts.reset();
        self.port.is_hung = false;
        self.inbox.clear();
        self.outbox.clear();
    }

    /// False unless it is idle.
    fn start_search(&mut self, now: Instant) -> bool {
        let is_idle = self.search.is_none() && self.call.is_none();
        if is_idle {
            self.search = Some(Search { tfg1: now + self.tfg1, tfg3: Some(now), probes: 0 });
        }
        is_idle
    }

    fn has(&self, fault: Defect) -> bool {
        self.port.fault == Some(fault)
    }

    fn draw(&mut self) -> f64 {
        self.port.habits.tfg2.unwrap_or_else(|| self.rng.f64())
    }

    fn period(&mut self, announcement: &Message) -> Duration {
        let share = if self.has(Defect::HastyRefresh) { 0.6 } else { (1.0 + self.draw()) * 2.0 / 3.0 };
        // A peer that announces a tiny interval must not make it flood the line.
        let refresh = announcement.count(REFRESH.name).unwrap_or_default().max(100);
        Duration::from_millis(refresh as i64).scaled(share)
    }

    fn enter(&mut self, announcement: Message, now: Instant) {
        let announcement = announcement.with(CONFIRM.name, self.port.habits.asks_for_confirmation);
        self.call = Some(Call { tfg2: now + self.period(&announcement), announcement, owes_answer: false });
    }

    fn own_call(&mut self) -> Message {
        Message::new(ANNOUNCEMENT)
            .with(CALL_ID.name, self.rng.usize(..=0xFFFF))
            .with(CALL_TYPE.name, "basic")
            .with(REFRESH.name, REFRESH_MILLIS)
            .with(START_TIME.name, Value::Int(OWN_CLOCK))
            .with(CHANGE_TIME.name, Value::Int(OWN_CLOCK))
            .with(GROUP.name, self.group.as_str())
            .with(SDP.name, OWN_SDP)
            .with(ORIGINATOR.name, self.user.as_str())
            .with(CHANGER.name, self.user.as_str())
    }

    fn handle(&mut self, message: Message, now: Instant) {
        let is_ours = message.text(GROUP.name).is_some_and(|group| {
            group == self.group || self.has(Defect::MatchesPrefix) && group.starts_with(&self.group)
        });
        match message.name {
            PROBE if is_ours => self.probed(now),
            ANNOUNCEMENT if is_ours => self.announced(message, now),
            ALERT | ALERT_CANCEL if is_ours => self.outbox.extend(self.alerts.handle(&message, now)),
            _ => self.outbox.extend(self.private_calls.handle(&message, self.call.is_some(), now)),
        }
    }

    fn probed(&mut self, now: Instant) {
        let wait = if self.has(Defect::SlowAnswer) {
            Duration::from_millis(120)
        } else {
            LONGEST_ANSWER.scaled(self.draw())
        };
        if let Some(call) = self.call.as_mut().filter(|call| !call.owes_answer) {
            call.tfg2 = now + wait;
            call.owes_answer = true;
        } else if self.call.is_none() && self.has(Defect::AnswersWhenIdle) {
            let answer = self.own_call().with(PROBE_RESPONSE.name, true);
            self.outbox.push_back(answer);
        }
    }

    fn announced(&mut self, message: Message, now: Instant) {
        let Some(call) = &self.call else { return self.join(message, now) };
        let is_same = [CALL_ID, CALL_TYPE, START_TIME, CHANGE_TIME, CHANGER]
            .iter()
            .all(|field| message.get(field.name) == call.announcement.get(field.name));
        let stands_in = !call.owes_answer || message.flag(PROBE_RESPONSE.name);
        if is_same && stands_in && !self.has(Defect::NeverYields) {
            self.enter(call.announcement.clone(), now);
        } else if !is_same && self.port.habits.changes_calls {
            self.join(message, now);
        }
    }

    fn join(&mut self, mut announcement: Message, now: Instant) {
        let is_asked = announcement.flag(CONFIRM.name);
        let ignores = match self.search {
            Some(_) => self.has(Defect::StartsOwnCall),
            None => !is_asked && self.has(Defect::NeedsConfirm),
        };
        if ignores {
            return;
        }
        let accepts = (is_asked || self.has(Defect::AlwaysAccepts)) && !self.has(Defect::NeverAccepts);
        if self.search.is_none() && accepts {
            let originator =
                announcement.text(ORIGINATOR.name).filter(|_| self.has(Defect::AcceptsAsOriginator));
            let accept = Message { name: ACCEPT, ..announcement.clone() };
            self.outbox.push_back(accept.with(SENDER.name, originator.unwrap_or(&self.user)));
        }
        if self.has(Defect::ClaimsCall) {
            announcement.set(ORIGINATOR.name, self.user.as_str());
        }
        if !self.has(Defect::KeepsProbing) {
            self.search = None;
        }
        if self.port.habits.is_talkative {
            self.outbox.push_back(Message::new("mcdata-carrier").with(PAYLOAD, &[1, 2, 3][..]));
        }
        self.enter(announcement.with(PROBE_RESPONSE.name, false), now);
    }

    fn run_search(&mut self, now: Instant) {
        let most_probes = if self.has(Defect::CountsProbes) { 2 } else { usize::MAX };
        if self.search.take_if(|search| search.tfg1 <= now).is_some() && self.call.is_none() {
            let announcement = self.own_call();
            self.enter(announcement, now);
            self.outbox.extend(self.call.iter().map(|call| call.announcement.clone()));
        }
        if let Some(search) = self.search.as_mut().filter(|search| search.tfg3.is_some_and(|due| due <= now))
        {
            search.probes += 1;
            search.tfg3 = (search.probes < most_probes).then(|| now + self.tfg3);
            self.outbox.push_back(Message::new(PROBE).with(GROUP.name, self.group.as_str()));
        }
    }

    fn run_call(&mut self, now: Instant) {
        let Some(Call { mut announcement, owes_answer, .. }) = self.call.take_if(|call| call.tfg2 <= now)
        else {
            return;
        };
        if owes_answer && !self.has(Defect::UnmarkedAnswer) {
            announcement.set(PROBE_RESPONSE.name, true);
        }
        let copies = if owes_answer && self.has(Defect::AnswersTwice) { 2 } else { 1 };
        self.outbox.extend(std::iter::repeat_n(announcement.clone(), copies));
        if !self.has(Defect::StickyResponse) {
            announcement.set(PROBE_RESPONSE.name, false);
        }
        self.enter(announcement, now);
    }
}

impl Device for Ue {
    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        let due = now + self.port.habits.delay;
        if let Some(message) = self.port.take(octets) {
            self.inbox.push_back((due, message));
        }
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        while let Some((_, message)) = self.inbox.pop_front_if(|(due, _)| *due <= now) {
            self.handle(message, now);
        }
        self.run_search(now);
        self.run_call(now);
        self.outbox.extend(self.private_calls.run(now));
        self.outbox.extend(self.alerts.run(now));
        self.port.give(&self.outbox.pop_front()?)
    }

    fn wake_at(&self) -> Option<Instant> {
        soonest([
            self.outbox.front().map(|_| Instant::START),
            self.inbox.front().map(|&(due, _)| due),
            self.search.as_ref().and_then(|search| soonest([Some(search.tfg1), search.tfg3])),
            self.call.as_ref().map(|call| call.tfg2),
            self.private_calls.wake_at(),
            self.alerts.wake_at(),
        ])
    }

    fn control(&mut self, line: &str, now: Instant) -> Option<String> {
        let request = Request { line, octets: None };
        let is_done = match request.verb() {
            "reset" => {
                self.reset();
                true
            }
            "call" => self.start_search(now),
            "private-call" => {
                let call_id = self.rng.usize(..=0xFFFF);
                self.private_calls.start(&self.peer, call_id, now)
            }
            "release" => self.private_calls.release(now),
            "alert" => {
                self.alerts.raise(now);
                true
            }
            "cancel-alert" => self.alerts.cancel().map(|cancel| self.outbox.push_back(cancel)).is_some(),
            _ => return Some(Reply::Unsupported.to_string()),
        };
        Some(if is_done { Reply::Ok } else { Reply::Refused }.to_string())
    }
}
