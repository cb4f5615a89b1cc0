//! Reads the value of a field, as the type that the catalogue gives it.
//!
//! A value becomes an [`Operand`]: a literal where it is known now, and otherwise a recipe that the
//! engine follows when the step runs, such as "the `count` of the message marked `before`".

use super::case::{Operand, Template};
use super::expr::{DECLARED, Expr};
use super::keys::{ELEMENT, OCTETS};
use super::limits::MOST_OCTETS;
use super::messages::fields_for;
use super::names::as_numbers;
use super::scope::Scope;
use crate::document::{Kind, Node, Problem, Table};
use crate::model::text::parse_hex;
use crate::model::{FieldSpec, Type, Usage, Value};
use std::ops::RangeInclusive;

impl Scope<'_> {
    /// Each entry of a `with` or `reply` table, read by `read`. Wrong ones are reported.
    pub fn fields<T>(
        &mut self,
        node: Option<&Node>,
        known: &[FieldSpec],
        read: fn(&mut Self, &Node, Type) -> Result<T, Problem>,
    ) -> Vec<(&'static str, T)> {
        let Some(node) = node else { return Vec::new() };
        let Ok(table) = self.problems.take(node.table()) else { return Vec::new() };
        let mut fields = Vec::new();
        for (key, span, value) in &table.entries {
            if self.has_given_up() {
                break;
            }
            let spec = span.choice(key, "field", known, |spec| spec.name);
            let Ok(spec) = self.problems.take(spec) else { continue };
            let value = as_numbers(value, spec).and_then(|value| read(self, &value, spec.kind));
            if let Ok(value) = self.problems.take(value) {
                fields.push((spec.name, value));
            }
        }
        fields
    }

    pub fn operand(&mut self, node: &Node, kind: Type) -> Result<Operand, Problem> {
        if let Some((operand, field)) = self.named_value(node, kind)? {
            // A number that stands alone in a text gives its digits, as it does inside one.
            if kind == Type::Text && Class::of(field.kind) == Class::Number {
                return Ok(Operand::Text(vec![operand]));
            }
            check_type(node, field.name, field.kind, kind)?;
            return Ok(operand);
        }
        match kind {
            // Only a captured number has no greatest value, and it may be negative.
            Type::Int(i64::MAX) => self.number(node, -i64::MAX..=i64::MAX),
            Type::Int(most) => self.number(node, 0..=most),
            Type::Signed(most) => self.number(node, -most - 1..=most),
            Type::Bool => Ok(Operand::Literal(Value::Bool(node.flag()?))),
            Type::Word(words) => Ok(Operand::Literal(node.word("value", words)?.into())),
            Type::Text => match self.text_parts(node)? {
                Some(parts) => Ok(Operand::Text(parts)),
                None => Ok(Operand::Literal(node.text()?.into())),
            },
            Type::Octets => self.octets(node),
            Type::Fixed(size) => self.fixed_octets(node, size),
        }
    }

    /// `$mark.field` or `$declared.name`, standing alone.
    pub fn named_value(&self, node: &Node, wanted: Type) -> Result<Option<(Operand, FieldSpec)>, Problem> {
        let Ok(text) = node.text() else { return Ok(None) };
        let Ok(Expr::Field { mark, field }) = Expr::parse(text) else { return Ok(None) };
        // Where the mark cannot be known the step is only checked, so any field will do.
        let spec = self.marked_field(&mark, &field, &node.span)?.unwrap_or(FieldSpec::new("", wanted));
        if mark == DECLARED {
            return Ok(Some((Operand::Declared(spec.name), spec)));
        }
        Ok(Some((Operand::Field { mark, field: spec.name }, spec)))
    }

    fn number(&self, node: &Node, range: RangeInclusive<i64>) -> Result<Operand, Problem> {
        if let Some(expr) = self.variable_number(node)? {
            return Ok(Operand::Number(expr));
        }
        Ok(Operand::Literal(Value::Int(self.constant(node, range)?)))
    }

    fn fixed_octets(&mut self, node: &Node, size: usize) -> Result<Operand, Problem> {
        let operand = self.octets(node)?;
        if let Operand::Literal(Value::Octets(octets)) = &operand
            && octets.len() != size
        {
            return Err(node.wrong(&format!("{} hex digits", size * 2)));
        }
        Ok(operand)
    }

    fn octets(&mut self, node: &Node) -> Result<Operand, Problem> {
        let octets = match &node.kind {
            Kind::Array(parts) => {
                let parts = parts.iter().map(|part| self.operand(part, Type::Octets));
                return Ok(Operand::Concat(parts.collect::<Result<_, _>>()?));
            }
            Kind::Table(table) => match table.get("element") {
                Some(name) => return self.element(name, table),
                None => match self.variable_text(table)? {
                    Some(parts) => return Ok(Operand::Concat(parts)),
                    None => self.repeated_octets(node, table)?,
                },
            },
            Kind::Text(_) => hex(node)?,
            Kind::Int(octet @ 0..=255) if is_one_hex_octet(node) => vec![*octet as u8],
            _ => {
                let forms = "hex in quotes, { text = \"Hi\" } or { pattern = \"00 FF\", length = 300 }";
                return Err(node.wrong(&format!("octets: {forms}")));
            }
        };
        Ok(Operand::Literal(Value::Octets(octets)))
    }

    fn element(&mut self, name: &Node, table: &Table) -> Result<Operand, Problem> {
        table.check_keys(ELEMENT, self.problems);
        let spec = name.choice("element", &self.catalogue.elements, |spec| spec.name)?;
        let fields = self.fields(table.get("with"), &fields_for(spec, Usage::Sent), Self::operand);
        Ok(Operand::Element(Template { name: spec.name, fields }))
    }

    /// The parts of the table's `text`, if it holds values of the run.
    fn variable_text(&self, table: &Table) -> Result<Option<Vec<Operand>>, Problem> {
        let parts = table.optional("text", |text| self.text_parts(text))?.flatten();
        if parts.is_some() && table.entries.len() > 1 {
            return Err(table.span.problem("a `text` that holds a value of the run takes no other key"));
        }
        Ok(parts)
    }

    /// A text, a pattern or a count, repeated or cut to the table's `length`.
    fn repeated_octets(&mut self, node: &Node, table: &Table) -> Result<Vec<u8>, Problem> {
        table.check_keys(OCTETS, self.problems);
        let unit = match (table.get("text"), table.get("pattern"), table.get("count-from")) {
            (Some(text), None, None) => text.text()?.as_bytes().to_vec(),
            (None, Some(pattern), None) => hex(pattern)?,
            (None, None, Some(first)) => {
                let first = first.int_in(0..=255)? as u8;
                (0..=255).map(|offset| first.wrapping_add(offset)).collect()
            }
            _ => return Err(node.wrong("exactly one of `text`, `pattern`, `count-from` and `element`")),
        };
        let length = match table.get("length") {
            Some(length) => self.constant(length, 0..=MOST_OCTETS)? as usize,
            None => unit.len(),
        };
        if unit.is_empty() && length > 0 {
            return Err(node.span.problem("there is nothing to repeat up to this length"));
        }
        self.room.take(length, &node.span)?;
        let mut octets = unit.repeat(length.div_ceil(unit.len().max(1)));
        octets.truncate(length);
        Ok(octets)
    }
}

