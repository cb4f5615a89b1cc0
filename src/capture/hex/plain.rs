//! Hex with no offsets: run together or apart, with `0x`, `\x`, `$` or `h`, and with comments.

use super::mistake::{Cause, Mistake};
use std::borrow::Cow;

#[derive(Default)]
pub struct Plain {
    column: usize,
    /// Where the word at hand begins, and its digits so far.
    start: usize,
    digits: usize,
    is_marked: bool,
    high: u8,
    /// A `\` or a `/`, which the next character must complete.
    opener: Option<char>,
    is_comment: bool,
}

impl Plain {
    pub fn feed(&mut self, text: &str, octets: &mut Vec<u8>) -> Result<(), Mistake> {
        for character in text.chars() {
            if self.is_comment {
                break;
            }
            self.column += 1;
            match (self.opener.take(), character.to_digit(16)) {
                (None, Some(digit)) => self.take_digit(digit as u8, octets),
                (Some('\\'), _) if character == 'x' => {
                    self.is_marked = true;
                    self.start = self.column - 1;
                }
                (Some('/'), _) if character == '/' => self.is_comment = true,
                (Some(opener), _) => return Err(Cause::NotHex(opener).at(self.column - 1)),
                (None, None) => self.take_other(character, octets)?,
            }
        }
        Ok(())
    }

    pub fn end_line(&mut self, octets: &mut Vec<u8>) -> Result<(), Mistake> {
        if let Some(opener) = self.opener {
            return Err(Cause::NotHex(opener).at(self.column));
        }
        self.end_word(octets)?;
        *self = Self::default();
        Ok(())
    }

    fn take_digit(&mut self, digit: u8, octets: &mut Vec<u8>) {
        if self.digits == 0 && !self.is_marked {
            self.start = self.column;
        }
        self.digits += 1;
        if self.digits % 2 == 1 { self.high = digit } else { octets.push(self.high << 4 | digit) }
    }

    fn take_other(&mut self, character: char, octets: &mut Vec<u8>) -> Result<(), Mistake> {
        match character {
            // The 0 before it has been taken for a digit.
            'x' | 'X' if self.digits % 2 == 1 && self.high == 0 => {
                self.digits = 0;
                self.is_marked = true;
                self.start = self.column - 1;
                return Ok(());
            }
            'h' | 'H' if self.digits > 0 => self.is_marked = true,
            '\\' | '/' => self.opener = Some(character),
            '#' => self.is_comment = true,
            ' ' | ',' | ';' | ':' | '-' | '$' | '[' | ']' | '{' | '}' | '(' | ')' | '<' | '>' => {}
            '"' | '\'' | '`' | '\u{FEFF}' | '\u{200B}' | '\u{1A}' => {}
            _ if character.is_whitespace() => {}
            _ => return Err(Cause::NotHex(character).at(self.column)),
        }
        self.end_word(octets)?;
        self.is_marked = character == '$';
        self.start = self.column;
        Ok(())
    }

    fn end_word(&mut self, octets: &mut Vec<u8>) -> Result<(), Mistake> {
        let digits = std::mem::take(&mut self.digits);
        let is_marked = std::mem::take(&mut self.is_marked);
        if is_marked && digits == 0 {
            return Err(Cause::BarePrefix.at(self.start));
        }
        if is_marked && digits == 1 {
            octets.push(self.high);
        } else if digits % 2 == 1 {
            return Err(Cause::OddDigits(digits).at(self.start));
        }
        Ok(())
    }
}

/// Blanks the C that `xxd -i` writes around its octets.
pub fn without_declaration(line: &str) -> Cow<'_, str> {
    match line.split_once("] = {") {
        Some((declaration, rest)) => (" ".repeat(declaration.chars().count() + 5) + rest).into(),
        None if line.starts_with("unsigned int ") && line.contains("_len = ") => "".into(),
        None => line.into(),
    }
}
