//! `check`: suite, bench and waiver files, touching no device.

use super::failure::Failure;
use super::terminal::{Format, emit_json, say};
use crate::bench::Bench;
use crate::document::{Problem, Problems, Source, Span, Table};
use crate::judge::Exit;
use crate::judge::waiver::{Waivers, is_waiver_file};
use crate::model::text::counted;
use crate::project::load;
use crate::protocols;
use crate::protocols::Sources;
use crate::report::Tone;
use crate::report::text::Styled;
use crate::suite::read_files;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Arguments {
    /// Suite files, bench files, waiver files, or folders of them
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    format: Format,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let json = arguments.format.choose();
    let mut problems = Problems::default();
    let Files { benches, mut waiver_files, suites } =
        Files::sort(read_files(&arguments.files, &mut problems));
    let has_suites = !suites.is_empty();
    let sources = Sources::with(suites);
    // A wrong description is reported when the suites are loaded.
    let protocols = sources.protocols().unwrap_or_else(|_| protocols::all());
    let mut sound = Vec::new();
    let mut warnings = Vec::new();
    for source in &benches {
        let Ok(bench) = problems.take_all(Bench::parse(source, &protocols)) else { continue };
        sound.push(format!("{} is a bench for the role {}", source.name, bench.role));
        // The firmware may not have been built yet.
        if let Err(problem) = bench.image() {
            warnings.push(problem.message);
        }
        if let Some(path) = &bench.paperwork.waivers
            && let Ok(named) = problems.take(Source::read(path))
            && waiver_files.iter().all(|file| file.text != named.text)
        {
            waiver_files.push(named);
        }
    }
    for source in &waiver_files {
        let Ok(waivers) = problems.take_all(crate::project::waivers(Some(source), &sources)) else {
            continue;
        };
        sound.push(format!("{} holds {}", source.name, counted(waivers.list.len(), "waiver")));
        warnings.extend(waiver_warnings(&waivers, &sources));
    }
    if has_suites {
        for suite in problems.take_all(load(&sources)).unwrap_or_default() {
            sound.push(format!("{} for the role {}", counted(suite.cases.len(), "case"), suite.role));
        }
    }
    if json {
        let errors: Value = problems.iter().map(problem_json).collect();
        let ok = problems.is_empty();
        emit_json(&json!({ "ok": ok, "errors": errors, "warnings": warnings, "checked": sound }))?;
    }
    problems.into_result(Ok(()))?;
    for line in sound {
        say(Styled::headed(Tone::Good, "ok", format!(": {line}")));
    }
    for line in warnings {
        say(Styled::headed(Tone::Doubt, "warning", format!(": {line}")));
    }
    Ok(Exit::Passed)
}

fn waiver_warnings(waivers: &Waivers, sources: &Sources) -> Vec<String> {
    let names_cases = waivers.list.iter().any(|waiver| waiver.cases.is_some());
    let suites = if names_cases { load(sources).unwrap_or_default() } else { Vec::new() };
    let known: BTreeSet<String> =
        suites.iter().flat_map(|suite| &suite.cases).map(|case| case.info.id.to_lowercase()).collect();

    let mut warnings = Vec::new();
    for waiver in &waivers.list {
        let subject = format!("the waiver of {}", waiver.requirement);
        if waiver.has_expired {
            warnings.push(format!("{subject} expired on {}", waiver.expires));
        }
        if waiver.gaps.is_none() {
            warnings.push(format!(
                "{subject} has no `covers`, so it excuses even a failure: write covers = [\"skipped\"] if it is \
                 for what the bench cannot check"
            ));
        }
        for case in waiver.cases.iter().flatten().filter(|&case| !known.contains(case)) {
            warnings.push(format!("{subject} names the case {case}, which is in none of these suites"));
        }
    }
    warnings
}

fn problem_json(Problem { span, message, help }: &Problem) -> Value {
    let span = span.as_ref();
    json!({
        "file": span.map(|span| &span.source.name),
        "line": span.map(|span| span.place().line),
        "column": span.map(Span::column),
        "message": message,
        "help": help,
    })
}

/// The files that were named, told apart by the keys that they hold.
#[derive(Default)]
struct Files {
    benches: Vec<Arc<Source>>,
    waiver_files: Vec<Arc<Source>>,
    suites: Vec<Arc<Source>>,
}

impl Files {
    fn sort(sources: Vec<Arc<Source>>) -> Self {
        let mut files = Self::default();
        for source in sources {
            match Table::parse(&source) {
                Ok(file) if is_bench(&file) => files.benches.push(source),
                Ok(file) if is_waiver_file(&file) => files.waiver_files.push(source),
                // Broken TOML is reported when it is loaded as a suite.
                _ => files.suites.push(source),
            }
        }
        files
    }
}

fn is_bench(file: &Table) -> bool {
    !file.has("protocol") && ["device", "line", "declared"].iter().any(|key| file.has(key))
}
