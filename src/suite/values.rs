//! Reads the values of fields, typed by the catalogue.

use super::keys::{COMPARISONS, ELEMENT, OCTETS};
use super::limits::MOST_OCTETS;
use super::scope::{Scope, fields_for};
use super::{Expr, Matcher, Operand, Pattern, Quantity, Template};
use crate::document::{Kind, Node, Problem, Table};
use crate::model::text::parse_hex;
use crate::model::{FieldSpec, Type, Usage, Value};

/// In `$declared.rfsi`.
const DECLARED: &str = "declared";

impl Scope<'_> {
    /// Each entry of a `with` or `reply` table, read by `read`. Wrong ones are reported.
    pub fn fields<T>(
        &mut self,
        node: Option<&Node>,
        known: &[FieldSpec],
        read: fn(&mut Self, &Node, Type) -> Result<T, Problem>,
    ) -> Vec<(&'static str, T)> {
        let entries =
            node.and_then(|node| self.problems.take(node.table()).ok()).map(|table| &table.entries[..]);
        let mut fields = Vec::new();
        for (key, span, value) in entries.unwrap_or_default() {
            if self.has_given_up() {
                break;
            }
            let field = span
                .choice(key, "field", known, |field| field.name)
                .and_then(|field| Ok((field.name, read(self, value, field.kind)?)));
            fields.extend(self.problems.take(field));
        }
        fields
    }

    pub fn operand(&mut self, node: &Node, kind: Type) -> Result<Operand, Problem> {
        if let Some(reference) = self.reference(node, kind)? {
            return Ok(reference);
        }
        Ok(Operand::Literal(match kind {
            Type::Int(_) if self.depends_on_marks(node)? => {
                return self.expression(node).map(|(expr, _)| Operand::Number(expr));
            }
            // Only a captured number has no greatest value, and it may be negative.
            Type::Int(i64::MAX) => Value::Int(self.constant(node, -i64::MAX..=i64::MAX)?),
            Type::Int(most) => Value::Int(self.constant(node, 0..=most)?),
            Type::Bool => Value::Bool(node.flag()?),
            Type::Word(words) => node.word("value", words)?.into(),
            Type::Text => node.text()?.into(),
            Type::Octets => return self.octets(node),
            Type::Fixed(size) => match self.octets(node)? {
                Operand::Literal(Value::Octets(octets)) if octets.len() != size => {
                    return Err(node.wrong(&format!("{} hex digits", size * 2)));
                }
                operand => return Ok(operand),
            },
        }))
    }

    pub fn matcher(&mut self, node: &Node, kind: Type) -> Result<Matcher, Problem> {
        let is_comparison = |table: &&Table| {
            table.entries.iter().any(|(key, ..)| COMPARISONS.iter().any(|known| known.name == key))
        };
        let Some(table) = node.table().ok().filter(is_comparison) else {
            return self.operand(node, kind).map(Matcher::Is);
        };
        let mut all = Vec::new();
        for (key, span, value) in &table.entries {
            all.push(match (span.choice(key, "comparison", COMPARISONS, |known| known.name)?.name, kind) {
                ("not", _) => Matcher::Not(Box::new(self.matcher(value, kind)?)),
                ("one-of", _) => Matcher::AnyOf(
                    value.array()?.iter().map(|item| self.matcher(item, kind)).collect::<Result<_, _>>()?,
                ),
                ("min", Type::Int(_)) => Matcher::AtLeast(self.operand(value, kind)?),
                ("max", Type::Int(_)) => Matcher::AtMost(self.operand(value, kind)?),
                ("ends-with", Type::Octets) => Matcher::EndsWith(self.operand(value, kind)?),
                ("like" | "like-text", Type::Octets) => Matcher::Like(pattern(key, value)?),
                ("size", Type::Octets) => {
                    Matcher::Length(Box::new(self.matcher(value, Type::Int(MOST_OCTETS))?))
                }
                _ => return Err(span.problem(format!("`{key}` does not apply to a field of this type"))),
            });
        }
        Ok(Matcher::AllOf(all))
    }

    pub fn duration(&self, node: &Node) -> Result<Expr, Problem> {
        if !matches!(node.kind, Kind::Text(_)) {
            node.duration()?;
        }
        match self.expression(node)? {
            (expr, Quantity::Time(_)) => Ok(expr),
            (_, Quantity::Number(number)) => Err(node
                .span
                .problem(format!("`{number}` has no unit"))
                .help(format!("write \"{number}s\" or \"{number}ms\""))),
        }
    }

    /// A whole number that is known now. A quotient is rounded down.
    pub fn constant(&self, node: &Node, range: std::ops::RangeInclusive<i64>) -> Result<i64, Problem> {
        let Kind::Text(_) = node.kind else { return node.int_in(range) };
        match self.expression(node)? {
            (expr, Quantity::Number(number)) if expr.leaves().is_empty() => {
                Node { span: node.span.clone(), kind: Kind::Int(number.floor() as i64) }.int_in(range)
            }
            _ => Err(node.wrong("a whole number")),
        }
    }

    fn depends_on_marks(&self, node: &Node) -> Result<bool, Problem> {
        let Kind::Text(_) = node.kind else { return Ok(false) };
        let (expr, quantity) = self.expression(node)?;
        Ok(matches!(quantity, Quantity::Number(_)) && !expr.leaves().is_empty())
    }

    /// An expression whose names are known, and its value with the timers at their defaults.
    pub fn expression(&self, node: &Node) -> Result<(Expr, Quantity), Problem> {
        let expr = Expr::parse(node.text()?).map_err(|error| node.span.problem(error.to_string()))?;
        let timer = |name| node.span.choice(name, "timer", self.catalogue.all_timers(), |timer| timer.name);
        for leaf in expr.leaves() {
            match leaf {
                Expr::Timer(name) => drop(timer(name)?),
                Expr::Field { mark, field }
                    if self
                        .marked_field(mark, field, &node.span)?
                        .is_some_and(|spec| !matches!(spec.kind, Type::Int(_))) =>
                {
                    return Err(node.span.problem(format!("`${mark}.{field}` is not a number")));
                }
                _ => {}
            }
        }
        let default = |name: &str| {
            self.catalogue.all_timers().find(|timer| timer.name == name).map(|timer| timer.default)
        };
        let sample = expr.evaluate(&|leaf| {
            Ok(if let Expr::Timer(name) = leaf {
                Quantity::Time(default(name).unwrap_or_default())
            } else {
                Quantity::Number(1.0)
            })
        });
        Ok((expr.clone(), sample.map_err(|error: super::ExprError| node.span.problem(error.to_string()))?))
    }

    /// `$mark.field` or `$declared.name`, standing alone.
    fn reference(&self, node: &Node, wanted: Type) -> Result<Option<Operand>, Problem> {
        let Some(Ok(Expr::Field { mark, field })) = node.text().ok().map(Expr::parse) else {
            return Ok(None);
        };
        let (operand, found) = if mark == DECLARED {
            (
                Operand::Declared(
                    node.span
                        .choice(&field, "declared value", &self.catalogue.declared, |spec| spec.name)?
                        .name,
                ),
                Type::Text,
            )
        } else {
            let spec = self.marked_field(&mark, &field, &node.span)?.unwrap_or(FieldSpec::new("", wanted));
            (Operand::Field { mark, field: spec.name }, spec.kind)
        };
        match (describe(found), describe(wanted)) {
            (found, wanted) if found == wanted => Ok(Some(operand)),
            (found, wanted) => {
                Err(node.span.problem(format!("`{field}` holds {found}, and this field takes {wanted}")))
            }
        }
    }

    fn octets(&mut self, node: &Node) -> Result<Operand, Problem> {
        let hex = |node: &Node| {
            parse_hex(node.text()?).map_err(|error| {
                node.span.problem(error.to_string()).help("for text, write { text = \"Hi\" }")
            })
        };
        let table = match &node.kind {
            Kind::Text(_) => return Ok(Operand::Literal(Value::Octets(hex(node)?))),
            Kind::Array(parts) => {
                return parts
                    .iter()
                    .map(|part| self.operand(part, Type::Octets))
                    .collect::<Result<_, _>>()
                    .map(Operand::Concat);
            }
            Kind::Table(table) => table,
            // A decimal number could as well be meant as hex.
            Kind::Int(octet @ 0..=255)
                if node.span.text().len() <= 4 && node.span.text().starts_with("0x") =>
            {
                return Ok(Operand::Literal(Value::Octets(vec![*octet as u8])));
            }
            _ => {
                return Err(node.wrong(
                    "octets: hex in quotes, { text = \"Hi\" } or { pattern = \"00 FF\", length = 300 }",
                ));
            }
        };
        if let Some(name) = table.get("element") {
            table.check_keys(ELEMENT, self.problems);
            let spec = name.choice("element", &self.catalogue.elements, |spec| spec.name)?;
            let fields = self.fields(table.get("with"), &fields_for(spec, Usage::Sent), Self::operand);
            return Ok(Operand::Element(Template { name: spec.name, fields }));
        }
        table.check_keys(OCTETS, self.problems);
        let unit = match (table.get("text"), table.get("pattern"), table.get("count-from")) {
            (Some(text), None, None) => text.text()?.as_bytes().to_vec(),
            (None, Some(pattern), None) => hex(pattern)?,
            (None, None, Some(first)) => {
                (0..=255).cycle().skip(first.int_in(0..=255)? as usize).take(256).collect()
            }
            _ => return Err(node.wrong("exactly one of `text`, `pattern`, `count-from` and `element`")),
        };
        let length = table
            .optional("length", |length| self.constant(length, 0..=MOST_OCTETS))?
            .map_or(unit.len(), |length| length as usize);
        if unit.is_empty() && length > 0 {
            return Err(node.span.problem("there is nothing to repeat up to this length"));
        }
        self.room.take(length, &node.span)?;
        let mut octets = unit.repeat(length.div_ceil(unit.len().max(1)));
        octets.truncate(length);
        Ok(Operand::Literal(Value::Octets(octets)))
    }
}

