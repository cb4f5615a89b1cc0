//! Reads each `[message.NAME]`, and checks that a receiver can tell the messages apart.

use super::fields;
use super::framing::{NO_FRAMING, ReadFraming};
use super::values::{about, each_named, entries, name, side};
use crate::document::{Node, Problem, Problems, Reported, Table};
use crate::model::{JUNK, Message, Side, Value};
use crate::protocols::raw::declared::Declarations;
use crate::protocols::raw::names::{BAD_FRAME, FILL, FRAME, NOISE, OCTETS};
use crate::protocols::raw::wire::{Coding, Content, Cutter, Form, Grammar, Layout, Notation, Size, Source};
use crate::suite::description::MESSAGE;

const TAKEN: [&str; 8] = [FRAME, OCTETS, FILL, BAD_FRAME, NOISE, JUNK, "any", "silence"];
const MOST_GROUPS: usize = 16;
/// Longer messages are not tried against the others.
const LONGEST_SAMPLE: usize = 2048;

pub fn all(
    part: Option<&Node>,
    framings: &[ReadFraming],
    declarations: &Declarations,
    problems: &mut Problems,
) -> Result<Vec<Form>, Reported> {
    let messages = problems.take(entries(part))?.iter().map(|(name, ..)| name.as_str());
    let taken_by_groups: Vec<&str> = messages.chain(TAKEN).collect();
    let forms = each_named(part, MESSAGE, &TAKEN, problems, |name, table, problems| {
        let groups = groups(table, &taken_by_groups)?;
        let list = table.required("fields")?;
        let mut forms = Vec::new();
        for (from, framing) in senders(table, framings)? {
            let header = framing.map(|place| framings[place].header).unwrap_or_default();
            let nodes: Vec<&Node> = header.iter().chain(list.array()?).collect();
            if nodes.is_empty() && framing.is_none() {
                return Err(list.wrong("at least one field"));
            }
            let fields = fields::row(&nodes, framing.is_some(), declarations, problems)?;
            forms.push(Form { from, framing, layout: Layout { name, fields }, groups, about: about(table)? });
        }
        Ok(forms)
    });
    Ok(forms?.concat())
}

fn groups(table: &Table, taken: &[&str]) -> Result<&'static [&'static str], Problem> {
    let nodes = table.list("groups");
    if let Some(node) = nodes.get(MOST_GROUPS) {
        return Err(node.span.problem(format!("a message is in at most {MOST_GROUPS} groups")));
    }
    let groups = nodes.iter().map(|node| name(node.text()?, &node.span, taken));
    Ok(groups.collect::<Result<Vec<_>, _>>()?.leak())
}

/// Each end that sends the message, with the place of its framing unless it has none.
fn senders(table: &Table, framings: &[ReadFraming]) -> Result<Vec<(Side, Option<usize>)>, Problem> {
    let mut sides = side(table)?.map_or(vec![Side::Rig, Side::Device], |side| vec![side]);
    let Some(node) = table.get("framing") else {
        let first_of = |side| framings.iter().position(|read| read.framing.serves(side));
        return Ok(sides.into_iter().map(|side| (side, first_of(side))).collect());
    };
    let named =
        framings.iter().enumerate().filter_map(|(place, read)| Some((read.framing.name?, Some(place))));
    let (name, place) = node.choice("framing", named.chain([(NO_FRAMING, None)]), |(name, _)| name)?;
    sides.retain(|&side| place.is_none_or(|place| framings[place].framing.serves(side)));
    if sides.is_empty() {
        return Err(node.span.problem(format!("only the other end sends the framing `{name}`")));
    }
    Ok(sides.into_iter().map(|side| (side, place)).collect())
}

/// A device would be blamed for a message that is always read as another. So two samples of each of its
/// messages are coded and read back.
pub fn check_told_apart(part: Option<&Node>, grammar: &Grammar, problems: &mut Problems) {
    for (name, span, _) in entries(part).unwrap_or_default() {
        let Some(form) = grammar.form(Side::Device, name) else { continue };
        let [first, second] = [1, 6].map(|seed| read_back(grammar, form, seed));
        if let Some(other) = first.filter(|&other| other != name && first == second) {
            let problem = span.problem(format!("the device's `{name}` would be read as `{other}`"));
            problems.add(problem.help("put the narrower one first, or give each a constant of its own"));
        }
    }
}

/// The name of the message as which a sample begins, if the sample can be sent at all.
fn read_back(grammar: &Grammar, form: &Form, seed: u8) -> Option<&'static str> {
    let mut sample = Message::new(form.layout.name);
    let mut numbers = Vec::new();
    for field in &form.layout.fields {
        let number = match (&field.source, &field.coding) {
            (Source::Constant(Value::Int(constant)), _) => *constant,
            (Source::Formula(formula), _) => formula.value(&numbers)?,
            (_, Coding::Binary(binary)) => i64::from(seed) & binary.range().end(),
            _ => seed.into(),
        };
        let size = match &field.coding {
            Coding::Run(_, Size::Fixed(size)) => *size,
            Coding::Run(_, Size::Of(formula)) => usize::try_from(formula.value(&numbers)?).ok()?,
            _ => seed.into(),
        };
        if size > LONGEST_SAMPLE {
            return None;
        }
        let letters = || String::from(char::from(b'p' + seed)).repeat(size);
        match (&field.source, &field.coding) {
            (Source::Free(_), Coding::Run(Notation::Octets, _)) => {
                sample.set(field.name, letters().as_bytes())
            }
            (Source::Free(_), Coding::Run(Notation::Text, _)) => sample.set(field.name, letters()),
            (Source::Free(_), _) => sample.set(field.name, Value::Int(number)),
            _ => {}
        }
        numbers.push(number);
    }
    let octets =
        grammar.encode(form, &sample, &|_| None, None).ok().filter(|it| it.len() <= LONGEST_SAMPLE)?;
    let mut cutter = Cutter::new(grammar, &[Side::Device], false);
    let mut pieces = Vec::new();
    for octet in octets {
        cutter.push(octet, &mut pieces);
        if !pieces.is_empty() {
            break;
        }
    }
    if pieces.is_empty() {
        cutter.pause(&mut pieces);
    }
    match &pieces.first()?.content {
        Content::Named(message) => Some(message.name),
        _ => None,
    }
}
