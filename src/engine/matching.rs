//! Compares the fields of a message, or of a control reply, with what a step wants of them.

use super::halt::Halt;
use super::values::Scope;
use crate::model::{Difference, Message, Value, Wanted};
use crate::suite::{Matcher, Operand, Pattern};
use std::borrow::Cow;

/// The fields that a step names, each with what it must be.
pub(super) type Fields<'f> = &'f [(&'static str, Matcher)];

/// The first field of `message` that is not as wanted.
pub(super) fn difference(
    scope: Scope,
    message: &Message,
    fields: Fields,
) -> Result<Option<Difference>, Halt> {
    let message = with_captures(message, fields);
    let mut missing = None;
    for &(name, ref matcher) in fields {
        // A capture is missing only where its pattern does not match, which says more.
        let Some(value) = message.get(name) else {
            missing.get_or_insert(name);
            continue;
        };
        if !matches(scope, value, matcher)? {
            let wanted = wanted(scope, matcher);
            return Ok(Some(Difference::Field { name: name.into(), seen: value.clone(), wanted }));
        }
    }
    Ok(missing.map(|name| Difference::MissingField(name.into())))
}

fn matches(scope: Scope, value: &Value, matcher: &Matcher) -> Result<bool, Halt> {
    let compare = |operand: &Operand, holds: fn(&Value, &Value) -> bool| {
        Ok(scope.wanted(operand)?.is_none_or(|wanted| holds(value, &wanted)))
    };
    let each =
        |all: &[Matcher]| all.iter().map(|one| matches(scope, value, one)).collect::<Result<Vec<_>, _>>();
    match (matcher, value) {
        (Matcher::Is(operand), _) => compare(operand, Value::eq),
        (Matcher::AtLeast(operand), _) => compare(operand, is_at_least),
        (Matcher::AtMost(operand), _) => compare(operand, |seen, most| is_at_least(most, seen)),
        (Matcher::EndsWith(operand), _) => compare(operand, ends_with),
        (Matcher::Not(inner), _) => Ok(!matches(scope, value, inner)?),
        (Matcher::AnyOf(all), _) => Ok(each(all)?.contains(&true)),
        (Matcher::AllOf(all), _) => Ok(!each(all)?.contains(&false)),
        (Matcher::Like(pattern), Value::Octets(octets)) => Ok(pattern.captures(octets).is_some()),
        (Matcher::Length(inner), Value::Octets(octets)) => matches(scope, &octets.len().into(), inner),
        (Matcher::Like(_) | Matcher::Length(_), _) => Ok(false),
    }
}

fn is_at_least(seen: &Value, least: &Value) -> bool {
    matches!((seen, least), (Value::Int(seen), Value::Int(least)) if seen >= least)
}

fn ends_with(seen: &Value, end: &Value) -> bool {
    matches!((seen, end), (Value::Octets(seen), Value::Octets(end)) if seen.ends_with(end))
}

/// The fields with their values worked out, for a finding.
pub(super) fn wanted_fields(scope: Scope, fields: Fields) -> Vec<(String, Wanted)> {
    fields.iter().map(|(name, matcher)| (name.to_string(), wanted(scope, matcher))).collect()
}

fn wanted(scope: Scope, matcher: &Matcher) -> Wanted {
    // A value that cannot be worked out halts the step only once a message is compared with it.
    let value = |operand| scope.wanted(operand).unwrap_or_default();
    let each = |all: &[Matcher]| all.iter().map(|one| wanted(scope, one)).collect();
    match matcher {
        Matcher::Is(operand) => Wanted::Is(value(operand)),
        Matcher::AtLeast(operand) => Wanted::AtLeast(value(operand)),
        Matcher::AtMost(operand) => Wanted::AtMost(value(operand)),
        Matcher::EndsWith(operand) => Wanted::EndsWith(value(operand)),
        Matcher::Like(pattern) => Wanted::Like(pattern.source.to_string()),
        Matcher::Not(inner) => Wanted::Not(Box::new(wanted(scope, inner))),
        Matcher::AnyOf(all) => Wanted::AnyOf(each(all)),
        Matcher::AllOf(all) => Wanted::AllOf(each(all)),
        Matcher::Length(inner) => Wanted::Length(Box::new(wanted(scope, inner))),
    }
}

/// The message, and what the patterns among `fields` capture from it.
pub(super) fn with_captures<'m>(message: &'m Message, fields: Fields) -> Cow<'m, Message> {
    let mut extended = Cow::Borrowed(message);
    for (name, matcher) in fields {
        let Some(octets) = message.octets(name) else { continue };
        for captured in patterns(matcher).filter_map(|pattern| pattern.captures(octets)) {
            extended.to_mut().fields.extend(captured);
        }
    }
    extended
}

/// Those that must match, and not those inside a `not` or a `one-of`.
fn patterns(matcher: &Matcher) -> impl Iterator<Item = &Pattern> {
    let all = if let Matcher::AllOf(all) = matcher { &all[..] } else { &[] };
    all.iter().filter_map(|matcher| if let Matcher::Like(pattern) = matcher { Some(pattern) } else { None })
}
