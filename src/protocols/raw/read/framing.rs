//! Reads `[framing]`, or each `[[framing]]` where a line has several.

use super::checksum;
use super::values::{name, number, octets, pick, refuse, side};
use crate::document::{Node, Problem, Problems, Reported, Table};
use crate::model::Side;
use crate::protocols::raw::wire::{Check, Framing, Length, Number, Stuffing};
use crate::suite::description::{FRAMING, STUFFINGS};

/// In `framing = "none"`.
pub const NO_FRAMING: &str = "none";
const MOST_FRAMINGS: usize = 16;
const LONGEST_DELIMITER: usize = 256;

pub struct ReadFraming<'n> {
    pub framing: Framing,
    /// The fields that each of its messages begins with.
    pub header: &'n [Node],
}

pub fn all<'n>(part: Option<&'n Node>, problems: &mut Problems) -> Result<Vec<ReadFraming<'n>>, Reported> {
    let nodes = part.map(Node::one_or_many).unwrap_or_default();
    if let Some(node) = nodes.get(MOST_FRAMINGS) {
        return Err(problems.add(node.span.problem(format!("a line has at most {MOST_FRAMINGS} framings"))));
    }
    let mut all = Vec::new();
    for node in nodes {
        let read = node.table().and_then(|table| one(table, &all, problems));
        all.push(problems.take(read)?);
    }
    Ok(all)
}

fn one<'n>(
    table: &'n Table,
    earlier: &[ReadFraming],
    problems: &mut Problems,
) -> Result<ReadFraming<'n>, Problem> {
    table.check_keys(FRAMING, problems);
    if !table.has("length") {
        refuse(table, &["length-at", "length-adds"], "needs `length`")?;
    }
    if !table.has("checksum") {
        let keys = ["checksum-form", "checksum-from", "checksum-prefix", "checksum-place"];
        refuse(table, &keys, "needs `checksum`")?;
    }
    if let Some(size) = table.get("size")
        && table.has("length")
    {
        return Err(size.span.problem("a frame has a fixed `size` or a `length` field, and not both"));
    }
    let taken: Vec<_> = earlier.iter().filter_map(|it| it.framing.name).chain([NO_FRAMING]).collect();
    let mut framing = Framing {
        name: table.optional("name", |node| name(node.text()?, &node.span, &taken))?,
        from: side(table)?,
        start: delimiter(table, "start")?,
        end: delimiter(table, "end")?,
        stuffing: stuffing(table)?,
        size: table.optional("size", |node| number(node, 1..=65_535))?.map(|size| size as usize),
        length: length(table)?,
        check: check(table, problems)?,
        stated_gap: table.optional("gap", Node::duration)?,
    };
    delimit_by_stuffing(&mut framing, table)?;
    if earlier.iter().any(|other| hides(&other.framing, &framing)) {
        let problem = table.span.problem("these frames begin like those of an earlier framing");
        return Err(problem.help("give each framing a `start` of its own, or a `from`"));
    }
    let header = table.optional("fields", Node::array)?.unwrap_or_default();
    Ok(ReadFraming { framing, header })
}

fn hides(earlier: &Framing, later: &Framing) -> bool {
    let share_a_side =
        [Side::Rig, Side::Device].iter().any(|&side| earlier.serves(side) && later.serves(side));
    let first = earlier.opening();
    let second = later.opening();
    share_a_side && second.starts_with(first) && first.is_empty() == second.is_empty()
}

fn delimiter(table: &Table, key: &str) -> Result<Vec<u8>, Problem> {
    let Some(node) = table.get(key) else { return Ok(Vec::new()) };
    let octets = octets(node)?;
    if octets.len() > LONGEST_DELIMITER {
        return Err(node.wrong(&format!("at most {LONGEST_DELIMITER} octets")));
    }
    Ok(octets)
}

fn stuffing(table: &Table) -> Result<Option<Stuffing>, Problem> {
    let name = table.optional("stuffing", |node| node.word("stuffing", STUFFINGS))?;
    if name != Some("hdlc") {
        refuse(table, &["also-escape"], "needs `stuffing = \"hdlc\"`")?;
    }
    let also_escaped = delimiter(table, "also-escape")?;
    if !Stuffing::can_also_escape(&also_escaped) {
        refuse(table, &["also-escape"], "holds 7D, 7E, or an octet whose escaped form would need an escape")?;
    }
    Ok(name.map(|name| match name {
        "slip" => Stuffing::Slip,
        "cobs" => Stuffing::Cobs,
        _ => Stuffing::Hdlc { also_escaped },
    }))
}

/// SLIP and HDLC send their delimiter before a frame too, unless `start` is empty.
fn delimit_by_stuffing(framing: &mut Framing, table: &Table) -> Result<(), Problem> {
    let Some(stuffing) = &framing.stuffing else { return Ok(()) };
    let why = "does not go with `stuffing`: give the messages fields for it";
    refuse(table, &["size", "length", "checksum-from", "checksum-place"], why)?;
    let delimiter = vec![stuffing.delimiter()];
    for (key, given) in [("start", &framing.start), ("end", &framing.end)] {
        if !given.is_empty() && *given != delimiter {
            refuse(table, &[key], &format!("can only be {:02X} with this stuffing", delimiter[0]))?;
        }
    }
    if !table.has("start") && !matches!(stuffing, Stuffing::Cobs) {
        framing.start.clone_from(&delimiter);
    }
    framing.end = delimiter;
    Ok(())
}

fn length(table: &Table) -> Result<Option<Length>, Problem> {
    let Some(node) = table.get("length") else { return Ok(None) };
    let name = node.word("length", &["u8", "u16", "u24", "u32", "u16le", "u24le", "u32le"])?;
    let at = table.optional("length-at", |node| number(node, 0..=255))?.unwrap_or(0) as usize;
    let adds = table.optional("length-adds", |node| number(node, -255..=255))?.unwrap_or(0);
    Ok(Number::named(name).map(|number| Length { number, at, adds }))
}

fn check(table: &Table, problems: &mut Problems) -> Result<Option<Check>, Problem> {
    let Some(checksum) = checksum::read(table, problems)? else { return Ok(None) };
    let places = [("before-end", false), ("after-end", true)];
    Ok(Some(Check {
        checksum,
        covers_start: pick(table, "checksum-from", &[("data", false), ("start", true)])?.unwrap_or(false),
        prefix: delimiter(table, "checksum-prefix")?,
        follows_end: pick(table, "checksum-place", &places)?.unwrap_or(false),
    }))
}
