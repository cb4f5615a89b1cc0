//! Reads a text that holds values of the run: `N$reply.count`, `@$declared.address` or `N$($reply.count + 1)`.
//!
//! The suite's own `$name` has been filled in by now. Any other `$`, as in `$GPGLL` or `$5.00`, is itself.

use super::case::Operand;
use super::scope::Scope;
use crate::document::{Kind, Node, Problem};
use crate::model::Type;

impl Scope<'_> {
    /// The parts of the text, or `None` if it holds no value.
    pub fn text_parts(&self, node: &Node) -> Result<Option<Vec<Operand>>, Problem> {
        let text = node.text()?;
        let mut parts = Vec::new();
        let mut taken = 0;
        for (start, _) in text.match_indices('$') {
            let Some(length) = value_length(&text[start..]).filter(|_| start >= taken) else { continue };
            parts.push(Operand::Literal(text[taken..start].into()));
            parts.push(self.value_in_text(&text[start..start + length], node)?);
            taken = start + length;
        }
        if parts.is_empty() {
            return Ok(None);
        }
        parts.push(Operand::Literal(text[taken..].into()));
        Ok(Some(parts))
    }

    fn value_in_text(&self, written: &str, at: &Node) -> Result<Operand, Problem> {
        let node = |text: &str| Node { span: at.span.clone(), kind: Kind::Text(text.into()) };
        if let Some(formula) = written.strip_prefix('$').filter(|rest| rest.starts_with('(')) {
            let number = self.variable_number(&node(formula))?;
            return number.map(Operand::Number).ok_or_else(|| at.wrong("a number inside `$( )`"));
        }
        let (operand, _) =
            self.named_value(&node(written), Type::Text)?.ok_or_else(|| at.wrong("`$mark.field`"))?;
        Ok(operand)
    }
}

/// How much of `text`, which starts with `$`, stands for a value.
fn value_length(text: &str) -> Option<usize> {
    if text.starts_with("$($") {
        let mut depth = 0;
        let closes = |character| {
            depth += i32::from(character == '(') - i32::from(character == ')');
            character == ')' && depth == 0
        };
        // One that is never closed is taken whole, and so refused.
        return Some(text.find(closes).map_or(text.len(), |end| end + 1));
    }
    let mark = name_length(&text[1..])?;
    let field = name_length(text[1 + mark..].strip_prefix('.')?)?;
    Some(1 + mark + 1 + field)
}

/// As in an expression, a hyphen belongs to a name when a letter follows it.
fn name_length(text: &str) -> Option<usize> {
    let ends_name = |&(index, character): &(usize, char)| match character {
        '-' => !text[index + 1..].starts_with(char::is_alphabetic),
        _ => !character.is_alphanumeric() && character != '_',
    };
    let length = text.char_indices().find(ends_name).map_or(text.len(), |(index, _)| index);
    text.starts_with(char::is_alphabetic).then_some(length)
}
