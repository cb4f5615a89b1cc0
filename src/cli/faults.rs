//! `faults`: what the suites catch.
//!
//! Each seeded fault is put into a reference device on the virtual clock. It is caught if the
//! requirement that it names fails.

mod generated;

use super::failure::Failure;
use super::terminal::{Format, emit_json, say};
use crate::bench::Bench;
use crate::document::Problem;
use crate::judge::{Exit, Judged, RequirementStatus};
use crate::model::{Character, FaultInfo, Protocol, Strength};
use crate::plan::Selection;
use crate::project::suite_for;
use crate::project::{find_role, load};
use crate::protocols;
use crate::protocols::Sources;
use crate::report::Tone;
use crate::report::console;
use crate::report::text::Styled;
use crate::runner::Job;
use crate::suite::Suite;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Arguments {
    /// Suite files, or folders of them [default: the built-in suites]
    #[arg(value_name = "SUITE")]
    suites: Vec<PathBuf>,
    /// Take only the faults of this role
    #[arg(long)]
    role: Option<String>,
    /// Take only this fault, and show how it fails
    #[arg(long, value_name = "NAME")]
    fault: Option<String>,
    /// Name the faults, and run nothing
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    options: generated::Options,
    #[command(flatten)]
    format: Format,
}

/// What came of running the suites against one fault.
pub struct Caught {
    pub failed: Vec<String>,
    pub conclusion: String,
}

impl Caught {
    /// What is wrong: the fault was missed, or the blame is not as its catalogue says.
    pub fn complaint(&self, fault: &FaultInfo) -> Option<String> {
        let has_failed = |id: &str| self.failed.iter().any(|failed| failed == id);
        let unlisted = self
            .failed
            .iter()
            .find(|id| *id != fault.requirement && fault.also_fails.iter().all(|(listed, _)| listed != id));
        let stale = fault.also_fails.iter().find(|(id, _)| !has_failed(id));
        ((!has_failed(fault.requirement)).then(|| "MISSED".into()))
            .or_else(|| unlisted.map(|id| format!("it also fails {id}, and the catalogue gives no reason")))
            .or_else(|| stale.map(|(id, _)| format!("it does not fail {id}, as the catalogue says it must")))
    }
}

pub fn try_fault(
    protocol: &'static dyn Protocol,
    suite: Arc<Suite>,
    fault: &FaultInfo,
    selection: &Selection,
) -> Caught {
    let bench = Bench::reference(
        protocol,
        fault.role,
        Character { fault: Some(fault.name.into()), ..Character::default() },
    );
    let run = Job::unestimated(bench, suite, selection).run_in_memory();
    let judged = Judged::new(&run, &[protocol]);
    // A warning is the worst that can befall a *should*.
    let missed = judged.requirements.iter().filter(|(requirement, status)| match status {
        RequirementStatus::Fail => true,
        _ => requirement.strength == Strength::Should && judged.warns_of(&requirement.id),
    });
    let failed = missed.map(|(requirement, _)| requirement.id.clone()).collect();
    Caught { failed, conclusion: console::conclusion(&[judged]) }
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let json = arguments.format.choose();
    let suites = load(&Sources::read(&arguments.suites)?)?;
    let role = arguments.role.as_deref().map(find_role).transpose()?.map(|(_, role)| role);
    if arguments.options.generated {
        let request = generated::Request {
            options: &arguments.options,
            role,
            fault: arguments.fault.as_deref(),
            only_lists: arguments.list,
            is_json: json,
        };
        return generated::run(&suites, &request);
    }
    let all = protocols::all()
        .into_iter()
        .flat_map(|protocol| protocol.faults().into_iter().map(move |fault| (protocol, fault)));
    let is_wanted = |fault: &FaultInfo| {
        role.is_none_or(|role| role == fault.role)
            && arguments.fault.as_ref().is_none_or(|name| name.eq_ignore_ascii_case(fault.name))
    };
    let mut faults: Vec<_> = all
        .filter(|(_, fault)| is_wanted(fault))
        .filter_map(|(protocol, fault)| Some((protocol, suite_for(&suites, fault.role).ok()?, fault)))
        .collect();
    faults.sort_by_key(|(_, _, fault)| (fault.role, fault.requirement));
    let row = |fault: &FaultInfo| {
        format!("{:4} {:7} {:30} {}", fault.role, fault.requirement, fault.name, fault.description)
    };
    if faults.is_empty() {
        return Err(Problem::general("no fault is selected")
            .help("`stutel-rig faults --list` names them")
            .into());
    } else if arguments.list {
        if json {
            let listed: Value = faults.iter().map(|(.., fault)| fault_json(fault)).collect();
            emit_json(&json!({ "faults": listed }))?;
        } else {
            for (.., fault) in &faults {
                say(row(fault));
            }
        }
        return Ok(Exit::Passed);
    }
    let results: Vec<Caught> = faults
        .par_iter()
        .map(|(protocol, suite, fault)| try_fault(*protocol, suite.clone(), fault, &Selection::default()))
        .collect();
    let mut caught = 0;
    let mut exit = Exit::Passed;
    let mut rows = Vec::new();
    for ((_, _, fault), result) in faults.iter().zip(&results) {
        if arguments.fault.is_some() {
            say(&result.conclusion);
        }
        let is_caught = result.failed.iter().any(|id| id == fault.requirement);
        caught += usize::from(is_caught);
        let tried = rows.push_mut(fault_json(fault));
        tried["caught"] = is_caught.into();
        tried["failed"] = result.failed.clone().into();
        let (tone, word) = if is_caught { (Tone::Good, "caught") } else { (Tone::Bad, "MISSED") };
        say(Styled::headed(tone, word, format!("  {}", row(fault))));
        for (id, reason) in &fault.also_fails {
            say(format!("{:13}also fails {id}: {reason}", ""));
        }
        if let Some(complaint) = result.complaint(fault) {
            say(format!("{:13}{complaint}; failed: {}", "", result.failed.join(" ")));
            exit = Exit::Failed;
        }
    }
    say(format!(
        "\n{caught} of {} seeded faults fail their own requirement ({} %)",
        faults.len(),
        caught * 100 / faults.len()
    ));
    json.then(|| emit_json(&json!({ "faults": rows }))).transpose()?;
    Ok(exit)
}

fn fault_json(FaultInfo { name, role, requirement, description, .. }: &FaultInfo) -> Value {
    json!({ "name": name, "role": role, "requirement": requirement, "description": description })
}
