//! Reads a STUTEL line that the rig takes no part in, from any point on.
//!
//! Each end is judged by what it has itself sent, which is in order whatever the adapters do.
//! The other direction settles a request, or excuses a frame.

mod assembly;
mod ear;
mod queue;
mod regime;
mod speaker;

use super::stream::Piece;
use crate::model::{Burst, Conditions, Hearing, Observation, Observer, Seen, Side, Unfinished};
use crate::protocols::sdp::Layout;
use crate::protocols::sides::Sides;
use crate::protocols::stutel::catalogue::ST;
use crate::protocols::stutel::catalogue::messages::{
    ASSOCIATE, EXCEPTION, NEGATIVE, POSITIVE, TRANSFER_REJECT,
};
use crate::time::{Duration, Instant, soonest};
use ear::{Ear, Place};
use queue::Queue;
use speaker::Speaker;

pub struct Listener {
    hearing: Hearing,
    octet_time: Duration,
    layout: Layout,
    ears: Sides<Ear>,
    speakers: Sides<Speaker>,
    queue: Queue,
    quiet_until: Instant,
}

impl Listener {
    pub fn new(conditions: &Conditions, hearing: Hearing) -> Self {
        let device_is_st = conditions.role == ST;
        let is_st = |side| (hearing != Hearing::Unknown).then_some((side == Side::Device) == device_is_st);
        Self {
            hearing,
            octet_time: conditions.octet_time,
            layout: Layout::with(&conditions.settings.layouts).unwrap_or_default(),
            ears: Sides::from_fn(|side| Ear::new(is_st(side), hearing)),
            speakers: Sides::from_fn(|side| Speaker::new(is_st(side), hearing == Hearing::Tap)),
            queue: Queue::default(),
            quiet_until: Instant::START,
        }
    }

    fn take_heard(&mut self, from: Side, out: &mut Vec<Observation>) {
        while let Some((piece, place)) = self.ears[from].next() {
            if self.hearing.is_two_way() {
                let mut observations = Vec::new();
                let at = piece.start.latest;
                self.take(from, piece, place, &mut observations);
                self.tell_peer(from, &observations);
                self.queue.add(from, at, observations);
            } else {
                self.take(from, piece, place, out);
            }
        }
    }

    fn take(&mut self, from: Side, mut piece: Piece, place: Place, out: &mut Vec<Observation>) {
        let mut messages = self.speakers[from].take(&piece, place, &self.layout, out).into_iter();
        while let Some(message) = messages.next() {
            let octets =
                if messages.len() > 0 { piece.octets.clone() } else { std::mem::take(&mut piece.octets) };
            out.push(Observation::Message(Seen {
                from,
                message,
                octets,
                start: piece.start,
                end: piece.end,
            }));
        }
    }

    fn tell_peer(&mut self, from: Side, observations: &[Observation]) {
        let peer = self.speakers.peer_of(from);
        for observation in observations {
            let Observation::Message(Seen { message, end, .. }) = observation else { continue };
            match message.name {
                ASSOCIATE => peer.may_renumber(),
                POSITIVE => peer.regime.granted(message.text("to")),
                NEGATIVE | TRANSFER_REJECT | EXCEPTION => {
                    peer.regime.objected(end.latest);
                    self.queue.excuse_peer_of(from);
                }
                _ => {}
            }
        }
    }

    fn release(&mut self, out: &mut Vec<Observation>) {
        let begun = soonest([self.ears.rig.waiting_since(), self.ears.device.waiting_since()]);
        self.queue.release(begun.map_or(self.quiet_until, |begun| begun.min(self.quiet_until)), out);
    }
}

impl Observer for Listener {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        let ear = &mut self.ears[from];
        for octet in burst.timed(self.octet_time) {
            ear.feed(octet);
        }
        self.take_heard(from, out);
        self.release(out);
    }

    fn quiet(&mut self, until: Instant, out: &mut Vec<Observation>) {
        self.quiet_until = self.quiet_until.max(until);
        for side in [Side::Rig, Side::Device] {
            self.ears[side].quiet(until);
            self.take_heard(side, out);
        }
        self.release(out);
    }

    fn unfinished(&self) -> Option<Unfinished> {
        self.ears[Side::Device].unfinished()
    }

    fn finish(&mut self, out: &mut Vec<Observation>) {
        for side in [Side::Rig, Side::Device] {
            self.ears[side].finish();
            self.take_heard(side, out);
        }
        self.queue.finish(self.quiet_until, out);
    }
}
