//! What the tools at the bench ask of STUTEL's octets: the parts of a frame that are no field, the
//! element that some octets hold, and whether a message may be sent by hand.

use super::catalogue::controls::RADIO;
use super::catalogue::messages::{LAST_WRITE, MESSAGE};
use super::catalogue::{NO_TEST_RECIPIENT, ST, TEST_RECIPIENT};
use super::wire::frame::{END, START};
use crate::model::{Conditions, FLAW, Message, Part};
use crate::protocols::sdp::{self, Form, Layout};

const BCS_LENGTH: usize = 3;

pub fn framing(frame: &[u8]) -> Vec<Part> {
    if !frame.starts_with(&START) || !frame.ends_with(&[END]) {
        return Vec::new();
    }
    let part = |name, range| Part { range, names: vec![name] };
    let end = frame.len() - 1;
    let mut parts = vec![part("start", 0..START.len()), part("end", end..frame.len())];
    if end > START.len() {
        parts.push(part("command", START.len()..START.len() + 1));
    }
    if end > START.len() + BCS_LENGTH {
        parts.push(part("BCS", end - BCS_LENGTH..end));
    }
    parts
}

pub fn element(octets: &[u8], conditions: &Conditions) -> Option<Message> {
    let layout = Layout::with(&conditions.settings.layouts).ok()?;
    let decoded = sdp::decode(&layout, Form::Udt, octets);
    let flaw = decoded.flaws.first().map(ToString::to_string);
    decoded.element.map(|_| decoded.message.with_optional(FLAW, flaw))
}

/// An uplink is safe if the bench holds the radio, or if it goes to the test recipient alone.
pub fn hazard(message: &Message, conditions: &Conditions, controlled: &[String]) -> Option<String> {
    let is_uplink = conditions.role == ST && matches!(message.name, MESSAGE | LAST_WRITE);
    if !is_uplink || controlled.iter().any(|verb| verb == RADIO) {
        return None;
    }
    let Some(recipient) = conditions.settings.texts.get(TEST_RECIPIENT) else {
        return Some(NO_TEST_RECIPIENT.into());
    };
    (message.text("nadest") != Some(recipient)).then(|| {
        format!("the ST would transmit on its network, and not to the `test-recipient` {recipient} alone")
    })
}
