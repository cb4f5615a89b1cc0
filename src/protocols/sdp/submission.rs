//! The MT that a terminal makes of its user's message.

use super::encode::{EncodeError, encode};
use super::fields::{Element, Form, PRIORITIES};
use super::layout::Layout;
use crate::model::{Message, Value};

/// The MT that a UDT makes of its user's message.
pub fn submission(
    layout: &Layout,
    id_local: u16,
    to: &str,
    priority: &str,
    body: &[u8],
) -> Result<Vec<u8>, EncodeError> {
    encode(layout, Form::Udt, &user_message(id_local, to, priority, body)?)
}

/// The fields of the MT for a user's message.
pub fn user_message(id_local: u16, to: &str, priority: &str, body: &[u8]) -> Result<Message, EncodeError> {
    let known = PRIORITIES.iter().find(|(name, _)| *name == priority);
    let (_, prio) = known.ok_or_else(|| EncodeError::Value { field: "prio", value: priority.into() })?;
    let is_printable = body.iter().all(|octet| (0x20..0x7F).contains(octet));
    Ok(Message::new(Element::Mt.name())
        .with("id-local", Value::Int(id_local.into()))
        .with("prio", Value::Int((*prio).into()))
        .with("type-codage", Value::Int(if is_printable { 1 } else { 2 }))
        .with("nadest", to)
        .with("body", body))
}
