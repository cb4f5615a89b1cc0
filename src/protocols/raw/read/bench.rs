//! Reads what a suite asks of a bench: each `[declared.NAME]` and each `[control.VERB]`.

use super::values::{Meanings, about, each_named, entries, name, refuse};
use crate::document::{Node, Problem, Problems, Reported, Table};
use crate::model::{Catalogue, ControlSpec, FieldSpec, Message, TimerSpec, Type, request_line};
use crate::protocols::raw::catalogue::{control, number_type};
use crate::protocols::raw::declared::{self, Declaration, Declarations};
use crate::protocols::raw::wire::Number;
use crate::suite::RESULT;
use crate::suite::description::{CONTROL, DECLARED};

/// Every bench file has these under `[declared]`, beside the rig's own timers.
const BENCH_KEYS: [&str; 3] = ["tolerance", "lacks", "lines"];
const DURATION: &str = "duration";

pub fn declarations(
    part: Option<&Node>,
    meanings: &mut Meanings,
    problems: &mut Problems,
) -> Result<Declarations, Reported> {
    let taken: Vec<_> = Catalogue::default().all_timers().map(|timer| timer.name).chain(BENCH_KEYS).collect();
    let mut all = Declarations::default();
    each_named(part, DECLARED, &taken, problems, |name, table, _| {
        meanings.extend(about(table)?.map(|about| (name, about)));
        let node = table.required("type")?;
        if node.name()? == DURATION {
            all.timers.push(TimerSpec {
                name,
                default: table.required("default")?.duration()?,
                declarable: true,
            });
            return Ok(());
        }
        let kind = type_named(node, &[("octets", Type::Octets), ("text", Type::Text)])
            .map_err(|problem| problem.help("write octets, text, duration, or a number such as u8"))?;
        let default = table.optional("default", |node| default(node, kind))?;
        all.values.push(Declaration { field: FieldSpec::new(name, kind), default });
        Ok(())
    })?;
    Ok(all)
}

fn default(node: &Node, kind: Type) -> Result<&'static str, Problem> {
    let text = if kind == Type::Octets { node.text()?.into() } else { node.text_or_digits()? };
    match declared::parse(&text, kind) {
        Some(_) => Ok(text.leak()),
        None => Err(node.wrong(&declared::wanted(kind))),
    }
}

/// A number's type, or one of `others`.
fn type_named(node: &Node, others: &[(&str, Type)]) -> Result<Type, Problem> {
    match Number::named(&node.name()?) {
        Some(number) => Ok(number_type(number)),
        None => Ok(node.choice("type", others, |(name, _)| name)?.1),
    }
}

pub fn controls(
    part: Option<&Node>,
    meanings: &mut Meanings,
    problems: &mut Problems,
) -> Result<Vec<ControlSpec>, Reported> {
    each_named(part, CONTROL, &[], problems, |verb, table, _| {
        meanings.extend(about(table)?.map(|about| (verb, about)));
        let is_for_a_person = table.optional("operator", Node::flag)?.unwrap_or(false);
        if is_for_a_person {
            refuse(table, &["reply"], "does not go with `operator`: a person only says that it is done")?;
        }
        Ok(ControlSpec {
            keys: keys(table, "with")?.into_iter().map(|key| (key, None)).collect(),
            reply: keys(table, "reply")?,
            prompt: is_for_a_person.then_some(prompt),
            ..control(verb)
        })
    })
}

fn prompt(request: &Message) -> String {
    format!("Do this to the device: {}", request_line(request))
}

/// There is no free text, since a line of the control channel keeps neither spaces nor case.
fn keys(table: &Table, list: &str) -> Result<Vec<FieldSpec>, Problem> {
    let mut keys = Vec::new();
    for (key, span, node) in entries(table.get(list))? {
        let kind =
            match node.array() {
                Ok([]) => return Err(node.wrong("at least one word")),
                Ok(words) => {
                    let words = words.iter().map(|word| name(word.text()?, &word.span, &[]));
                    Type::Word(words.collect::<Result<Vec<_>, _>>()?.leak())
                }
                Err(_) => type_named(node, &[("octets", Type::Octets), ("flag", Type::Bool)]).map_err(
                    |problem| problem.help("write octets, flag, a number such as u8, or a list of words"),
                )?,
            };
        keys.push(FieldSpec::new(name(key, span, &[RESULT])?, kind));
    }
    Ok(keys)
}
