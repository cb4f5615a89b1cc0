//! The keys with which a suite describes its own protocol, and their gathering from several files.
//!
//! All of one role's files share a line, so any of them may give a part of the description for all, and
//! those that give the same part must agree. What the keys mean is left to the protocol.

use crate::document::Shape::{self, *};
use crate::document::{Key, Kind, Node, Problems, Table};
use crate::model::text::printable_json;
use crate::model::{Catalogue, Definition};

pub const SIDES: &[&str] = &["rig", "device"];
pub const CHECKSUM_FORMS: &[&str] = &["big-endian", "little-endian", "hex"];
pub const STUFFINGS: &[&str] = &["slip", "cobs", "hdlc"];

pub(super) const NAME: Key = Key::optional("name", Text, "What reports call a raw protocol");
pub(super) const FRAMINGS: Key =
    Key::optional("framing", OneOrMany(&Shape::Table(FRAMING)), "The frames of a raw protocol");
pub(super) const MESSAGES: Key =
    Key::optional("message", Map(&Shape::Table(MESSAGE)), "The messages of a raw protocol, by name");
pub(super) const DECLARATIONS: Key =
    Key::optional("declared", Map(&Shape::Table(DECLARED)), "What a bench may declare, by name");
pub(super) const CONTROLS: Key =
    Key::optional("control", Map(&Shape::Table(CONTROL)), "Control requests, by their verbs");
/// The keys of a file.
const PARTS: [Key; 5] = [NAME, FRAMINGS, MESSAGES, DECLARATIONS, CONTROLS];

const FROM: Key = Key::optional("from", Word(SIDES), "Who sends it. By default, both ends do");
const ABOUT: Key = Key::optional("about", Text, "What it means");
const CHECKSUM: Key =
    Key::optional("checksum", Either(&[Text, Shape::Table(CRC)]), "A checksum's name, or a CRC's parameters");
const CHECKSUM_FORM: Key =
    Key::optional("checksum-form", Word(CHECKSUM_FORMS), "How the checksum is written");
const FIELDS: Shape = List(&Either(&[TextOrDigits, Shape::Table(LITERAL), Shape::Table(FIELD)]));
const WORD_32: Shape = Int(0, u32::MAX as i64);

pub const FRAMING: &[Key] = &[
    Key::optional("name", Text, "What messages call it, where there are several"),
    FROM,
    Key::optional("start", TextOrDigits, "What a frame begins with, in hex"),
    Key::optional("end", TextOrDigits, "What a frame ends with, in hex"),
    Key::optional("stuffing", Word(STUFFINGS), "How the delimiter is kept out of a frame"),
    Key::optional("also-escape", TextOrDigits, "Further octets that HDLC stuffing escapes, in hex"),
    Key::optional("size", TextOrDigits, "A fixed number of octets of data"),
    Key::optional("length", Text, "The type of a length field"),
    Key::optional("length-at", TextOrDigits, "How many octets of data come before the length"),
    Key::optional("length-adds", TextOrDigits, "What the length counts beside the data after it"),
    CHECKSUM,
    CHECKSUM_FORM,
    Key::optional("checksum-from", Word(&["data", "start"]), "Where the checksum's range begins"),
    Key::optional("checksum-prefix", TextOrDigits, "Octets before the checksum, which it does not cover"),
    Key::optional("checksum-place", Word(&["before-end", "after-end"]), "Where the checksum stands"),
    Key::optional("gap", Duration, "The pause that ends a frame"),
    Key::optional("fields", FIELDS, "The fields that each of its messages begins with"),
];

pub const CRC: &[Key] = &[
    Key::required("width", Int(1, 32), "In bits"),
    Key::required("poly", WORD_32, "The polynomial, without its highest term"),
    Key::optional("init", WORD_32, "The register's first value"),
    Key::optional("refin", Flag, "Each octet is taken low bit first"),
    Key::optional("refout", Flag, "The result is reflected"),
    Key::optional("xorout", WORD_32, "The result is XORed with this"),
    Key::optional("check", WORD_32, "The CRC of the text 123456789, which proves the others"),
];

