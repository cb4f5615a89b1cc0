//! What is wrong with a user's file: where, why, and what to write instead.
//!
//! A reader that can go on after a mistake adds it to a [`Problems`], so that the user sees them all at once.

use super::source::Span;
use crate::model::text::{brief, is_unprintable, printable};
use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

const MOST_SHOWN: usize = 200;
/// Counted with their repeats. Each costs a search for a suggestion.
const MOST_MET: usize = 5_000;
const LONGEST_QUOTED_LINE: usize = 400;
const LONGEST_MESSAGE: usize = 600;

#[derive(Clone, Debug)]
pub struct Problem {
    pub span: Option<Span>,
    pub message: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn general(message: impl Into<String>) -> Self {
        Self { span: None, message: brief(&message.into(), LONGEST_MESSAGE), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl Span {
    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem { span: Some(self.clone()), ..Problem::general(message) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self
            .span
            .as_ref()
            .map(|span| format!("{}:{}: ", span.place(), span.column()))
            .unwrap_or_default();
        writeln!(f, "error: {}", printable(&(place + &self.message)))?;
        if let Some(quote) = self.span.as_ref().and_then(quote) {
            f.write_str(&quote)?;
        }
        if let Some(help) = &self.help {
            writeln!(f, "  help: {}", printable(help))?;
        }
        Ok(())
    }
}

/// The line that `span` starts in, with the span marked.
fn quote(span: &Span) -> Option<String> {
    let (before, rest) = span.split_line()?;
    if before.len() + rest.len() > LONGEST_QUOTED_LINE {
        return None;
    }
    // The same length in bytes, so that the mark stays in place.
    let blank = |c: char| if is_unprintable(c) { " ".repeat(c.len_utf8()) } else { c.into() };
    let blank_lines = "\n".repeat(span.place().line - 1);
    let label = LabeledSpan::underline((blank_lines.len() + before.len(), span.range.len().min(rest.len())));
    let text = blank_lines + &before.chars().chain(rest.chars()).map(blank).collect::<String>();
    let report = miette::Report::new(MietteDiagnostic::new("").with_label(label)).with_source_code(text);
    let mut drawn = String::new();
    GraphicalReportHandler::new_themed(GraphicalTheme::none())
        .with_context_lines(1)
        .render_report(&mut drawn, report.as_ref())
        .ok()?;
    let is_snippet = |line: &&str| {
        line.trim_start().starts_with(':')
            || line.trim_start().starts_with(&format!("{} |", span.place().line))
    };
    Some(drawn.lines().filter(is_snippet).flat_map(|line| [line, "\n"]).collect())
}

/// Proof that a problem has been added to a [`Problems`], so the caller need only stop.
#[derive(Clone, Copy, Debug)]
pub struct Reported(());

/// Every problem found, once each, in the order of the files.
#[derive(Clone, Debug, Default)]
pub struct Problems {
    by_place: BTreeMap<(Arc<str>, usize, String), Problem>,
    met: usize,
}

impl Problems {
    pub fn add(&mut self, problem: Problem) -> Reported {
        let span = problem.span.as_ref();
        let file = span.map(|span| span.source.name.clone()).unwrap_or_default();
        let offset = span.map_or(0, |span| span.range.start);
        self.met += 1;
        self.by_place.insert((file, offset, problem.message.clone()), problem);
        Reported(())
    }

    /// Keeps the problem, if `result` is one.
    pub fn take<T>(&mut self, result: Result<T, Problem>) -> Result<T, Reported> {
        result.map_err(|problem| self.add(problem))
    }

    /// Keeps the problems, if `result` is some.
    pub fn take_all<T>(&mut self, result: Result<T, Self>) -> Result<T, Reported> {
        result.map_err(|other| {
            self.met += other.met;
            self.by_place.extend(other.by_place);
            Reported(())
        })
    }

    pub fn is_empty(&self) -> bool {
        self.by_place.is_empty()
    }

    /// How many have been added, repeats too.
    pub fn met(&self) -> usize {
        self.met
    }

    /// So much is wrong that a reader should stop.
    pub fn is_flooded(&self) -> bool {
        self.met > MOST_MET
    }

    pub fn iter(&self) -> impl Iterator<Item = &Problem> {
        self.by_place.values()
    }

    /// `value`, unless anything was wrong.
    pub fn into_result<T>(self, value: Result<T, Reported>) -> Result<T, Self> {
        match value {
            Ok(value) if self.is_empty() => Ok(value),
            _ => Err(self),
        }
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        let mut problems = Self::default();
        problems.add(problem);
        problems
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for problem in self.iter().take(MOST_SHOWN) {
            write!(f, "{problem}")?;
        }
        let hidden = self.by_place.len().saturating_sub(MOST_SHOWN);
        if self.is_flooded() {
            writeln!(f, "and perhaps more: reading stopped after {MOST_MET} errors")?;
        } else if hidden > 0 {
            writeln!(f, "and {hidden} more errors")?;
        }
        Ok(())
    }
}

impl std::error::Error for Problems {}
