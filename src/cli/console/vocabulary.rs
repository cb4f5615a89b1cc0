//! What can be typed at the console, for completion and for help. All of it comes from the catalogue and
//! from the suites.

use crate::cli::subject::Subject;
use crate::document::Problem;
use crate::model::text::{normal_name, suggest};
use crate::model::{Catalogue, FieldSpec, Type};
use crate::report::glossary;
use crate::suite::typed;

/// The words that are no step.
pub const COMMANDS: [&str; 5] = ["prove", "save", "help", "quit", "exit"];
const WIDTH: usize = 100;

const HELP: &str = "\
A line is a step of the suite language. Tab completes it, and Ctrl-C ends a step that waits.

  reach STATE                       brings the device to a state, from wherever it is
  prove STATE...                    checks that it is in one of these, as `reach` does in a suite
  send MESSAGE [field=value]...     sends a message; a line of hex sends just those octets
  expect MESSAGE [field=value]...   waits for one; within=1s limits the time since the last step
  expect silence for=2s             checks that nothing comes
  control REQUEST [key=value]...    makes a control request
  auto BEHAVIOUR=false              stops the rig from doing that by itself
  wait 2s, call SEQUENCE, set-lines dtr=false, expect-lines cts=true
  { ... }                           any step, as a suite has it
  save FILE                         writes what was done as a suite
  help NAME                         the fields of a message, an element or a request
  quit

Octets are hex, {text=\"Hi\"}, or an element with its fields, as in NAME(field=value field=value).
";

#[derive(Clone)]
pub struct Vocabulary {
    catalogue: &'static Catalogue,
    role: &'static str,
    states: Vec<String>,
    sequences: Vec<String>,
}

impl Vocabulary {
    pub fn of(subject: &Subject) -> Self {
        Self {
            catalogue: subject.protocol.catalogue(),
            role: subject.role,
            states: subject.defined("state"),
            sequences: subject.defined("sequence"),
        }
    }

    pub fn first_words() -> Vec<&'static str> {
        [&typed::step_names()[..], &COMMANDS].concat()
    }

    pub fn has_states(&self) -> bool {
        !self.states.is_empty()
    }

    /// Where the last word of `line` starts, and the words that it may become.
    pub fn completions(&self, line: &str) -> (usize, Vec<String>) {
        let start = line.trim_end_matches(|c: char| !c.is_whitespace()).len();
        let word = &line[start..];
        let before: Vec<&str> = line[..start].split_whitespace().collect();
        let subjects = before.first().map(|step| self.subjects(step)).unwrap_or_default();
        let mut candidates = match before[..] {
            [] => Self::first_words().into_iter().map(|word| format!("{word} ")).collect(),
            [_] if !subjects.is_empty() => subjects.into_iter().map(|word| word + " ").collect(),
            [step, ..] => self.pairs(step, before.get(1).unwrap_or(&""), word),
        };
        candidates.retain(|candidate| candidate.starts_with(word));
        candidates.sort();
        candidates.dedup();
        (start, candidates)
    }

    fn subjects(&self, step: &str) -> Vec<String> {
        match step {
            "reach" | "prove" => self.states.clone(),
            "call" => self.sequences.clone(),
            "help" => glossary::names(self.catalogue).map(String::from).collect(),
            _ => typed::subjects(self.catalogue, self.role, step).into_iter().map(String::from).collect(),
        }
    }

    /// Each `key=`, or once a key is typed, that key with each of its values.
    fn pairs(&self, step: &str, subject: &str, word: &str) -> Vec<String> {
        let keys = typed::keys(self.catalogue, step, subject);
        let Some((key, _)) = word.split_once('=') else {
            return keys.iter().map(|key| format!("{}=", key.name)).collect();
        };
        let values = keys.iter().filter(|field| field.name == key).flat_map(|field| self.values(field));
        values.map(|value| format!("{key}={value}")).collect()
    }

    fn values(&self, field: &FieldSpec) -> Vec<&'static str> {
        match field.kind {
            Type::Word(words) => words.into(),
            Type::Bool => vec!["true", "false"],
            Type::Octets => self.catalogue.elements.iter().map(|spec| spec.name).collect(),
            _ => field.names.iter().map(|(name, _)| *name).collect(),
        }
    }

    pub fn help(&self, name: Option<&str>) -> Result<String, Problem> {
        let name = name.map(normal_name).filter(|name| !Self::first_words().contains(&name.as_str()));
        let Some(name) = name else { return Ok(self.overview()) };
        glossary::describe(self.catalogue, &name).ok_or_else(|| {
            Problem::general(format!("no message, element or request is called `{name}`"))
                .help(suggest(&name, glossary::names(self.catalogue)))
        })
    }

    fn overview(&self) -> String {
        let owned = |names: &[&str]| names.iter().map(|name| name.to_string()).collect::<Vec<_>>();
        let elements: Vec<&str> = self.catalogue.elements.iter().map(|spec| spec.name).collect();
        let lists = [
            ("states", self.states.clone()),
            ("to send", self.subjects("send")),
            ("elements", owned(&elements)),
            ("requests", self.subjects("control")),
            ("behaviours", owned(self.catalogue.autos)),
        ];
        let mut text = HELP.to_owned();
        for (label, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
            let mut line = format!("{label:11}");
            for name in names {
                if line.len() + name.len() >= WIDTH {
                    text += &format!("\n{}", std::mem::replace(&mut line, " ".repeat(11)));
                }
                line += &format!(" {name}");
            }
            text += &format!("\n{line}");
        }
        text
    }
}
