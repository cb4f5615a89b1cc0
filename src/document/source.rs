//! A file's text, and places in it.

use super::Problem;
use super::encoding::decode_text;
use crate::model::Place;
use std::char::REPLACEMENT_CHARACTER;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Far above any real suite, and small enough to refuse a wrong file at once.
pub const MAX_FILE_SIZE: usize = 8 << 20;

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
        let line_starts =
            std::iter::once(0).chain(text.match_indices('\n').map(|(index, _)| index + 1)).collect();
        Arc::new(Self { name: name.into(), text, line_starts })
    }

    /// Reads UTF-8 or UTF-16.
    pub fn read(path: &Path) -> Result<Arc<Self>, Problem> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Problem::general(format!("{name}: cannot be read: {error}")))?;
        Self::check_size(&name, bytes.len())?;
        Self::decode(&name, &bytes)
    }

    pub(super) fn check_size(name: &str, size: usize) -> Result<(), Problem> {
        let limit = MAX_FILE_SIZE >> 20;
        let too_large = || Problem::general(format!("{name}: is larger than the limit of {limit} MiB"));
        (size <= MAX_FILE_SIZE).then_some(()).ok_or_else(too_large)
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Arc<Self>, Problem> {
        let source = Self::new(name, &decode_text(bytes));
        let Some(start) = source.text.find(REPLACEMENT_CHARACTER) else { return Ok(source) };
        // The character stands for damage, unless the file itself spells it.
        if str::from_utf8(bytes).is_ok_and(|text| text.contains(REPLACEMENT_CHARACTER)) {
            return Ok(source);
        }
        let span = Span { source, range: start..start + REPLACEMENT_CHARACTER.len_utf8() };
        Err(span.problem("this character is not UTF-8").help("save the file as UTF-8"))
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
        }
    }

    /// As it is written in the file.
    pub fn text(&self) -> &str {
        self.source.text.get(self.range.clone()).unwrap_or_default()
    }

    /// Counted in characters, from 1.
    pub fn column(&self) -> usize {
        let line_start = self.source.line_starts[self.place().line - 1];
        self.source.text[line_start..]
            .char_indices()
            .take_while(|(index, _)| line_start + index < self.range.start)
            .count()
            + 1
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem { span: Some(self.clone()), ..Problem::general(message) }
    }
}
