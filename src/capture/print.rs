//! Frames as text for people, and as JSON Lines.

use super::{CaptureError, Complaint, Frame, Link, Sink, Summary};
use crate::model::parts::parts;
use crate::model::text::{brief_hex, hex, is_unprintable, one_row, printable_json, push_hex};
use crate::model::{Catalogue, Message, Value};
use crate::report::glossary::field_rows;
use crate::time::Instant;
use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::json;
use std::fmt::Write as _;
use std::io::{self, Write};

const WIDTH: usize = 110;
/// Starts a further line of a frame, under its name.
const NEXT_LINE: &str = "\n                   ";
const OCTETS_IN_A_ROW: usize = 30;
/// A longer value is cut short, since the frame's octets follow in full.
const LONGEST_VALUE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Text,
    Json,
}

pub struct Printer<W> {
    out: W,
    style: Style,
    /// Each frame is taken apart into its fields.
    pub shows_fields: bool,
    text: String,
}

impl<W: Write> Printer<W> {
    pub fn new(out: W, style: Style) -> Self {
        Self { out, style, shows_fields: false, text: String::new() }
    }

    pub fn summary(&mut self, summary: &Summary) -> Result<(), CaptureError> {
        let object =
            json!({ "type": "summary", "conclusion": summary.conclusion(), "senders": summary.tallies });
        let lines: Vec<String> = summary.lines().iter().map(|line| one_row(line)).collect();
        self.either(&format!("\n{}", lines.join("\n")), &object)?;
        self.flush()
    }

    fn either(&mut self, text: &str, object: &impl Serialize) -> Result<(), CaptureError> {
        match self.style {
            Style::Text => writeln!(self.out, "{text}").map_err(unwritable),
            Style::Json => self.json(object),
        }
    }

    fn json(&mut self, object: &impl Serialize) -> Result<(), CaptureError> {
        let json = serde_json::to_string(object).map_err(io::Error::from);
        let json = json
            .map(|json| if json.bytes().all(|octet| octet <= b'~') { json } else { printable_json(&json) });
        json.and_then(|json| writeln!(self.out, "{json}")).map_err(unwritable)
    }
}

impl<W: Write> Sink for Printer<W> {
    fn case(&mut self, link: &Link, id: &str) -> Result<(), CaptureError> {
        let text = format!("\n== {}: {}", one_row(&link.name), one_row(id));
        self.either(&text, &json!({ "type": "case", "link": link.name, "id": id }))
    }

    fn frame(&mut self, link: &Link, frame: &Frame) -> Result<(), CaptureError> {
        if self.style == Style::Json {
            let parts = self.shows_fields.then(|| json_parts(link, frame));
            return self.json(&JsonFrame { parts, ..JsonFrame::of(link, frame) });
        }
        self.text.clear();
        push_frame(&mut self.text, link, frame);
        if self.shows_fields {
            for row in field_rows(link.protocol, &link.conditions, &frame.octets, &frame.messages) {
                self.text.extend([&NEXT_LINE[1..], &row, "\n"]);
            }
        }
        self.out.write_all(self.text.as_bytes()).map_err(unwritable)
    }

    fn note(&mut self, text: &str) -> Result<(), CaptureError> {
        self.either(&format!("-- {}", one_row(text)), &json!({ "type": "note", "text": text }))
    }

    fn flush(&mut self) -> Result<(), CaptureError> {
        self.out.flush().map_err(unwritable)
    }
}

fn unwritable(cause: io::Error) -> CaptureError {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => CaptureError::Unread,
        _ => CaptureError::Write { path: "standard output".into(), cause },
    }
}

/// A frame's decoding, without its octets and its time. The dissector reads this, so values are whole.
pub fn one_line(link: &Link, frame: &Frame) -> String {
    let mut text = link.sender(frame.from).map(|from| format!("{}: ", one_row(from))).unwrap_or_default();
    for (index, message) in frame.messages.iter().enumerate() {
        text.extend([if index > 0 { " + " } else { "" }, message.name]);
        for (name, value, value_name) in named_fields(link.protocol.catalogue(), message) {
            match value {
                Value::Octets(octets) if octets.len() > LONGEST_VALUE => {
                    _ = write!(text, " {name}=[{}]", hex(octets, ""))
                }
                _ => push_field(&mut text, name, value, value_name),
            }
        }
    }
    for remark in remarks(frame) {
        text.extend([" ", &remark]);
    }
    text
}

