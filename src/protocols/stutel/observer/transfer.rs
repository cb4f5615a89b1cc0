//! Puts one side's messages together, with the rules on their sizes, blocks and contents.

use super::notes::Notes;
use crate::model::Message;
use crate::protocols::sdp::{self, Element, Flaw, Form, LAYOUT_READING, Layout, PRIORITIES};
use crate::protocols::stutel::wire::signalling;
use crate::protocols::stutel::wire::tdu::{Block, Tdu};
use crate::protocols::stutel::wire::{FILE_HEADER, MAX_BLOCK, MAX_SHORT_ELEMENT};

/// Far more than any element, so that a transfer with no end is bounded.
const MOST_KEPT: usize = 1 << 16;
const BOUNDARY: usize = MAX_SHORT_ELEMENT + 1;

#[derive(Debug)]
pub struct Transfer {
    is_from_st: bool,
    /// `None` if the T-Save was not heard.
    announced: Option<usize>,
    blocks: usize,
    file: Vec<u8>,
}

/// An SDP element that has come whole.
pub struct Completed {
    pub size: usize,
    pub element: Option<Element>,
    pub flaws: Vec<Flaw>,
}

impl Transfer {
    pub fn new(is_from_st: bool) -> Self {
        Self { is_from_st, announced: Some(0), blocks: 0, file: Vec::new() }
    }

    /// For a listener, which may have missed the T-Save.
    pub fn unannounced() -> Self {
        Self { announced: None, ..Self::new(false) }
    }

    /// Gives `message` the fields of the element that it completes.
    pub fn take(
        &mut self,
        tdu: Tdu,
        message: &mut Message,
        layout: &Layout,
        notes: &mut Notes,
    ) -> Option<Completed> {
        match tdu {
            Tdu::Save { group, priority, length, name } => {
                *self = Self { announced: Some(length.into()), ..Self::new(self.is_from_st) };
                self.check_save(group, priority, name, notes);
                None
            }
            Tdu::Write { block, data } => {
                self.take_block(block, data, notes);
                if !block.is_last() {
                    return None;
                }
                let file = std::mem::take(&mut self.file);
                let element = file.get(FILE_HEADER.len()..).unwrap_or_default();
                self.check_file(&file, element, notes);
                Some(take_element(element, true, message, layout, notes))
            }
            Tdu::TypedData { code: signalling::MESSAGE, content: element @ [_, ..], .. } => {
                Some(take_element(element, false, message, layout, notes))
            }
            _ => None,
        }
    }

    fn check_save(&self, group: u8, priority: u8, name: &[u8], notes: &mut Notes) {
        let is_sound = matches!(group, 0x30 | 0x31) && PRIORITIES.iter().any(|(_, value)| *value == priority);
        notes.rule(
            "TDU-11",
            "file type 30 and priority 03, 07 or 0B in T-Save",
            (!is_sound).then(|| format!("type {group:02X} and priority {priority:02X}")),
        );
        notes.shows("save-group", if group == 0x31 { "31" } else { "30" });
        if self.is_from_st {
            let fits = |(index, octet): (usize, &u8)| {
                if index == 8 { *octet == b'.' } else { octet.is_ascii_digit() }
            };
            notes.shows(
                "file-name",
                if name.len() == 12 && name.iter().enumerate().all(fits) { "pattern" } else { "any" },
            );
        }
    }

    fn take_block(&mut self, block: Block, data: &[u8], notes: &mut Notes) {
        self.blocks += 1;
        let is_first = self.blocks == 1;
        let breach = if data.len() > MAX_BLOCK {
            Some(format!("a block of {} octets", data.len()))
        } else if block.is_first() && !is_first {
            Some(format!("block {} flagged as the first", self.blocks))
        } else if is_first && !block.is_first() {
            Some("a first block that is not flagged so".into())
        } else {
            None
        };
        notes.rule("TDU-11", "blocks of at most 512 octets, rightly flagged", breach);
        self.file.extend(data.iter().take(MOST_KEPT - self.file.len()));
    }

    fn check_file(&self, file: &[u8], element: &[u8], notes: &mut Notes) {
        notes.rule(
            "TDU-11",
            "a file that starts with 30 00",
            (!file.starts_with(&FILE_HEADER)).then(|| "another start".into()),
        );
        let Some(announced) = self.announced else { return };
        let form = [(element.len(), "element"), (file.len(), "with-header")]
            .into_iter()
            .find(|(length, _)| *length == announced);
        let breach =
            form.is_none().then(|| format!("{announced} announced, and {} octets sent", element.len()));
        notes.rule("TDU-11", "the message's length in T-Save", breach);
        if let Some((_, form)) = form {
            notes.shows("save-length", form);
        }
    }
}

fn take_element(
    element: &[u8],
    is_long: bool,
    message: &mut Message,
    layout: &Layout,
    notes: &mut Notes,
) -> Completed {
    let size = element.len();
    if size == BOUNDARY {
        notes.shows("boundary-254", if is_long { "long" } else { "short" });
    }
    let breach = (size != BOUNDARY && is_long != (size > BOUNDARY))
        .then(|| format!("{size} octets {}", if is_long { "by transfer" } else { "as typed data" }));
    notes.rule("TDU-10", "up to 253 octets as typed data, and from 255 by transfer", breach);
    let decoded = sdp::decode(layout, Form::Udt, element);
    message.set("element", element);
    message.set("size", size);
    message.fields.extend(decoded.message.fields);
    Completed { size, element: decoded.element, flaws: decoded.flaws }
}

/// The rules on what a UDT submits.
pub fn check_submission(Completed { size, element, flaws }: Completed, notes: &mut Notes) {
    for rule in sdp::terminal_rules(size, &flaws) {
        notes.rule_resting(rule.requirement, rule.expected, rule.breach.map(|(seen, _)| seen), rule.rests_on);
    }
    notes.rule_resting(
        "SDP-07",
        "no AMD from a UDT",
        (element == Some(Element::Amd)).then(|| "an AMD".into()),
        Some(LAYOUT_READING),
    );
}
