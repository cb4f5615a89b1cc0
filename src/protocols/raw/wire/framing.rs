//! A frame as a suite's `[framing]` describes it: start, data with a length field among it, checksum and
//! end. Stuffing applies to all that stands between the start and the end.

use super::checksum::Checksum;
use super::error::{EncodeError, Flaw};
use super::number::Number;
use super::stuffing::Stuffing;
use crate::model::Side;
use crate::time::Duration;

pub const LONGEST_FRAME: usize = 1 << 17;
/// A frame that pauses for longer is given up, where a pause is not what ends it.
pub const LONGEST_PAUSE: Duration = Duration::from_secs(1);
const ENDING_PAUSE: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug)]
pub struct Length {
    pub number: Number,
    /// How many octets of data come before it.
    pub at: usize,
    /// What it counts beside the data after it.
    pub adds: i64,
}

#[derive(Clone, Debug)]
pub struct Check {
    pub checksum: Checksum,
    pub covers_start: bool,
    pub prefix: Vec<u8>,
    /// It then covers the end too.
    pub follows_end: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Framing {
    pub name: Option<&'static str>,
    /// `None` if both ends use it.
    pub from: Option<Side>,
    /// With stuffing it is the delimiter or nothing, and a frame that is heard may do without it.
    pub start: Vec<u8>,
    pub end: Vec<u8>,
    pub stuffing: Option<Stuffing>,
    /// Of the data.
    pub size: Option<usize>,
    pub length: Option<Length>,
    pub check: Option<Check>,
    pub stated_gap: Option<Duration>,
}

impl Framing {
    pub fn serves(&self, side: Side) -> bool {
        self.from.is_none_or(|from| from == side)
    }

    /// What every frame that is heard begins with.
    pub fn opening(&self) -> &[u8] {
        if self.stuffing.is_some() { &[] } else { &self.start }
    }

    pub fn ends_by_pause(&self) -> bool {
        self.end.is_empty() && self.size.is_none() && self.length.is_none()
    }

    pub fn gap(&self) -> Duration {
        self.stated_gap.unwrap_or(if self.ends_by_pause() { ENDING_PAUSE } else { LONGEST_PAUSE })
    }

    /// The whole frame around `data`, unless its receiver would find its end elsewhere.
    pub fn wrap(&self, data: &[u8], has_bad_checksum: bool) -> Result<Vec<u8>, EncodeError> {
        if has_bad_checksum && self.check.is_none() {
            return Err(EncodeError::NoChecksum);
        }
        if let Some(wanted) = self.size.filter(|&size| size != data.len()) {
            return Err(EncodeError::FrameSize { found: data.len(), wanted });
        }
        let body = self.with_length(data)?;
        // Any wrong checksum will do, so one that holds the end gives way to the next.
        let damages = if has_bad_checksum { 1..=u8::MAX } else { 0..=0 };
        let mut frames = damages.map(|damage| self.around(&body, damage));
        if let Some(frame) = frames.find(|frame| !self.ends_early(frame)) {
            return Ok(frame);
        }
        let is_in_checksum = self.check.is_some() && !body.windows(self.end.len()).any(|it| it == self.end);
        let error = if is_in_checksum { EncodeError::EndInChecksum } else { EncodeError::EndInData };
        Err(error(self.end.clone()))
    }

    fn with_length(&self, data: &[u8]) -> Result<Vec<u8>, EncodeError> {
        let Some(Length { number, at, adds }) = self.length else { return Ok(data.into()) };
        let (before, counted) = data.split_at_checked(at).ok_or(EncodeError::TooShort(at))?;
        let value = counted.len() as i64 + adds;
        if !number.range().contains(&value) {
            return Err(EncodeError::TooLong(counted.len()));
        }
        Ok([before, &number.octets(value), counted].concat())
    }

