//! `run`: suites against devices.
//!
//! It plans a job for each device, and writes the record as the runner reports. The reports are then made
//! from that record, as `report` would make them.

mod earlier;
mod keeper;

use super::failure::Failure;
use super::inputs::Inputs;
use super::interrupt::interruption;
use super::output::{self, Conclusion};
use super::printer;
use super::progress::Progress;
use super::terminal::{Format, say};
use crate::bench::{BenchError, Claim, Signals};
use crate::document::{Problem, Problems, Source};
use crate::judge::Exit;
use crate::judge::waiver::Waivers;
use crate::protocols::Sources;
use crate::record::{Entry, Folder, Header, Intent, RecordError, Run, Text};
use crate::report::live::LiveViews;
use crate::runner::{Exploration, FailFast, Job, Report, supervise};
use crate::time::Duration;
use earlier::{Earlier, Purpose};
use keeper::Keeper;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Thirty days.
const LONGEST_EXPLORATION: i64 = 2_592_000;
const MOST_REPEATS: i64 = 1000;
const MOST_JOBS: i64 = 64;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// Exit with 3 if the bench lacks the means for a case that is not waived
    #[arg(long)]
    complete: bool,
    /// The folder for record.jsonl, junit.xml, report.html and line.pcapng
    #[arg(long, value_name = "DIR", default_value = output::DEFAULT_OUT)]
    out: PathBuf,
    /// Go on with the run that is recorded in the --out folder
    #[arg(long, conflicts_with = "explore")]
    resume: bool,
    /// Repeat the cases that did not pass in the run that is recorded in this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["explore", "resume", "shard"])]
    rerun: Option<PathBuf>,
    /// Take only the cases that did not pass in the run that is recorded in the --out folder, whatever
    /// the firmware was then
    #[arg(long, conflicts_with_all = ["explore", "resume", "rerun"])]
    last_failed: bool,
    /// Stop after the first failed case
    #[arg(long)]
    fail_fast: bool,
    /// Run each case this many times, and give how often each failed
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_REPEATS))]
    #[arg(conflicts_with_all = ["explore", "rerun"])]
    repeat: Option<u16>,
    /// Start this many copies of an emulated bench, and deal the cases out to them
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=MOST_JOBS))]
    #[arg(conflicts_with = "explore")]
    jobs: u16,
    /// A waiver file, in place of the bench file's
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// In place of the suites, run random lawful traffic with line faults for this long
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(i64).range(1..=LONGEST_EXPLORATION))]
    #[arg(conflicts_with_all = ["requirement", "case", "exclude", "filter", "quick", "shard"])]
    explore: Option<i64>,
    /// What --explore draws its cases from
    #[arg(long, value_name = "N", default_value_t = 1, requires = "explore")]
    seed: u64,
    /// Print every frame, control request and log line as it happens
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let json = arguments.format.choose();
    // A new folder is made only once the input is known to be sound.
    let existing = arguments.out.is_dir().then(|| take_over(&arguments.out)).transpose()?;
    let (sources, mut jobs) = plan(&arguments)?;

    let header = Header::new(&sources, arguments.seed);
    let earlier = arguments.earlier()?;
    if let Some(earlier) = &earlier {
        jobs = earlier.assign(&header, jobs)?;
    }
    let waivers =
        jobs.iter_mut().map(|job| take_waivers(job, &arguments, &sources)).collect::<Result<Vec<_>, _>>()?;
    for job in &mut jobs {
        job.is_traced = arguments.trace;
    }
    if arguments.fail_fast {
        let has_failed = Arc::default();
        for (job, waivers) in jobs.iter_mut().zip(&waivers) {
            job.fail_fast = Some(FailFast { waivers: waivers.clone(), has_failed: Arc::clone(&has_failed) });
        }
    }

    let folder = existing.map_or_else(|| take_over(&arguments.out), Ok)?;
    let copies = usize::from(arguments.jobs);
    let claimed = claim_benches(&jobs, copies);
    let interrupted = interruption();
    printer::start(interrupted.clone());
    let is_partial = earlier.as_ref().is_some_and(|earlier| !earlier.is_continued);
    let keeper = match earlier {
        Some(earlier) if earlier.is_continued => Keeper::resume(&folder, earlier.run, earlier.length)?,
        _ => Keeper::begin(&folder, header, &jobs)?,
    };
    let is_reference = jobs.iter().all(|job| job.bench.is_reference && !job.bench.is_real_time());
    let run = carry_out(claimed, &jobs, copies, keeper, &interrupted);
    if let Some(folder) = arguments.rerun.as_ref().filter(|_| is_partial) {
        let folder = folder.display();
        let out = arguments.out.display();
        say(format!(
            "\nThese are the repeated cases alone. For the whole run, give `stutel-rig report` both {folder} and {out}."
        ));
    }
    Ok(Conclusion {
        run: &run,
        waivers: &waivers,
        folder: Some(&arguments.out),
        complete: arguments.complete,
        json,
        exit: Exit::Passed,
        is_brief: is_reference || arguments.inputs.is_narrow() || arguments.last_failed,
    }
    .tell())
}

/// However this run ends, CI must not find the reports of the one before it.
fn take_over(out: &Path) -> Result<Folder, RecordError> {
    let folder = Folder::claim(out)?;
    output::remove_reports(out);
    Ok(folder)
}

