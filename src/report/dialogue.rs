//! A control request and its reply, as the reports show them. A person never saw the request's line,
//! so for them it is the prompt and their answer.

use crate::engine::Request;
use crate::model::operator::TYPED;
use crate::model::text::parse_hex;
use crate::model::{ASK_OPERATOR, Conditions, ControlKind, Difference, Expected, Finding, Value, Wanted};

pub fn request_text(conditions: &Conditions, request: &Request) -> String {
    let is_for_a_person = conditions.control_for(request.verb()) == ControlKind::Operator;
    match request.prompt.as_ref().filter(|_| is_for_a_person) {
        Some(prompt) => format!("To the operator: {}", prompt.replace('\n', " ")),
        None => request.line.clone(),
    }
}

pub fn reply_text(conditions: &Conditions, reply: &str) -> String {
    if conditions.control != ControlKind::Operator {
        return reply.into();
    }
    let answer = match reply.strip_prefix("ok ").and_then(|field| field.split_once('=')) {
        Some((TYPED, signs)) => String::from_utf8_lossy(&parse_hex(signs).unwrap_or_default()).into(),
        Some((_, value)) => value.to_owned(),
        None => reply.replace("unsupported", "skip"),
    };
    format!("Answer: {answer}")
}

/// What a person should have answered, and what they did.
pub struct Answer {
    pub wanted: String,
    pub given: String,
}

/// `None` unless the finding is a wrong answer to a question that only a person gets.
pub fn answer(finding: &Finding) -> Option<Answer> {
    let Difference::Field { name, seen, wanted: Wanted::Is(Some(wanted)) } = finding.seen.difference()?
    else {
        return None;
    };
    match (&finding.expected, wanted, seen) {
        (Expected::Reply { .. }, Value::Octets(wanted), Value::Octets(typed)) if name == TYPED => {
            Some(Answer {
                wanted: format!("the code words {} on the screen", String::from_utf8_lossy(wanted)),
                given: format!(
                    "the code words {}, as the operator typed them",
                    String::from_utf8_lossy(typed)
                ),
            })
        }
        (Expected::Reply { request, .. }, Value::Bool(wanted), Value::Bool(given))
            if finding.judged_request() == Some(ASK_OPERATOR) =>
        {
            let word = |is_yes: &bool| if *is_yes { "yes" } else { "no" };
            Some(Answer {
                wanted: format!("the answer {} to \"{request}\"", word(wanted)),
                given: format!("the answer {}", word(given)),
            })
        }
        _ => None,
    }
}
