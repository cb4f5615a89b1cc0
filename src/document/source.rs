//! A file's text, and places in it. Every value that is read keeps its [`Span`], so that a mistake found
//! much later can still be shown in the line where it was written.

use crate::model::Place;
use std::sync::Arc;

#[derive(Debug)]
pub struct Source {
    pub name: Arc<str>,
    /// With line feeds alone.
    pub text: String,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Arc<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut line_starts = vec![0];
        line_starts.extend(text.match_indices('\n').map(|(index, _)| index + 1));
        Arc::new(Self { name: name.into(), text, line_starts })
    }
}

#[derive(Clone, Debug)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: std::ops::Range<usize>,
}

impl Span {
    pub fn place(&self) -> Place {
        Place {
            file: self.source.name.clone(),
            line: self.source.line_starts.partition_point(|&start| start <= self.range.start),
            called_from: None,
        }
    }

    /// As it is written in the file.
    pub fn text(&self) -> &str {
        self.source.text.get(self.range.clone()).unwrap_or_default()
    }

    /// Counted in characters, from 1.
    pub fn column(&self) -> usize {
        let line_start = self.source.line_starts[self.place().line - 1];
        let characters = self.source.text[line_start..].char_indices();
        characters.take_while(|(index, _)| line_start + index < self.range.start).count() + 1
    }

    /// The text of its first line: what comes before it, and the rest.
    pub(super) fn split_line(&self) -> Option<(&str, &str)> {
        let (before, rest) = self.source.text.split_at_checked(self.range.start)?;
        Some((before.rsplit('\n').next()?, rest.split('\n').next()?))
    }
}
