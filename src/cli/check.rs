//! `check`: suite, bench and waiver files, touching no device.

use super::inputs::load;
use super::terminal::{Format, emit_json};
use super::{Failure, output, say};
use crate::bench::Bench;
use crate::document::{Problem, Problems, Source, Span, Table};
use crate::model::text::counted;
use crate::protocols;
use crate::protocols::Sources;
use crate::report::Exit;
use crate::report::waiver::is_waiver_file;
use crate::suite::read_files;
use serde_json::{Value, json};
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
    let (json, mut problems) = (arguments.format.choose(), Problems::default());
    let (benches, rest): (Vec<_>, Vec<_>) =
        read_files(&arguments.files, &mut problems).into_iter().partition(is_bench);
    let (mut waiver_files, suites): (Vec<_>, Vec<_>) =
        rest.into_iter().partition(|source| Table::parse(source).is_ok_and(|file| is_waiver_file(&file)));
    let (mut sound, mut warnings) = (Vec::new(), Vec::new());
    for source in &benches {
        let Ok(bench) = problems.take_all(Bench::parse(source, &protocols::all())) else { continue };
        sound.push(format!("{} is a bench for the role {}", source.name, bench.role));
        warnings.extend(bench.image().err().map(|problem| problem.message));
        let named = bench.paperwork.waivers.and_then(|path| problems.take(Source::read(&path)).ok());
        waiver_files.extend(named.filter(|named| waiver_files.iter().all(|file| file.text != named.text)));
    }
    let (has_suites, sources) = (!suites.is_empty(), Sources::with(suites));
    for source in &waiver_files {
        let Ok(waivers) = problems.take_all(output::waivers(Some(source), &sources)) else { continue };
        sound.push(format!("{} holds {}", source.name, counted(waivers.list.len(), "waiver")));
        let expired = waivers.list.iter().filter(|waiver| waiver.has_expired);
        warnings.extend(
            expired
                .map(|waiver| format!("the waiver of {} expired on {}", waiver.requirement, waiver.expires)),
        );
    }
    if has_suites {
        let loaded = problems.take_all(load(&sources)).unwrap_or_default();
        sound.extend(
            loaded
                .iter()
                .map(|suite| format!("{} for the role {}", counted(suite.cases.len(), "case"), suite.role)),
        );
    }
    if json {
        let (errors, ok) = (problems.iter().map(problem_json).collect::<Value>(), problems.is_empty());
        emit_json(&json!({ "ok": ok, "errors": errors, "warnings": warnings, "checked": sound }))?;
    }
    problems.into_result(Ok(()))?;
    sound.iter().for_each(|line| say(format!("ok: {line}")));
    warnings.iter().for_each(|line| say(format!("warning: {line}")));
    Ok(Exit::Passed)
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

fn is_bench(source: &Arc<Source>) -> bool {
    Table::parse(source).is_ok_and(|file| {
        file.get("protocol").is_none()
            && ["device", "line", "declared"].iter().any(|key| file.get(key).is_some())
    })
}