pub const MESSAGE: &[Key] = &[
    FROM,
    Key::optional("framing", Text, "The name of its framing, or none"),
    Key::optional("groups", OneOrMany(&Text), "Names that stand for it among others"),
    ABOUT,
    Key::required("fields", FIELDS, "In the order of the line"),
];

pub const LITERAL: &[Key] = &[Key::required("text", Text, "Text that is always there")];

pub const FIELD: &[Key] = &[
    Key::required("name", Text, "What steps call it"),
    Key::optional("type", Text, "Such as u8, i16le, u3, octets, text or decimal"),
    Key::optional("size", TextOrDigits, "In octets: a number, or a formula of earlier fields"),
    Key::optional("is", TextOrDigits, "Its only value: a constant, or a formula of earlier fields"),
    Key::optional("default", TextOrDigits, "What is sent if a step leaves it out"),
    Key::optional("values", Map(&Int(i64::MIN, i64::MAX)), "Names for some of its values"),
    CHECKSUM,
    CHECKSUM_FORM,
    Key::optional("over", OneOrMany(&Text), "The field that a checksum covers, or its first and last"),
    ABOUT,
];

pub const DECLARED: &[Key] = &[
    Key::required("type", Text, "A number's type such as u8, or octets, text or duration"),
    Key::optional("default", TextOrDigits, "Its value where the bench declares none"),
    ABOUT,
];

pub const CONTROL: &[Key] = &[
    Key::optional("with", Map(&OneOrMany(&Text)), "The request's keys, each with its type or its words"),
    Key::optional("reply", Map(&OneOrMany(&Text)), "The reply's keys, each with its type or its words"),
    Key::optional("operator", Flag, "A person can carry it out"),
    ABOUT,
];

/// The parts of the description that `files` give between them.
pub fn gather<'f>(files: &'f [Table], problems: &mut Problems) -> Vec<(&'static str, &'f Node)> {
    let mut parts = Vec::new();
    for Key { name, .. } in PARTS {
        let mut given = files.iter().filter_map(|file| file.get(name));
        let Some(first) = given.next() else { continue };
        for other in given.filter(|other| !agree(first, other)) {
            let place = first.span.place();
            problems.add(other.span.problem(format!("this differs from the [{name}] at {place}")));
        }
        parts.push((name, first));
    }
    parts
}

fn agree(one: &Node, other: &Node) -> bool {
    match (&one.kind, &other.kind) {
        (Kind::Table(one), Kind::Table(other)) => {
            let sorted = |table| {
                let mut entries = Vec::from_iter(table);
                entries.sort_by_key(|entry: &&(String, _, Node)| &entry.0);
                entries
            };
            let mut pairs = sorted(&one.entries).into_iter().zip(sorted(&other.entries));
            one.entries.len() == other.entries.len() && pairs.all(|(a, b)| a.0 == b.0 && agree(&a.2, &b.2))
        }
        (Kind::Array(one), Kind::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| agree(a, b))
        }
        _ => inline(one).trim_matches('"') == inline(other).trim_matches('"'),
    }
}

/// A value as TOML on one line, with nothing in it that a terminal would obey.
pub fn inline(node: &Node) -> String {
    match &node.kind {
        Kind::Text(text) => quoted(text),
        Kind::Int(_) | Kind::Bool(_) | Kind::Other => node.span.text().into(),
        Kind::Array(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
        Kind::Table(table) => {
            let entries =
                table.entries.iter().map(|(key, _, value)| format!("{} = {}", quoted(key), inline(value)));
            format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
        }
    }
}

/// A JSON string is a TOML one too.
fn quoted(text: &str) -> String {
    printable_json(&serde_json::Value::from(text).to_string())
}

pub(super) fn refuse_if_built_in(file: &Table, catalogue: &Catalogue, problems: &mut Problems) {
    if !matches!(catalogue.definition, Definition::BuiltIn) {
        return;
    }
    for Key { name, .. } in PARTS {
        let Some(node) = file.get(name) else { continue };
        let protocol = catalogue.name;
        problems.add(node.span.problem(format!("{protocol} has frames of its own, and takes no [{name}]")));
    }
}
