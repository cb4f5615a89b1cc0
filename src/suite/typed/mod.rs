//! A step as a person types it: `expect positive to=access within=1s`.
//!
//! It is only another spelling. The line becomes the TOML of one step, which the loader then checks like
//! any other. The catalogue tells a field from a key of the step, and says which values need quotes.

mod words;

pub use words::{quoted, split};

use super::case::RESULT;
use super::messages::{ANY, fields_for, fields_of, kind, specs};
use super::step_kind::{SILENCE, StepKind};
use crate::document::{Problem, Source, Span, Table};
use crate::model::text::{normal_name, parse_hex, suggest};
use crate::model::{Catalogue, FieldSpec, ModemLine, Type, Usage};
use std::fmt;
use strum::IntoEnumIterator;

/// The keys of a step whose value is a list, which is typed with commas.
const LISTS: [&str; 4] = ["allow", "forbid", "between", "rests-on"];
const FLAGS: [&str; 3] = ["prepare", "should", "operator"];
const MOST_NESTED: usize = 8;

/// Each key of a step, with its value as TOML.
#[derive(Clone, Debug, Default)]
pub struct TypedStep(Vec<(String, String)>);

impl TypedStep {
    /// `words` are not none.
    pub fn read(catalogue: &Catalogue, words: &[&str]) -> Result<Self, Problem> {
        let first = words.first().copied().unwrap_or_default();
        if first.starts_with('{') {
            return Self::from_toml(&words.join(" "));
        }
        let reader = Reader { catalogue };
        if parse_hex(&words.join(" ")).is_ok() {
            return reader.octets(words);
        }
        let kind = StepKind::iter().find(|kind| kind.name() == normal_name(first));
        let kind = kind.ok_or_else(|| unknown("step", first, step_names()))?;
        reader.step(kind, &words[1..])
    }

    fn from_toml(text: &str) -> Result<Self, Problem> {
        let file = Table::parse(&Source::new("the line", &format!("step = {}", text.trim_end_matches(','))))?;
        let entries = file.required("step")?.table()?.entries.iter();
        Ok(Self(entries.map(|(key, _, value)| (key.clone(), value.span.text().into())).collect()))
    }

    /// The value as TOML.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    /// A key that the user gave stays as it is.
    pub fn or_with(mut self, key: &str, value: impl Into<String>) -> Self {
        if self.get(key).is_none() {
            self.0.push((key.into(), value.into()));
        }
        self
    }

    fn add(&mut self, key: &str, value: String) {
        self.0.push((key.into(), value));
    }

    fn add_table(&mut self, key: &str, table: Self) {
        if !table.0.is_empty() {
            self.add(key, table.to_string());
        }
    }
}

impl fmt::Display for TypedStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_bare =
            |key: &str| !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let entry = |(key, value): &(String, String)| {
            format!("{} = {value}", if is_bare(key) { key.clone() } else { quoted(key) })
        };
        write!(f, "{{ {} }}", self.0.iter().map(entry).collect::<Vec<_>>().join(", "))
    }
}

pub fn step_names() -> Vec<&'static str> {
    StepKind::iter().map(StepKind::name).collect()
}

/// What may follow a step's first word: a message, a request, or a switch.
pub fn subjects(catalogue: &Catalogue, role: &str, step: &str) -> Vec<&'static str> {
    let names = |usage| specs(catalogue, usage).map(|spec| spec.name);
    match StepKind::iter().find(|kind| kind.name() == step) {
        Some(StepKind::Send) => names(Usage::Sent).collect(),
        Some(StepKind::Expect) => {
            let groups = specs(catalogue, Usage::Seen).flat_map(|spec| spec.groups.iter().copied());
            names(Usage::Seen).chain(groups).chain([ANY, SILENCE]).collect()
        }
        Some(StepKind::Control) => catalogue
            .controls
            .iter()
            .filter(|spec| spec.roles.contains(&role))
            .map(|spec| spec.verb)
            .collect(),
        _ => Vec::new(),
    }
}

/// Each `key=` that may follow, as a field. A key of the step itself counts as text.
pub fn keys(catalogue: &Catalogue, step: &str, subject: &str) -> Vec<FieldSpec> {
    let Some(kind) = StepKind::iter().find(|kind| kind.name() == step) else { return Vec::new() };
    let Fields { with, reply } = Reader { catalogue }.fields(kind, subject).unwrap_or_default();
    let own = own_keys(kind).into_iter().map(|name| FieldSpec::new(name, Type::Text));
    with.into_iter().chain(reply).chain(own).collect()
}

fn own_keys(kind: StepKind) -> Vec<&'static str> {
    kind.key_names().into_iter().skip(1).filter(|key| !matches!(*key, "with" | "reply")).collect()
}

