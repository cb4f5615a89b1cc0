//! Reads a sound element as fields, and codes it again with one of them changed.

use super::decode::decode;
use super::encode::encode;
use super::fields::Form;
use super::layout::Layout;
use crate::model::{Message, Value};

/// What the decoder adds, and the element does not hold.
const DERIVED: [&str; 3] = ["sdp", "form", "recipients"];

/// `None` unless the fields give the same octets again.
pub fn fields_of(layout: &Layout, form: Form, element: &[u8]) -> Option<Message> {
    let mut message = decode(layout, form, element).message;
    message.fields.retain(|(field, _)| !DERIVED.contains(field));
    (encode(layout, form, &message).ok()? == element).then_some(message)
}

pub fn with_field(
    layout: &Layout,
    form: Form,
    element: &[u8],
    field: &'static str,
    value: Value,
) -> Option<Vec<u8>> {
    encode(layout, form, &fields_of(layout, form, element)?.with(field, value)).ok()
}
