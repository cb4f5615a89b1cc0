//! What an entry device owes in every call: it sends only in its turn, and ends what it has begun.

use super::breach::{Breach, MARGIN, is_attached};
use crate::model::{FLAW, Message, Seen};
use crate::protocols::tap::catalogue::{T3, T4};
use crate::time::{Bounds, Duration};

/// TAP gives its timers no tolerance, so only a resend that is a fifth early is wrong.
const EARLIEST_RESEND: f64 = 0.8;

/// A signal of the rig that gives the device its turn.
struct Turn {
    name: &'static str,
    /// When a device can first tell what it is.
    heard: Bounds,
    end: Bounds,
}

#[derive(Default)]
pub struct Entry {
    is_1_8: bool,
    octet_time: Duration,
    /// The rig has sent ID=, so what follows is not left from an earlier case.
    is_prompted: bool,
    is_open: bool,
    /// The turns that the device has yet to take.
    turns: Vec<Turn>,
    /// The device's last token.
    last: Option<Seen>,
    /// How many pages the device has been given. `None` unless it has been reset, since it may hold others.
    pages: Option<usize>,
}

impl Entry {
    pub fn new(is_1_8: bool, octet_time: Duration) -> Self {
        Self { is_1_8, octet_time, ..Self::default() }
    }

    pub fn was_reset(&mut self) {
        self.pages = Some(0);
    }

    pub fn submitted(&mut self, request: &Message) {
        let pagers = request.text("to").map_or(1, |to| to.split(',').count());
        self.pages = self.pages.map(|pages| pages + pagers);
    }

    pub fn rig_sent(&mut self, token: &Seen) {
        let name = token.message.name;
        match name {
            "id" => self.is_prompted = true,
            "go-ahead" => self.is_open = true,
            "disconnect" => self.is_open = false,
            // The logon's ACK gives no turn, since the go-ahead is yet to come.
            "ack" if !self.is_open => return,
            "ack" | "nak" | "rs" | "xoff" | "xon" => {}
            // That a device must pass over a text before the answer is only inferred, and TAP-ED-14 judges it.
            "text" if self.is_open => {}
            _ => return,
        }
        self.turns.push(Turn { name, heard: token.start + self.octet_time, end: token.end });
    }

    pub fn device_sent(&mut self, token: &Seen) -> Option<Breach> {
        let name = token.message.name;
        if matches!(name, "xon" | "xoff") {
            return None;
        }
        let last = self.last.replace(token.clone());
        if !self.is_prompted {
            return None;
        }
        if name == "text" {
            return stray_text(token, &last?);
        }
        if !matches!(name, "logon" | "block" | "eot") {
            return None;
        }
        if let Some(flaw) = token.message.text(FLAW).filter(|_| name == "logon") {
            return Some(Breach::new("TAP-ED-03", "a well-formed logon", flaw));
        }
        let given = self.turns.partition_point(|turn| turn.heard.earliest <= token.start.latest);
        if given == 0 {
            return self.out_of_turn(token, &last?);
        }
        let breach = self.in_turn(token, &self.turns[given - 1], last.as_ref());
        // A slow device may take several turns one after the other, such as one for each ID=.
        self.turns.remove(0);
        self.turns.retain(|turn| name == "logon" || turn.heard.earliest > token.start.latest);
        breach
    }

    fn in_turn(&self, token: &Seen, turn: &Turn, last: Option<&Seen>) -> Option<Breach> {
        let is_unfinished = last.is_some_and(|last| matches!(last.message.text("end"), Some("etb" | "us")));
        if token.message.name == "eot" && turn.name == "ack" && is_unfinished {
            return Some(Breach::new("TAP-ED-08", "ETX at the end of a transaction", "EOT after ETB or US"));
        }
        let waited = token.start.since(turn.end).least;
        let is_late = self.is_1_8 && self.is_open && token.message.name == "block" && waited > T4 + MARGIN;
        // A block that went ahead of the go-ahead has taken that turn, so this one is a resend.
        let is_resend = turn.name == "go-ahead" && last.is_some_and(|last| last.message.name == "block");
        (is_late && !is_resend && turn.name != "xoff")
            .then(|| Breach::new("TAP-ED-15", "the next block within 4 s", format!("it after {waited}")))
    }

    fn out_of_turn(&self, token: &Seen, last: &Seen) -> Option<Breach> {
        let is_at_once = is_attached(token, last);
        let is_same = token.octets == last.octets;
        let pause = token.start.since(last.end).most;
        let (requirement, expected, seen) = match (last.message.name, token.message.name) {
            ("logon", "logon") if is_at_once => ("TAP-ED-03", "one logon", "a second behind it".into()),
            ("eot", "eot") if is_at_once => ("TAP-ED-11", "one EOT", "a second behind it".into()),
            ("block", "eot") if is_at_once => {
                ("TAP-ED-11", "no EOT before the last answer", "EOT at once".into())
            }
            ("block", "block") if is_at_once || (!is_same && self.pages == Some(1)) => {
                ("TAP-ED-09", "no other block before the answer", format!("one after {pause}"))
            }
            ("block", "block") if self.is_1_8 && is_same && pause < T3.scaled(EARLIEST_RESEND) => {
                ("TAP-ED-15", "no resend before 10 s", format!("one after {pause}"))
            }
            _ => return None,
        };
        Some(Breach::new(requirement, expected, seen))
    }
}

fn stray_text(text: &Seen, last: &Seen) -> Option<Breach> {
    let requirement = match last.message.name {
        "logon" => "TAP-ED-03",
        "block" => "TAP-ED-06",
        "eot" => "TAP-ED-11",
        _ => return None,
    };
    let seen = format!("other characters behind the {}", last.message.name);
    is_attached(text, last).then(|| Breach::new(requirement, "nothing after the closing CR", seen))
}