fn pattern(key: &str, node: &Node) -> Result<Pattern, Problem> {
    let read = if key == "like" { Pattern::hex } else { Pattern::text };
    read(node.text()?).map_err(|cause| node.span.problem(cause))
}

/// Adds the fields that the patterns in a `with` table capture.
pub(super) fn add_captures(with: Option<&Node>, known: &mut Vec<FieldSpec>) -> Result<(), Problem> {
    let fields = with.and_then(|with| with.table().ok()).into_iter().flat_map(|with| &with.entries);
    let comparisons = fields.filter_map(|(.., node)| node.table().ok()).flat_map(|table| &table.entries);
    for (key, _, node) in comparisons.filter(|(key, ..)| ["like", "like-text"].contains(&key.as_str())) {
        for field in pattern(key, node)?.fields() {
            if known.iter().any(|other| other.name == field.name) {
                return Err(node
                    .span
                    .problem(format!("`{}` is a field already: give the capture another name", field.name)));
            }
            known.push(field);
        }
    }
    Ok(())
}

fn describe(kind: Type) -> &'static str {
    match kind {
        Type::Int(_) => "a number",
        Type::Bool => "true or false",
        Type::Word(_) | Type::Text => "text",
        Type::Octets | Type::Fixed(_) => "octets",
    }
}
