//! What a UDT and an EDT share: their user's requests, their address, and the rules on what they send.

use super::decode::Flaw;
use super::fields::LAYOUT_READING;
use crate::model::operator::what_to_type;
use crate::model::text::counted;
use crate::model::{ControlSpec, FieldSpec, Message, RuleCheck, Type};

/// LGEPDR (clause 10).
pub const LONGEST_ELEMENT: usize = 2042;

pub fn submit_request(roles: &'static [&'static str]) -> ControlSpec {
    let keys = vec![
        (FieldSpec::new("to", Type::Text), Some("123456789")),
        (FieldSpec::new("priority", Type::Word(&["routine", "urgent", "flash"])), Some("routine")),
        (FieldSpec::new("body", Type::Octets), None),
    ];
    ControlSpec { verb: "submit", roles, keys, reply: Vec::new(), prompt: Some(ask_submit) }
}

pub fn delivered_request(roles: &'static [&'static str]) -> ControlSpec {
    ControlSpec {
        verb: "delivered",
        roles,
        keys: Vec::new(),
        reply: vec![FieldSpec::new("count", Type::Int(i64::MAX)), FieldSpec::new("last", Type::Octets)],
        prompt: Some(|_| "How many received messages does the terminal show in all?".into()),
    }
}

fn ask_submit(request: &Message) -> String {
    let priority = request.text("priority").unwrap_or_default();
    let to = request.text("to").unwrap_or_default();
    let article = if priority == "urgent" { "an" } else { "a" };
    let body = request.octets("body").unwrap_or_default();
    let length = counted(body.len(), "character");
    let to = to.replace(',', " and ");
    format!("Send {article} {priority} message of about {length} to {to}. {}", what_to_type(body))
}

pub fn read_rfsi(text: &str) -> Result<String, &'static str> {
    let digits: String = text.chars().filter(|c| !matches!(c, ' ' | '-' | '.')).collect();
    if digits.len() == 9 && digits.bytes().all(|digit| digit.is_ascii_digit()) {
        Ok(digits)
    } else {
        Err("an RFSI of nine digits")
    }
}

/// SDP-01 to SDP-04, for an element of `size` octets. The caller adds the octets to a breach.
pub fn terminal_rules(size: usize, flaws: &[Flaw]) -> [RuleCheck; 4] {
    let requirement_of = |flaw: &Flaw| match flaw {
        Flaw::CutShort(_) | Flaw::Length { .. } => "SDP-02",
        Flaw::Value { .. } | Flaw::Service { .. } => "SDP-03",
        Flaw::Address(_) | Flaw::EndOfList(_) | Flaw::TooManyRecipients(_) => "SDP-04",
    };
    let by_layout = |requirement, expected| {
        let flaw = flaws.iter().find(|flaw| requirement_of(flaw) == requirement);
        let breach = flaw.map(|flaw| (flaw.to_string(), Vec::new()));
        RuleCheck { requirement, expected, breach, rests_on: Some(LAYOUT_READING) }
    };
    [
        RuleCheck {
            requirement: "SDP-01",
            expected: "an element of at most 2042 octets",
            breach: (size > LONGEST_ELEMENT).then(|| (format!("{size} octets"), Vec::new())),
            rests_on: None,
        },
        by_layout("SDP-02", "lengths that agree with the element"),
        by_layout("SDP-03", "defined values"),
        by_layout("SDP-04", "a sound list of one to eight recipients"),
    ]
}
