//! Hex text as people paste it, in constant memory however long its lines are.

mod dump;
mod mistake;
mod plain;

#[cfg(test)]
mod tests;

use super::CaptureError;
use crate::model::Carrier;
use dump::Dump;
use mistake::Mistake;
use plain::Plain;
use std::io::{self, BufRead, BufReader, Read};

/// A longer line is read in parts, and is no line of a dump.
const LONGEST_PART: usize = 4096;
const BATCH: usize = 1 << 16;

pub type Take<'a> = dyn FnMut(&[u8]) -> Result<(), CaptureError> + 'a;

/// Of datagrams, `take` gets one at a time: a line, or a whole dump.
pub fn read(
    name: &str,
    reader: &mut BufReader<impl Read>,
    carrier: Carrier,
    take: &mut Take,
) -> Result<(), CaptureError> {
    let mut octets = Vec::new();
    let read = read_lines(name, reader, carrier, &mut octets, take);
    take(&octets).and(read)
}

fn read_lines(
    name: &str,
    reader: &mut BufReader<impl Read>,
    carrier: Carrier,
    octets: &mut Vec<u8>,
    take: &mut Take,
) -> Result<(), CaptureError> {
    let mut plain = Plain::default();
    let mut dump = Dump::default();
    let mut part = Vec::new();
    let mut number = 1;
    let mut previous = Ending::LineFeed;
    loop {
        let ending = next_part(reader, &mut part).map_err(|cause| CaptureError::unreadable(name, cause))?;
        let is_second_half = previous == Ending::Return && ending == Ending::LineFeed && part.is_empty();
        let wrong =
            |Mistake { column, cause }| CaptureError::input(format!("{name}:{number}:{column}"), cause);
        let text = String::from_utf8_lossy(&part);
        let is_whole = previous != Ending::More && ending != Ending::More;
        let row = if is_whole { dump.read(&text).map_err(wrong)? } else { None };
        if let Some(row) = row {
            for _ in 0..row.repeats {
                octets.extend(&row.repeated);
                hand_over(octets, BATCH, take)?;
            }
            octets.extend(row.octets);
        } else {
            let text = if is_whole { plain::without_declaration(&text) } else { text };
            plain.feed(&text, octets).map_err(wrong)?;
            if ending != Ending::More {
                plain.end_line(octets).map_err(wrong)?;
                hand_over(octets, if carrier == Carrier::Datagrams { 1 } else { BATCH }, take)?;
            }
        }
        if ending == Ending::Input {
            return dump.finish().map_err(wrong);
        }
        // The next read may wait for a pipe, so what has come is shown first.
        let may_wait = carrier == Carrier::Stream && reader.buffer().is_empty();
        hand_over(octets, if may_wait { 1 } else { BATCH }, take)?;
        number += usize::from(ending != Ending::More && !is_second_half);
        previous = ending;
    }
}

fn hand_over(octets: &mut Vec<u8>, least: usize, take: &mut Take) -> Result<(), CaptureError> {
    if octets.len() >= least { take(&std::mem::take(octets)) } else { Ok(()) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    LineFeed,
    Return,
    /// The line goes on.
    More,
    Input,
}

/// Reads to the end of the line, or to the end of a character past [`LONGEST_PART`].
fn next_part(reader: &mut impl BufRead, part: &mut Vec<u8>) -> io::Result<Ending> {
    part.clear();
    loop {
        let buffer = reader.fill_buf()?;
        let room = LONGEST_PART.saturating_sub(part.len());
        let is_inside_character = |octet: u8| octet & 0xC0 == 0x80 && part.len() < LONGEST_PART + 3;
        let window = match buffer.first() {
            None => return Ok(Ending::Input),
            Some(&next) if room == 0 && !is_inside_character(next) => return Ok(Ending::More),
            Some(_) => &buffer[..buffer.len().min(room.max(1))],
        };
        let end = window.iter().position(|octet| matches!(octet, b'\n' | b'\r'));
        let ending = end.map(|end| if window[end] == b'\n' { Ending::LineFeed } else { Ending::Return });
        let count = end.unwrap_or(window.len());
        part.extend(&window[..count]);
        reader.consume(count + usize::from(end.is_some()));
        if let Some(ending) = ending {
            return Ok(ending);
        }
    }
}
