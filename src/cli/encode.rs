//! `encode`: the octets of one message, as the rig would send them first on a link.
//!
//! The message is a `send` step, so it is spelled as at the console. What `decode` prints can be given
//! too: a field that no step can set, such as a frame's number, is written into the frame afterwards.

use super::failure::Failure;
use super::subject::{Subject, SuiteOption, case_text, without_places};
use super::terminal::say;
use crate::bench::Bench;
use crate::document::{Problem, Problems};
use crate::engine::Manual;
use crate::judge::Exit;
use crate::model::parts::read_alone;
use crate::model::text::{hex, normal_name, parse_hex};
use crate::model::{Character, Conditions, FieldSpec, Protocol, Type, Usage, Value};
use crate::protocols::Sources;
use crate::suite::Action;
use crate::suite::typed::{TypedStep, quoted, split};
use crate::time::Instant;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The role of the device that the message is for
    role: String,
    /// The message; `stutel-rig explain MESSAGE` shows its fields
    message: String,
    /// Its fields, as at the console
    #[arg(value_name = "KEY=VALUE")]
    fields: Vec<String>,
    /// Take the readings, the layout and the declared values from this bench file
    #[arg(long, value_name = "FILE")]
    bench: Option<PathBuf>,
    #[command(flatten)]
    suites: SuiteOption,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let sources = Sources::read(&arguments.suites.paths)?;
    let subject = Subject::new(&sources, &arguments.suites.paths, &arguments.role)?;
    let mut conditions = Bench::reference(subject.protocol, subject.role, Character::default()).conditions();
    conditions.settings = match &arguments.bench {
        Some(path) => Bench::read(path, &sources.protocols()?)?.settings,
        None => Default::default(),
    };
    let fields: Vec<String> = arguments.fields.iter().map(|field| with_quotes(field)).collect();
    let line = format!("{} {}", arguments.message, fields.join(" "));
    let octets = encode(&subject, &conditions, &line).map_err(|problems| without_places(problems.iter()))?;
    say(hex(&octets, " "));
    Ok(Exit::Passed)
}

/// The shell has taken away the quotes around a value that has spaces.
fn with_quotes(field: &str) -> String {
    match field.split_once('=') {
        Some((key, value)) if !value.starts_with(['"', '{', '[']) && !value.contains(['(', ')']) => {
            let is_one_word = split(value).is_ok_and(|words| words == [value]);
            if is_one_word { field.into() } else { format!("{key}={}", quoted(value)) }
        }
        _ => field.into(),
    }
}

fn encode(subject: &Subject, conditions: &Conditions, line: &str) -> Result<Vec<u8>, Problems> {
    let catalogue = subject.protocol.catalogue();
    let words = split(line)?;
    let name = normal_name(words.first().unwrap_or(&""));
    let mut sent = vec!["send"];
    let mut afterwards = Vec::new();
    for word in words {
        let field = word
            .split_once('=')
            .and_then(|(key, value)| Some((catalogue.field(&name, &normal_name(key))?, value)));
        match field {
            Some((field, value)) if field.usage == Usage::Seen => {
                afterwards.push((field, plain_value(field, value)?))
            }
            _ => sent.push(word),
        }
    }
    // The loader refuses a case that cannot fail.
    let steps = [format!("{},", TypedStep::read(catalogue, &sent)?), "{ expect = \"any\" },".into()];
    let suite = subject.load(&case_text(1, None, &steps))?;
    let first = suite.cases.last().and_then(|case| Some((case, &case.steps.first()?.action)));
    let Some((case, Action::Send(send))) = first else {
        return Err(Problem::general("this is no message").into());
    };
    let engine = Manual::new(case, subject.protocol, conditions, Instant::START);
    let mut octets = engine.encode(&send.message).map_err(|error| Problem::general(error.to_string()))?;
    for (field, value) in afterwards {
        octets = with_field(subject.protocol, conditions, octets, field.name, value)?;
    }
    Ok(octets)
}

fn plain_value(field: &FieldSpec, text: &str) -> Result<Value, Problem> {
    let text = text.trim_matches('"');
    let named = field.names.iter().find(|(name, _)| *name == text).map(|&(_, number)| number);
    let value = match field.kind {
        Type::Int(_) | Type::Signed(_) => named.or(text.parse().ok()).map(Value::Int),
        Type::Bool => text.parse().ok().map(Value::Bool),
        Type::Word(_) | Type::Text => Some(text.into()),
        Type::Octets | Type::Fixed(_) => {
            let octets = parse_hex(text.split_inclusive(']').next().unwrap_or_default()).ok();
            named.map(|octet| vec![octet as u8]).or(octets).map(Value::Octets)
        }
    };
    value.ok_or_else(|| Problem::general(format!("`{text}` is no value of `{}`", field.name)))
}

/// The result is read back, so that no value is ever dropped in silence.
fn with_field(
    protocol: &dyn Protocol,
    conditions: &Conditions,
    frame: Vec<u8>,
    field: &'static str,
    value: Value,
) -> Result<Vec<u8>, Problem> {
    let has_it = |frame: &Vec<u8>| {
        read_alone(protocol, conditions, frame).iter().any(|it| it.get(field) == Some(&value))
    };
    if has_it(&frame) {
        return Ok(frame);
    }
    let coding = protocol.coding(&conditions.role, &conditions.settings);
    let written = coding.and_then(|coding| coding.write(&frame, field, Some(value.clone())));
    written.filter(has_it).ok_or_else(|| {
        Problem::general(format!(
            "`{field}` cannot be set to {value} here, since it follows from the other fields"
        ))
        .help("a field of an element goes inside it, as in element=NAME(field=value)")
    })
}
