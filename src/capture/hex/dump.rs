//! The rows of `xxd`, `hexdump -C`, `od -t x1` and Wireshark: an offset, octets, and perhaps their text.

use super::mistake::{Cause, MOST_REPEATED, Mistake};

#[derive(Default)]
pub struct Row {
    /// What a `*` before this row stands for: the row before that, so many times.
    pub repeated: Vec<u8>,
    pub repeats: u64,
    pub octets: Vec<u8>,
}

#[derive(Default)]
pub struct Dump {
    /// The offset that the next row must have. `None` outside a dump.
    next: Option<u64>,
    radix: u32,
    previous: Vec<u8>,
    is_starred: bool,
}

impl Dump {
    /// `None` if the line is no part of a dump.
    pub fn read(&mut self, line: &str) -> Result<Option<Row>, Mistake> {
        let text = line.trim();
        let (offset, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_hexdigit).count());
        let has_colon = rest.starts_with(':');
        let rest = rest.strip_prefix(':').unwrap_or(rest);
        let wrong = |cause: Cause| cause.at(column_of(text, line));
        if text == "*" && self.next.is_some() {
            self.is_starred = true;
            return Ok(Some(Row::default()));
        }
        let has_offset =
            (4..=16).contains(&offset.len()) && rest.chars().next().is_none_or(char::is_whitespace);
        if !has_offset || !self.is_row(offset, has_colon, rest) {
            return if text.is_empty() { Ok(None) } else { self.finish().map(|()| None) };
        }
        // Only `od` and plain `hexdump` write seven digits and no colon, and `od` counts in octal.
        let is_like_od = offset.len() == 7 && !has_colon;
        let has_long_words = rest.split_whitespace().next().is_some_and(|word| word.len() > 2);
        if is_like_od && has_long_words {
            return Err(wrong(Cause::SwappedPairs));
        }
        if self.next.is_none() {
            self.radix = if is_like_od { 8 } else { 16 };
        }
        let offset = u64::from_str_radix(offset, self.radix).map_err(|_| wrong(Cause::NotOctal))?;
        let repeats = self.repeats_before(offset).map_err(wrong)?;
        let octets = read_octets(rest, line)?;
        self.next = (!octets.is_empty()).then(|| offset.saturating_add(octets.len() as u64));
        Ok(Some(Row { repeated: std::mem::replace(&mut self.previous, octets.clone()), repeats, octets }))
    }

    /// The dump ends here, if there was one.
    pub fn finish(&mut self) -> Result<(), Mistake> {
        self.next = None;
        if self.is_starred {
            return Err(Cause::EndlessStar.at(1));
        }
        Ok(())
    }

    /// Whether a first word that could be an offset is one, and not octets run together.
    fn is_row(&self, offset: &str, has_colon: bool, rest: &str) -> bool {
        let has_pairs = || rest.split_whitespace().next().is_some_and(|word| word.len() == 2);
        let has_text = || rest.ends_with(['|', '<']);
        let is_low =
            offset == "0000" && rest.starts_with("  ") || offset.len() > 4 && offset.starts_with("000");
        match self.next {
            Some(next) if rest.is_empty() => {
                self.is_starred
                    || offset.starts_with("00")
                    || u64::from_str_radix(offset, self.radix) == Ok(next)
            }
            Some(_) => true,
            None => {
                !rest.is_empty() && (has_colon || is_low && (has_pairs() || offset.len() == 7) || has_text())
            }
        }
    }

    /// How often the last row must be repeated to reach `offset`.
    fn repeats_before(&mut self, offset: u64) -> Result<u64, Cause> {
        let next = self.next.unwrap_or(offset);
        let width = self.previous.len() as u64;
        let is_starred = std::mem::take(&mut self.is_starred);
        match offset.checked_sub(next) {
            Some(0) => Ok(0),
            Some(gap) if is_starred && gap > MOST_REPEATED => Err(Cause::LongStar),
            Some(gap) if is_starred && gap.is_multiple_of(width) => Ok(gap / width),
            // Another dump begins.
            None if !is_starred && offset == 0 => Ok(0),
            _ => Err(Cause::Gap { offset, next }),
        }
    }
}

/// The octets of a row, up to its column of text, which may itself look like hex.
fn read_octets(mut rest: &str, line: &str) -> Result<Vec<u8>, Mistake> {
    let mut octets = Vec::with_capacity(16);
    loop {
        let text = rest.trim_start();
        let is_apart = rest.len() - text.len() > 1 && !octets.is_empty();
        let word = text.split(char::is_whitespace).next().unwrap_or_default();
        let stray = word.char_indices().find(|(_, character)| !character.is_ascii_hexdigit());
        let is_hex = stray.is_none() && word.len().is_multiple_of(2);
        let is_fenced = text.starts_with(['|', '>']) && text.ends_with(['|', '<']);
        if text.is_empty() || is_fenced || (is_apart || !is_hex) && shows(text, octets.iter()) {
            return Ok(octets);
        }
        if is_apart && shows(text, octets.chunks(4).flat_map(|group| group.iter().rev())) {
            return Err(Cause::ReversedGroups.at(1));
        }
        match stray {
            _ if is_hex => {
                let pairs = (0..word.len()).step_by(2).map(|index| &word[index..index + 2]);
                octets.extend(pairs.flat_map(|pair| u8::from_str_radix(pair, 16)));
            }
            // The octets were edited after the dump was made.
            _ if is_apart && text.chars().count() == octets.len() => return Ok(octets),
            Some((index, character)) => {
                return Err(Cause::NotHex(character).at(column_of(&text[index..], line)));
            }
            None => return Err(Cause::OddDigitsInRow.at(column_of(text, line))),
        }
        rest = &text[word.len()..];
    }
}

/// `text` is how a dump shows these octets, spaces aside.
fn shows<'a>(text: &str, octets: impl Iterator<Item = &'a u8>) -> bool {
    let shown = octets.filter(|&&octet| octet != b' ');
    let shown = shown.map(|&octet| if octet.is_ascii_graphic() { char::from(octet) } else { '.' });
    text.chars().filter(|character| !character.is_whitespace()).eq(shown)
}

/// `tail` runs to the end of `line`, but for white space.
fn column_of(tail: &str, line: &str) -> usize {
    line[..line.trim_end().len().saturating_sub(tail.len())].chars().count() + 1
}
