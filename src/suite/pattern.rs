//! Octets with wildcards and captures: `02 ?? {id:2} *`, or `TEMP {degrees:number}*`.
//!
//! A pattern is a row of parts, and must match the whole of a value. Matching fills in a table and never
//! backtracks, so nothing that a device sends can make it slow.

use crate::model::text::{HexError, normal_name, parse_hex};
use crate::model::{FieldSpec, Type, Value};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// Matching takes the pattern's parts times the message's length.
const MOST_PARTS: usize = 200;
const LONGEST_NUMBER: usize = 18;
const LONGEST_NAME: usize = 40;

#[derive(Clone, Debug)]
pub struct Pattern {
    /// As it was written.
    pub source: String,
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
struct Part {
    shape: Shape,
    /// The field that takes its octets.
    capture: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Shape {
    Exactly(Vec<u8>),
    Count(usize),
    /// As few octets as will do.
    Any,
    /// All the decimal digits at this place, perhaps after a minus sign.
    Decimal,
    /// An unsigned number of so many octets.
    BigEndian(usize),
    LittleEndian(usize),
}

#[derive(Debug, thiserror::Error)]
pub enum PatternError {
    #[error(transparent)]
    Hex(#[from] HexError),
    #[error("a `}}` is missing")]
    Unclosed,
    #[error("`{0}` is captured twice")]
    CapturedTwice(&'static str),
    #[error("a pattern has at most {MOST_PARTS} parts")]
    TooManyParts,
    #[error("`{0}` is neither a count of octets, nor one of number, u8, u16, u32, u16le and u32le")]
    UnknownKind(String),
    #[error("`{{{0}}}` does not start with a name; for a brace itself, put a backslash before it")]
    NoName(String),
}

/// How a pattern spells its fixed octets.
#[derive(Clone, Copy)]
enum Notation {
    Hex,
    Text,
}

impl Pattern {
    /// Hex pairs, `??` for one octet, and `*` for any number.
    pub fn hex(source: &str) -> Result<Self, PatternError> {
        Self::parse(source, Notation::Hex)
    }

    /// Text, `?` for one octet, and `*` for any number. A backslash takes the next sign as it is.
    pub fn text(source: &str) -> Result<Self, PatternError> {
        Self::parse(source, Notation::Text)
    }

    fn parse(source: &str, notation: Notation) -> Result<Self, PatternError> {
        let mut pattern = Self { source: source.into(), parts: Vec::new() };
        let mut literal = String::new();
        let mut rest = source;
        while !rest.is_empty() {
            if let Some(wildcard) = take_wildcard(&mut rest, notation)? {
                pattern.push_literal(&std::mem::take(&mut literal), notation)?;
                pattern.push_wildcard(wildcard)?;
            } else {
                literal.push(take_character(&mut rest));
            }
        }
        pattern.push_literal(&literal, notation)?;
        Ok(pattern)
    }

    fn push_literal(&mut self, literal: &str, notation: Notation) -> Result<(), PatternError> {
        let octets = match notation {
            Notation::Hex => parse_hex(literal)?,
            Notation::Text => literal.into(),
        };
        if !octets.is_empty() {
            self.parts.push(Part { shape: Shape::Exactly(octets), capture: None });
        }
        Ok(())
    }

    fn push_wildcard(&mut self, part: Part) -> Result<(), PatternError> {
        if let Some(name) = part.capture
            && self.parts.iter().any(|earlier| earlier.capture == Some(name))
        {
            return Err(PatternError::CapturedTwice(name));
        }
        self.parts.push(part);
        if self.parts.len() > MOST_PARTS {
            return Err(PatternError::TooManyParts);
        }
        Ok(())
    }

    /// The fields that it captures.
    pub fn fields(&self) -> impl Iterator<Item = FieldSpec> {
        self.parts.iter().filter_map(|part| Some(FieldSpec::seen(part.capture?, part.shape.field_type())))
    }

    /// What it captures, if it matches the whole of `octets`.
    pub fn captures(&self, octets: &[u8]) -> Option<Vec<(&'static str, Value)>> {
        let fits = self.fits(octets);
        let mut captured = Vec::new();
        let mut start = 0;
        for (part, rest_fits) in self.parts.iter().zip(&fits[1..]) {
            let end = match part.shape {
                Shape::Any => (start..=octets.len()).find(|&end| rest_fits[end])?,
                _ => start + part.shape.length_in(&octets[start..])?,
            };
            if !rest_fits[end] {
                return None;
            }
            if let Some(name) = part.capture {
                captured.push((name, part.shape.value(&octets[start..end])));
            }
            start = end;
        }
        (start == octets.len()).then_some(captured)
    }

    /// A table in which `[part][at]` says that the parts from `part` on match the octets from `at` on.
    fn fits(&self, octets: &[u8]) -> Vec<Vec<bool>> {
        let mut fits = vec![vec![false; octets.len() + 1]; self.parts.len() + 1];
        fits[self.parts.len()][octets.len()] = true;
        for (index, Part { shape, .. }) in self.parts.iter().enumerate().rev() {
            for at in (0..=octets.len()).rev() {
                fits[index][at] = match shape {
                    // It either ends here, or takes one more octet.
                    Shape::Any => fits[index + 1][at] || fits[index].get(at + 1) == Some(&true),
                    _ => shape.length_in(&octets[at..]).is_some_and(|length| fits[index + 1][at + length]),
                };
            }
        }
        fits
    }
}

impl Shape {
    /// How many octets it takes from the start of `octets`, if it matches there.
    fn length_in(&self, octets: &[u8]) -> Option<usize> {
        let length = match self {
            Self::Exactly(wanted) => octets.starts_with(wanted).then_some(wanted.len())?,
            Self::Count(size) | Self::BigEndian(size) | Self::LittleEndian(size) => *size,
            Self::Any => 0,
            Self::Decimal => decimal_length(octets)?,
        };
        (length <= octets.len()).then_some(length)
    }

    fn field_type(&self) -> Type {
        match self {
            Self::Decimal | Self::BigEndian(_) | Self::LittleEndian(_) => Type::Int(i64::MAX),
            Self::Exactly(_) | Self::Count(_) | Self::Any => Type::Octets,
        }
    }

    fn value(&self, octets: &[u8]) -> Value {
        let append = |number: i64, octet: &u8| number << 8 | i64::from(*octet);
        match self {
            Self::Decimal => Value::Int(String::from_utf8_lossy(octets).parse().unwrap_or_default()),
            Self::BigEndian(_) => Value::Int(octets.iter().fold(0, append)),
            Self::LittleEndian(_) => Value::Int(octets.iter().rev().fold(0, append)),
            Self::Exactly(_) | Self::Count(_) | Self::Any => octets.into(),
        }
    }
}

fn decimal_length(octets: &[u8]) -> Option<usize> {
    let sign = usize::from(octets.starts_with(b"-"));
    let candidates = octets[sign..].iter().take(LONGEST_NUMBER + 1);
    let digits = candidates.take_while(|octet| octet.is_ascii_digit()).count();
    (1..=LONGEST_NUMBER).contains(&digits).then_some(sign + digits)
}

/// Takes a wildcard or a capture from the start of `rest`, if one is there.
fn take_wildcard(rest: &mut &str, notation: Notation) -> Result<Option<Part>, PatternError> {
    let one_octet = match notation {
        Notation::Hex => "??",
        Notation::Text => "?",
    };
    if let Some(after) = rest.strip_prefix(one_octet) {
        *rest = after;
        return Ok(Some(Part { shape: Shape::Count(1), capture: None }));
    }
    if let Some(after) = rest.strip_prefix('*') {
        *rest = after;
        return Ok(Some(Part { shape: Shape::Any, capture: None }));
    }
    let Some(opened) = rest.strip_prefix('{') else { return Ok(None) };
    let (capture, after) = opened.split_once('}').ok_or(PatternError::Unclosed)?;
    *rest = after;
    read_capture(capture).map(Some)
}

/// Takes the first character of `rest`, which is not empty, or the one that a backslash protects.
fn take_character(rest: &mut &str) -> char {
    let mut characters = rest.strip_prefix('\\').unwrap_or(rest).chars();
    // A backslash at the very end stands for itself.
    let character = characters.next().unwrap_or('\\');
    *rest = characters.as_str();
    character
}

/// `name`, or `name:kind`.
fn read_capture(text: &str) -> Result<Part, PatternError> {
    let (name, kind) = text.split_once(':').unwrap_or((text, ""));
    let shape = match normal_name(kind).as_str() {
        "" => Shape::Any,
        "number" => Shape::Decimal,
        "u8" => Shape::BigEndian(1),
        "u16" => Shape::BigEndian(2),
        "u32" => Shape::BigEndian(4),
        "u16le" => Shape::LittleEndian(2),
        "u32le" => Shape::LittleEndian(4),
        count => {
            let count: u16 = count.parse().map_err(|_| PatternError::UnknownKind(kind.into()))?;
            Shape::Count(count.into())
        }
    };
    let name = normal_name(name);
    let is_name = name.len() <= LONGEST_NAME
        && name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '-');
    if !is_name {
        return Err(PatternError::NoName(text.into()));
    }
    Ok(Part { shape, capture: Some(interned(name)) })
}

/// Fields are named by static texts. Each distinct name is kept once.
fn interned(name: String) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = names.get(name.as_str()) {
        return known;
    }
    let name = name.leak();
    names.insert(name);
    name
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn captured(pattern: Result<Pattern, PatternError>, octets: &[u8]) -> Option<String> {
        let fields = pattern.unwrap().captures(octets)?;
        Some(fields.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" "))
    }

