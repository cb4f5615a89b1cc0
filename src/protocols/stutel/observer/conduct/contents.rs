//! What the device's messages and reports must hold, given what it was asked to send and what the
//! rig has sent it (PAS 0001-13-3, clauses 14.2, 15, 16 and 22).

use super::status::Statuses;
use crate::model::Message;
use crate::model::text::hex;
use crate::protocols::sdp::{LAYOUT_READING, LONGEST_ELEMENT, PRIORITIES};
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::wire::tdu::PRE_EMPTING;

const WHOLE: &str = "the message that the device was given, whole";
/// An MT's headers with one recipient.
const SHORTEST_HEADER: usize = 15;
const MOST_RECIPIENTS: usize = 8;

/// An uplink of the rig that the ST has yet to report.
#[derive(Debug)]
struct Uplink {
    id_local: Option<usize>,
    is_long: bool,
}

/// What a restart of the link forgets.
#[derive(Debug, Default)]
struct Association {
    has_network_status: bool,
    awaits_report: bool,
    /// The device's last T-End-Access was for a flash message.
    pre_empts: Option<bool>,
    save: Option<Message>,
}

#[derive(Debug, Default)]
pub struct Contents {
    device_is_st: bool,
    id_local_offset: usize,
    association: Association,
    /// The requests that gave the device a message to send.
    offers: Vec<Message>,
    /// A UDT has been asked for more than an element holds, and may cut or split it.
    is_overasked: bool,
    /// `None` unless the ST has been reset, since it may hold an earlier uplink.
    unreported: Option<Vec<Uplink>>,
    /// The rig has begun an uplink and not finished it, which an ST may report as failed.
    has_unfinished_uplink: bool,
    /// The name of the ST's last complete transfer.
    last_name: Option<Vec<u8>>,
    statuses: Statuses,
}

impl Contents {
    pub fn new(device_is_st: bool, id_local_offset: usize) -> Self {
        Self { device_is_st, id_local_offset, ..Self::default() }
    }

    pub fn restart(&mut self) {
        self.association = Association::default();
    }

    pub fn was_reset(&mut self) {
        self.unreported = Some(Vec::new());
        self.last_name = None;
        self.statuses = Statuses::default();
    }

    pub fn asked(&mut self, request: &Message) {
        if request.name == "network" {
            self.statuses.network_set(request);
        }
        let Some(octets) = offered_octets(request) else { return };
        let recipients = request.text("to").map_or(0, |to| to.split(',').count());
        let is_too_long = octets.len() + SHORTEST_HEADER > LONGEST_ELEMENT;
        self.is_overasked |= !self.device_is_st && (is_too_long || recipients > MOST_RECIPIENTS);
        if self.offers.last() != Some(request) {
            self.offers.push(request.clone());
        }
    }

    pub fn rig_sent(&mut self, message: &Message) {
        match message.name {
            RTA | NRTA | NEGATIVE | TRANSFER_REJECT | EXCEPTION => self.association.awaits_report = false,
            SAVE => self.has_unfinished_uplink = true,
            POSITIVE if message.text("to") == Some(WRITE) => {
                // A last block that crosses a rejection completes nothing, so only its response makes a report due.
                self.association.awaits_report = true;
                let save = self.association.save.as_ref();
                self.last_name = save.and_then(|save| save.octets("name")).map(<[u8]>::to_vec);
            }
            MESSAGE | LAST_WRITE => {
                let is_long = message.name == LAST_WRITE;
                let element = message.octets("element").unwrap_or_default();
                let octets = element.get(self.id_local_offset..).and_then(<[u8]>::first_chunk);
                let id_local = octets.map(|&octets| u16::from_be_bytes(octets).into());
                self.has_unfinished_uplink &= !is_long;
                if let Some(unreported) = &mut self.unreported {
                    unreported.push(Uplink { id_local, is_long });
                }
            }
            _ => {}
        }
    }

