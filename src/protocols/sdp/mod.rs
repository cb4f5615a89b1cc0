//! The elements of the Submit/Delivery Protocol (TETRAPOL PAS 0001-13-2), as named fields.
//!
//! The specification's figures are lost, so where each field lies is a [`Layout`]: data that a
//! bench file can replace.

mod address;
mod catalogue;
mod decode;
mod encode;
mod fields;
mod layout;
mod meanings;
mod recode;
mod submission;
mod terminal;

#[cfg(test)]
mod tests;

pub use catalogue::{element_specs, seen_fields};
pub use decode::{Decoded, Flaw, decode};
pub use encode::{EncodeError, encode};
pub use fields::{Element, Form, LAYOUT_READING, PRIORITIES};
pub use layout::Layout;
pub use meanings::MEANINGS;
pub use recode::{fields_of, with_field};
pub use submission::{submission, user_message};
pub use terminal::{LONGEST_ELEMENT, delivered_request, read_rfsi, submit_request, terminal_rules};