    #[rstest]
    #[case("OK", "OK", Some(""))]
    #[case("OK", "OK ", None)]
    #[case("", "x", None)]
    #[case("O?", "O", None)]
    #[case("*a*b", "aaab", Some(""))]
    #[case("T {t:number}C*", "T -12C ok", Some("t=-12"))]
    #[case("T {t:number}", "T -", None)]
    #[case("{n:number}", "1234567890123456789", None)]
    #[case("{Key},{rest}", "a,b,c", Some("key=[61] rest=[62 2C 63]"))]
    #[case(r"\*\?\{", "*?{", Some(""))]
    #[case(r"\*", "x", None)]
    fn text_matches_whole(#[case] pattern: &str, #[case] text: &str, #[case] wanted: Option<&str>) {
        assert_eq!(captured(Pattern::text(pattern), text.as_bytes()).as_deref(), wanted);
    }

    #[rstest]
    #[case("01 ?? {id:2} *", Some("id=[03 04]"))]
    #[case("0x01 {a:u16} {b:u16le}", Some("a=515 b=1284"))]
    #[case("* 04", None)]
    #[case("01 {a:u32} ??", None)]
    fn hex_matches_whole(#[case] pattern: &str, #[case] wanted: Option<&str>) {
        assert_eq!(captured(Pattern::hex(pattern), &[1, 2, 3, 4, 5]).as_deref(), wanted);
    }

    #[rstest]
    #[case("01 {id", "`}` is missing")]
    #[case("{id:float}", "`float` is neither")]
    #[case("{:2}", "does not start with a name")]
    #[case("{a} {a}", "captured twice")]
    #[case(&"*".repeat(300), "at most 200 parts")]
    fn a_wrong_pattern_names_its_cause(#[case] pattern: &str, #[case] cause: &str) {
        assert!(Pattern::hex(pattern).unwrap_err().to_string().contains(cause));
    }
}
