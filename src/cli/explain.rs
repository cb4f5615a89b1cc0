//! `explain`: a requirement, a case, a shared list of steps, or anything that a catalogue names.
//!
//! A sample is never written by hand. It is what the reference device does in a case, on the virtual clock.

use super::failure::Failure;
use super::subject::{SuiteOption, serves, table_header};
use super::terminal::say;
use crate::bench::{Bench, Signals, WhenBusy};
use crate::document::{Problem, Source};
use crate::judge::{Exit, replay};
use crate::model::text::{listed, normal_name, suggest};
use crate::model::{Character, Conditions, FLAW, Message, Place, Protocol, Requirement, Strength};
use crate::plan::{Selection, narrow};
use crate::project::{find_role, load_for};
use crate::protocols::Sources;
use crate::record::Entry;
use crate::report::glossary;
use crate::report::trace::{self, Row, What};
use crate::runner::{Job, Report};
use crate::suite::{Action, Case, Operand, Step, Suite};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

/// Of a longer exchange the end is shown, since the start only leads to the case's own steps.
const MOST_ROWS: usize = 40;
/// So many cases are run in search of a message.
const MOST_CASES_SEARCHED: usize = 6;

#[derive(clap::Args)]
pub struct Arguments {
    /// A requirement, a case, a message, an element, a control request, a state or a sequence
    name: String,
    /// Suite files, or folders of them [default: the built-in suites]
    #[arg(value_name = "SUITE")]
    suites: Vec<PathBuf>,
    #[command(flatten)]
    more_suites: SuiteOption,
    /// Look only at what this role has
    #[arg(long)]
    role: Option<String>,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let sources = Sources::read(&[arguments.suites, arguments.more_suites.paths].concat())?;
    let role = arguments.role.as_deref().map(find_role).transpose()?.map(|(_, role)| role);
    let suites = load_for(&sources, |other| role.is_none_or(|role| role == other))?;
    let mut protocols = sources.protocols()?;
    protocols.retain(|protocol| suites.iter().any(|suite| suite.protocol == protocol.catalogue().name));
    let library = Library { sources, suites, protocols };

    let name = normal_name(&arguments.name);
    let texts = [
        library.requirements(&name),
        library.cases(&name),
        library.messages(&name),
        library.shared_steps(&name),
    ];
    let texts = texts.concat();
    if texts.is_empty() {
        let problem = Problem::general(format!("nothing is called `{}`", arguments.name));
        return Err(problem.help(suggest(&name, library.names())).into());
    }
    say(texts.join("\n"));
    Ok(Exit::Passed)
}

struct Library {
    sources: Sources,
    suites: Vec<Arc<Suite>>,
    protocols: Vec<&'static dyn Protocol>,
}

/// What a reference device did in a case.
struct Sample {
    rows: Vec<Row>,
    conditions: Conditions,
    lines: Vec<String>,
}

impl Library {
    fn names(&self) -> BTreeSet<&str> {
        let mut names = BTreeSet::new();
        for suite in &self.suites {
            names.extend(suite.requirements.iter().map(|requirement| requirement.id.as_str()));
            names.extend(suite.cases.iter().map(|case| case.info.id.as_str()));
        }
        for protocol in &self.protocols {
            names.extend(glossary::names(protocol.catalogue()).map(|name| name as &str));
        }
        names
    }