fn hex(node: &Node) -> Result<Vec<u8>, Problem> {
    let help = "for text, write { text = \"Hi\" }";
    parse_hex(node.text()?).map_err(|error| node.span.problem(error.to_string()).help(help))
}

/// A number stands for an octet only when written as `0x1F`, since `10` could as well be meant as hex.
fn is_one_hex_octet(node: &Node) -> bool {
    node.span.text().strip_prefix("0x").is_some_and(|digits| digits.len() <= 2)
}

fn check_type(node: &Node, field: &str, found: Type, wanted: Type) -> Result<(), Problem> {
    let found = Class::of(found);
    let wanted = Class::of(wanted);
    if found != wanted {
        return Err(node.span.problem(format!("`{field}` holds {found}, and this field takes {wanted}")));
    }
    Ok(())
}

/// Types whose values can stand in for each other.
#[derive(PartialEq, Eq, strum::Display)]
enum Class {
    #[strum(to_string = "a number")]
    Number,
    #[strum(to_string = "true or false")]
    Flag,
    #[strum(to_string = "text")]
    Text,
    #[strum(to_string = "octets")]
    Octets,
}

impl Class {
    fn of(kind: Type) -> Self {
        match kind {
            Type::Int(_) | Type::Signed(_) => Self::Number,
            Type::Bool => Self::Flag,
            Type::Word(_) | Type::Text => Self::Text,
            Type::Octets | Type::Fixed(_) => Self::Octets,
        }
    }
}
