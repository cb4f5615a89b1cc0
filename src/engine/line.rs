//! The engine's view of the line: what was heard, what is proved quiet, and what is to leave.
//!
//! Octets of both directions go to the protocol's observer, which makes messages of them. Each
//! message of the device is then shown to the tester, which may answer it by itself, and last to the
//! steps, through the inbox.

use super::inbox::Inbox;
use super::marks::{Mark, Stamp};
use super::output::Wake;
use crate::model::{
    Burst, Catalogue, Conditions, Exposure, Handling, JUNK, Lapse, Observation, Observer, Protocol, Seen,
    Side, Tester, TimedOctet,
};
use crate::time::{Bounds, Duration, Instant, soonest};
use std::collections::VecDeque;

/// So many of the device's first octets are kept, to show what came in place of a message.
const FIRST_OCTETS: usize = 16;

/// What the device has sent in this attempt.
#[derive(Debug, Default)]
pub(super) struct Heard {
    pub octets: usize,
    pub messages: usize,
    pub first_octets: Vec<u8>,
    /// Some of it was a message, and not just what a wrong bit rate gives too.
    pub is_understood: bool,
    pub understood_octets: usize,
    pub damaged_octets: usize,
    /// Some of it was what a bad cable gives.
    pub was_disturbed: bool,
    pub restarts: Vec<String>,
}

/// A part of a step's message.
struct Piece {
    pause_before: Duration,
    octets: Vec<u8>,
}

/// Whose octets the caller is sending.
#[derive(Clone, Copy)]
enum Sender {
    Step,
    /// The device may ignore them unless they begin within this time of that instant.
    Tester {
        deadline: Option<(Bounds, Duration)>,
    },
}

/// The tester's own answer left after its deadline.
pub(super) struct LateAnswer {
    pub at: Instant,
    pub lapse: Lapse,
}

pub(super) struct Line<'a> {
    catalogue: &'a Catalogue,
    octet_time: Duration,
    pub observer: Box<dyn Observer>,
    pub tester: Box<dyn Tester>,
    /// Decoded, and not yet shown to the tester.
    arrivals: VecDeque<Seen>,
    pub inbox: Inbox,
    pub heard: Heard,
    quiet_until: Instant,
    pieces: VecDeque<Piece>,
    sender: Sender,
    /// What has left of a step's message.
    left: Option<Mark>,
    /// When the rig's last octet ends at the latest.
    busy_until: Instant,
    octets_sent: usize,
    /// The rig's last message, or the verb of a later control request.
    pub last_stimulus: Option<String>,
}

impl<'a> Line<'a> {
    pub fn new(protocol: &'a dyn Protocol, conditions: &Conditions, started: Instant) -> Self {
        Self {
            catalogue: protocol.catalogue(),
            octet_time: conditions.octet_time,
            observer: protocol.observer(conditions),
            tester: protocol.tester(conditions),
            arrivals: VecDeque::new(),
            inbox: Inbox::default(),
            heard: Heard { was_disturbed: conditions.is_udp, ..Heard::default() },
            quiet_until: Instant::START,
            pieces: VecDeque::new(),
            sender: Sender::Step,
            left: None,
            busy_until: started,
            octets_sent: 0,
            last_stimulus: None,
        }
    }

    /// This and the next two give what the observer noticed apart from messages.
    pub fn received(&mut self, burst: &Burst) -> Vec<Observation> {
        self.heard.octets += burst.octets.len();
        let room = FIRST_OCTETS - self.heard.first_octets.len();
        self.heard.first_octets.extend(burst.octets.iter().take(room));
        let mut observations = self.quiet(burst.earliest);
        self.observer.feed(Side::Device, burst, &mut observations);
        self.tester.hear(burst);
        self.keep_messages(observations)
    }

    pub fn quiet(&mut self, until: Instant) -> Vec<Observation> {
        self.quiet_until = self.quiet_until.max(until);
        let mut observations = Vec::new();
        self.observer.quiet(until, &mut observations);
        self.keep_messages(observations)
    }

    pub fn sent(&mut self, burst: &Burst) -> (Vec<Observation>, Option<LateAnswer>) {
        let mut observations = Vec::new();
        self.octets_sent += burst.octets.len();
        self.observer.feed(Side::Rig, burst, &mut observations);
        let observations = self.keep_messages(observations);
        (observations, self.account_for(burst))
    }

    /// Takes out what concerns the line, and gives the rest.
    fn keep_messages(&mut self, observations: Vec<Observation>) -> Vec<Observation> {
        let mut rest = Vec::new();
        for observation in observations {
            match observation {
                Observation::Message(seen) if seen.from == Side::Device => self.arrive(seen),
                Observation::Message(seen) => self.note_stimulus(&seen),
                Observation::Disturbed => self.heard.was_disturbed = true,
                Observation::Restarted => self.heard.restarts.extend(self.last_stimulus.clone()),
                other => rest.push(other),
            }
        }
        rest
    }