    fn protocol_of(&self, suite: &Suite) -> Option<&'static dyn Protocol> {
        self.protocols.iter().copied().find(|protocol| protocol.catalogue().name == suite.protocol)
    }

    fn requirements(&self, name: &str) -> Vec<String> {
        let mut texts = Vec::new();
        for protocol in &self.protocols {
            let suites = self.suites.iter().filter(|suite| suite.protocol == protocol.catalogue().name);
            let suites: Vec<&Suite> = suites.map(Arc::as_ref).collect();
            let mut all = suites.iter().flat_map(|suite| &suite.requirements);
            if let Some(requirement) = all.find(|requirement| normal_name(&requirement.id) == name) {
                texts.push(describe_requirement(*protocol, requirement, &suites));
            }
        }
        texts
    }

    fn cases(&self, name: &str) -> Vec<String> {
        let mut texts = Vec::new();
        for suite in &self.suites {
            let Some(case) = suite.cases.iter().find(|case| normal_name(&case.info.id) == name) else {
                continue;
            };
            let mut text =
                format!("{}: a case for the role {}\n{}\n", case.info.id, suite.role, case.info.title);
            for requirement in
                suite.requirements.iter().filter(|known| case.info.requirements.contains(&known.id))
            {
                text +=
                    &format!("  {} (clause {}): {}\n", requirement.id, requirement.clause, requirement.text);
            }
            text += &self.quote(&case.info.place);
            if let Some(Sample { lines, .. }) = self.sample(suite, case) {
                let left_out = lines.len().saturating_sub(MOST_ROWS);
                text += "\nA sample exchange, with the reference device:\n";
                if left_out > 0 {
                    text += &format!("  ({left_out} earlier rows are left out)\n");
                }
                text.extend(lines[left_out..].iter().map(|line| format!("{line}\n")));
            }
            texts.push(text);
        }
        texts
    }

    fn quote(&self, place: &Place) -> String {
        let file = self.sources.cases.iter().find(|file| file.name == place.file);
        file.map(|file| quote(file, place.line)).unwrap_or_default()
    }

    fn messages(&self, name: &str) -> Vec<String> {
        let describe = |protocol: &&'static dyn Protocol| {
            let text = glossary::describe(protocol.catalogue(), name)?;
            Some(text + &self.sample_frame(*protocol, name).unwrap_or_default())
        };
        self.protocols.iter().filter_map(describe).collect()
    }

    /// The shortest sound frame of this message that a few cases have, taken apart.
    fn sample_frame(&self, protocol: &dyn Protocol, name: &str) -> Option<String> {
        let suites = self.suites.iter().filter(|suite| suite.protocol == protocol.catalogue().name);
        let is_element = protocol.catalogue().elements.iter().any(|spec| spec.name == name);
        let cases = suites.flat_map(|suite| suite.cases.iter().map(move |case| (suite, case)));
        let likely = cases.filter(|(_, case)| steps(case).any(|step| names_message(step, name)));
        for (suite, case) in likely.take(MOST_CASES_SEARCHED) {
            let Some(sample) = self.sample(suite, case) else { continue };
            let frames = sample.rows.iter().filter_map(|row| match &row.what {
                What::Message(seen, _) if is_sound_sample(&seen.message, name, is_element) => Some(seen),
                _ => None,
            });
            let Some(seen) = frames.min_by_key(|seen| seen.octets.len()) else { continue };
            let messages = std::slice::from_ref(&seen.message);
            let rows = glossary::field_rows(protocol, &sample.conditions, &seen.octets, messages);
            return Some(format!("\nA sample, with each part's offset and octets:\n{}\n", rows.join("\n")));
        }
        None
    }

    /// `None` if the role has no reference device, or that skips the case.
    fn sample(&self, suite: &Arc<Suite>, case: &Case) -> Option<Sample> {
        let protocol = self.protocol_of(suite)?;
        let bench = Bench::reference(protocol, suite.role, Character::default());
        let mut job = Job::unestimated(bench, suite.clone(), &Selection::default());
        narrow(&mut job.head.cases, |id| *id == case.info.id);
        // A run's own record drops the inputs of an attempt that passed.
        let mut first = None;
        job.run(0, job.bench.open(&Signals::default(), WhenBusy::Wait), &mut |report| {
            if let Report::Entry(Entry::Attempt(attempt)) = report {
                first.get_or_insert(attempt);
            }
        });
        let attempt = &first?;
        let conditions = job.head.conditions;
        let requests = replay(case, protocol, &conditions, attempt)?.requests;
        let rows = trace::rows(protocol, &conditions, attempt, &requests, attempt.ended);
        let lines = rows.iter().map(|row| row.spelled(attempt.started, protocol.catalogue())).collect();
        Some(Sample { rows, conditions, lines })
    }

    fn shared_steps(&self, name: &str) -> Vec<String> {
        let files = self.sources.common.iter().chain(&self.sources.cases);
        let mut texts = Vec::new();
        for file in files.filter(|file| file.text.contains(name)) {
            for (line, number) in file.text.lines().zip(1..) {
                let Some((kind @ ("state" | "sequence"), defined)) =
                    table_header(line).and_then(|it| it.split_once('.'))
                else {
                    continue;
                };
                if defined == name && self.suites.iter().any(|suite| serves(file, suite.role)) {
                    texts.push(format!("{name}: a {kind}\n{}", quote(file, number)));
                }
            }
        }
        texts
    }
}

