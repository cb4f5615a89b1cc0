//! Reads the `fields` of a message.
//!
//! Each field is read alone, knowing those before it. Two things need the whole row, and are settled
//! afterwards: where a field with no size ends, and what a checksum covers.

use super::checksum;
use super::values::{about, entries, name, octets, refuse};
use crate::document::{Kind, Node, Problem, Problems, Table};
use crate::model::{FLAW, NOTE, Names, SHARED, Value};
use crate::protocols::raw::catalogue::type_of;
use crate::protocols::raw::declared::Declarations;
use crate::protocols::raw::names::DEFECT;
use crate::protocols::raw::wire::{
    Coding, Fallback, Field, Formula, LONGEST_FRAME, Notation, Number, Size, Source,
};
use crate::suite::description::{FIELD, LITERAL};
use crate::suite::{Expr, ExprError, Quantity};
use std::ops::RangeInclusive;

const MOST_FIELDS: usize = 64;
const NOTATIONS: [(&str, Notation); 3] =
    [("octets", Notation::Octets), ("text", Notation::Text), ("decimal", Notation::Decimal)];
/// Stands for a size that is still to be settled.
const UNSIZED: Size = Size::AllBut(0);

pub fn row(
    nodes: &[&Node],
    is_framed: bool,
    declarations: &Declarations,
    problems: &mut Problems,
) -> Result<Vec<Field>, Problem> {
    if let Some(node) = nodes.get(MOST_FIELDS) {
        return Err(node.span.problem(format!("a message has at most {MOST_FIELDS} fields")));
    }
    let mut fields = Vec::new();
    for node in nodes {
        fields.push(one(node, &fields, declarations, problems)?);
    }
    check_widths(nodes, &fields)?;
    for (place, node) in nodes.iter().enumerate() {
        let end = end_of(node, &fields[place..], is_framed)?;
        let range = covered(node, place, &fields)?;
        let Field { coding, source, .. } = &mut fields[place];
        if let (Coding::Run(_, size), Some(end)) = (coding, end) {
            *size = end;
        }
        if let (Source::Checksum { over, .. }, Some(range)) = (source, range) {
            *over = range;
        }
    }
    Ok(fields)
}

fn one(
    node: &Node,
    earlier: &[Field],
    declarations: &Declarations,
    problems: &mut Problems,
) -> Result<Field, Problem> {
    let Ok(table) = node.table() else { return literal(node, octets(node)?) };
    if let Some(text) = table.get("text").filter(|_| !table.has("name")) {
        table.check_keys(LITERAL, problems);
        return literal(text, text.text()?.into());
    }
    table.check_keys(FIELD, problems);
    let taken: Vec<_> = earlier.iter().map(|field| field.name).chain([DEFECT, FLAW, NOTE, SHARED]).collect();
    let name_node = table.required("name")?;
    let name = name(name_node.text()?, &name_node.span, &taken)?;
    let about = about(table)?;

    if let Some(checksum) = checksum::read(table, problems)? {
        refuse(table, &["type", "size", "is", "default", "values"], "does not go with `checksum`")?;
        let coding = Coding::Run(Notation::Octets, Size::Fixed(checksum.size()));
        return Ok(Field {
            name,
            coding,
            source: Source::Checksum { checksum, over: 0..=0 },
            names: &[],
            about,
        });
    }
    refuse(table, &["over", "checksum-form"], "needs `checksum`")?;
    let coding = coding(table, earlier)?;
    let mut field = Field { name, coding, source: Source::Free(None), names: &[], about };
    field.names = names(table, &field)?;
    if let Some(node) = table.get("is") {
        refuse(table, &["default"], "does not go with `is`")?;
        field.source = only_value(node, &field, earlier)?;
        size_by_constant(node, &mut field)?;
    } else if let Some(node) = table.get("default") {
        field.source = Source::Free(Some(fallback(node, &field, declarations)?));
    }
    Ok(field)
}

fn literal(node: &Node, octets: Vec<u8>) -> Result<Field, Problem> {
    if octets.is_empty() {
        return Err(node.wrong("at least one octet"));
    }
    let coding = Coding::Run(Notation::Octets, Size::Fixed(octets.len()));
    Ok(Field { name: "", coding, source: Source::Constant(Value::Octets(octets)), names: &[], about: None })
}