fn unknown<'k>(what: &str, name: &str, known: impl IntoIterator<Item = &'k str>) -> Problem {
    Problem::general(format!("unknown {what} `{name}`")).help(suggest(name, known))
}

/// The fields that a step can name.
#[derive(Default)]
struct Fields {
    with: Vec<FieldSpec>,
    reply: Vec<FieldSpec>,
}

struct Reader<'c> {
    catalogue: &'c Catalogue,
}

impl Reader<'_> {
    fn step(&self, kind: StepKind, words: &[&str]) -> Result<TypedStep, Problem> {
        let (subjects, pairs) = words.split_at(words.iter().take_while(|word| !word.contains('=')).count());
        let mut step = TypedStep::default();
        let has_switches = matches!(kind, StepKind::Auto | StepKind::SetLines | StepKind::ExpectLines);
        match (kind, subjects) {
            (_, []) if has_switches && !pairs.is_empty() => {
                step.add(kind.name(), self.table(pairs, &self.fields(kind, "")?.with, 0)?.to_string());
                return Ok(step);
            }
            (StepKind::Send, [first, ..]) if parse_hex(first).is_ok() && !self.is_message(first) => {
                return self.octets(words);
            }
            (StepKind::Reach, [_, ..]) => step.add(kind.name(), list(&subjects.join(","))),
            (StepKind::Optional | StepKind::OneOf | StepKind::AnyOrder | StepKind::Repeat, _) => {
                let problem = Problem::general(format!("`{}` holds other steps", kind.name()));
                return Err(
                    problem.help("type it as in a suite: { repeat = 3, steps = [{ send = \"NAME\" }] }")
                );
            }
            (StepKind::Wait, [_, ..]) => step.add(kind.name(), text(&subjects.join(" "))),
            (_, [subject]) => step.add(kind.name(), text(subject)),
            (_, []) => {
                return Err(Problem::general(format!("`{}` needs more", kind.name())).help(kind.key().about));
            }
            (_, [_, extra, ..]) => return Err(not_a_pair(extra)),
        }
        let fields = self.fields(kind, subjects[0])?;
        let mut with = TypedStep::default();
        let mut reply = TypedStep::default();
        for pair in pairs {
            let (key, value) = key_and_value(pair)?;
            let find = |fields: &[FieldSpec]| fields.iter().find(|field| field.name == key).copied();
            if let Some(field) = find(&fields.with) {
                with.add(&key, self.value(value, field.kind, 0)?);
            } else if let Some(field) = find(&fields.reply) {
                reply.add(&key, self.value(value, field.kind, 0)?);
            } else if kind.key_names().contains(&key.as_str()) {
                step.add(&key, own_value(&key, value));
            } else if kind == StepKind::Call {
                with.add(&key, self.value(value, Type::Int(i64::MAX), 0)?);
            } else {
                let known = fields.with.iter().chain(&fields.reply).map(|field| field.name);
                return Err(unknown("key", &key, known.chain(own_keys(kind))));
            }
        }
        step.add_table("with", with);
        step.add_table("reply", reply);
        Ok(step)
    }

    fn is_message(&self, name: &str) -> bool {
        self.catalogue.messages.iter().any(|spec| spec.name == normal_name(name))
    }

    fn fields(&self, step: StepKind, subject: &str) -> Result<Fields, Problem> {
        let catalogue = self.catalogue;
        let nowhere = Span { source: Source::new("the line", subject), range: 0..0 };
        let switch = |name| FieldSpec::new(name, Type::Bool);
        let mut fields = Fields::default();
        match step {
            StepKind::Send => {
                let spec =
                    nowhere.choice(subject, "message to send", specs(catalogue, Usage::Sent), |spec| {
                        spec.name
                    })?;
                fields.with = fields_for(spec, Usage::Sent);
            }
            StepKind::Expect if normal_name(subject) != SILENCE => {
                fields.with = fields_of(catalogue, &kind(catalogue, subject, &nowhere)?);
            }
            StepKind::Control => {
                let spec =
                    nowhere.choice(subject, "control request", &catalogue.controls, |spec| spec.verb)?;
                fields.with = spec.keys.iter().map(|(key, _)| *key).collect();
                fields.reply = [&spec.reply[..], &[FieldSpec::new(RESULT, Type::Text)]].concat();
            }
            StepKind::Auto => fields.with = catalogue.autos.iter().copied().map(switch).collect(),
            StepKind::SetLines => fields.with = ModemLine::OUTPUTS.map(|line| switch(line.name())).into(),
            StepKind::ExpectLines => fields.with = ModemLine::INPUTS.map(|line| switch(line.name())).into(),
            _ => {}
        }
        Ok(fields)
    }

    /// Octets go out by the message that is only ever sent, and belongs to no group.
    fn octets(&self, words: &[&str]) -> Result<TypedStep, Problem> {
        let hex = words.join(" ");
        parse_hex(&hex).map_err(|error| Problem::general(error.to_string()))?;
        let bare =
            self.catalogue.messages.iter().filter(|spec| spec.usage == Usage::Sent && spec.groups.is_empty());
        let mut with_octets = bare.filter_map(|spec| {
            let field = spec.fields.iter().find(|field| field.kind == Type::Octets)?;
            Some((spec.name, field.name))
        });
        let (message, field) =
            with_octets.next_back().ok_or_else(|| Problem::general("this protocol sends no bare octets"))?;
        let with = TypedStep::default().or_with(field, quoted(&hex));
        Ok(TypedStep::default().or_with("send", quoted(message)).or_with("with", with.to_string()))
    }

    fn table(&self, pairs: &[&str], fields: &[FieldSpec], depth: usize) -> Result<TypedStep, Problem> {
        let mut table = TypedStep::default();
        for pair in pairs {
            let (key, value) = key_and_value(pair)?;
            let field = fields.iter().find(|field| field.name == key);
            let field = field.ok_or_else(|| unknown("key", &key, fields.iter().map(|field| field.name)))?;
            table.add(&key, self.value(value, field.kind, depth)?);
        }
        Ok(table)
    }

    fn value(&self, value: &str, kind: Type, depth: usize) -> Result<String, Problem> {
        let is_octets = matches!(kind, Type::Octets | Type::Fixed(_));
        if is_octets && let Some(element) = self.element(value, depth)? {
            return Ok(element);
        }
        // `decode` prints octets in brackets, and then as text if they are.
        let as_decoded = value.split_inclusive(']').next().filter(|hex| is_octets && parse_hex(hex).is_ok());
        Ok(match as_decoded {
            Some(hex) => quoted(hex.trim_matches(['[', ']'])),
            None if kind == Type::Bool => flag(value),
            None if kind.is_number() && is_integer(value) => value.into(),
            None => text(value),
        })
    }

    /// `md`, or `md(prio=urgent size=60)`.
    fn element(&self, value: &str, depth: usize) -> Result<Option<String>, Problem> {
        let called = value.strip_suffix(')').and_then(|value| value.split_once('('));
        let (name, inside) = called.unwrap_or((value, ""));
        let elements = &self.catalogue.elements;
        let spec = match elements.iter().find(|spec| spec.name == normal_name(name)) {
            Some(spec) if depth < MOST_NESTED => spec,
            Some(_) => {
                return Err(Problem::general(format!("elements are nested more than {MOST_NESTED} deep")));
            }
            None if called.is_some() => {
                return Err(unknown("element", name, elements.iter().map(|spec| spec.name)));
            }
            None => return Ok(None),
        };
        let mut element = TypedStep::default().or_with("element", quoted(spec.name));
        element.add_table("with", self.table(&split(inside)?, &spec.fields, depth + 1)?);
        Ok(Some(element.to_string()))
    }
}

