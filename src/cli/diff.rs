//! `diff`: what changed between two runs.
//!
//! This pairs each device with its like in the earlier run, or else with one of the same role.
//! `report::diff` compares each pair.

use super::failure::Failure;
use super::report;
use super::terminal::{Format, emit_json, say};
use crate::document::Problem;
use crate::judge::{Exit, Judged};
use crate::protocols;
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
    /// Also list the margins that shrank by less than their uncertainty
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let json = arguments.format.choose();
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
        let [was, is] = [earlier, later].map(|device| Judged::new(device, &protocols::all()));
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