fn coding(table: &Table, earlier: &[Field]) -> Result<Coding, Problem> {
    let node = table.required("type")?;
    let type_name = node.name()?;
    if let Some(number) = Number::named(&type_name) {
        refuse(table, &["size"], "does not go with a binary number, whose type gives its width")?;
        return Ok(Coding::Binary(number));
    }
    let Some(&(_, notation)) = NOTATIONS.iter().find(|(name, _)| *name == type_name) else {
        let most = Number::MOST_BITS;
        let help =
            format!("write octets, text, decimal, or a number of up to {most} bits: u8, i16, u32le, u3");
        return Err(node.span.problem(format!("unknown type `{type_name}`")).help(help));
    };
    let Some(node) = table.get("size") else { return Ok(Coding::Run(notation, UNSIZED)) };
    let size = match arithmetic(node, earlier, 1..=65_535)? {
        Arithmetic::Constant(size) => Size::Fixed(size as usize),
        Arithmetic::Formula(formula) => Size::Of(formula),
    };
    Ok(Coding::Run(notation, size))
}

enum Arithmetic {
    Constant(i64),
    Formula(Formula),
}

/// A number in `range`, or a formula of earlier fields.
fn arithmetic(node: &Node, earlier: &[Field], range: RangeInclusive<i64>) -> Result<Arithmetic, Problem> {
    let Ok(text) = node.text() else { return node.int_in(range).map(Arithmetic::Constant) };
    let wrong = |error: ExprError| node.span.problem(error.to_string());
    let expr = Expr::parse(text).map_err(wrong)?;
    let mut places = Vec::new();
    for leaf in expr.leaves() {
        let Expr::Timer(name) = leaf else {
            return Err(node.wrong("a formula of this message's own fields"));
        };
        let numbers = earlier.iter().enumerate().filter(|(_, field)| field.is_number());
        let (place, _) = node.span.choice(name, "earlier number", numbers, |(_, field)| field.name)?;
        places.push((name.clone(), place));
    }
    let sample = expr.evaluate(&|_| Ok(Quantity::Number(1.0))).map_err(wrong)?;
    let Quantity::Number(number) = sample else { return Err(node.wrong("a number, with no unit")) };
    if !places.is_empty() {
        return Ok(Arithmetic::Formula(Formula { expr, places }));
    }
    let constant = Node { span: node.span.clone(), kind: Kind::Int(number.floor() as i64) };
    constant.int_in(range).map(Arithmetic::Constant)
}

fn range_of(field: &Field) -> RangeInclusive<i64> {
    if let Coding::Binary(number) = field.coding { number.range() } else { i64::MIN..=i64::MAX }
}

fn names(table: &Table, field: &Field) -> Result<Names, Problem> {
    if !field.is_number() {
        refuse(table, &["values"], "needs a field that is a number")?;
    }
    let mut names = Vec::new();
    for (key, span, node) in entries(table.get("values"))? {
        names.push((name(key, span, &[])?, node.int_in(range_of(field))?));
    }
    Ok(names.leak())
}

/// A value of the field's type. A number may be given by its name.
fn value(node: &Node, field: &Field) -> Result<Value, Problem> {
    match field.coding {
        Coding::Run(Notation::Octets, _) => octets(node).map(Value::Octets),
        Coding::Run(Notation::Text, _) => node.text().map(Value::from),
        _ if node.text().is_ok() && !field.names.is_empty() => {
            Ok(Value::Int(node.choice("value", field.names, |(name, _)| name)?.1))
        }
        _ => node.int_in(range_of(field)).map(Value::Int),
    }
}

fn only_value(node: &Node, field: &Field, earlier: &[Field]) -> Result<Source, Problem> {
    let is_named = node.name().is_ok_and(|text| field.names.iter().any(|(name, _)| *name == text));
    if is_named || !field.is_number() {
        return value(node, field).map(Source::Constant);
    }
    Ok(match arithmetic(node, earlier, range_of(field))? {
        Arithmetic::Constant(number) => Source::Constant(Value::Int(number)),
        Arithmetic::Formula(formula) => Source::Formula(formula),
    })
}

/// A constant run has its constant's size.
fn size_by_constant(node: &Node, field: &mut Field) -> Result<(), Problem> {
    let (Some(octets), Coding::Run(_, size)) = (field.constant_octets(), &mut field.coding) else {
        return Ok(());
    };
    match size {
        Size::Fixed(size) if *size == octets.len() => {}
        Size::AllBut(_) if !octets.is_empty() => *size = Size::Fixed(octets.len()),
        _ => return Err(node.wrong("a value that fills the field's `size`, of at least one octet")),
    }
    Ok(())
}