    fn around(&self, body: &[u8], damage: u8) -> Vec<u8> {
        let contents = [body, &self.trailer(body, damage)].concat();
        match &self.stuffing {
            Some(stuffing) => [&self.start[..], &stuffing.stuff(&contents), &self.end].concat(),
            None => [&self.start[..], &contents].concat(),
        }
    }

    fn ends_early(&self, frame: &[u8]) -> bool {
        let is_open_ended = self.stuffing.is_none() && self.size.is_none() && self.length.is_none();
        is_open_ended && (self.start.len()..frame.len()).any(|length| self.is_whole(&frame[..length]))
    }

    /// The end, unless stuffing keeps it apart from the contents.
    fn inner_end(&self) -> &[u8] {
        if self.stuffing.is_some() { &[] } else { &self.end }
    }

    /// The checksum and the end, in their order.
    fn trailer(&self, body: &[u8], damage: u8) -> Vec<u8> {
        let end = self.inner_end();
        let Some(check) = &self.check else { return end.into() };
        let start = if check.covers_start { &self.start[..] } else { &[] };
        let before = if check.follows_end { end } else { &[] };
        let after = if check.follows_end { &[] } else { end };
        let checksum = check.checksum.written(&[start, body, before].concat(), damage);
        [before, &check.prefix, &checksum, after].concat()
    }

    pub fn check_size(&self) -> usize {
        self.check.as_ref().map_or(0, |check| check.prefix.len() + check.checksum.size())
    }

    /// Whether `frame`, which begins with the opening, has just become whole.
    pub fn is_whole(&self, frame: &[u8]) -> bool {
        if let Some(delimiter) = self.stuffing.as_ref().map(Stuffing::delimiter) {
            return matches!(*frame, [.., before, last] if before != delimiter && last == delimiter);
        }
        let rest = &frame[self.start.len()..];
        let trailer = self.check_size() + self.end.len();
        if let Some(Length { number, at, adds }) = self.length {
            let head = at + number.size();
            let Some(field) = rest.get(at..head) else { return false };
            let counted = (number.read(field, 0) - adds).max(0);
            return rest.len() as i64 >= (head + trailer) as i64 + counted;
        }
        if let Some(size) = self.size {
            return rest.len() >= size + trailer;
        }
        let follows_end = self.check.as_ref().is_some_and(|check| check.follows_end);
        let after_end = if follows_end { self.check_size() } else { 0 };
        !self.end.is_empty() && rest[..rest.len().saturating_sub(after_end)].ends_with(&self.end)
    }

    /// The data of a whole frame, or what is wrong with it.
    pub fn unwrap(&self, frame: &[u8]) -> Result<Vec<u8>, Flaw> {
        let Some(stuffing) = &self.stuffing else { return self.data_of(&frame[self.start.len()..]) };
        let stuffed = frame.strip_prefix(&self.end[..]).unwrap_or(frame);
        let stuffed = stuffed.strip_suffix(&self.end[..]).unwrap_or(stuffed);
        self.data_of(&stuffing.unstuff(stuffed)?)
    }

    fn data_of(&self, contents: &[u8]) -> Result<Vec<u8>, Flaw> {
        let trailer_size = self.check_size() + self.inner_end().len();
        let length = contents.len().checked_sub(trailer_size).ok_or(Flaw::TooShort)?;
        let (body, trailer) = contents.split_at(length);
        let wanted = self.trailer(body, 0);
        let agrees = |check: &Check| check.checksum.agrees(trailer, &wanted);
        if !self.check.as_ref().map_or(trailer == wanted, agrees) {
            return Err(Flaw::Trailer { found: trailer.into(), wanted });
        }
        let Some(Length { number, at, adds }) = self.length else { return Ok(body.into()) };
        let stated = number.read(body, 8 * at);
        if stated < adds {
            return Err(Flaw::Length { stated, least: adds });
        }
        Ok([&body[..at], &body[at + number.size()..]].concat())
    }
}
