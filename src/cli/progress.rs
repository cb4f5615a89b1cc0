//! What a user sees while a run goes on: a line for each case, and one with the time left.
//!
//! A case is judged on the facts that are known when it ends. Its line says so if a later case could
//! still change the verdict.

use super::printer::print;
use super::terminal::say;
use crate::judge::{Course, Facts, judge_case};
use crate::model::text::{counted, printable};
use crate::record::{DeviceRun, Intent};
use crate::report::console::case_line;
use crate::report::text::{Styled, span};
use crate::runner::Job;
use crate::time::Duration;
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::VecDeque;

const TICK: Duration = Duration::from_millis(500);

pub struct Progress {
    /// `None` where there is no terminal to draw on, or an operator needs it.
    bar: Option<ProgressBar>,
    devices: Vec<Device>,
}

struct Device {
    /// Starts each line, where several devices share a role.
    label: String,
    /// What the cases so far have shown.
    facts: Facts,
    to_do: VecDeque<(String, Duration)>,
    /// The sum of those.
    line_time: Duration,
    copies: usize,
    is_real_time: bool,
}

impl Progress {
    /// Each job is one device, whose cases are dealt out to at most `copies` copies of its bench.
    pub fn new(jobs: &[Job], copies: usize) -> Self {
        let mut devices = Vec::new();
        for (index, job) in jobs.iter().enumerate() {
            let has_twin = jobs.iter().filter(|other| other.bench.role == job.bench.role).count() > 1;
            let to_do: VecDeque<_> =
                job.to_do().into_iter().map(|(case, expected)| (case.info.id.clone(), expected)).collect();
            let device = Device {
                label: if has_twin { format!("[{}] ", index + 1) } else { String::new() },
                facts: Facts::before(&job.head),
                line_time: to_do.iter().map(|&(_, expected)| expected).sum(),
                copies: copies.min(to_do.len()).max(1),
                to_do,
                is_real_time: job.bench.is_real_time(),
            };
            device.announce(job);
            devices.push(device);
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed_precise} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = Some(ProgressBar::new_spinner().with_style(style))
            .filter(|bar| !bar.is_hidden() && !jobs.iter().any(|job| job.bench.has_operator()));
        let progress = Self { bar, devices };
        progress.with_bar(|bar| bar.enable_steady_tick(TICK.into()));
        progress.show_time_left();
        progress
    }

    pub fn case_ended(&mut self, index: usize, run: &DeviceRun, id: &str) {
        let device = &mut self.devices[index];
        let place = device.to_do.iter().position(|(due, _)| due == id);
        if let Some((_, expected)) = place.and_then(|place| device.to_do.remove(place)) {
            device.line_time = device.line_time - expected;
        }
        // A generated case is the record's latest, of very many.
        let Some(case) = run.head.cases.iter().rfind(|case| case.info.id == id) else { return };
        let results = run.results_of(id);
        device.facts.learn(&case.info, &results);
        let verdict = judge_case(&device.facts, &case.info, Course::Attempted(&results));

        let mut notes = Vec::new();
        let has_more = !device.to_do.is_empty();
        if verdict.may_change && has_more {
            notes.push("so far: a later case may change this".into());
        }
        if self.bar.is_none() && device.is_real_time && has_more {
            notes.push(format!("{} left", span(device.time_left())));
        }
        // The summary counts the blocked cases in one line.
        if verdict.blockage().is_none() {
            let line = case_line(&device.label, &case.info, &verdict, &notes);
            self.say(line);
        }
        self.show_time_left();
    }

    /// Prints above the line with the time left.
    pub fn say(&self, text: Styled) {
        match self.bar {
            Some(_) => self.with_bar(|bar| bar.suspend(|| say(text))),
            None => say(text),
        }
    }

    pub fn finish(&self) {
        self.with_bar(ProgressBar::finish_and_clear);
    }

    /// Any call on the bar may draw, and so may block.
    fn with_bar(&self, task: impl FnOnce(&ProgressBar) + Send + 'static) {
        if let Some(bar) = self.bar.clone() {
            print(move || task(&bar));
        }
    }

    fn show_time_left(&self) {
        let Some(slowest) = self.devices.iter().max_by_key(|device| device.time_left()) else { return };
        let left = |(id, _): &(String, _)| {
            format!(
                "about {} left, {}: {id}",
                span(slowest.time_left()),
                counted(slowest.to_do.len(), "case")
            )
        };
        let message = printable(&slowest.to_do.front().map(left).unwrap_or_default());
        self.with_bar(|bar| bar.set_message(message));
    }
}

impl Device {
    fn time_left(&self) -> Duration {
        self.line_time / self.copies as i64
    }

    fn announce(&self, job: &Job) {
        let (work, length) = match &job.exploration {
            Some(exploration) => (format!("exploration with seed {}", exploration.seed), exploration.length),
            None => (counted(self.to_do.len(), "case"), self.time_left()),
        };
        let clock = if self.is_real_time { "" } else { " of virtual time" };
        say(format!("{}{}: {work}, about {}{clock}", self.label, job.head.label, span(length)));
        for case in &job.head.cases {
            if let Intent::Skip(skip) = &case.intent {
                let verdict = judge_case(&self.facts, &case.info, Course::Skipped(skip));
                say(case_line(&self.label, &case.info, &verdict, &[]));
            }
        }
    }
}
