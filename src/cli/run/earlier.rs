//! `--resume` and `--rerun`: what an earlier record leaves to do.
//!
//! Resuming takes the cases that the record has not finished, and a rerun those that did not pass.

use crate::document::Problem;
use crate::judge::Status;
use crate::judge::{Judged, JudgedCase};
use crate::model::Skip;
use crate::plan;
use crate::record::{self, DeviceRun, Header, Intent, RECORD_FILE, RecordError, Run};
use crate::runner::Job;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Run what was not decided.
    Resume,
    /// Also begin anew what was decided, and did not pass.
    Rerun,
    /// Make a new run of what did not pass, whatever the device and the suites were then.
    LastFailed,
}

pub struct Earlier {
    folder: PathBuf,
    pub run: Run,
    pub length: u64,
    /// The new attempts are added to its record, and make none of their own.
    pub is_continued: bool,
    purpose: Purpose,
}

impl Earlier {
    pub fn read(purpose: Purpose, folder: &Path, out: &Path) -> Result<Self, RecordError> {
        let path = folder.join(RECORD_FILE);
        let (run, length) = record::read(&path, |_| {})?;
        let is_same_record = path.canonicalize().ok() == out.join(RECORD_FILE).canonicalize().ok();
        let is_continued = is_same_record && purpose != Purpose::LastFailed;
        Ok(Self { folder: folder.into(), run, length, is_continued, purpose })
    }

    /// A job for each device of the record, in its order. One report must not mix two devices, or
    /// two versions of a suite.
    pub fn assign(&self, header: &Header, mut jobs: Vec<Job>) -> Result<Vec<Job>, Problem> {
        if self.purpose == Purpose::LastFailed {
            return self.keep_last_failed(jobs);
        }
        if !self.run.header.has_same_suites(header) {
            return Err(self.refusal("other suites"));
        }
        let mut assigned = Vec::new();
        for run in &self.run.devices {
            if self.purpose == Purpose::Rerun {
                for job in jobs.iter_mut() {
                    job.head.shard = run.head.shard;
                }
            }
            let like = run
                .head
                .find_like(jobs.iter().map(|job| &job.head))
                .map_err(|unlike| self.refusal(unlike))?;
            assigned.push(self.narrow(jobs.remove(like), run)?);
        }
        if self.purpose == Purpose::Resume && !jobs.is_empty() {
            return Err(self.refusal("fewer devices"));
        }
        if self.purpose == Purpose::Rerun && assigned.iter().all(|job| job.to_do().is_empty()) {
            return Err(Problem::general(format!(
                "--rerun: {} leaves nothing to repeat",
                self.folder.display()
            ))
            .help("each selected case has passed, or is one that this bench skips"));
        }
        assigned.retain(|job| self.is_continued || !job.to_do().is_empty());
        Ok(assigned)
    }

    fn keep_last_failed(&self, mut jobs: Vec<Job>) -> Result<Vec<Job>, Problem> {
        for job in &mut jobs {
            let of_its_role = self.run.devices.iter().filter(|run| run.head.has_role_of(&job.head));
            let again: BTreeSet<String> = of_its_role.flat_map(|run| to_repeat(run, job)).collect();
            plan::narrow(&mut job.head.cases, |id| again.contains(id));
            job.head.is_retest = true;
        }
        jobs.retain(|job| !job.to_do().is_empty());
        if jobs.is_empty() {
            let problem = format!("--last-failed: no case is left to pass in {}", self.folder.display());
            return Err(Problem::general(problem).help("leave --last-failed out to run them all"));
        }
        Ok(jobs)
    }

    fn narrow(&self, mut job: Job, run: &DeviceRun) -> Result<Job, Problem> {
        let again = if self.purpose == Purpose::Rerun { to_repeat(run, &job) } else { BTreeSet::new() };
        if !self.is_continued {
            plan::narrow(&mut job.head.cases, |id| again.contains(id));
            return Ok(job);
        }
        // A record states these once, and a replay relies on them.
        let [earlier, now] = [&run.head, &job.head]
            .map(|head| (head.shard, head.conditions.control, &head.conditions.commanded));
        if earlier != now {
            return Err(self.refusal("another shard, or other control"));
        }
        job.resume(run, &again);
        Ok(job)
    }

    fn refusal(&self, difference: impl std::fmt::Display) -> Problem {
        let option = if self.purpose == Purpose::Resume { "--resume" } else { "--rerun" };
        Problem::general(format!(
            "{option}: the record in {} was made with {difference}",
            self.folder.display()
        ))
        .help(format!("give the same arguments as before, or leave {option} out"))
    }
}

/// The cases that did not pass, as far as the job selects them and has the means.
fn to_repeat(run: &DeviceRun, job: &Job) -> BTreeSet<String> {
    let is_open = |case: &&JudgedCase| match case.verdict.status {
        Status::Pass | Status::Warning => false,
        Status::Skipped => matches!(case.verdict.skip, Some(Skip::NoMeans(_))),
        Status::Fail | Status::Inconclusive | Status::Error | Status::NotRun => true,
    };
    let judged = Judged::new(run, &[]);
    let open: BTreeSet<&String> = judged.cases.iter().filter(is_open).map(|case| &case.info.id).collect();
    let repeated =
        job.head.cases.iter().filter(|case| case.intent == Intent::Run && open.contains(&case.info.id));
    repeated.map(|case| case.info.id.clone()).collect()
}