fn fallback(node: &Node, field: &Field, declarations: &Declarations) -> Result<Fallback, Problem> {
    let Some(name) = node.text().ok().and_then(|text| text.strip_prefix("$declared.")) else {
        return value(node, field).map(Fallback::Value);
    };
    let known = declarations.values.iter().map(|declaration| declaration.field);
    let declared = node.span.choice(name, "declared value", known, |spec| spec.name)?;
    let suits =
        if field.is_number() { declared.kind.is_number() } else { declared.kind == type_of(&field.coding) };
    if !suits {
        return Err(node.span.problem(format!("`{}` is of another type than this field", declared.name)));
    }
    Ok(Fallback::Declared(declared.name))
}

/// Bit fields must fill whole octets between them, and the fixed sizes must fit a frame.
fn check_widths(nodes: &[&Node], fields: &[Field]) -> Result<(), Problem> {
    let uneven = |node: &Node, place, bits: usize| {
        let problem = node.span.problem(format!("the bit fields {place} fill {} bits of an octet", bits % 8));
        problem.help("add a field for the bits that are spare")
    };
    let mut bits = 0;
    for (node, field) in nodes.iter().zip(fields) {
        let is_packed = matches!(field.coding, Coding::Binary(number) if !number.is_little_endian);
        if bits % 8 != 0 && !is_packed {
            return Err(uneven(node, "before this", bits));
        }
        bits += field.fixed_width().unwrap_or(0);
        if bits / 8 > LONGEST_FRAME {
            return Err(node.span.problem(format!("a message has at most {LONGEST_FRAME} octets")));
        }
    }
    match nodes.last() {
        Some(last) if bits % 8 != 0 => Err(uneven(last, "up to here", bits)),
        _ => Ok(()),
    }
}

/// Where the first of `fields` ends, if it has no size of its own.
fn end_of(node: &Node, fields: &[Field], is_framed: bool) -> Result<Option<Size>, Problem> {
    let [Field { coding: Coding::Run(_, Size::AllBut(_)), name, .. }, later @ ..] = fields else {
        return Ok(None);
    };
    let tail: Option<usize> = later.iter().map(Field::fixed_width).sum();
    if let Some(bits) = tail.filter(|_| is_framed) {
        return Ok(Some(Size::AllBut(bits / 8)));
    }
    match later.first().and_then(Field::constant_octets) {
        Some(end) => Ok(Some(Size::Until(end))),
        None => Err(node
            .span
            .problem(format!("nothing says where `{name}` ends"))
            .help("give it a `size`, put a constant after it, or make it the last field in a framing")),
    }
}

/// The places of the fields that the checksum at `place` covers: by default, all before it.
fn covered(node: &Node, place: usize, fields: &[Field]) -> Result<Option<RangeInclusive<usize>>, Problem> {
    let is_checksum = |field: &Field| matches!(field.source, Source::Checksum { .. });
    if !is_checksum(&fields[place]) {
        return Ok(None);
    }
    let Some(over) = node.table()?.get("over") else {
        let last =
            place.checked_sub(1).ok_or_else(|| node.wrong("`over`, since no field comes before this"))?;
        return Ok(Some(0..=last));
    };
    let find = |node: &Node| {
        let named = fields.iter().enumerate().filter(|(_, field)| !field.name.is_empty());
        node.choice("field", named, |(_, field)| field.name).map(|(place, _)| place)
    };
    let ([first @ last] | [first, last]) = over.one_or_many() else {
        return Err(over.wrong("one field, or the first and the last"));
    };
    let first = find(first)?;
    let last = find(last)?;
    if first > last || (first.max(place)..=last).any(|covered| is_checksum(&fields[covered])) {
        return Err(over.wrong("the first field and then the last, without this checksum or a later one"));
    }
    let bits_before = |end: usize| fields[..end].iter().filter_map(Field::fixed_width).sum::<usize>();
    if bits_before(first) % 8 != 0 || bits_before(last + 1) % 8 != 0 {
        return Err(over.wrong("fields that fill whole octets"));
    }
    Ok(Some(first..=last))
}
