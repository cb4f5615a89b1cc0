//! Reads what an expected field must hold: either a value, or a table of comparisons that must all be
//! true, such as `{ min = 1, not = 7 }`. A pattern among them may capture new fields.

use super::case::Matcher;
use super::limits::MOST_OCTETS;
use super::pattern::{Pattern, PatternError};
use super::scope::Scope;
use crate::document::Shape::{self, Defined, List, Text, TextOrDigits};
use crate::document::{Key, Node, Problem, Span, Table};
use crate::model::{FieldSpec, Type};
use strum::{EnumIter, EnumString, IntoEnumIterator, IntoStaticStr};

#[derive(Clone, Copy, Debug, EnumIter, EnumString, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Comparison {
    Not,
    OneOf,
    Min,
    Max,
    EndsWith,
    Size,
    Like,
    LikeText,
}

impl Comparison {
    fn name(self) -> &'static str {
        self.into()
    }

    pub fn key(self) -> Key {
        const VALUE: Shape = Defined("value");
        let key = |shape: Shape, about| Key::optional(self.name(), shape, about);
        match self {
            Self::Not => key(VALUE, "Anything but this"),
            Self::OneOf => key(List(&VALUE), "Any of these"),
            Self::Min => key(TextOrDigits, "At least this"),
            Self::Max => key(TextOrDigits, "At most this"),
            Self::EndsWith => key(VALUE, "Octets that end with these"),
            Self::Size => key(VALUE, "So many octets"),
            Self::Like => key(Text, "A pattern in hex"),
            Self::LikeText => key(Text, "A pattern in text"),
        }
    }
}

impl Scope<'_> {
    pub fn matcher(&mut self, node: &Node, kind: Type) -> Result<Matcher, Problem> {
        // A table may also be a value, as `{ text = "Hi" }` is.
        let compares =
            |table: &&Table| table.entries.iter().any(|(key, ..)| key.parse::<Comparison>().is_ok());
        let Some(table) = node.table().ok().filter(compares) else {
            return self.operand(node, kind).map(Matcher::Is);
        };
        let mut all = Vec::new();
        for (key, span, value) in &table.entries {
            let comparison = span.choice(key, "comparison", Comparison::iter(), |known| known.name())?;
            all.push(self.comparison(comparison, span, value, kind)?);
        }
        Ok(Matcher::AllOf(all))
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        at: &Span,
        value: &Node,
        kind: Type,
    ) -> Result<Matcher, Problem> {
        match (comparison, kind) {
            (Comparison::Not, _) => Ok(Matcher::Not(Box::new(self.matcher(value, kind)?))),
            (Comparison::OneOf, _) => {
                let choices = value.array()?.iter().map(|item| self.matcher(item, kind));
                Ok(Matcher::AnyOf(choices.collect::<Result<_, _>>()?))
            }
            (Comparison::Min, _) if kind.is_number() => self.operand(value, kind).map(Matcher::AtLeast),
            (Comparison::Max, _) if kind.is_number() => self.operand(value, kind).map(Matcher::AtMost),
            (Comparison::EndsWith, Type::Octets) => self.operand(value, kind).map(Matcher::EndsWith),
            (Comparison::Like, Type::Octets) => pattern(value, Pattern::hex).map(Matcher::Like),
            (Comparison::LikeText, Type::Octets) => pattern(value, Pattern::text).map(Matcher::Like),
            (Comparison::Size, Type::Octets) => {
                let length = self.matcher(value, Type::Int(MOST_OCTETS))?;
                Ok(Matcher::Length(Box::new(length)))
            }
            _ => Err(at.problem(format!("`{}` does not apply to a field of this type", comparison.name()))),
        }
    }
}

fn pattern(node: &Node, parse: fn(&str) -> Result<Pattern, PatternError>) -> Result<Pattern, Problem> {
    parse(node.text()?).map_err(|error| node.span.problem(error.to_string()))
}

/// Adds the fields that the patterns in the step's `with` capture.
pub(super) fn add_captures(step: &Table, known: &mut Vec<FieldSpec>) -> Result<(), Problem> {
    let Some(Ok(with)) = step.get("with").map(Node::table) else { return Ok(()) };
    let comparisons = with.entries.iter().filter_map(|(.., field)| field.table().ok());
    for (key, _, node) in comparisons.flat_map(|table| &table.entries) {
        let pattern = match key.parse() {
            Ok(Comparison::Like) => pattern(node, Pattern::hex)?,
            Ok(Comparison::LikeText) => pattern(node, Pattern::text)?,
            _ => continue,
        };
        for field in pattern.fields() {
            if known.iter().any(|other| other.name == field.name) {
                let message = format!("`{}` is a field already: give the capture another name", field.name);
                return Err(node.span.problem(message));
            }
            known.push(field);
        }
    }
    Ok(())
}
