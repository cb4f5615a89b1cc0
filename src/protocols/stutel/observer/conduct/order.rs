//! Which TDU each side may send in each regime (ETS 300 075, 6.2; PAS 0001-13-3, 10.3).
//!
//! Only a response changes the regime, so a TDU that crosses a request is never out of place.

use crate::model::{Message, Side};
use crate::protocols::sides::Sides;
use crate::protocols::stutel::catalogue::messages::*;

const IN_ORDER: &str = "TDU-15";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Unassociated,
    /// The side that is to open the next access regime.
    NoAccess(Side),
    /// These two hold the master.
    Idle(Side),
    Transfer(Side),
}

/// A TDU that the regime does not allow.
pub struct Misplaced {
    /// `None` if a rule of the session charges it.
    pub requirement: Option<&'static str>,
    pub seen: String,
}

#[derive(Debug, Default)]
pub struct Order {
    phase: Phase,
    /// The request of each side that waits for its response.
    asked: Sides<Option<&'static str>>,
    /// A transfer has been broken off, and what was on its way may still come.
    is_cut: bool,
    blocks_after_cut: usize,
    /// The last TDUs were typed data, to so many of which the peer may yet object.
    typed_data_in_a_row: usize,
}

impl Order {
    pub fn take(&mut self, from: Side, is_from_st: bool, message: &Message) -> Option<Misplaced> {
        let name = message.name;
        let is_typed = TYPED_DATA.contains(&name);
        let is_allowed = self.allows(from, is_from_st, message);
        let requirement = match (name, self.phase) {
            _ if is_typed => None,
            (EXCEPTION, Phase::Unassociated | Phase::NoAccess(_)) => None,
            (TRANSFER_REJECT, _) if !is_from_st => None,
            (END_ACCESS, Phase::Transfer(master)) if master != from => {
                Some(if is_from_st { "ST-19" } else { "UDT-15" })
            }
            _ => Some(IN_ORDER),
        };
        let misplaced = (!is_allowed).then(|| Misplaced { requirement, seen: self.describe(from, message) });
        self.follow(from, message);
        self.typed_data_in_a_row = match name {
            _ if is_typed => self.typed_data_in_a_row + 1,
            EXCEPTION => self.typed_data_in_a_row.saturating_sub(1),
            _ => 0,
        };
        misplaced
    }

    pub fn is_in_access(&self) -> bool {
        matches!(self.phase, Phase::Idle(_) | Phase::Transfer(_))
    }

    /// This block was sent into a transfer that its receiver had broken off.
    pub fn is_crossing(&self, message: &Message) -> bool {
        self.is_cut && matches!(message.name, WRITE | LAST_WRITE)
    }

    fn allows(&self, from: Side, is_from_st: bool, message: &Message) -> bool {
        let owed = self.asked[peer(from)];
        let is_idle = matches!(self.phase, Phase::Idle(_));
        let is_in_transfer = matches!(self.phase, Phase::Transfer(_));
        // A request that got a bare acknowledgement may come again under the next code.
        let is_asked_again = self.asked[from].is_some() && self.asked[from] == response_to(message.name);
        match message.name {
            _ if is_asked_again => true,
            ASSOCIATE => is_from_st && self.phase == Phase::Unassociated,
            ACCESS => self.phase == Phase::NoAccess(from),
            END_ACCESS => is_idle,
            SAVE => self.phase == Phase::Idle(from),
            WRITE | LAST_WRITE if self.is_cut => self.blocks_after_cut == 0,
            WRITE | LAST_WRITE => self.phase == Phase::Transfer(from) && self.asked[from].is_none(),
            NEGATIVE if self.is_cut => true,
            POSITIVE | NEGATIVE => owed.is_some() && owed == message.text("to"),
            TRANSFER_REJECT => is_in_transfer || owed == Some(SAVE) || self.is_cut,
            EXCEPTION => {
                let is_under_way =
                    owed.is_some() || self.asked[from].is_some() || self.typed_data_in_a_row > 0;
                is_in_transfer || (is_idle && (is_under_way || self.is_cut))
            }
            name if TYPED_DATA.contains(&name) => is_idle,
            _ => true,
        }
    }

    fn follow(&mut self, from: Side, message: &Message) {
        let asker = peer(from);
        match message.name {
            WRITE | LAST_WRITE if self.is_cut => self.blocks_after_cut += 1,
            POSITIVE if self.asked[asker] == message.text("to") => {
                self.phase = match self.asked[asker].take() {
                    Some(ASSOCIATE) => Phase::NoAccess(asker),
                    Some(END_ACCESS) => {
                        self.asked[from] = None;
                        Phase::NoAccess(asker)
                    }
                    Some(SAVE) => Phase::Transfer(asker),
                    _ => Phase::Idle(asker),
                };
                self.is_cut = false;
            }
            NEGATIVE | TRANSFER_REJECT | EXCEPTION => self.object(from, message.name == NEGATIVE),
            name => self.asked[from] = response_to(name).or(self.asked[from]),
        }
    }

    fn object(&mut self, from: Side, is_response: bool) {
        // Nothing but a response settles T-End-Access.
        self.asked[peer(from)].take_if(|request| is_response || *request != END_ACCESS);
        if !is_response {
            self.asked[from].take_if(|request| matches!(*request, SAVE | WRITE));
        }
        if let Phase::Transfer(master) = self.phase {
            self.phase = Phase::Idle(master);
            self.is_cut = true;
            self.blocks_after_cut = 0;
        }
    }

    fn describe(&self, from: Side, message: &Message) -> String {
        let name = message.name;
        if let Some(to) = message.text("to") {
            return match self.asked[peer(from)] {
                Some(owed) => format!("{name} to {to}, in answer to {owed}"),
                None => format!("{name} to {to}, with no request to answer"),
            };
        }
        let place = match self.phase {
            Phase::Unassociated => "before the association is accepted",
            Phase::NoAccess(opener) if opener == from => "with no access regime",
            Phase::NoAccess(_) => "while its peer is to open an access regime",
            Phase::Idle(master) if master == from => "as the master of an idle access regime",
            Phase::Idle(_) => "as the slave of an idle access regime",
            Phase::Transfer(master) if master == from => "during its own transfer",
            Phase::Transfer(_) => "during its peer's transfer",
        };
        format!("{name} {place}")
    }
}

fn peer(side: Side) -> Side {
    match side {
        Side::Rig => Side::Device,
        Side::Device => Side::Rig,
    }
}
