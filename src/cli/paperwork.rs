//! `paperwork`: what a buyer and a maker agree on before the test. It touches no device.
//!
//! `list` shares its forecast of the outcome, and its count of the prompts.

use super::failure::Failure;
use super::inputs::Inputs;
use super::output::replace;
use super::terminal::say;
use crate::bench::Connection;
use crate::document::{Problem, Problems, Source};
use crate::judge::acceptance::{Acceptance, Assessment, Ground, forecast};
use crate::judge::stand_in::StandIn;
use crate::judge::waiver::day_of;
use crate::judge::{Exit, Gap, Judged};
use crate::model::Strength;
use crate::protocols::Sources;
use crate::record::{DeviceRun, Header};
use crate::report::html::paperwork::{plan, statement};
use crate::report::outcome;
use crate::runner::Job;
use jiff::ToSpan;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const DRAFT_DAYS: i32 = 90;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// The folder for statement.html, plan.html and waivers.toml
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(Arguments { inputs, out }: Arguments) -> Result<Exit, Failure> {
    let (sources, jobs) = inputs.plans()?;
    let [job] = &jobs[..] else {
        return Err(Problem::general("paperwork is for one device").help("give one --bench FILE").into());
    };
    let best = best_outcome(job, &sources, None)?;
    replace(&out.join("statement.html"), &statement(&job.head, job.bench.protocol.catalogue()))?;
    replace(&out.join("plan.html"), &plan(&job.head, &best, &prompts(job)))?;

    // A waiver file that is there may hold what has been agreed.
    let usual = out.join("waivers.toml");
    let path = if usual.exists() { out.join("waivers.draft") } else { usual };
    replace(&path, &draft_waivers(job))?;
    say(format!("Wrote statement.html and plan.html in {}, and {}", out.display(), path.display()));
    say(outcome::forecast(&best).join("\n  - "));
    Ok(Exit::Passed)
}

/// `waivers` stand in place of the bench file's.
pub fn best_outcome(job: &Job, sources: &Sources, waivers: Option<&Path>) -> Result<Assessment, Problems> {
    let file = waivers.or(job.bench.paperwork.waivers.as_deref()).map(Source::read).transpose()?;
    let waivers = crate::project::waivers(file.as_ref(), sources)?;
    let planned = DeviceRun::new(job.head.clone());
    let judged = Judged::new(&planned, &[job.bench.protocol]).with_waivers(&waivers);
    let mut best = forecast(&judged, &Header::new(sources, 0));
    let is_program =
        job.bench.emulator.is_some() || matches!(job.bench.connection, Connection::Program { .. });
    if is_program {
        best.grounds.push(Ground::StandIn(StandIn::Emulator));
        best.acceptance = Acceptance::Incomplete;
    }
    Ok(best)
}

/// By case, how often an operator is asked if all goes well.
pub fn prompts(job: &Job) -> BTreeMap<String, usize> {
    let cases = job.to_do().into_iter();
    cases.map(|(case, _)| (case.info.id.clone(), crate::plan::prompts(case, &job.head.conditions))).collect()
}

/// One for each mandatory requirement with a case that the bench lacks the means for, and for no more.
fn draft_waivers(job: &Job) -> String {
    let planned = DeviceRun::new(job.head.clone());
    let judged = Judged::new(&planned, &[job.bench.protocol]);
    let expires = day_of(jiff::Timestamp::now()).saturating_add(DRAFT_DAYS.days());
    let mut text =
        "# A draft. Each waiver excuses only that this bench cannot run the cases that it names.\n"
            .to_owned();
    for requirement in job.head.requirements.iter().filter(|it| it.strength == Strength::Shall) {
        let cases: Vec<_> = judged.cases_with(&requirement.id, Gap::NoMeans).collect();
        if cases.is_empty() {
            continue;
        }
        let reasons: BTreeSet<String> =
            cases.iter().filter_map(|case| case.verdict.skip.as_ref()).map(ToString::to_string).collect();
        let ids: Vec<String> = cases.iter().map(|case| quoted(&case.info.id)).collect();
        text += &format!(
            "\n[[waiver]]\nrequirement = {}\nreason = {}\ncovers = [\"skipped\"]\ncases = [{}]\nexpires = {expires}\n",
            quoted(&requirement.id),
            quoted(&Vec::from_iter(reasons).join("; ")),
            ids.join(", ")
        );
    }
    text
}

/// A JSON string is a TOML string too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
