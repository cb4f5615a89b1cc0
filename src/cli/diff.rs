//! `diff`: what changed between two runs.
//!
//! This pairs each device with its like in the earlier run, or else with one of the same role.
//! `report::diff` compares each pair.

mod table;

use super::failure::Failure;
use super::report;
use super::terminal::{Format, emit_json, say};
use crate::document::Problem;
use crate::judge::{Exit, Judged};
use crate::record::DeviceRun;
use crate::report::diff::diff;
use crate::report::text::one_line;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The --out folder of the earlier run
    #[arg(value_name = "A")]
    before: PathBuf,
    /// That of the later run
    #[arg(value_name = "B")]
    after: PathBuf,
    /// Further runs, which make it a table of every device's verdicts
    #[arg(value_name = "C")]
    others: Vec<PathBuf>,
    /// Make that table, and write it to this file too
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also list the margins that shrank by less than their uncertainty
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let json = arguments.format.choose();
    if !arguments.others.is_empty() || arguments.html.is_some() {
        let folders = [vec![arguments.before, arguments.after], arguments.others].concat();
        return table::run(&folders, arguments.html.as_deref(), json);
    }
    let before = report::read(&arguments.before)?;
    let after = report::read(&arguments.after)?;
    let mut unpaired: Vec<&DeviceRun> = before.devices.iter().collect();
    let mut pairs = Vec::new();
    for device in &after.devices {
        let same = device.head.find_like(unpaired.iter().map(|other| &other.head)).ok();
        let place = same.or_else(|| unpaired.iter().position(|other| other.head.has_role_of(&device.head)));
        pairs.push((place.map(|place| unpaired.remove(place)), device));
    }
    let a = arguments.before.display();
    let b = arguments.after.display();
    if pairs.iter().all(|(earlier, _)| earlier.is_none()) {
        return Err(Problem::general(format!(
            "{a} and {b} have no role in common, so nothing can be compared"
        ))
        .into());
    } else if !before.header.has_same_suites(&after.header) {
        say("The two runs were made with different suites.");
    }
    let title = |device: &DeviceRun| {
        one_line(&format!("{} (role {})", device.head.label, device.head.conditions.role))
    };
    let entry = |device: &DeviceRun, key: &str, value: Value| json!({ "name": device.head.label, "role": device.head.conditions.role, key: value });
    let mut exit = Exit::Passed;
    let mut entries = Vec::new();
    for (earlier, later) in pairs {
        let Some(earlier) = earlier else {
            say(format!("{}: only in {b}", title(later)));
            entries.push(entry(later, "only-in", "B".into()));
            continue;
        };
        let [was, is] =
            [Judged::new(earlier, &before.header.protocols()), Judged::new(later, &after.header.protocols())];
        let changes = diff(&was, &is, arguments.all);
        say(format!("{}: {a} -> {b}\n{}", title(later), changes.text()));
        entries.push(entry(later, "changes", json!(changes)));
        exit = if changes.has_new_failure { Exit::Failed } else { exit };
    }
    for device in unpaired {
        say(format!("{}: only in {a}", title(device)));
        entries.push(entry(device, "only-in", "A".into()));
    }
    json.then(|| emit_json(&json!({ "devices": entries }))).transpose()?;
    Ok(exit)
}