    fn arrive(&mut self, seen: Seen) {
        if !self.catalogue.is_junk(seen.message.name) {
            self.heard.is_understood = true;
            self.heard.understood_octets += seen.octets.len();
        } else if self.is_damage(seen.message.name) {
            self.heard.was_disturbed = true;
            self.heard.damaged_octets += seen.octets.len();
        }
        self.heard.messages += 1;
        self.arrivals.push_back(seen);
    }

    /// Junk that is in another group too has a lawful use, as the further octets of a presence signal have.
    fn is_damage(&self, name: &str) -> bool {
        self.catalogue.messages.iter().any(|spec| spec.name == name && spec.groups == [JUNK])
    }

    /// The tester's own acknowledgements would hide the message that a step chose to send.
    fn note_stimulus(&mut self, seen: &Seen) {
        if matches!(self.sender, Sender::Step) || self.last_stimulus.is_none() {
            self.last_stimulus = Some(seen.message.name.into());
        }
    }

    pub fn exposure(&self) -> Exposure {
        Exposure {
            octets: self.heard.octets + self.octets_sent,
            received: self.heard.understood_octets + self.heard.damaged_octets,
            understood: self.heard.understood_octets,
            was_disturbed: self.heard.was_disturbed,
        }
    }

    /// Notes when the rig's octets were on the wire.
    fn account_for(&mut self, burst: &Burst) -> Option<LateAnswer> {
        // An empty datagram has no octet to time.
        let whole = Bounds { earliest: burst.earliest, latest: burst.latest };
        let mut octets = burst.timed(self.octet_time);
        let first = octets.next().unwrap_or(TimedOctet { value: 0, start: whole, end: whole });
        let end = octets.last().unwrap_or(first).end;
        self.busy_until = end.latest;
        if self.pieces.is_empty() {
            self.tester.sent(end);
        }
        match self.sender {
            Sender::Step => {
                let mark = self.left.get_or_insert_with(|| Mark::at(Stamp::of_rig(first.start)));
                mark.end = Stamp::of_rig(end);
                mark.octets.extend(&burst.octets);
                None
            }
            Sender::Tester { deadline } => {
                let (cause, limit) = deadline?;
                let took = first.start.since(cause);
                let lapse = Lapse::AnsweredLate { took, limit };
                (took.most > limit).then_some(LateAnswer { at: first.start.earliest, lapse })
            }
        }
    }

    /// Shows the tester, and then the steps, the next message. False if there is none.
    pub fn admit_arrival(&mut self) -> bool {
        let Some(seen) = self.arrivals.pop_front() else { return false };
        if self.tester.react(&seen) == Handling::Shown {
            self.inbox.push(seen);
        }
        true
    }

    pub fn has_arrivals(&self) -> bool {
        !self.arrivals.is_empty()
    }

    pub fn quiet_until(&self) -> Instant {
        self.quiet_until
    }

    /// Every message that began before this instant is in the inbox.
    pub fn settled_until(&self) -> Instant {
        let waiting = self.arrivals.front().map(|seen| seen.start.earliest);
        let unfinished = self.observer.unfinished().map(|message| message.began);
        soonest([waiting, unfinished]).map_or(self.quiet_until, |began| began.min(self.quiet_until))
    }

    /// What to wait for, until [`Self::settled_until`] reaches `deadline`.
    pub fn wake_for(&self, deadline: Instant) -> Wake {
        if self.quiet_until < deadline { Wake::quiet(deadline) } else { Wake::ON_INPUT }
    }

    /// When the line has work of its own, whatever the steps wait for.
    pub fn wake(&self) -> Wake {
        let at = match self.pieces.front() {
            Some(piece) => Some(self.busy_until + piece.pause_before),
            None => self.tester.wake_at(),
        };
        Wake { at, quiet: self.observer.unfinished().map(|message| message.given_up_at) }
    }

    pub fn busy_until(&self) -> Instant {
        self.busy_until
    }

    /// Queues the parts of a step's message, with `gap` between each two.
    pub fn queue<'o>(&mut self, parts: impl IntoIterator<Item = &'o [u8]>, gap: Duration) {
        let mut pause_before = Duration::ZERO;
        for part in parts {
            self.pieces.push_back(Piece { pause_before, octets: part.to_vec() });
            pause_before = gap;
        }
    }

    pub fn has_pieces(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// The times and octets of a step's message, once it has left.
    pub fn take_left(&mut self) -> Option<Mark> {
        self.left.take()
    }

    /// The octets that are due now. Nothing automatic leaves between the pieces of a step's message.
    pub fn next_to_send(&mut self, now: Instant) -> Option<Vec<u8>> {
        if self.pieces.is_empty() {
            let automatic = self.tester.next_automatic(now)?;
            self.sender = Sender::Tester { deadline: automatic.deadline };
            return Some(automatic.octets);
        }
        let busy_until = self.busy_until;
        let is_due = |piece: &mut Piece| {
            piece.pause_before == Duration::ZERO || now >= busy_until + piece.pause_before
        };
        let piece = self.pieces.pop_front_if(is_due)?;
        self.sender = Sender::Step;
        Some(piece.octets)
    }
}
