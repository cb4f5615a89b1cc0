//! A step's message as the data of a frame.

use crate::model::{Message, Unsendable};
use crate::protocols::sdp::PRIORITIES;
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::choices::Choices;
use crate::protocols::stutel::wire::Nibble;
use crate::protocols::stutel::wire::frame::{Command, SET_MODE_PARAMETERS};
use crate::protocols::stutel::wire::signalling::{self, Network};
use crate::protocols::stutel::wire::tdu::{self, Block, Item, Style, Tdu, reason};
use crate::protocols::stutel::wire::translation::Escapes;
use crate::protocols::stutel::wire::writer::Overflow;
use crate::protocols::stutel::wire::{FILE_HEADER, MAX_BLOCK};

/// Room for a TDU's headers and fixed parameters.
const HEADROOM: usize = 64;
/// ETS 300 075 defines no such parameter.
const PADDING_PARAMETER: u8 = 0x5A;

/// Why a step's message cannot be made into a frame.
#[derive(Debug, thiserror::Error)]
pub enum ComposeError {
    #[error("{message} needs `{field}`")]
    Missing { message: &'static str, field: &'static str },
    #[error("{0} needs `to`, since no request waits")]
    NothingToAnswer(&'static str),
    #[error("{message} cannot be padded to {size} octets")]
    Padding { message: &'static str, size: usize },
    #[error("signalling needs a code")]
    NoCode,
    #[error("no block of an announced file is left to write")]
    NoBlockLeft,
    #[error(transparent)]
    Overflow(#[from] Overflow),
}

impl From<ComposeError> for Unsendable {
    fn from(error: ComposeError) -> Self {
        Self::Wrong(error.to_string())
    }
}

pub struct Composed {
    /// The message's name, as the observer will give it.
    pub name: &'static str,
    pub command: Command,
    pub data: Vec<u8>,
    pub escapes: Escapes,
}

pub struct Composer {
    pub choices: Choices,
    plays_st: bool,
    /// The file that the last T-Save announced, and how much of it has left.
    file: Vec<u8>,
    file_sent: usize,
    block_size: usize,
    files_named: u8,
    /// The ID_LOCAL of the last uplink.
    pub id_local: usize,
}

impl Composer {
    pub fn new(choices: Choices, plays_st: bool) -> Self {
        Self {
            choices,
            plays_st,
            file: Vec::new(),
            file_sent: 0,
            block_size: MAX_BLOCK,
            files_named: 0,
            id_local: 0,
        }
    }

    /// `owed` is the request that a response answers, unless it names another.
    pub fn compose(&mut self, message: &Message, owed: Option<&str>) -> Result<Composed, ComposeError> {
        let (name, command, mut data) = match message.name {
            TDU => (TDU, Command::DATA_CONFIRM, required(message, "data")?.to_vec()),
            _ => self.write_tdu(message, owed)?,
        };
        let escapes = match message.text("escapes") {
            Some("all") => Escapes::All,
            Some("with-7d") => Escapes::NeededAnd7D,
            _ => self.choices.escapes,
        };
        if let Some(size) = message.count("padded-to") {
            data = padded(&data, size, escapes).ok_or(ComposeError::Padding { message: name, size })?;
        }
        if name == ASSOCIATE {
            data.splice(..0, SET_MODE_PARAMETERS);
        }
        Ok(Composed { name, command: message.octet("command").map_or(command, Command), data, escapes })
    }

    fn write_tdu(
        &mut self,
        message: &Message,
        owed: Option<&str>,
    ) -> Result<(&'static str, Command, Vec<u8>), ComposeError> {
        let cause = message.octet("cause").unwrap_or(reason::OTHER);
        let to = || {
            let request = REQUESTS.iter().find(|(name, _)| Some(*name) == message.text("to").or(owed));
            request.map(|(_, code)| *code).ok_or(ComposeError::NothingToAnswer(message.name))
        };
        let content: Vec<u8>;
        let tdu = match message.name {
            ASSOCIATE => Tdu::Associate { address: &self.choices.rfsi_coding.encode(&self.choices.rfsi) },
            ACCESS => Tdu::Access,
            END_ACCESS => {
                let usual = if self.plays_st { tdu::PRE_EMPTING } else { tdu::NOT_PRE_EMPTING };
                Tdu::EndAccess { reason: &[cause, message.octet("pre-emption").unwrap_or(usual)] }
            }
            SAVE => {
                let (priority, length) = self.open_file(message)?;
                content = message.octets("name").map_or_else(|| self.file_name(), <[u8]>::to_vec);
                Tdu::Save { group: self.choices.save_group, priority, length, name: &content }
            }
            WRITE => {
                let (block, data) = self.next_block(message)?;
                content = data;
                Tdu::Write { block, data: &content }
            }
            POSITIVE => Tdu::Positive { to: to()? },
            NEGATIVE => Tdu::Negative { to: to()? },
            TRANSFER_REJECT => Tdu::TransferReject,
            T_ABORT => Tdu::Abort,
            EXCEPTION => Tdu::Exception { reason: message.octet("cause").unwrap_or(reason::CONFLICT) },
            _ => {
                content = self.signalling(message)?;
                let (&code, content) = content.split_first().ok_or(ComposeError::NoCode)?;
                Tdu::TypedData { parameter: self.choices.typed_data_parameter, code, content }
            }
        };
        let style = Style {
            reversed: message.text("style") == Some("reversed"),
            unknown_parameter: message.text("style") == Some("unknown-parameter"),
            ..self.choices.style
        };
        let size = tdu.emit(style, &mut []).unwrap_or_else(|overflow| overflow.needed);
        let mut data = vec![0; size];
        tdu.emit(style, &mut data)?;
        let name = if matches!(tdu, Tdu::Write { block, .. } if block.is_last()) {
            LAST_WRITE
        } else {
            message.name
        };
        Ok((name, tdu.command(), data))
    }

    fn signalling(&self, message: &Message) -> Result<Vec<u8>, ComposeError> {
        let id_local = (message.count("id-local").unwrap_or(self.id_local) as u16).to_be_bytes();
        Ok(match message.name {
            RTA => [&[signalling::RTA][..], &id_local].concat(),
            NRTA => [&[signalling::NRTA][..], &id_local, &[1, 1, 1]].concat(),
            POLL => vec![signalling::POLL],
            ALARM_ON => vec![signalling::ALARM_ON],
            ALARM_OFF => vec![signalling::ALARM_OFF],
            STATUS => [&[signalling::STATUS], message.octets("items").unwrap_or(&Network::default().items())]
                .concat(),
            MESSAGE => [&[signalling::MESSAGE], required(message, "element")?].concat(),
            _ => required(message, "data")?.to_vec(),
        })
    }

    /// The priority and the length to announce.
    fn open_file(&mut self, message: &Message) -> Result<(u8, u16), ComposeError> {
        let element = required(message, "element")?;
        self.file = [&FILE_HEADER, element].concat();
        self.file_sent = 0;
        self.block_size = message.count("block-size").unwrap_or(MAX_BLOCK).max(1);
        let in_element = Nibble::after(self.choices.layout.priority_offset()).read(element);
        let is_meant = |(name, value): &&(&str, u8)| {
            message.text("priority").map_or(in_element == Some(*value), |given| given == *name)
        };
        let length = message.count("length").unwrap_or(if self.choices.save_counts_header {
            self.file.len()
        } else {
            element.len()
        });
        Ok((PRIORITIES.iter().find(is_meant).map_or(tdu::ROUTINE, |(_, value)| *value), length as u16))
    }

    fn file_name(&mut self) -> Vec<u8> {
        self.files_named = (self.files_named + 1) % 100;
        let (head, tail) = self.choices.rfsi.split_at(6);
        [head, format!("{:02}.", self.files_named).as_bytes(), tail].concat()
    }

    /// The step's own data, or else the next block of the announced file.
    fn next_block(&mut self, message: &Message) -> Result<(Block, Vec<u8>), ComposeError> {
        let is_duplicate = message.text("numbering") == Some("same");
        let start = if is_duplicate {
            self.file_sent.saturating_sub(1) / self.block_size * self.block_size
        } else {
            self.file_sent
        };
        let end = self.file.len().min(start + self.block_size);
        let data = match message.octets("data") {
            Some(data) => data.to_vec(),
            None if start == end => {
                return Err(ComposeError::NoBlockLeft);
            }
            None => {
                // A block that the device must refuse is still to be sent.
                if message.get("defect").is_none() && message.text("numbering") != Some("skip") {
                    self.file_sent = end;
                }
                self.file[start..end].to_vec()
            }
        };
        let block = match message.text("block") {
            Some(name) => Block::new(matches!(name, "first" | "only"), matches!(name, "last" | "only")),
            None => Block::new(start == 0, end == self.file.len()),
        };
        Ok((block, data))
    }
}

pub fn required<'a>(message: &'a Message, field: &'static str) -> Result<&'a [u8], ComposeError> {
    message.octets(field).ok_or(ComposeError::Missing { message: message.name, field })
}

/// The TDU with an unknown parameter that brings it to `size` octets as sent.
fn padded(tdu: &[u8], size: usize, escapes: Escapes) -> Option<Vec<u8>> {
    let (item, _) = Item::split(tdu)?.ok()?;
    let with = |filler: usize| {
        let parameters = [item.value, &tdu::header(PADDING_PARAMETER, filler), &vec![b'A'; filler]].concat();
        [&tdu::header(item.id, parameters.len())[..], &parameters].concat()
    };
    let as_sent = |data: &Vec<u8>| {
        data.iter().map(|&octet| escapes.pair(octet).map_or(1, |pair| pair.len())).sum::<usize>()
    };
    (0..size.saturating_sub(tdu.len())).rev().take(HEADROOM).map(with).find(|data| as_sent(data) == size)
}
