//! The small pieces of text that every view uses, and console text that knows its colours.

use super::tone::Tone;
use crate::model::text::printable;
use crate::time::Duration;
use std::fmt;

/// Each a label and its text.
pub type Rows = Vec<(&'static str, String)>;

/// "4 min 12 s".
pub fn span(duration: Duration) -> String {
    match duration.as_secs_f64().round() as i64 {
        ..10 => format!("{:.1} s", duration.as_secs_f64()),
        seconds @ ..60 => format!("{seconds} s"),
        seconds => format!("{} min {} s", seconds / 60, seconds % 60),
    }
}

/// A name or a reason must not pass for a line of the rig's own.
pub fn one_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

/// Printable text in pieces, each with its tone. It displays without colour.
#[derive(Default)]
pub struct Styled {
    pieces: Vec<(Tone, String)>,
}

impl Styled {
    /// A word in its tone, and then the rest of the text.
    pub fn headed(tone: impl Into<Tone>, word: &str, rest: impl AsRef<str>) -> Self {
        let mut text = Self::default();
        text.push_toned(tone, word);
        text.push(rest);
        text
    }

    pub fn push(&mut self, text: impl AsRef<str>) {
        self.push_toned(Tone::Plain, text);
    }

    pub fn push_toned(&mut self, tone: impl Into<Tone>, text: impl AsRef<str>) {
        self.pieces.push((tone.into(), printable(text.as_ref())));
    }

    pub fn pieces(&self) -> &[(Tone, String)] {
        &self.pieces
    }
}

impl<T: AsRef<str>> From<T> for Styled {
    fn from(plain: T) -> Self {
        let mut text = Self::default();
        text.push(plain);
        text
    }
}

impl fmt::Display for Styled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (_, text) in &self.pieces {
            f.write_str(text)?;
        }
        Ok(())
    }
}