    pub fn device_sent(&mut self, message: &Message, notes: &mut Notes) {
        if self.device_is_st {
            self.st_sent(message, notes);
        } else {
            self.udt_sent(message, notes);
        }
        if message.name == SAVE {
            self.association.save = Some(message.clone());
        }
    }

    fn st_sent(&mut self, message: &Message, notes: &mut Notes) {
        match message.name {
            STATUS => {
                self.association.has_network_status |= message.get("network-status").is_some();
                self.statuses.take(message, notes);
            }
            POLL if !self.association.has_network_status => {
                notes.breach("ST-07", "the network status on connecting", "a poll before it".into());
            }
            SAVE if self.last_name.is_some() && message.octets("name") == self.last_name.as_deref() => {
                notes.breach("ST-21", "a new name for each downlink", "the name of the last".into());
            }
            RTA | NRTA => self.check_report(message, notes),
            MESSAGE => self.check_downlink("ST-20", message, notes),
            LAST_WRITE => {
                self.check_downlink("ST-21", message, notes);
                self.check_announced_priority("TDU-11", message, notes);
            }
            _ => {}
        }
    }

    fn udt_sent(&mut self, message: &Message, notes: &mut Notes) {
        let association = &mut self.association;
        if matches!(message.name, MESSAGE | SAVE) && association.awaits_report {
            let seen = format!("{} before the last was reported", message.name);
            notes.breach("UDT-13", "no further message until the RTA or NRTA", seen);
        }
        match message.name {
            END_ACCESS => association.pre_empts = Some(message.octet("pre-emption") == Some(PRE_EMPTING)),
            SAVE => {
                let priority = message.text("priority").unwrap_or_default();
                if association.pre_empts.take().is_some_and(|pre_empts| pre_empts != (priority == "flash")) {
                    let seen = format!("the other octet before a T-Save that says {priority}");
                    notes.breach("UDT-11", "pre-emption octet 81 for flash and 80 otherwise", seen);
                }
            }
            MESSAGE | LAST_WRITE => {
                association.awaits_report |= message.name == MESSAGE;
                self.check_submission(message, notes);
            }
            _ => {}
        }
    }

    fn check_report(&mut self, report: &Message, notes: &mut Notes) {
        let Some(unreported) = &mut self.unreported else { return };
        let id_local = report.count("id-local");
        if let Some(index) = unreported.iter().position(|uplink| uplink.id_local == id_local) {
            unreported.remove(index);
            return;
        }
        if report.name == NRTA && std::mem::take(&mut self.has_unfinished_uplink) {
            return;
        }
        let uplink = unreported.pop();
        let requirement = match &uplink {
            _ if report.name == NRTA => "ST-14",
            Some(Uplink { is_long: true, .. }) => "ST-15",
            _ => "ST-13",
        };
        let Some(Uplink { id_local: wanted, .. }) = uplink else {
            let seen = format!("{} with no uplink to report", report.name);
            return notes.breach(requirement, "one report of each uplink", seen);
        };
        let seen = id_local.zip(wanted).map(|(found, wanted)| format!("{found} in place of {wanted}"));
        if seen.is_some() {
            notes.rule_resting(
                requirement,
                "the uplink's ID_LOCAL in its report",
                seen,
                Some(LAYOUT_READING),
            );
        }
    }

    fn check_downlink(&self, requirement: &'static str, message: &Message, notes: &mut Notes) {
        let element = message.octets("element").unwrap_or_default();
        let offered = || self.offers.iter().filter_map(offered_octets);
        if let Some(last) = offered().next_back()
            && offered().all(|offer| offer != element)
        {
            notes.breach(requirement, WHOLE, difference(element, last));
        }
    }

