//! A protocol that the user's suite describes, with no Rust.
//!
//! `read` turns the suite's tables into a `wire::Grammar`, which codes messages in both directions.
//! `description` joins that with the suite's declared values and control requests, and yields a protocol
//! with a catalogue of its own.

mod catalogue;
mod declared;
mod description;
mod names;
mod observer;
mod protocol;
mod read;
mod tester;
mod wire;

#[cfg(test)]
mod tests;

pub use description::{described, protocol_of};
pub use protocol::Raw;
