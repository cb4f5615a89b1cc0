//! A frame as a suite's `[framing]` describes it: start, data with a length field among it,
//! checksum and end.

use super::checksum::{self, Checksum};
use super::error::{EncodeError, Flaw};
use super::keys::{Keys, wrong};
use crate::model::text::hex;
use crate::model::{FramingSpec, SettingError, Settings};
use crate::time::Duration;

pub const SPEC: FramingSpec = FramingSpec {
    texts: &[
        "start",
        "end",
        "size",
        "length",
        "length-at",
        "length-adds",
        "checksum",
        "checksum-form",
        "checksum-from",
        "checksum-prefix",
        "checksum-place",
    ],
    durations: &["gap"],
    check: |settings| Framing::read(settings).map(drop),
};
/// A frame that pauses for longer is given up, where a pause is not what ends it.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
const ENDING_PAUSE: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug)]
struct Number {
    size: usize,
    is_little_endian: bool,
}

#[derive(Clone, Copy, Debug)]
struct Length {
    number: Number,
    /// How many octets of data come before it.
    at: usize,
    /// What it counts beside the data after it.
    adds: i64,
}

/// How a checksum is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    BigEndian,
    LittleEndian,
    Hex,
}

#[derive(Clone, Debug)]
struct Check {
    checksum: Checksum,
    is_hex: bool,
    covers_start: bool,
    prefix: Vec<u8>,
    /// It then covers the end too.
    follows_end: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Framing {
    pub start: Vec<u8>,
    end: Vec<u8>,
    /// Of the data.
    size: Option<usize>,
    length: Option<Length>,
    check: Option<Check>,
    pub gap: Duration,
}

impl Framing {
    pub fn read(settings: &Settings) -> Result<Self, SettingError> {
        let keys = Keys(settings);
        let is_orphan = |key: &&String| {
            ["length", "checksum"]
                .iter()
                .any(|main| key.starts_with(main) && !settings.texts.contains_key(*main))
        };
        if let Some(key) = settings.texts.keys().find(is_orphan) {
            return Err(wrong(key, format!("`{key}` needs `{}`", key.split('-').next().unwrap_or_default())));
        }
        let mut framing = Self {
            start: keys.octets("start")?,
            end: keys.octets("end")?,
            size: keys.number("size", 1..=65_535)?.map(|size| size as usize),
            length: Length::read(&keys)?,
            check: Check::read(&keys)?,
            gap: Duration::ZERO,
        };
        if framing.size.is_some() && framing.length.is_some() {
            return Err(wrong("size", "a frame has a fixed `size` or a `length` field, and not both".into()));
        }
        let usual = if framing.ends_by_pause() { ENDING_PAUSE } else { LONGEST_PAUSE };
        framing.gap = settings.timers.get("gap").copied().unwrap_or(usual);
        Ok(framing)
    }

    pub fn ends_by_pause(&self) -> bool {
        self.end.is_empty() && self.size.is_none() && self.length.is_none()
    }

    /// The whole frame around `data`.
    pub fn wrap(&self, data: &[u8], has_bad_checksum: bool) -> Result<Vec<u8>, EncodeError> {
        let mut body = data.to_vec();
        if let Some(Length { number, at, adds }) = self.length {
            let counted = data.len().checked_sub(at).ok_or(EncodeError::TooShort(at))?;
            let fits = |value: &u32| u64::from(*value) >> (8 * number.size) == 0;
            let value = u32::try_from(counted as i64 + adds)
                .ok()
                .filter(fits)
                .ok_or(EncodeError::TooLong(counted))?;
            body.splice(at..at, number.octets(value));
        }
        if has_bad_checksum && self.check.is_none() {
            return Err(EncodeError::NoChecksum);
        }
        Ok([&self.start[..], &body, &self.trailer(&body, has_bad_checksum)].concat())
    }

    /// The checksum and the end, in their order.
    fn trailer(&self, body: &[u8], has_bad_checksum: bool) -> Vec<u8> {
        let Some(check) = &self.check else { return self.end.clone() };
        let when = |is_covered, octets| if is_covered { octets } else { &[][..] };
        let covered =
            [when(check.covers_start, &self.start), body, when(check.follows_end, &self.end)].concat();
        let Checksum { size, is_little_endian, of, .. } = check.checksum;
        let value = Number { size, is_little_endian }.octets(of(&covered) ^ u32::from(has_bad_checksum));
        let value = if check.is_hex { hex(&value, "").into() } else { value };
        [when(check.follows_end, &self.end), &check.prefix, &value, when(!check.follows_end, &self.end)]
            .concat()
    }

