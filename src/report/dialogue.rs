//! A control request and its reply, as the diagrams show them. A person never saw the request's line,
//! so for them it is the prompt and their answer.

use crate::engine::Request;
use crate::model::operator::TYPED;
use crate::model::text::parse_hex;
use crate::model::{Conditions, ControlKind};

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