    fn check_submission(&self, message: &Message, notes: &mut Notes) {
        let is_long = message.name == LAST_WRITE;
        if is_long {
            self.check_announced_priority("SDP-06", message, notes);
        }
        // SDP-07 has a rule of its own.
        if let Some(other) = message.text("sdp").filter(|name| !matches!(*name, "mt" | "amd")) {
            by_layout("SDP-03", "an MT", format!("TYPMES of an element {other}"), notes);
        }
        let Some(last) = self.offers.last().and_then(offered_octets).filter(|_| !self.is_overasked) else {
            return;
        };
        // Whatever the layout, the body comes last.
        let element = message.octets("element").unwrap_or_default();
        let is_its = |offer: &&Message| offered_octets(offer).is_some_and(|body| element.ends_with(body));
        let offers: Vec<&Message> = self.offers.iter().filter(is_its).collect();
        let requirement = if is_long { "UDT-26" } else { "UDT-10" };
        if offers.is_empty() {
            let end = &element[element.len().saturating_sub(last.len())..];
            return notes.breach(requirement, WHOLE, difference(end, last));
        }
        if let Some(body) = message.octets("body")
            && offers.iter().all(|offer| offered_octets(offer) != Some(body))
        {
            by_layout("SDP-02", "the user's body after LCM", format!("{} octets there", body.len()), notes);
        }
        let was_asked = |key, value: &str| offers.iter().any(|offer| offer.text(key) == Some(value));
        let announced = self.association.save.as_ref().and_then(|save| save.text("priority"));
        if let Some(priority) = announced.filter(|priority| is_long && !was_asked("priority", priority)) {
            notes.breach("TDU-11", "the user's priority in T-Save", priority.into());
        }
        if let Some(prio) = message.count("prio")
            && !was_asked("priority", priority_name(prio).unwrap_or_default())
        {
            by_layout("SDP-06", "the user's priority in the MT", format!("PRIO {prio}"), notes);
        }
        // Among several recipients, one with a wrong end-of-list bit looks just like NAEXP.
        let has_one_recipient = |offer: &&Message| offer.text("to").is_some_and(|to| !to.contains(','));
        if message.text("form") == Some("edt") && offers.iter().all(has_one_recipient) {
            by_layout("SDP-05", "an MT with no NAEXP", "one with it".into(), notes);
        }
        if let Some(recipients) = message.text("nadest").filter(|recipients| !was_asked("to", recipients)) {
            by_layout("SDP-04", "the user's recipients", recipients.into(), notes);
        }
    }

    fn check_announced_priority(&self, requirement: &'static str, message: &Message, notes: &mut Notes) {
        let announced = self.association.save.as_ref().and_then(|save| save.text("priority"));
        if let Some((announced, own)) = announced.zip(message.count("prio").and_then(priority_name))
            && announced != own
        {
            let seen = format!("{announced} in T-Save, and {own} in the element");
            by_layout(requirement, "the element's priority in T-Save", seen, notes);
        }
    }
}

/// The element of a downlink, or the body of a submission.
fn offered_octets(request: &Message) -> Option<&[u8]> {
    request.octets("sdpe").or(request.octets("body"))
}

fn priority_name(prio: usize) -> Option<&'static str> {
    PRIORITIES.iter().find(|(_, value)| usize::from(*value) == prio).map(|(name, _)| *name)
}

fn by_layout(requirement: &'static str, expected: &'static str, seen: String, notes: &mut Notes) {
    notes.rule_resting(requirement, expected, Some(seen), Some(LAYOUT_READING));
}

fn difference(found: &[u8], wanted: &[u8]) -> String {
    let first = found.iter().zip(wanted).position(|(found, wanted)| found != wanted);
    match first.filter(|_| found.len() == wanted.len()) {
        Some(offset) => {
            let [found, wanted] = [found, wanted].map(|octets| hex(&octets[offset..=offset], ""));
            format!("{found} in place of {wanted} at offset {offset}")
        }
        None => format!("{} octets in place of {}", found.len(), wanted.len()),
    }
}
