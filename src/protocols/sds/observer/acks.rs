//! Matches each accepting ACK of the device with a message of the rig, in whichever case it comes.
//!
//! It tells only of breaches. That ACKs come at all, and are right, is shown by the cases of SDS-10 to SDS-14.

use crate::model::{Message, RuleCheck};
use crate::protocols::sds::catalogue::{ACKNOWLEDGEMENT, REPLY_PARTIES, REPLY_TI};
use crate::protocols::sds::wire::{self, Decoded, POINT_TO_POINT, STATUS_ACK};
use std::collections::{BTreeSet, VecDeque};

const MOST_OPEN: usize = 256;

#[derive(Default)]
pub struct Acks {
    /// The rig's sound point-to-point messages that have had no ACK.
    open: VecDeque<Message>,
    /// The TIs of its other PDUs, one bit each. What answers those is another requirement's matter.
    other_tis: u16,
    /// The name and the TI of each ACK that has matched. Before the first, one may be left from an earlier case.
    matched: BTreeSet<(&'static str, usize)>,
}

impl Acks {
    pub fn sent(&mut self, Decoded { message, flaws, .. }: &Decoded) {
        let is_sound = flaws.is_empty() && message.count("mode") == Some(POINT_TO_POINT);
        if !is_sound {
            self.other_tis |= 1 << message.count("ti").unwrap_or_default();
            return;
        }
        if self.open.len() == MOST_OPEN {
            self.open.pop_front();
        }
        self.open.push_back(message.clone());
    }

    pub fn heard(&mut self, ack: &Message, octets: &[u8]) -> Option<RuleCheck> {
        let is_accepting = ack.count("cause")? == 0;
        let ti = ack.count("ti")?;
        let is_of_kind = |request: &Message| wire::ack_of(request.name) == Some(ack.name);
        let place =
            self.open.iter().position(|request| is_of_kind(request) && request.count("ti") == Some(ti));
        let request = place.and_then(|place| self.open.remove(place));
        let may_be_stale = self.matched.is_empty();
        let is_repeat = self.matched.contains(&(ack.name, ti));
        self.matched.extend(request.as_ref().map(|_| (ack.name, ti)));
        if may_be_stale || !is_accepting || self.other_tis & 1 << ti != 0 {
            return None;
        }
        // A repeat while another message waits may as well be that one's ACK, with a wrong TI.
        let is_awaited = self.open.iter().any(is_of_kind);
        let (requirement, expected, reading) = match (request, is_repeat, is_awaited) {
            (Some(request), ..) if !has_parties_of(ack, &request) => {
                ("SDS-14", "the parties of its message, exchanged", REPLY_PARTIES)
            }
            (None, true, false) if ack.name == STATUS_ACK => {
                ("SDS-10", "one ACK for a STATUS", ACKNOWLEDGEMENT)
            }
            (None, true, false) => ("SDS-11", "one ACK for a SHORT-MSG", ACKNOWLEDGEMENT),
            (None, false, true) => ("SDS-13", "the TI of its message", REPLY_TI),
            _ => return None,
        };
        Some(RuleCheck {
            requirement,
            expected,
            breach: Some((ack.to_string(), octets.into())),
            rests_on: Some(reading),
        })
    }
}

/// Where the message left a number out, the ACK may give it.
pub(super) fn has_parties_of(ack: &Message, request: &Message) -> bool {
    let repeats = |asked, given| request.text(asked) == Some("") || request.text(asked) == ack.text(given);
    repeats("calling", "called") && repeats("called", "calling")
}
