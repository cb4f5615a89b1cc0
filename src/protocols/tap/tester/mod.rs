//! Plays the other end of a call and, for an entry device that wants one, its Hayes modem.

mod modem;

use super::catalogue::{ENTRY, MODEM, PAGER, PASSWORD};
use super::wire::{self, Block, CR, End, PROMPT, Signal, XOFF, XON};
use crate::model::{Automatic, Burst, Conditions, Handling, Message, Seen, Tester, Unsendable};
use crate::time::{Bounds, Duration, Instant};
use modem::Modem;

#[derive(Debug, thiserror::Error)]
#[error("{0} holds a character that is not ASCII")]
struct NotAscii(&'static str);

impl From<NotAscii> for Unsendable {
    fn from(error: NotAscii) -> Self {
        Self::Wrong(error.to_string())
    }
}

pub struct TapTester {
    is_terminal: bool,
    /// Empty if none is declared, so that nobody is paged.
    pager: String,
    password: String,
    is_modem: bool,
    is_serving: bool,
    is_held_by_xoff: bool,
    /// What would carry the call on, until something else is sent.
    owed: Vec<Message>,
    modem: Modem,
    octet_time: Duration,
    is_disconnecting: bool,
}

impl TapTester {
    pub fn new(conditions: &Conditions) -> Self {
        let declared = |name| conditions.settings.texts.get(name).cloned().unwrap_or_default();
        Self {
            is_terminal: conditions.role == ENTRY,
            pager: declared(PAGER),
            password: declared(PASSWORD),
            is_modem: true,
            is_serving: false,
            is_held_by_xoff: false,
            owed: Vec::new(),
            modem: Modem::new(&declared(MODEM)),
            octet_time: conditions.octet_time,
            is_disconnecting: false,
        }
    }

    fn compose(&mut self, message: &Message) -> Vec<u8> {
        let line_end = match message.text("line-end") {
            Some("none") => "",
            Some("cr-lf") => "\r\n",
            _ => "\r",
        };
        let Some(signal) = Signal::ALL.into_iter().find(|signal| signal.name() == message.name) else {
            return match message.name {
                "cr" => vec![CR],
                "xon" => vec![XON],
                "xoff" => vec![XOFF],
                "id" => [PROMPT, line_end.as_bytes()].concat(),
                "logon" => wire::logon(
                    message.text("service").unwrap_or("PG1"),
                    message.text(PASSWORD).unwrap_or(&self.password),
                ),
                "block" => self.block(message).emit(),
                _ => message.octets("octets").unwrap_or_default().into(),
            };
        };
        self.is_disconnecting = signal == Signal::Disconnect;
        let has_lead = match message.get("lead") {
            Some(_) => message.flag("lead"),
            None => !matches!(signal, Signal::Eot | Signal::GoAhead),
        };
        let text: String = match message.text("text").filter(|text| !text.is_empty()) {
            Some(text) => text.lines().flat_map(|line| [line, line_end]).collect(),
            None if has_lead => line_end.into(),
            None => String::new(),
        };
        [text.as_bytes(), signal.characters(), line_end.as_bytes()].concat()
    }

    fn block(&self, message: &Message) -> Block {
        let end =
            End::ALL.into_iter().find(|end| message.text("end") == Some(end.name())).unwrap_or(End::Etx);
        let info = message.text("info").map_or_else(|| self.page(message, end), String::from);
        let mut block = Block::new(info.as_bytes(), end);
        let wrong = ["wrong-first", "wrong-second", "wrong-third"].map(Some);
        if let Some(index) = wrong.iter().position(|wrong| *wrong == message.text("checksum")) {
            block.checksum[index] ^= 1;
        }
        block
    }

    /// The information of a page's first block. Digits, which every pager shows, fill it up to `size`.
    fn page(&self, message: &Message, end: End) -> String {
        let pager = message.text(PAGER).unwrap_or(&self.pager);
        let last = if end == End::Us { "" } else { "\r" };
        let Some(text) = message.text("message") else { return format!("{pager}{last}") };
        let used = pager.len() + 1 + text.len() + last.len();
        let filling = "9".repeat(message.count("size").unwrap_or_default().saturating_sub(used));
        format!("{pager}\r{text}{filling}{last}")
    }
}

impl Tester for TapTester {
    fn set_auto(&mut self, behaviour: &str, on: bool) {
        if behaviour == "modem" {
            self.is_modem = on;
        } else {
            self.is_serving = on;
        }
    }

    fn is_ready_for(&self, message: &Message) -> bool {
        !self.is_held_by_xoff || matches!(message.name, "xon" | "xoff")
    }

    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        let octets = self.compose(message);
        if !octets.is_ascii() && message.name != "raw" {
            return Err(NotAscii(message.name).into());
        }
        self.owed.clear();
        Ok(octets)
    }

    fn next_automatic(&mut self, now: Instant) -> Option<Automatic> {
        let mut octets = self.modem.take_output(now);
        if octets.is_empty() && self.is_serving && !self.is_held_by_xoff {
            octets =
                std::mem::take(&mut self.owed).iter().flat_map(|message| self.compose(message)).collect();
        }
        (!octets.is_empty()).then_some(Automatic { octets, deadline: None })
    }

    fn sent(&mut self, end: Bounds) {
        if std::mem::take(&mut self.is_disconnecting) {
            self.modem.disconnect(end.latest);
        }
    }

    fn hear(&mut self, burst: &Burst) {
        if self.is_terminal && self.is_modem {
            burst.timed(self.octet_time).for_each(|octet| self.modem.hear(octet));
        }
    }

    fn react(&mut self, seen: &Seen) -> Handling {
        let mut owe = |names: &[&'static str]| self.owed = names.iter().copied().map(Message::new).collect();
        match seen.message.name {
            name @ ("xon" | "xoff") => self.is_held_by_xoff = name == "xoff",
            _ if !self.is_terminal => {}
            "cr" => owe(&["id"]),
            "logon" => owe(&["ack", "go-ahead"]),
            "block" => owe(&["ack"]),
            "eot" => owe(&["disconnect"]),
            "dial" | "hang-up" | "escape" | "command" => owe(&[]),
            _ => {}
        }
        Handling::Shown
    }

    fn wake_at(&self) -> Option<Instant> {
        self.modem.wake_at()
    }
}
