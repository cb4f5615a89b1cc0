//! The small values of a description: names, octets, numbers and lists of tables.

use crate::document::{Key, Kind, Node, Problem, Problems, Reported, Span, Table};
use crate::model::Side;
use crate::model::text::{normal_name, parse_hex};
use std::ops::RangeInclusive;

const LONGEST_NAME: usize = 40;
/// Of messages, declared values or requests, and of the entries of any other table of names.
const MOST_NAMED: usize = 256;

/// What each name means, in the suite's words.
pub type Meanings = Vec<(&'static str, &'static str)>;

/// A name that can stand in a formula, after a `$`, and on a command line.
pub fn name(text: &str, at: &Span, taken: &[&str]) -> Result<&'static str, Problem> {
    let name = normal_name(text);
    let is_word = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic()) && word.chars().all(|c| c.is_ascii_alphanumeric())
    };
    if name.len() > LONGEST_NAME || !name.split('-').all(is_word) {
        let message = format!("expected a name of up to {LONGEST_NAME} letters, digits and hyphens");
        return Err(at.problem(message).help("it starts with a letter, and a letter follows each hyphen"));
    }
    if taken.contains(&name.as_str()) {
        return Err(at.problem(format!("the name `{name}` is taken: choose another")));
    }
    Ok(name.leak())
}

pub fn about(table: &Table) -> Result<Option<&'static str>, Problem> {
    Ok(table.optional("about", Node::text)?.map(|text| &*text.to_owned().leak()))
}

pub fn side(table: &Table) -> Result<Option<Side>, Problem> {
    pick(table, "from", &[("rig", Side::Rig), ("device", Side::Device)])
}

/// The meaning of the word under `key`.
pub fn pick<T: Copy>(table: &Table, key: &str, known: &[(&str, T)]) -> Result<Option<T>, Problem> {
    table.optional(key, |node| Ok(node.choice(key, known, |(name, _)| name)?.1))
}

/// A number without quotes is taken as it is written, so `0x0D` and `24` are one octet each.
pub fn octets(node: &Node) -> Result<Vec<u8>, Problem> {
    let text = if let Kind::Int(_) = node.kind { node.span.text() } else { node.text()? };
    parse_hex(text)
        .map_err(|error| node.span.problem(format!("{error}; write hex, such as \"0D 0A\" for CR LF")))
}

/// It may be in quotes.
pub fn number(node: &Node, range: RangeInclusive<i64>) -> Result<i64, Problem> {
    match node.text().ok().and_then(|text| text.trim().parse().ok()) {
        Some(number) if range.contains(&number) => Ok(number),
        _ => node.int_in(range),
    }
}

/// The entries of a table whose keys are names of the user's own.
pub fn entries(node: Option<&Node>) -> Result<&[(String, Span, Node)], Problem> {
    let Some(node) = node else { return Ok(&[]) };
    let entries = &node.table()?.entries;
    if entries.len() > MOST_NAMED {
        return Err(node.span.problem(format!("this table has more than {MOST_NAMED} entries")));
    }
    Ok(entries)
}

/// Reads each table of `[part.NAME]`, and reports all that are wrong.
pub fn each_named<T>(
    part: Option<&Node>,
    keys: &[Key],
    taken: &[&str],
    problems: &mut Problems,
    mut read: impl FnMut(&'static str, &Table, &mut Problems) -> Result<T, Problem>,
) -> Result<Vec<T>, Reported> {
    let mut all = Vec::new();
    for (key, span, node) in problems.take(entries(part))? {
        let one = node.table().and_then(|table| {
            table.check_keys(keys, problems);
            read(name(key, span, taken)?, table, problems)
        });
        all.push(problems.take(one));
    }
    all.into_iter().collect()
}

/// Refuses each of `keys` that the table has.
pub fn refuse(table: &Table, keys: &[&str], why: &str) -> Result<(), Problem> {
    match table.entries.iter().find(|(key, ..)| keys.contains(&key.as_str())) {
        Some((key, _, node)) => Err(node.span.problem(format!("`{key}` {why}"))),
        None => Ok(()),
    }
}