fn key_and_value(pair: &str) -> Result<(String, &str), Problem> {
    let (key, value) =
        pair.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or_else(|| not_a_pair(pair))?;
    Ok((normal_name(key), value))
}

fn not_a_pair(word: &str) -> Problem {
    let help = "write key=value with no space around the `=`, and put a value that has spaces in quotes";
    Problem::general(format!("`{word}` is no key=value")).help(help)
}

fn own_value(key: &str, value: &str) -> String {
    let is_list = LISTS.contains(&key) && !value.starts_with(['[', '"', '\'']);
    if is_list {
        list(value)
    } else if FLAGS.contains(&key) {
        flag(value)
    } else {
        text(value)
    }
}

/// What is TOML already stays as it is.
fn text(value: &str) -> String {
    if value.starts_with(['"', '\'', '{', '[']) { value.into() } else { quoted(value) }
}

fn list(value: &str) -> String {
    let items: Vec<String> = value.split(',').filter(|item| !item.is_empty()).map(text).collect();
    format!("[{}]", items.join(", "))
}

fn flag(value: &str) -> String {
    match value.to_lowercase().as_str() {
        "true" | "yes" | "on" => "true".into(),
        "false" | "no" | "off" => "false".into(),
        _ => text(value),
    }
}

/// As TOML writes one, which is with no zero in front.
fn is_integer(value: &str) -> bool {
    let is_decimal = value.parse::<i64>().is_ok_and(|number| number.to_string() == value);
    is_decimal || value.strip_prefix("0x").is_some_and(|digits| u32::from_str_radix(digits, 16).is_ok())
}
