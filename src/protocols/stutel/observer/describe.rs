//! TDUs as messages with named fields.

use super::stream::{Kind, Piece};
use crate::model::text::hex;
use crate::model::{Message, Value};
use crate::protocols::sdp::PRIORITIES;
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::choices::RFSI_CODINGS;
use crate::protocols::stutel::wire::RfsiCoding;
use crate::protocols::stutel::wire::frame::Command;
use crate::protocols::stutel::wire::signalling::{self, Signalling, status_items};
use crate::protocols::stutel::wire::tdu::{Block, Item, Tdu, TduError, id};

/// D-Set-Mode's parameters (ETS 300 075, 8.5.4).
const DDU_MODE: u8 = 0x23;
const INACTIVITY_TIMER: u8 = 0x24;
const REQUEST_TIMER: u8 = 0x25;
/// What T-Associate asks for if it has no parameter 4C (ETS 300 075, 7.1.2.1.8).
const CONFIRMED: &[u8] = &[0x08];

/// One TDU of a frame.
pub struct Described<'a> {
    pub tdu: Result<Tdu<'a>, TduError>,
    pub message: Message,
    /// As it stands in the frame's data.
    pub octets: &'a [u8],
}

/// A start-up signal, or a part of one.
pub fn signal(piece: &Piece) -> Message {
    match piece.kind {
        Kind::PollSignal => Message::new(POLL_SIGNAL).with("count", piece.octets.len()),
        Kind::MorePresence => Message::new(MORE_PRESENCE).with("count", piece.octets.len()),
        Kind::Presence => Message::new(PRESENCE),
        Kind::Xoff => Message::new(XOFF),
        _ => Message::new(ENQ),
    }
}

/// A frame that has no number.
pub fn bare(command: Command) -> Message {
    Message::new(match command {
        Command::ACK => ACK,
        Command::NAK => NAK,
        _ => D_ABORT,
    })
}

/// Each TDU of a frame's data. Data that holds none is one malformed TDU.
pub fn tdus<'a>(data: &'a [u8], set_mode_parameters: &[u8]) -> Vec<Described<'a>> {
    let malformed = |error: TduError, octets| Described {
        tdu: Err(error),
        message: Message::new(TDU).with("data", data).with("flaw", error.to_string()),
        octets,
    };
    if data.is_empty() {
        return vec![malformed(TduError::Truncated(0), data)];
    }
    let mut described = Vec::new();
    let mut rest = data;
    while let Some(next) = Item::split(rest) {
        let after = next.map_or(&[][..], |(_, after)| after);
        let octets = &rest[..rest.len() - after.len()];
        described.push(match next.and_then(|(item, _)| Ok((item, Tdu::parse(item)?))) {
            Ok((item, tdu)) => {
                Described { tdu: Ok(tdu), message: message(item, tdu, set_mode_parameters), octets }
            }
            Err(error) => malformed(error, octets),
        });
        rest = after;
    }
    described
}

/// The form of `status-items` that these items have.
pub fn item_form(items: &[u8]) -> &'static str {
    let shape = status_items(items).flatten().map(|(kind, value)| (kind, value.len()));
    if shape.eq([(1, 1), (2, 2), (3, 2)]) { "all" } else { "any" }
}

/// PAS 0001-13-3, table 3.
pub fn name_status_items(message: &mut Message) {
    let Some(items) = message.octets("items") else { return };
    let named: Vec<_> = status_items(items)
        .flatten()
        .map(|(kind, value)| match kind {
            1 => ("network-status", number(value)),
            2 => ("network", hex(value, "").into()),
            _ => ("cell", number(value)),
        })
        .collect();
    for (name, value) in named {
        message.set(name, value);
    }
}

/// The forms of `rfsi-coding` that `address` can be read in, the likeliest first.
pub fn rfsi_readings(address: &[u8]) -> Vec<(&'static str, String)> {
    let mut read: Vec<_> = RFSI_CODINGS
        .iter()
        .filter_map(|&(form, coding)| Some((form, coding, coding.decode(address)?)))
        .collect();
    read.sort_by_key(|&(_, coding, _)| coding == RfsiCoding::BcdPadFirst && address[0] >> 4 != 0);
    read.into_iter().map(|(form, _, digits)| (form, String::from_utf8_lossy(&digits).into())).collect()
}

