//! STUTEL's frames as the generator of faults reads and changes them.
//!
//! One walk through a frame serves both: it shows each field to a visitor, and puts the frame together
//! again from what the visitor gives back.

use super::catalogue::UDT;
use super::wire::frame::{self, Command, END, Frame, START, Sequence};
use super::wire::signalling::{self, Signalling};
use super::wire::tdu::{self, Block, Item, Tdu, code, id};
use super::wire::translation::Escapes;
use super::wire::{ACK, ENQ, FILE_HEADER, XOFF};
use crate::model::{Coding, Message, Settings, Value};
use crate::protocols::sdp::{self, Form, Layout};
use crate::time::Duration;

const ELEMENT: &str = "element";
const PRESENCE_LIMIT: Duration = Duration::from_millis(80);
const ANSWER_LIMIT: Duration = Duration::from_secs(3);

/// Gives a field's new octets, or `None` to leave it out.
type Visitor<'a> = &'a mut dyn FnMut(&'static str, &[u8]) -> Option<Vec<u8>>;

pub struct StutelCoding {
    /// Only a UDT makes or reads an element's fields. An ST passes it on whole.
    layout: Option<Layout>,
}

impl StutelCoding {
    pub fn new(role: &str, settings: &Settings) -> Self {
        Self { layout: Layout::with(&settings.layouts).ok().filter(|_| role == UDT) }
    }

    fn fields_of(&self, element: &[u8]) -> Option<Message> {
        sdp::fields_of(self.layout.as_ref()?, Form::Udt, element)
    }
}

impl Coding for StutelCoding {
    fn is_whole(&self, octets: &[u8]) -> bool {
        if octets.starts_with(&START) {
            octets.ends_with(&[END])
        } else {
            octets != [ENQ] && octets != &START[..1]
        }
    }

    fn read(&self, octets: &[u8]) -> Option<Message> {
        match octets {
            [ENQ, ENQ] => return Some(Message::new("poll-signal")),
            [ACK] => return Some(Message::new("presence")),
            [XOFF] => return Some(Message::new("xoff")),
            _ => {}
        }
        let mut body = body_of(octets)?;
        let frame = Frame::parse(&mut body).ok()?;
        let mut message = Message::new(kind_of(frame)?);
        walk(frame, &mut |field, value| {
            match (field == ELEMENT).then(|| self.fields_of(value)).flatten() {
                Some(element) => message.fields.extend(element.fields),
                None => message.set(field, value),
            }
            Some(value.into())
        })?;
        Some(message)
    }

    fn write(&self, octets: &[u8], wanted: &'static str, value: Option<Value>) -> Option<Vec<u8>> {
        let mut body = body_of(octets)?;
        let parts = walk(Frame::parse(&mut body).ok()?, &mut |field, old| match &value {
            Some(Value::Octets(new)) if field == wanted => Some(new.clone()),
            None if field == wanted => None,
            Some(value) if field == ELEMENT => {
                let layout = self.layout.as_ref();
                let element =
                    layout.and_then(|layout| sdp::with_field(layout, Form::Udt, old, wanted, value.clone()));
                Some(element.unwrap_or_else(|| old.into()))
            }
            _ => Some(old.into()),
        })?;
        parts.emit()
    }

    fn damaged(&self, octets: &[u8]) -> Option<Vec<u8>> {
        let has_bcs = body_of(octets)?.len() > 1;
        let mut damaged = octets.to_vec();
        damaged[octets.len() - 2] ^= 1;
        has_bcs.then_some(damaged)
    }

    /// A receiver knows a repeated frame by its sequence code, so the TDUs are doubled inside one.
    fn twice(&self, octets: &[u8]) -> Vec<Vec<u8>> {
        let doubled = body_of(octets).and_then(|mut body| match Frame::parse(&mut body) {
            Ok(Frame::Data { command, sequence, tdus }) => {
                Parts { command, sequence: Some(sequence), data: tdus.repeat(2) }.emit()
            }
            _ => None,
        });
        vec![doubled.unwrap_or_else(|| octets.repeat(2))]
    }

    fn contents(&self) -> &'static [&'static str] {
        &[ELEMENT, "body", "data"]
    }

    fn time_limit(&self, kind: &str) -> Option<Duration> {
        Some(if kind == "presence" { PRESENCE_LIMIT } else { ANSWER_LIMIT })
    }

    fn lawful(&self) -> &'static str {
        include_str!("lawful.toml")
    }
}

/// A frame before its escapes and its BCS.
struct Parts {
    command: Command,
    sequence: Option<Sequence>,
    data: Vec<u8>,
}

impl Parts {
    fn emit(self) -> Option<Vec<u8>> {
        let Some(sequence) = self.sequence else { return Some(frame::bare(self.command, false).to_vec()) };
        let mut octets = vec![0; 2 * self.data.len() + 8];
        let length = frame::emit(self.command, sequence, &self.data, Escapes::Needed, &mut octets).ok()?;
        octets.truncate(length);
        Some(octets)
    }
}

fn body_of(octets: &[u8]) -> Option<Vec<u8>> {
    Some(octets.strip_prefix(&START)?.strip_suffix(&[END])?.into())
}

