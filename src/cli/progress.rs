//! What a user sees while a run goes on: a line for each case, and one with the time left.
//!
//! A case is judged on the facts that are known when it ends. Its line says so if a later case could
//! still change the verdict.

use super::terminal::say;
use crate::judge::{Course, Facts, judge_case};
use crate::model::CaseInfo;
use crate::model::text::{counted, printable};
use crate::record::{DeviceRun, Intent};
use crate::report::console::case_line;
use crate::report::text::span;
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
    to_do: VecDeque<(CaseInfo, Duration)>,
    time_left: Duration,
    is_real_time: bool,
}

impl Progress {
    pub fn new<'a>(jobs: impl Iterator<Item = &'a Job> + Clone) -> Self {
        let mut devices = Vec::new();
        for (index, job) in jobs.clone().enumerate() {
            let has_twin = jobs.clone().filter(|other| other.bench.role == job.bench.role).count() > 1;
            let label = if has_twin { format!("[{}] ", index + 1) } else { String::new() };
            let to_do: VecDeque<_> =
                job.to_do().into_iter().map(|(case, expected)| (case.info.clone(), expected)).collect();
            let device = Device {
                label,
                facts: Facts::new(&job.head.requirements),
                time_left: to_do.iter().map(|&(_, expected)| expected).sum(),
                to_do,
                is_real_time: job.bench.is_real_time(),
            };
            device.announce(job);
            devices.push(device);
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed_precise} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = Some(ProgressBar::new_spinner().with_style(style))
            .filter(|bar| !bar.is_hidden() && !jobs.clone().any(|job| job.bench.has_operator()));
        if let Some(bar) = &bar {
            bar.enable_steady_tick(TICK.into());
        }
        let progress = Self { bar, devices };
        progress.show_time_left();
        progress
    }

    pub fn case_ended(&mut self, index: usize, run: &DeviceRun, id: &str) {
        let device = &mut self.devices[index];
        // A generated case is in no plan, and is the record's latest.
        let generated = || run.head.cases.last().map(|case| (case.info.clone(), Duration::ZERO));
        let Some((info, expected)) = device.to_do.pop_front().or_else(generated) else { return };
        device.time_left = device.time_left - expected;
        let results = run.results_of(id);
        device.facts.learn(&info, &results);
        let verdict = judge_case(&device.facts, &info, Course::Attempted(&results));

        let mut notes = Vec::new();
        let has_more = !device.to_do.is_empty();
        if verdict.may_change && has_more {
            notes.push("so far: a later case may change this".into());
        }
        if self.bar.is_none() && device.is_real_time && has_more {
            notes.push(format!("{} left", span(device.time_left)));
        }
        let line = case_line(&device.label, &info, &verdict, &notes);
        match &self.bar {
            Some(bar) => bar.suspend(|| say(line)),
            None => say(line),
        }
        self.show_time_left();
    }

    pub fn finish(&self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }

    fn show_time_left(&self) {
        let Some(bar) = &self.bar else { return };
        let Some(slowest) = self.devices.iter().max_by_key(|device| device.time_left) else {
            return;
        };
        let left = |(CaseInfo { id, .. }, _): &(CaseInfo, _)| {
            format!("about {} left, {}: {id}", span(slowest.time_left), counted(slowest.to_do.len(), "case"))
        };
        bar.set_message(printable(&slowest.to_do.front().map(left).unwrap_or_default()));
    }
}

impl Device {
    fn announce(&self, job: &Job) {
        let (work, length) = match &job.exploration {
            Some(exploration) => (format!("exploration with seed {}", exploration.seed), exploration.length),
            None => (counted(self.to_do.len(), "case"), self.time_left),
        };
        say(format!(
            "{}{}: {work}, about {}{}",
            self.label,
            job.head.label,
            span(length),
            if self.is_real_time { "" } else { " of virtual time" }
        ));
        for case in &job.head.cases {
            if let Intent::Skip(skip) = &case.intent {
                let verdict = judge_case(&self.facts, &case.info, Course::Skipped(skip));
                say(case_line(&self.label, &case.info, &verdict, &[]));
            }
        }
    }
}
