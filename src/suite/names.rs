//! Lets a suite write a value by the name that the catalogue gives it, as in `prio = "urgent"`.
//!
//! Each name is replaced by its number before the value is read. So a name serves wherever the number
//! does, also inside `not` and `one-of`, and nothing after the loader knows of names.

use crate::document::{Kind, Node, Problem};
use crate::model::FieldSpec;
use crate::model::text::parse_hex;
use std::borrow::Cow;

/// The keys of a comparison that hold values of the field itself.
const HOLD_VALUES: [&str; 4] = ["not", "one-of", "min", "max"];

pub(super) fn as_numbers<'n>(node: &'n Node, field: &FieldSpec) -> Result<Cow<'n, Node>, Problem> {
    if field.names.is_empty() {
        return Ok(Cow::Borrowed(node));
    }
    let mut node = node.clone();
    replace_names(&mut node, field)?;
    Ok(Cow::Owned(node))
}

fn replace_names(node: &mut Node, field: &FieldSpec) -> Result<(), Problem> {
    match &mut node.kind {
        Kind::Text(text) if is_meant_as_name(text, field) => {
            let what = format!("value of `{}`,", field.name);
            let &(_, number) = node.span.choice(text, &what, field.names, |(name, _)| name)?;
            node.kind =
                if field.kind.is_number() { Kind::Int(number) } else { Kind::Text(format!("{number:02X}")) };
        }
        Kind::Array(items) => {
            for item in items {
                replace_names(item, field)?;
            }
        }
        Kind::Table(table) => {
            for (key, _, value) in &mut table.entries {
                if HOLD_VALUES.contains(&key.as_str()) {
                    replace_names(value, field)?;
                }
            }
        }
        _ => {}
    }
    Ok(())
}

/// Any other text is hex, an expression or a reference.
fn is_meant_as_name(text: &str, field: &FieldSpec) -> bool {
    let text = text.trim();
    if field.names.iter().any(|(name, _)| name.eq_ignore_ascii_case(text)) {
        return true;
    }
    let is_word = text.starts_with(char::is_alphabetic)
        && text.chars().all(|character| character.is_alphanumeric() || matches!(character, '-' | '_'));
    let is_hex = !field.kind.is_number() && parse_hex(text).is_ok();
    is_word && !is_hex
}