fn walk(frame: Frame, visit: Visitor) -> Option<Parts> {
    let (command, sequence, data) = match frame {
        Frame::Bare { command, .. } => (command, None, Vec::new()),
        Frame::Data { command, sequence, tdus } => (command, Some(sequence), walk_tdus(tdus, visit)?),
        Frame::SetMode { command, sequence, parameters, tdus } => {
            let mut data = walk_parameters(parameters, visit)?;
            data.insert(0, data.len() as u8);
            data.extend(walk_tdus(tdus, visit)?);
            (command, Some(sequence), data)
        }
    };
    let command = Command(walk_octet("command", command.0, visit)?);
    let sequence = match sequence {
        Some(sequence) => Some(Sequence(walk_octet("sequence", sequence.0, visit)?)),
        None => None,
    };
    Some(Parts { command, sequence, data })
}

/// A field that has no length of its own can only take another value.
fn walk_octet(field: &'static str, octet: u8, visit: Visitor) -> Option<u8> {
    let [octet] = visit(field, &[octet])?[..] else { return None };
    Some(octet)
}

/// Only the first TDU of a frame is visited.
fn walk_tdus(tdus: &[u8], visit: Visitor) -> Option<Vec<u8>> {
    let (item, rest) = Item::split(tdus)?.ok()?;
    let value = match Tdu::parse(item).ok()? {
        Tdu::Write { block, data } => {
            let mut value = walk_parameters(&item.value[..item.value.len() - data.len()], visit)?;
            let (header, data) =
                data.split_at_checked(if block.is_first() { FILE_HEADER.len() } else { 0 })?;
            if block.is_first() {
                value.extend(visit("file-header", header).unwrap_or_default());
            }
            value.extend(visit("data", data).unwrap_or_default());
            value
        }
        Tdu::TypedData { parameter, code, content } => {
            let field = if code == signalling::MESSAGE { ELEMENT } else { "content" };
            let mut value = vec![walk_octet("signal", code, visit)?];
            value.extend(visit(field, content).unwrap_or_default());
            coded(walk_octet("parameter", parameter, visit)?, &value)
        }
        _ => walk_parameters(item.value, visit)?,
    };
    let mut header = tdu::header(walk_octet("code", item.id, visit)?, value.len());
    let length = header.last_mut()?;
    *length = walk_octet("length", *length, visit)?;
    Some([&header, &value[..], rest].concat())
}

fn walk_parameters(parameters: &[u8], visit: Visitor) -> Option<Vec<u8>> {
    let mut octets = Vec::new();
    for item in Item::all(parameters) {
        let item = item.ok()?;
        if let Some(value) = visit(parameter_name(item.id), item.value) {
            octets.extend(coded(item.id, &value));
        }
    }
    Some(octets)
}

fn coded(id: u8, value: &[u8]) -> Vec<u8> {
    [&tdu::header(id, value.len()), value].concat()
}

fn parameter_name(parameter: u8) -> &'static str {
    match parameter {
        0x23 => "mode",
        0x25 => "timer",
        id::USER_DATA => "user-data",
        id::CALLING_ADDRESS => "address",
        id::REASON => "reason",
        id::FUNCTIONS => "functions",
        id::APPLICATION => "application",
        id::RESPONSE_TIMER => "response-timer",
        id::SIZE => "size",
        id::NAME => "name",
        id::CONFIRMATION => "confirmation",
        id::SERVICE_CLASS => "service-class",
        _ => "other-parameter",
    }
}

fn kind_of(frame: Frame) -> Option<&'static str> {
    let tdus = match frame {
        Frame::Bare { command: Command::ACK, .. } => return Some("ack"),
        Frame::Bare { command: Command::NAK, .. } => return Some("nak"),
        Frame::Bare { .. } => return Some("d-abort"),
        Frame::SetMode { tdus, .. } | Frame::Data { tdus, .. } => tdus,
    };
    let (item, _) = Item::split(tdus)?.ok()?;
    Some(match Tdu::parse(item).ok()? {
        Tdu::Associate { .. } => "associate",
        Tdu::Access => "access",
        Tdu::EndAccess { .. } => "end-access",
        Tdu::Save { .. } => "save",
        Tdu::Write { block: Block::First, .. } => "first-write",
        Tdu::Write { block: Block::Middle, .. } => "middle-write",
        Tdu::Write { block: Block::Last, .. } => "last-write",
        Tdu::Write { block: Block::Only, .. } => "only-write",
        Tdu::Positive { to: code::ASSOCIATE } => "positive-to-associate",
        Tdu::Positive { to: code::ACCESS } => "positive-to-access",
        Tdu::Positive { to: code::END_ACCESS } => "positive-to-end-access",
        Tdu::Positive { to: code::SAVE } => "positive-to-save",
        Tdu::Positive { .. } => "positive-to-write",
        Tdu::Negative { .. } => "negative",
        Tdu::TransferReject => "transfer-reject",
        Tdu::Abort => "t-abort",
        Tdu::Exception { .. } => "exception",
        Tdu::TypedData { code, content, .. } => match Signalling::parse(code, content).ok()? {
            Signalling::Rta(_) => "rta",
            Signalling::Nrta { .. } => "nrta",
            Signalling::Poll => "poll",
            Signalling::AlarmOn => "alarm-on",
            Signalling::AlarmOff => "alarm-off",
            Signalling::Status(_) => "status",
            Signalling::Message(_) => "message",
        },
    })
}
