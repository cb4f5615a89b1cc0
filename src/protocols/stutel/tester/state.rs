//! What the tester knows of the link and the session, what it owes the device, and what it sends next.

use super::compose::Composer;
use super::link;
use crate::model::{Automatic, Conditions, Message, Seen, Skip, Unsendable};
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::catalogue::{CATALOGUE, NO_TEST_RECIPIENT, ST, TEST_RECIPIENT};
use crate::protocols::stutel::choices::Choices;
use crate::protocols::stutel::wire::frame::Command;
use crate::protocols::stutel::wire::{self, OCTET_TIME};
use crate::time::{Bounds, Duration, Instant};
use std::collections::VecDeque;

const PRESENCE_LIMIT: Duration = Duration::from_millis(80);
/// The presence signal leaves in bursts of this many ACK, for no longer than a poll period.
pub(super) const PRESENCE_BURST: usize = 4;
const LONGEST_PRESENCE: Duration = Duration::from_millis(3_500);
/// Far below any T2 that a maker may have left undeclared.
const LONGEST_KEEP_ALIVE: Duration = Duration::from_secs(4);

#[derive(Clone, Copy)]
pub(super) struct Auto {
    pub(super) presence: bool,
    pub(super) ack: bool,
    pub(super) respond: bool,
    pub(super) retry: bool,
    pub(super) keep_alive: bool,
    pub(super) retake_token: bool,
    pub(super) report: bool,
    /// How often each new frame of the device is refused.
    pub(super) refusals: u8,
    pub(super) damage_once: bool,
    pub(super) misnumber_once: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Regime {
    NoAccess,
    Idle,
    Transfer,
}

/// What the protocol calls for. Each leaves when its behaviour is on, or else by a step.
#[derive(Default)]
pub(super) struct Owed {
    pub(super) ack: bool,
    pub(super) response: Option<&'static str>,
    pub(super) report: bool,
    /// The requests that take the token back.
    pub(super) requests: VecDeque<&'static str>,
    /// The TDUs of a frame that the rig has refused, and takes when it comes again.
    pub(super) refused: Vec<Seen>,
    /// How many more times that frame is to be refused, and when its last transmission ended.
    pub(super) further_refusals: Option<(u8, Bounds)>,
}

pub(super) struct Presence {
    pub(super) poll_signal: Bounds,
    /// `None` until the first burst has left.
    pub(super) next_burst: Option<Instant>,
}

impl Presence {
    pub(super) fn answering(poll_signal: Bounds) -> Self {
        Self { poll_signal, next_burst: None }
    }
}

pub struct StutelTester {
    pub(super) plays_st: bool,
    pub(super) auto: Auto,
    pub(super) composer: Composer,
    pub(super) link: link::Link,
    pub(super) owed: Owed,
    pub(super) at_once: VecDeque<Vec<u8>>,
    pub(super) presence: Option<Presence>,
    /// A poll signal has come since the link went down, so a D-Set-Mode is no leftover.
    pub(super) is_polled: bool,
    pub(super) regime: Regime,
    pub(super) is_master: bool,
    /// When the UDT's T2 was last restarted.
    pub(super) idle_since: Instant,
    pub(super) keep_alive_period: Duration,
    /// An uplink would reach no stranger.
    pub(super) may_transmit: bool,
}

impl StutelTester {
    pub fn new(conditions: &Conditions) -> Self {
        let plays_st = conditions.role != ST;
        let settings = &conditions.settings;
        Self {
            plays_st,
            auto: Auto {
                presence: true,
                ack: true,
                respond: true,
                retry: true,
                keep_alive: true,
                retake_token: true,
                report: true,
                refusals: 0,
                damage_once: false,
                misnumber_once: false,
            },
            composer: Composer::new(Choices::new(settings), plays_st),
            link: link::Link::default(),
            owed: Owed::default(),
            at_once: VecDeque::new(),
            presence: None,
            is_polled: false,
            regime: Regime::NoAccess,
            is_master: false,
            idle_since: Instant::START,
            keep_alive_period: settings
                .timer(&CATALOGUE, "t1")
                .min(settings.timer(&CATALOGUE, "t2") / 3)
                .min(LONGEST_KEEP_ALIVE),
            may_transmit: plays_st || settings.texts.contains_key(TEST_RECIPIENT),
        }
    }

    pub(super) fn go_down(&mut self) {
        self.link.go_down();
        self.owed = Owed::default();
        self.presence = None;
        self.is_polled = false;
        self.regime = Regime::NoAccess;
    }

    pub(super) fn bare(&mut self, command: Command) -> Vec<u8> {
        self.owed.ack = false;
        match command {
            Command::ABORT => self.go_down(),
            Command::NAK => self.owed.response = None,
            _ => {}
        }
        link::bare(command, self.composer.choices.response_bcs)
    }

