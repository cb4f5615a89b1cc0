//! Plays the other end of a call and, for an entry device that wants one, its Hayes modem.

use super::catalogue::{ENTRY, PAGER, PASSWORD};
use super::wire::{self, Block, CR, End, PROMPT, Signal, XOFF, XON};
use crate::model::{Automatic, Conditions, Handling, Message, Seen, Tester, Unsendable};
use crate::time::{Bounds, Duration, Instant};

/// The silence that a modem wants after `+++`. The rig's carrier lasts as long after it disconnects.
const GUARD_TIME: Duration = Duration::from_secs(1);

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
    /// What the modem is to say, and when.
    result: Option<(Instant, &'static str)>,
    has_carrier: bool,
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
            result: None,
            has_carrier: false,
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

    fn act_as_modem(&mut self, seen: &Seen) {
        let now = seen.end.latest;
        let command = seen.message.text("text").unwrap_or_default();
        let result = match seen.message.name {
            "escape" => (now + GUARD_TIME, "OK"),
            "dial" => (Instant::START, "CONNECT 300"),
            "command" if command.is_empty() => return,
            // A data modem, and no fax modem.
            "command" if command.to_uppercase().ends_with("+FCLASS=?") => (Instant::START, "0\r\n\r\nOK"),
            "command" | "hang-up" => (Instant::START, "OK"),
            _ => return,
        };
        self.result = Some(result);
        self.has_carrier = seen.message.name == "dial";
        self.owed.clear();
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
        let octets = match self.result.take_if(|(due, _)| *due <= now) {
            Some((_, result)) => format!("\r\n{result}\r\n").into_bytes(),
            None if !self.is_serving || self.is_held_by_xoff || self.owed.is_empty() => return None,
            None => std::mem::take(&mut self.owed).iter().flat_map(|message| self.compose(message)).collect(),
        };
        Some(Automatic { octets, deadline: None })
    }

    fn sent(&mut self, end: Bounds) {
        if std::mem::take(&mut self.is_disconnecting) && std::mem::take(&mut self.has_carrier) {
            self.result = Some((end.latest + GUARD_TIME, "NO CARRIER"));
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
            _ if self.is_modem => self.act_as_modem(seen),
            _ => {}
        }
        Handling::Shown
    }

    fn wake_at(&self) -> Option<Instant> {
        self.result.map(|(due, _)| due)
    }
}