    fn check_size(&self) -> usize {
        self.check
            .as_ref()
            .map_or(0, |check| check.prefix.len() + check.checksum.size * (1 + usize::from(check.is_hex)))
    }

    /// Whether `frame`, which begins with the start, has just become whole.
    pub fn is_whole(&self, frame: &[u8]) -> bool {
        let rest = &frame[self.start.len()..];
        let trailer = self.check_size() + self.end.len();
        match (self.length, self.size) {
            (Some(Length { number, at, adds }), _) => rest.get(at..at + number.size).is_some_and(|field| {
                rest.len() as i64 >= (at + number.size + trailer) as i64 + (number.value(field) - adds).max(0)
            }),
            (None, Some(size)) => rest.len() >= size + trailer,
            (None, None) => {
                let after_end = if self.check.as_ref().is_some_and(|check| check.follows_end) {
                    self.check_size()
                } else {
                    0
                };
                !self.end.is_empty() && rest[..rest.len().saturating_sub(after_end)].ends_with(&self.end)
            }
        }
    }

    /// The data of a whole frame, or what is wrong with it.
    pub fn unwrap(&self, frame: &[u8]) -> Result<Vec<u8>, Flaw> {
        let rest = &frame[self.start.len()..];
        let length = rest.len().checked_sub(self.check_size() + self.end.len()).ok_or(Flaw::TooShort)?;
        let (body, trailer) = rest.split_at(length);
        let wanted = self.trailer(body, false);
        let is_hex = self.check.as_ref().is_some_and(|check| check.is_hex);
        let is_right = if is_hex { trailer.eq_ignore_ascii_case(&wanted) } else { trailer == wanted };
        if !is_right {
            return Err(Flaw::Trailer { found: trailer.into(), wanted });
        }
        let Some(Length { number, at, adds }) = self.length else { return Ok(body.into()) };
        let stated = number.value(&body[at..at + number.size]);
        if stated < adds {
            return Err(Flaw::Length { stated, least: adds });
        }
        Ok([&body[..at], &body[at + number.size..]].concat())
    }
}

impl Length {
    fn read(keys: &Keys) -> Result<Option<Self>, SettingError> {
        let number = |size, is_little_endian| Number { size, is_little_endian };
        let kinds = [
            ("u8", number(1, false)),
            ("u16", number(2, false)),
            ("u32", number(4, false)),
            ("u16le", number(2, true)),
            ("u32le", number(4, true)),
        ];
        let at = keys.number("length-at", 0..=255)?.unwrap_or(0) as usize;
        let adds = keys.number("length-adds", -255..=255)?.unwrap_or(0);
        Ok(keys.choice("length", &kinds)?.map(|number| Self { number, at, adds }))
    }
}

impl Check {
    fn read(keys: &Keys) -> Result<Option<Self>, SettingError> {
        let Some(mut checksum) =
            keys.choice("checksum", &checksum::ALL.map(|checksum| (checksum.name, checksum)))?
        else {
            return Ok(None);
        };
        let forms =
            [("big-endian", Form::BigEndian), ("little-endian", Form::LittleEndian), ("hex", Form::Hex)];
        let form = keys.choice("checksum-form", &forms)?;
        if let Some(form) = form {
            checksum.is_little_endian = form == Form::LittleEndian;
        }
        let is_hex = form == Some(Form::Hex);
        Ok(Some(Self {
            checksum,
            is_hex,
            covers_start: keys.choice("checksum-from", &[("data", false), ("start", true)])?.unwrap_or(false),
            prefix: keys.octets("checksum-prefix")?,
            follows_end: keys
                .choice("checksum-place", &[("before-end", false), ("after-end", true)])?
                .unwrap_or(false),
        }))
    }
}

impl Number {
    fn octets(self, value: u32) -> Vec<u8> {
        if self.is_little_endian {
            value.to_le_bytes()[..self.size].into()
        } else {
            value.to_be_bytes()[4 - self.size..].into()
        }
    }

    fn value(self, octets: &[u8]) -> i64 {
        let joined = |number: i64, octet: &u8| number << 8 | i64::from(*octet);
        if self.is_little_endian {
            octets.iter().rev().fold(0, joined)
        } else {
            octets.iter().fold(0, joined)
        }
    }
}
