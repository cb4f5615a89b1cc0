//! A line's traffic as it happens, for the console and for `run --trace`.
//!
//! The rows are those that a failure shows as its last frames. A frame that breaks an always-on rule
//! is followed by the rule.

use super::text::{Styled, one_line};
use super::tone::Tone;
use super::trace::{Row, Tracer, What};
use crate::bench::{BenchError, Opened, Signals};
use crate::model::text::counted;
use crate::model::{Conditions, Protocol};
use crate::runner::{Job, Tap};
use crate::time::Instant;

pub struct LiveView {
    protocol: &'static dyn Protocol,
    conditions: Conditions,
    tracer: Tracer,
    /// Times count from the start of the attempt.
    origin: Instant,
    /// Starts each line.
    label: String,
}

impl LiveView {
    pub fn new(protocol: &'static dyn Protocol, conditions: &Conditions) -> Self {
        let tracer = Tracer::new(protocol, conditions);
        Self {
            protocol,
            conditions: conditions.clone(),
            tracer,
            origin: Instant::START,
            label: String::new(),
        }
    }

    pub fn lines(&mut self, tap: Tap) -> Vec<Styled> {
        let label = &self.label;
        let (rows, breaches) = match tap {
            Tap::Attempt { case, at } => {
                self.tracer = Tracer::new(self.protocol, &self.conditions);
                self.origin = at;
                return vec![format!("{label}== {}", one_line(&case)).into()];
            }
            Tap::Lost(count) => {
                return vec![
                    format!("{label}-- the trace fell behind, and leaves out {}", counted(count, "event"))
                        .into(),
                ];
            }
            Tap::Request { request, at } => (vec![self.tracer.request(&request, at)], Vec::new()),
            Tap::Input(input) => self.tracer.take(input.at, &input.event),
        };
        let mut lines: Vec<Styled> = rows.iter().map(|row| self.line(row)).collect();
        for (requirement, breach) in breaches {
            let indent = format!("{label}{:20}", "");
            lines.push(Styled::headed(Tone::Bad, &indent, one_line(&format!("! {requirement}: {breach}"))));
        }
        lines
    }

    fn line(&self, row: &Row) -> Styled {
        let text = self.label.clone() + &row.spelled(self.origin, self.protocol.catalogue());
        let tone = if matches!(row.what, What::Crash(_)) { Tone::Bad } else { Tone::Plain };
        Styled::headed(tone, &text, "")
    }
}

/// One for each job of a run.
pub struct LiveViews(Vec<Option<LiveView>>);

impl LiveViews {
    pub fn new(jobs: &[(Job, Result<Opened, BenchError>, Signals)]) -> Self {
        let mut views = Vec::new();
        for (index, (job, opened, _)) in jobs.iter().enumerate() {
            let label = if jobs.len() > 1 { format!("[{}] ", index + 1) } else { String::new() };
            let opened = opened.as_ref().ok().filter(|_| job.is_traced);
            views.push(
                opened.map(|opened| LiveView {
                    label,
                    ..LiveView::new(job.bench.protocol, &opened.conditions)
                }),
            );
        }
        Self(views)
    }

    pub fn lines(&mut self, job: usize, tap: Tap) -> Vec<Styled> {
        self.0.get_mut(job).and_then(Option::as_mut).map(|view| view.lines(tap)).unwrap_or_default()
    }
}