fn steps(case: &Case) -> impl Iterator<Item = &Step> {
    case.steps.iter().flat_map(Step::and_inner)
}

fn names_message(step: &Step, name: &str) -> bool {
    let builds = |operand: &Operand| matches!(operand, Operand::Element(it) if it.name == name);
    match &step.action {
        Action::Send(send) => {
            send.message.name == name || send.message.fields.iter().any(|(_, value)| builds(value))
        }
        Action::Expect(expect) => {
            expect.kind.as_ref().is_some_and(|kind| kind.names.len() <= 2 && kind.names.contains(&name))
        }
        _ => false,
    }
}

/// An element shows as a word among the fields of the message that carries it.
fn is_sound_sample(message: &Message, name: &str, is_element: bool) -> bool {
    let carries = is_element && message.fields.iter().any(|(field, _)| message.text(field) == Some(name));
    (message.name == name || carries) && message.get(FLAW).is_none()
}

/// The table that starts at this line, with the comments above it.
fn quote(file: &Source, line: usize) -> String {
    let lines: Vec<&str> = file.text.lines().collect();
    let header = line.saturating_sub(1).min(lines.len());
    let is_comment = |line: &str| line.starts_with('#');
    let start = header - lines[..header].iter().rev().take_while(|line| is_comment(line)).count();
    let mut end =
        (header + 1..lines.len()).find(|&index| table_header(lines[index]).is_some()).unwrap_or(lines.len());
    while end > header + 1 && (lines[end - 1].is_empty() || is_comment(lines[end - 1])) {
        end -= 1;
    }
    let quoted: String = (start..end).map(|index| format!("{:5}  {}\n", index + 1, lines[index])).collect();
    format!("\n{}:{line}\n{quoted}", file.name)
}

fn describe_requirement(protocol: &dyn Protocol, requirement: &Requirement, suites: &[&Suite]) -> String {
    let catalogue = protocol.catalogue();
    let id = &requirement.id;
    let roles: Vec<&str> = requirement.roles.iter().map(String::as_str).collect();
    let weight = match requirement.strength {
        Strength::Shall => "shall: a miss fails the device",
        Strength::Should => "should: a miss is a warning",
        Strength::May => "may: the device has a choice",
    };
    let mut text = format!("{id}: a requirement of {}\n{}\n", catalogue.name, requirement.text);
    let mut row = |label: &str, value: &str| text += &format!("  {label:10}{value}\n");
    row("clause", &requirement.clause);
    row("role", &listed(&roles, "and"));
    row("strength", weight);
    if requirement.always_on {
        row("always on", "the rig checks it in every case");
    }
    let cases =
        suites.iter().flat_map(|suite| &suite.cases).filter(|case| case.info.requirements.contains(id));
    let mut rests_on = BTreeSet::new();
    for (index, case) in cases.enumerate() {
        row(if index == 0 { "cases" } else { "" }, &format!("{}: {}", case.info.id, case.info.title));
        for step in steps(case).filter(|step| step.requirement.as_ref() == Some(id)) {
            rests_on.extend(step.rests_on.iter().copied().chain(step.shows.map(|(reading, _)| reading)));
        }
    }
    let readings = catalogue
        .readings
        .iter()
        .filter(|reading| reading.requirement == id || rests_on.contains(reading.name));
    for (index, reading) in readings.enumerate() {
        let remark = if reading.inferred {
            "our inference, until the bench confirms it"
        } else {
            "the rig sends the first"
        };
        row(
            if index == 0 { "readings" } else { "" },
            &format!("{} = {}; {remark}", reading.name, listed(reading.forms, "or")),
        );
    }
    let faults = protocol.faults().into_iter().filter(|fault| fault.requirement == id);
    for (index, fault) in faults.enumerate() {
        row(
            if index == 0 { "faults" } else { "" },
            &format!("{} ({}): {}", fault.name, fault.role, fault.description),
        );
    }
    text
}