fn push_frame(text: &mut String, link: &Link, frame: &Frame) {
    let _ = match link.origin {
        Some(_) => write!(text, "{:9.3} s", (frame.at - Instant::START).as_secs_f64()),
        None => write!(text, "{:11}", frame.offset),
    };
    match link.sender(frame.from) {
        Some(from) => _ = write!(text, "  {:3} ", one_row(from)),
        None => text.push_str("      "),
    }
    let mut row = 0;
    // Moves what was pushed from `start` on to a line of its own, if it makes this one too long.
    let mut wrap = |text: &mut String, start: usize, is_forced: bool| {
        if is_forced || text.len() - row > WIDTH {
            text.insert_str(start, &NEXT_LINE[..NEXT_LINE.len() - 1]);
            row = start + 1;
        }
    };
    for (index, message) in frame.messages.iter().enumerate() {
        let start = text.len();
        text.extend([if index > 0 { " + " } else { "" }, message.name]);
        wrap(text, start, index > 0);
        for (name, value, value_name) in named_fields(link.protocol.catalogue(), message) {
            let start = text.len();
            push_field(text, name, value, value_name);
            wrap(text, start, false);
        }
    }
    for (index, octets) in frame.octets.chunks(OCTETS_IN_A_ROW).enumerate() {
        let start = text.len();
        text.push_str(if index == 0 { " <" } else { "  " });
        push_hex(text, octets, " ");
        wrap(text, start, index > 0);
    }
    text.push('>');
    for remark in remarks(frame) {
        text.extend([NEXT_LINE, &remark]);
    }
    text.push('\n');
}

/// Each field with its value, and that value's name. A day's traffic comes through here, so the message is
/// looked up only once.
fn named_fields<'m>(
    catalogue: &'m Catalogue,
    message: &'m Message,
) -> impl Iterator<Item = (&'static str, &'m Value, Option<&'static str>)> {
    let spec = catalogue.messages.iter().find(|spec| spec.name == message.name);
    let specs = spec.map_or(&[][..], |spec| &spec.fields);
    message.fields.iter().map(move |(name, value)| {
        let spec = specs.iter().find(|spec| !spec.names.is_empty() && spec.name == *name);
        (*name, value, spec.and_then(|spec| spec.name_of(value)))
    })
}

fn push_field(text: &mut String, name: &str, value: &Value, value_name: Option<&str>) {
    text.push(' ');
    text.push_str(name);
    text.push('=');
    if let Some(value_name) = value_name {
        return text.push_str(value_name);
    }
    match value {
        Value::Text(word)
            if word.is_empty() || word.contains(|c| matches!(c, ' ' | '"') || is_unprintable(c)) =>
        {
            _ = write!(text, "{word:?}")
        }
        Value::Text(word) => text.push_str(word),
        Value::Octets(octets) => {
            text.push('[');
            match octets.len() {
                ..=LONGEST_VALUE => push_hex(text, octets, " "),
                _ => text.push_str(&brief_hex(octets, LONGEST_VALUE)),
            }
            text.push(']');
            if octets.len() > 1 && octets.iter().all(|octet| matches!(octet, b' '..=b'~' | b'\r' | b'\n')) {
                let _ = write!(text, "{:?}", String::from_utf8_lossy(octets));
            }
        }
        &Value::Int(digit @ 0..=9) => text.push(char::from(b'0' + digit as u8)),
        Value::Int(number) => _ = write!(text, "{number}"),
        other => _ = write!(text, "{other}"),
    }
}

fn remarks(frame: &Frame) -> impl Iterator<Item = String> {
    let complaints = frame.complaints.iter().map(|Complaint { requirement, text, certain }| {
        let requirement = requirement.map(|id| format!("{id}: ")).unwrap_or_default();
        format!("{} {requirement}{}", if *certain { "! wrong:" } else { "? doubtful:" }, one_row(text))
    });
    complaints.chain(frame.notes.iter().map(|note| format!("({})", one_row(note))))
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "frame")]
struct JsonFrame<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<&'a str>,
    from: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<jiff::Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<u64>,
    octets: String,
    #[serde(serialize_with = "messages")]
    messages: &'a [Message],
    complaints: &'a [Complaint],
    notes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    parts: Option<Vec<serde_json::Value>>,
}

fn json_parts(link: &Link, frame: &Frame) -> Vec<serde_json::Value> {
    let parts = parts(link.protocol, &link.conditions, &frame.octets).into_iter();
    parts
        .map(|part| json!({ "offset": part.range.start, "length": part.range.len(), "fields": part.names }))
        .collect()
}

impl<'a> JsonFrame<'a> {
    fn of(link: &'a Link, frame: &'a Frame) -> Self {
        Self {
            link: link.hearing.is_two_way().then_some(&link.name),
            from: link.sender(frame.from),
            time: link.time_of_day(frame.at),
            offset: link.origin.is_none().then_some(frame.offset),
            octets: hex(&frame.octets, ""),
            messages: &frame.messages,
            complaints: &frame.complaints,
            notes: &frame.notes,
            parts: None,
        }
    }
}

fn messages<S: Serializer>(messages: &[Message], serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct JsonMessage<'a> {
        name: &'a str,
        #[serde(serialize_with = "fields")]
        fields: &'a [(&'static str, Value)],
    }
    serializer.collect_seq(messages.iter().map(|Message { name, fields }| JsonMessage { name, fields }))
}

fn fields<S: Serializer>(fields: &[(&str, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(Some(fields.len()))?;
    for (name, value) in fields {
        match value {
            Value::Int(number) => map.serialize_entry(name, number),
            Value::Bool(flag) => map.serialize_entry(name, flag),
            Value::Text(text) => map.serialize_entry(name, text),
            Value::Octets(octets) => map.serialize_entry(name, &hex(octets, "")),
        }?;
    }
    map.end()
}
