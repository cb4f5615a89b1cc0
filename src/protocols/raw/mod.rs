//! A protocol that the user's suite describes: frames of text or octets, with no Rust.

mod catalogue;
mod observer;
mod protocol;
mod tester;
mod wire;

#[cfg(test)]
mod tests;

pub use protocol::Raw;
