//! `run`: suites against devices.
//!
//! It plans a job for each device, and writes the record as the runner reports. The reports are then made
//! from that record, as `report` would make them.

mod earlier;

use super::failure::Failure;
use super::inputs::Inputs;
use super::interrupt::interruption;
use super::output::{self, Conclusion};
use super::progress::Progress;
use super::terminal::{Format, say};
use crate::bench::{Signals, WhenBusy};
use crate::document::{Problem, Problems, Source};
use crate::judge::Exit;
use crate::judge::waiver::Waivers;
use crate::model::Trouble;
use crate::protocols::Sources;
use crate::record::{Entry, Header, Intent, RECORD_FILE, Reader, RecordFile, Run, Stop, Text, Writer};
use crate::runner::{Exploration, Job, Report, supervise};
use crate::time::Duration;
use earlier::{Earlier, Purpose};
use std::path::PathBuf;
use std::sync::atomic::Ordering;

/// Thirty days.
const LONGEST_EXPLORATION: i64 = 2_592_000;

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
    /// A waiver file, in place of the bench file's
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// In place of the suites, run random lawful traffic with line faults for this long
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(i64).range(1..=LONGEST_EXPLORATION))]
    #[arg(conflicts_with_all = ["requirement", "filter", "quick", "shard"])]
    explore: Option<i64>,
    /// What --explore draws its cases from
    #[arg(long, value_name = "N", default_value_t = 1, requires = "explore")]
    seed: u64,
    #[command(flatten)]
    format: Format,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let json = arguments.format.choose();
    let (sources, mut jobs) = plan(&arguments)?;
    let path = arguments.out.join(RECORD_FILE);
    let header = Header::new(&sources, arguments.seed);
    let earlier = match (&arguments.rerun, arguments.resume) {
        (Some(folder), _) => Some(Earlier::read(Purpose::Rerun, folder, &arguments.out)?),
        (None, true) => Some(Earlier::read(Purpose::Resume, &arguments.out, &arguments.out)?),
        (None, false) => None,
    };
    if let Some(earlier) = &earlier {
        jobs = earlier.assign(&header, jobs)?;
    }
    let waivers =
        jobs.iter_mut().map(|job| take_waivers(job, &arguments, &sources)).collect::<Result<Vec<_>, _>>()?;
    let (continued, repeated) = match earlier {
        Some(earlier) if earlier.is_continued => (Some(earlier), None),
        other => (None, other.map(|earlier| earlier.folder)),
    };

    let interrupted = interruption();
    let open = |job: Job| {
        let signals = Signals { interrupted: interrupted.clone(), ..Signals::default() };
        let opened = job.bench.open(&signals, WhenBusy::Fail);
        opened.as_ref().err().map(|error| Failure::Bench(error.clone()).tell());
        (job, opened, signals)
    };
    let jobs: Vec<_> = jobs.into_iter().map(open).collect();
    let mut writer = Writer::open(&path, continued.as_ref().map_or(0, |earlier| earlier.length))?;
    output::remove_reports(&arguments.out);
    let mut run = match continued {
        Some(earlier) => earlier.run,
        None => start_record(&mut writer, header, jobs.iter().map(|(job, ..)| job))?,
    };

    let mut progress = Progress::new(jobs.iter().map(|(job, ..)| job));
    let mut unwritten = None;
    supervise(jobs, |device, report| match report {
        Report::CaseEnded(case) => progress.case_ended(device, &run.devices[device], &case),
        Report::Closing => {}
        Report::Entry(entry) => {
            if unwritten.is_none() {
                unwritten =
                    writer.append(&entry).inspect_err(|_| interrupted.store(true, Ordering::Relaxed)).err();
            }
            run.add(entry);
        }
    });
    progress.finish();
    match Reader::open(&path).and_then(Reader::digest) {
        Ok(digest) => run.files = vec![RecordFile::new(&path, &run.header, digest)],
        Err(error) => (run.files, unwritten) = (Vec::new(), unwritten.or(Some(error))),
    }
    if let Some(error) = unwritten {
        for device in &mut run.devices {
            device.stop = Some(Stop::Broken(Trouble::other(&error)));
        }
    }
    if let Some(folder) = repeated {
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
    }
    .tell())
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

fn start_record<'a>(
    writer: &mut Writer,
    header: Header,
    jobs: impl Iterator<Item = &'a Job>,
) -> Result<Run, Failure> {
    writer.append(&Entry::Header(header.clone()))?;
    let mut run = Run::new(header);
    for entry in jobs.map(|job| Entry::Device(Box::new(job.head.clone()))) {
        writer.append(&entry)?;
        run.add(entry);
    }
    Ok(run)
}