impl Arguments {
    fn earlier(&self) -> Result<Option<Earlier>, RecordError> {
        let (purpose, folder) = match &self.rerun {
            Some(folder) => (Purpose::Rerun, folder),
            None if self.resume => (Purpose::Resume, &self.out),
            None if self.last_failed => (Purpose::LastFailed, &self.out),
            None => return Ok(None),
        };
        Earlier::read(purpose, folder, &self.out).map(Some)
    }
}

type Claimed = (Job, Result<Claim, BenchError>);

/// Every bench is locked before any is touched.
fn claim_benches(jobs: &[Job], copies: usize) -> Vec<Claimed> {
    let claim = |job: Job| {
        let claim = job.bench.claim();
        (job, claim)
    };
    jobs.iter().flat_map(|job| job.clone().into_copies(copies)).map(claim).collect()
}

/// Opens the benches, and runs the jobs to their end.
fn carry_out(
    jobs: Vec<Claimed>,
    planned: &[Job],
    copies: usize,
    mut keeper: Keeper,
    interrupted: &Arc<AtomicBool>,
) -> Run {
    let is_real_time = planned.iter().any(|job| job.bench.is_real_time());
    let claims: Vec<Claim> = jobs.iter().filter_map(|(_, claim)| claim.clone().ok()).collect();
    let open = |(job, claim): Claimed| {
        let signals = Signals { interrupted: interrupted.clone(), ..Signals::default() };
        let opened = claim.and_then(|claim| job.bench.open_claimed(&claim, &signals));
        if let Err(error) = &opened {
            Failure::Bench(error.clone()).tell();
        }
        (job, opened, signals)
    };
    let opened: Vec<_> = jobs.into_iter().map(open).collect();
    let mut views = LiveViews::new(&opened);
    let mut progress = Progress::new(planned, copies);
    let mut left_to_undo = Vec::new();
    supervise(opened, |device, report| match report {
        Report::CaseEnded(case) => progress.case_ended(device, &keeper.run.devices[device], &case),
        Report::Tap(job, tap) => {
            for line in views.lines(job, tap) {
                progress.say(line);
            }
        }
        Report::Closing => {}
        Report::Entry(entry) => {
            if let Entry::Attempt(attempt) = &entry {
                left_to_undo.extend(attempt.result.left_to_undo.iter().cloned());
            }
            keeper.keep(entry, is_real_time);
            if keeper.has_failed() {
                interrupted.store(true, Ordering::Relaxed);
            }
        }
    });
    progress.finish();
    for prompt in left_to_undo {
        say(format!("\n>>> The run was cut short, so this is still to do: {prompt}"));
    }
    // A job that was given up as hung has left its device on.
    for error in claims.iter().filter_map(|claim| claim.switch_off().err()) {
        Failure::Bench(error).tell();
    }
    keeper.finish()
}

/// A wrong waiver file is refused before the device is touched. A new record keeps its text.
fn take_waivers(job: &mut Job, arguments: &Arguments, sources: &Sources) -> Result<Waivers, Problems> {
    let file = arguments.waivers.as_ref().or(job.bench.paperwork.waivers.as_ref());
    let source = file
        .map(|path| Source::read(path))
        .transpose()?
        .or_else(|| job.head.waivers.as_ref().map(Text::source));
    job.head.waivers = source.as_deref().map(Text::of);
    crate::project::waivers(source.as_ref(), sources)
}

fn plan(arguments: &Arguments) -> Result<(Sources, Vec<Job>), Failure> {
    let inputs = &arguments.inputs;
    if !inputs.reference && inputs.port.is_none() && inputs.bench.is_empty() {
        return Err(Problem::general("no device is named")
            .help("give --reference, or --port PORT --role ROLE, or --bench FILE")
            .into());
    }
    let (sources, mut jobs) = inputs.jobs()?;
    if inputs.reference {
        crate::project::require_reference_devices(jobs.iter().map(|job| job.bench.role))?;
    }
    if let Some(job) = jobs.iter().find(|job| arguments.jobs > 1 && !job.bench.can_be_copied()) {
        let problem =
            Problem::general(format!("--jobs: {} cannot be started more than once", job.head.label));
        return Err(problem
            .help("that takes an [emulator] that makes its own ports; for several boards, use --shard")
            .into());
    }
    if let Some(rounds) = arguments.repeat {
        for job in &mut jobs {
            job.head.repeat = Some(rounds.into());
        }
    }
    if let Some(seconds) = arguments.explore {
        let can_explore = |job: &Job| job.bench.protocol.explore(&job.head.conditions, "trial", 0).is_some();
        if inputs.reference && jobs.iter().any(can_explore) {
            jobs.retain(can_explore);
        }
        if let Some(job) = jobs.iter().find(|job| !can_explore(job)) {
            return Err(Problem::general(format!(
                "--explore: the role {} cannot be explored",
                job.bench.role
            ))
            .into());
        }
        for job in &mut jobs {
            for case in &mut job.head.cases {
                case.intent = Intent::NotSelected;
            }
            job.exploration = Some(Exploration {
                length: Duration::from_secs(seconds),
                seed: arguments.seed,
                common: sources.common.clone(),
            });
        }
    }
    let has_work =
        |job: &Job| job.exploration.is_some() || job.head.cases.iter().any(|case| case.intent.is_taken());
    // A rerun must find each device of its record.
    jobs.retain(|job| has_work(job) || arguments.rerun.is_some());
    if !jobs.iter().any(has_work) {
        return Err(Problem::general("no case is selected").help("`stutel-rig list` shows the cases").into());
    }
    Ok((sources, jobs))
}