fn message(item: Item, tdu: Tdu, set_mode_parameters: &[u8]) -> Message {
    let parameter = |id| item.parameter(id);
    let reason = parameter(id::REASON).unwrap_or_default();
    let with_access = |message: Message| {
        message
            .with_optional("functions", parameter(id::FUNCTIONS))
            .with_optional("limits", parameter(id::SIZE))
    };
    match tdu {
        Tdu::Associate { address } => {
            let set_mode = |id| Item { id: 0, value: set_mode_parameters }.parameter(id);
            Message::new(ASSOCIATE)
                .with_optional("mode", set_mode(DDU_MODE))
                .with_optional("timer", set_mode(REQUEST_TIMER).map(number))
                .with("inactivity-timer", number(set_mode(INACTIVITY_TIMER).unwrap_or_default()))
                .with_optional("rfsi", rfsi_readings(address).into_iter().next().map(|(_, digits)| digits))
                .with_optional("application", parameter(id::APPLICATION))
                .with_optional("response-timer", parameter(id::RESPONSE_TIMER).map(number))
                .with_optional("service-class", parameter(id::SERVICE_CLASS))
                .with("confirmation", parameter(id::CONFIRMATION).unwrap_or(CONFIRMED))
        }
        Tdu::Access => with_access(Message::new(ACCESS)),
        Tdu::EndAccess { reason } => Message::new(END_ACCESS)
            .with_optional("cause", reason.get(..1))
            .with_optional("pre-emption", reason.get(1..)),
        Tdu::Save { group, priority, length, name } => {
            let priority = PRIORITIES
                .iter()
                .find(|(_, value)| *value == priority)
                .map_or(format!("{priority:02X}"), |(name, _)| name.to_string());
            Message::new(SAVE)
                .with("group", group)
                .with("priority", priority)
                .with("length", usize::from(length))
                .with("name", name)
        }
        Tdu::Write { block, data } => Message::new(if block.is_last() { LAST_WRITE } else { WRITE })
            .with("block", block_name(block))
            .with("data", data),
        Tdu::Positive { to } => {
            let message = response(POSITIVE, to)
                .with_optional("response-timer", parameter(id::RESPONSE_TIMER).map(number));
            if message.text("to") == Some(ACCESS) { with_access(message) } else { message }
        }
        Tdu::Negative { to } => response(NEGATIVE, to),
        Tdu::TypedData { code, content, .. } => signalling(code, content),
        Tdu::TransferReject => Message::new(TRANSFER_REJECT).with("cause", reason),
        Tdu::Abort => Message::new(T_ABORT).with("cause", reason),
        Tdu::Exception { .. } => Message::new(EXCEPTION).with("cause", reason),
    }
}

fn response(name: &'static str, to: u8) -> Message {
    let request = REQUESTS.iter().find(|(_, code)| *code == to);
    Message::new(name).with("to", request.map_or(format!("{to:02X}"), |(name, _)| name.to_string()))
}

fn signalling(code: u8, content: &[u8]) -> Message {
    match Signalling::parse(code, content) {
        Ok(Signalling::Rta(id_local)) => Message::new(RTA).with("id-local", number(&id_local)),
        Ok(Signalling::Nrta { id_local, cause }) => {
            Message::new(NRTA).with("id-local", number(&id_local)).with("failure", &cause[..])
        }
        Ok(Signalling::Poll) => Message::new(POLL),
        Ok(Signalling::AlarmOn) => Message::new(ALARM_ON),
        Ok(Signalling::AlarmOff) => Message::new(ALARM_OFF),
        Ok(Signalling::Status(items)) => Message::new(STATUS).with("items", items),
        Ok(Signalling::Message(element)) => Message::new(MESSAGE).with("element", element),
        Err(error) if code == signalling::STATUS => {
            Message::new(STATUS).with("items", content).with("flaw", error.to_string())
        }
        Err(error) => Message::new(SIGNALLING)
            .with("data", &[&[code], content].concat()[..])
            .with("flaw", error.to_string()),
    }
}

fn block_name(block: Block) -> &'static str {
    match block {
        Block::First => "first",
        Block::Middle => "middle",
        Block::Last => "last",
        Block::Only => "only",
    }
}

pub fn number(octets: &[u8]) -> Value {
    Value::Int(
        octets.iter().fold(0i64, |value, &octet| value.saturating_mul(256).saturating_add(octet.into())),
    )
}