    pub(super) fn send_bare(&mut self, command: Command) {
        let octets = self.bare(command);
        self.at_once.push_back(octets);
    }

    pub(super) fn launch(&mut self, message: &Message, is_automatic: bool) -> Result<Vec<u8>, Unsendable> {
        let owed = self.owed.response;
        let frame = self.composer.compose(message, owed)?;
        let name = frame.name;
        if matches!(name, MESSAGE | LAST_WRITE) && !self.may_transmit {
            return Err(Unsendable::Skip(Skip::NoMeans(NO_TEST_RECIPIENT.into())));
        }
        let (octets, counts) = self.link.launch(frame, message, is_automatic);
        if counts {
            if answers_a_request(name) || name == END_ACCESS {
                self.owed.response = None;
            }
            self.owed.report &= !matches!(name, RTA | NRTA);
            self.follow(name, message.text("to").or(owed), false);
        }
        Ok(match self.link.outstanding.as_ref().filter(|_| counts) {
            Some(first) if self.auto.damage_once => first.damaged(),
            Some(first) if self.auto.misnumber_once => first.misnumbered(),
            _ => octets,
        })
    }

    /// The rig has no frame outstanding, and is not about to get one again.
    pub(super) fn is_free(&self) -> bool {
        self.link.outstanding.is_none() && self.owed.refused.is_empty()
    }

    /// Follows the regimes through a TDU of either side.
    pub(super) fn follow(&mut self, name: &str, to: Option<&str>, is_from_device: bool) {
        match (name, to) {
            (T_ABORT, _) => self.go_down(),
            (POSITIVE, Some(END_ACCESS)) => self.regime = Regime::NoAccess,
            (POSITIVE, Some(ACCESS)) => {
                self.regime = Regime::Idle;
                self.is_master = is_from_device;
            }
            (POSITIVE, Some(SAVE)) => self.regime = Regime::Transfer,
            (POSITIVE, Some(WRITE)) | (NEGATIVE | TRANSFER_REJECT | EXCEPTION, _)
                if self.regime == Regime::Transfer =>
            {
                self.regime = Regime::Idle
            }
            _ => {}
        }
        if (name, to) == (POSITIVE, Some(WRITE)) && self.plays_st && !is_from_device {
            self.owed.report = true;
            if self.auto.retake_token {
                self.owed.requests.extend([END_ACCESS, ACCESS]);
            }
        }
    }

    pub(super) fn next_presence(&mut self, now: Instant) -> Option<Automatic> {
        self.presence.take_if(|presence| now - presence.poll_signal.latest > LONGEST_PRESENCE);
        let presence =
            self.presence.as_mut().filter(|presence| presence.next_burst.is_none_or(|due| due <= now))?;
        let is_first = presence.next_burst.replace(now + OCTET_TIME * PRESENCE_BURST as i64).is_none();
        Some(Automatic {
            octets: vec![wire::ACK; PRESENCE_BURST],
            deadline: is_first.then_some((presence.poll_signal, PRESENCE_LIMIT)),
        })
    }

    pub(super) fn next_repeat(&mut self, now: Instant) -> Option<Vec<u8>> {
        let waiting =
            self.link.outstanding.as_mut().filter(|waiting| waiting.due.is_some_and(|due| due <= now))?;
        if !self.auto.retry {
            self.link.outstanding = None;
            return None;
        }
        if waiting.transmissions < self.composer.choices.attempts {
            return Some(waiting.again());
        }
        if self.composer.choices.gives_up_by_t_abort {
            return self.launch(&Message::new(T_ABORT), true).ok();
        }
        Some(self.bare(Command::ABORT))
    }

    pub(super) fn next_frame(&mut self, now: Instant) -> Option<Vec<u8>> {
        if !self.is_free() {
            return None;
        }
        let name = match self.owed.response {
            Some(_) => self.auto.respond.then_some(POSITIVE),
            None if !self.owed.requests.is_empty() => self.owed.requests.pop_front(),
            None if self.owed.report && self.auto.report && self.regime == Regime::Idle => Some(RTA),
            None => self.keep_alive_at().filter(|&due| due <= now).map(|_| POLL),
        }?;
        if name == POLL {
            self.idle_since = now;
        }
        self.launch(&Message::new(name), true).ok()
    }

    pub(super) fn keep_alive_at(&self) -> Option<Instant> {
        let is_free = self.is_free() && !self.link.is_refused && self.owed.response.is_none();
        let is_polling =
            self.plays_st && self.auto.keep_alive && self.is_master && self.regime == Regime::Idle;
        (is_free && is_polling).then(|| self.idle_since + self.keep_alive_period)
    }
}
