//! Cuts one direction of a line into the stretches that are tokens.

use super::block::End;
use super::characters::{ACK, CR, EOT, ESC, ESCAPE, LF, NAK, PROMPT, RS, STX, XOFF, XON, character};
use super::token::is_logon;

/// A longer stretch is cut, so that noise takes no more memory.
const LONGEST: usize = 4096;

/// Each octet carries a tag, such as its time.
#[derive(Clone, Debug)]
pub struct Deframer<T> {
    characters: Vec<u8>,
    tags: Vec<T>,
    is_past_terminator: bool,
}

impl<T> Default for Deframer<T> {
    fn default() -> Self {
        Self { characters: Vec::new(), tags: Vec::new(), is_past_terminator: false }
    }
}

impl<T> Deframer<T> {
    /// Gives `cut` each stretch that this octet ends. XON and XOFF may come inside another
    /// stretch, and are given at once.
    pub fn push(&mut self, octet: u8, tag: T, cut: &mut impl FnMut(&[u8], &[T])) {
        let next = character(octet);
        if matches!(next, XON | XOFF) {
            return cut(&[next], &[tag]);
        }
        if self.is_ended_by(next) {
            self.flush(cut);
        }
        self.characters.push(next);
        self.tags.push(tag);
        let length = self.characters.len();
        if self.is_in_block() {
            self.is_past_terminator |= End::of(next).is_some();
        } else if self.characters.ends_with(PROMPT) && !is_logon(&self.characters) {
            self.cut_off(length - PROMPT.len(), cut);
            return self.flush(cut);
        }
        let ends_line = matches!(next, CR | LF) && (self.is_past_terminator || !self.is_in_block());
        if ends_line || self.characters == ESCAPE || length >= LONGEST {
            self.flush(cut);
        }
    }

    /// Gives whatever has begun.
    pub fn flush(&mut self, cut: &mut impl FnMut(&[u8], &[T])) {
        self.cut_off(self.characters.len(), cut);
        self.is_past_terminator = false;
    }

    pub fn pending(&self) -> &[T] {
        &self.tags
    }

    pub fn pending_characters(&self) -> &[u8] {
        &self.characters
    }

    /// What has begun is a block or a logon.
    pub fn is_in_entry(&self) -> bool {
        self.is_in_block() || is_logon(&self.characters)
    }

    fn is_in_block(&self) -> bool {
        self.characters.first() == Some(&STX)
    }

    /// This character belongs to a new stretch.
    fn is_ended_by(&self, next: u8) -> bool {
        match next {
            STX => true,
            _ if self.is_in_block() && !self.is_past_terminator => false,
            EOT => self.characters.trim_ascii_end() != [ESC],
            _ => matches!(next, ESC | ACK | NAK | RS | LF),
        }
    }

    fn cut_off(&mut self, length: usize, cut: &mut impl FnMut(&[u8], &[T])) {
        if length > 0 {
            cut(&self.characters[..length], &self.tags[..length]);
            self.characters.drain(..length);
            self.tags.drain(..length);
        }
    }
}
