//! `list`: the cases of a run, and the requirements that they check. It touches no device.

use super::failure::Failure;
use super::inputs::Inputs;
use super::paperwork::{best_outcome, prompts};
use super::terminal::{Format, emit_json, say};
use crate::document::Problem;
use crate::judge::acceptance::Assessment;
use crate::judge::{Exit, by_requirement};
use crate::model::Requirement;
use crate::model::text::counted;
use crate::record::{DeviceHead, Intent, PlannedCase};
use crate::report::outcome;
use crate::report::text::span;
use crate::runner::Job;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// A waiver file, in place of the bench file's
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let json = arguments.format.choose();
    let (sources, jobs) = arguments.inputs.plans()?;
    let mut devices = Vec::new();
    for job in jobs.iter().filter(|job| selected(&job.head).next().is_some()) {
        devices.push((job, best_outcome(job, &sources, arguments.waivers.as_deref())?));
    }
    if devices.is_empty() {
        return Err(Problem::general("no case is selected").into());
    }
    if json {
        emit_json(
            &json!({ "devices": devices.iter().map(|(job, best)| device_json(job, best)).collect::<Value>() }),
        )?;
        return Ok(Exit::Passed);
    }
    for (job, best) in devices {
        let head = &job.head;
        say(format!("Cases for the role {}", head.conditions.role));
        for case in selected(head) {
            list_case(case);
        }
        say(format!("\nRequirements for the role {}", head.conditions.role));
        list_requirements(head);
        say(format!("\n{}", outcome::forecast(&best).join("\n  - ")));
        let asked: usize = prompts(job).values().sum();
        if asked > 0 {
            say(format!("The operator gets {}.", counted(asked, "prompt")));
        }
        let running = || selected(head).filter(|case| case.intent == Intent::Run);
        let total = span(running().map(|case| case.expected).sum());
        let skipped = selected(head).count() - running().count();
        say(format!(
            "\nRole {}: {} to run in about {total}, and {skipped} skipped\n ",
            head.conditions.role,
            counted(running().count(), "case")
        ));
    }
    Ok(Exit::Passed)
}

fn selected(head: &DeviceHead) -> impl Iterator<Item = &PlannedCase> {
    head.cases.iter().filter(|case| case.intent.is_taken())
}

fn list_case(PlannedCase { info, intent, expected }: &PlannedCase) {
    let (length, why) = match intent {
        Intent::Skip(skip) => ("skipped".into(), format!(" ({skip})")),
        _ => (span(*expected), String::new()),
    };
    say(format!("{length:>12}  {} [{}] {}{why}", info.id, info.requirements.join(" "), info.title));
}

/// Each with the ids of its cases. A selection leaves out those that it does not touch.
fn requirements(head: &DeviceHead) -> Vec<(&Requirement, Vec<&str>)> {
    let is_whole = head.cases.iter().all(|case| case.intent.is_taken());
    let cases = by_requirement(selected(head), |case| case.info.requirements.iter());
    let ids =
        |id: &str| cases.get(id).into_iter().flatten().map(|case| case.info.id.as_str()).collect::<Vec<_>>();
    let all = head.requirements.iter().map(|requirement| (requirement, ids(&requirement.id)));
    all.filter(|(_, cases)| is_whole || !cases.is_empty()).collect()
}

fn list_requirements(head: &DeviceHead) {
    for (Requirement { id, strength, clause, text, .. }, cases) in requirements(head) {
        let cases = if cases.is_empty() { "no case".into() } else { cases.join(", ") };
        say(format!("  {id} ({strength}, clause {clause}) {text}\n      {cases}"));
    }
}

fn device_json(job: &Job, best: &Assessment) -> Value {
    let head = &job.head;
    let cases = selected(head).map(|PlannedCase { info, intent, expected }| {
        json!({
            "id": info.id,
            "title": info.title,
            "requirements": info.requirements,
            "seconds": expected.as_secs_f64(),
            "skipped": if let Intent::Skip(skip) = intent { Some(skip.to_string()) } else { None },
        })
    });
    let requirements = requirements(head).into_iter().map(|(Requirement { id, strength, clause, text, .. }, cases)| {
        json!({ "id": id, "strength": strength, "clause": clause, "text": text, "cases": cases })
    });
    json!({
        "name": head.label,
        "role": head.conditions.role,
        "prompts": prompts(job).values().sum::<usize>(),
        "best-outcome": best.acceptance.to_string(),
        "cases": cases.collect::<Value>(),
        "requirements": requirements.collect::<Value>(),
    })
}
