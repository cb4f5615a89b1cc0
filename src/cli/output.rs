//! The end of a run: the files in its folder, the conclusion and the exit code.
//!
//! `run` and `report` both end here. Each device is judged once, and every view is made from that result.

use super::failure::Failure;
use super::terminal::{emit_json, say};
use crate::capture::{self, PCAPNG_FILE};
use crate::judge::acceptance::{Assessment, assess};
use crate::judge::seal::Seal;
use crate::judge::waiver::Waivers;
use crate::judge::{Exit, Judged};
use crate::protocols;
use crate::record::{self, RecordError, Run};
use crate::report::html::{self, HTML_FILE, Subject};
use crate::report::junit::{self, JUNIT_FILE};
use crate::report::{console, json, suite_file_name};
use std::io::Write;
use std::path::Path;

pub const DEFAULT_OUT: &str = "stutel-rig-out";

/// What [`write_reports`] makes.
const REPORTS: &[&str] = &[JUNIT_FILE, HTML_FILE, PCAPNG_FILE];

/// A run that is killed must not leave an earlier run's reports beside its own record.
pub fn remove_reports(folder: &Path) {
    for name in REPORTS {
        // Most often there is none.
        let _ = std::fs::remove_file(folder.join(name));
    }
}

pub struct Conclusion<'a> {
    pub run: &'a Run,
    /// For each device.
    pub waivers: &'a [Waivers],
    /// With `None`, no file is written.
    pub folder: Option<&'a Path>,
    pub complete: bool,
    pub json: bool,
    /// What the command has come to apart from the verdicts.
    pub exit: Exit,
    /// Nobody wants an acceptance of this run, so it ends in a few lines.
    pub is_brief: bool,
}

impl Conclusion<'_> {
    pub fn tell(&self) -> Exit {
        let protocols = self.run.header.protocols();
        let judge = |(device, waivers)| Judged::new(device, &protocols).with_waivers(waivers);
        let devices: Vec<Judged> = self.run.devices.iter().zip(self.waivers).map(judge).collect();
        let assessments: Vec<Assessment> =
            devices.iter().map(|device| assess(device, &self.run.header)).collect();
        let written = self.folder.map_or(Ok(()), |folder| {
            let run = self.run;
            let issued = jiff::Timestamp::now();
            let seal = Seal::of(run, self.waivers);
            write_reports(
                self.complete,
                &Subject { run, devices: &devices, assessments: &assessments, issued, seal, folder },
            )?;
            say(format!("\nThe results are in {}", folder.display()));
            Ok(write_generated_suites(&devices, folder)?)
        });
        let written = written.map_or_else(|failure: Failure| failure.tell(), |()| Exit::Passed);
        say(if self.is_brief {
            console::brief_ending(&devices, &assessments)
        } else {
            console::ending(&devices, &assessments)
        });
        let exit =
            devices.iter().map(|device| device.exit(self.complete)).fold(written.max(self.exit), Exit::max);
        let emitted = self.json.then(|| emit_json(&json::run(&devices, &assessments, exit)));
        emitted.and_then(Result::err).map_or(exit, |error| Failure::from(error).tell())
    }
}

/// JUnit comes last, so that there is none if another report cannot be written.
fn write_reports(complete: bool, subject: &Subject) -> Result<(), Failure> {
    let folder = subject.folder;
    let records: Vec<_> = subject.run.files.iter().map(|file| &file.path).collect();
    // The page and the capture each read the whole record again, so they are made side by side.
    std::thread::scope(|scope| -> Result<(), Failure> {
        let export = scope.spawn(|| capture::export(&records, &folder.join(PCAPNG_FILE), &protocols::all()));
        replace(&folder.join(HTML_FILE), &html::page(subject)?)?;
        Ok(export.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
    })?;
    Ok(replace(&folder.join(JUNIT_FILE), &junit::xml(subject.devices, subject.run.header.started, complete))?)
}

fn write_generated_suites(devices: &[Judged], folder: &Path) -> Result<(), RecordError> {
    for device in devices {
        let troubled = device.cases.iter().filter(|case| case.verdict.status.is_troubled());
        for suite in troubled.filter_map(|case| device.run.generated.get(&case.info.id)) {
            let path = folder.join(suite_file_name(suite));
            replace(&path, &suite.text)?;
            say(format!("To reproduce a generated case, run the suite {}", path.display()));
        }
    }
    Ok(())
}

pub fn replace(path: &Path, text: &str) -> Result<(), RecordError> {
    record::replace(path, |mut file| {
        file.write_all(text.as_bytes()).map_err(|cause| RecordError::Write { path: path.into(), cause })
    })
}
