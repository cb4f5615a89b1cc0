//! What a protocol tells the generator of faults: where a frame ends, which fields it has, and how
//! it is coded again with one of them changed.

use super::message::{Message, Value};
use crate::time::Duration;

pub trait Coding: Send + Sync {
    /// These octets of a stream make a frame or a signal. It is asked after each octet.
    fn is_whole(&self, _octets: &[u8]) -> bool {
        true
    }

    /// The frame's kind, and each field that can be changed. `None` unless the frame is sound.
    fn read(&self, frame: &[u8]) -> Option<Message>;

    /// The frame with this value in one field, or with the field left out, under right lengths and a
    /// right checksum. `None` if that cannot be coded.
    fn write(&self, frame: &[u8], field: &'static str, value: Option<Value>) -> Option<Vec<u8>>;

    /// The frame with a wrong checksum, if it has one.
    fn damaged(&self, _frame: &[u8]) -> Option<Vec<u8>> {
        None
    }

    /// The frames that make a receiver act twice on this one.
    fn twice(&self, frame: &[u8]) -> Vec<Vec<u8>> {
        vec![frame.into(), frame.into()]
    }

    /// The fields that hold what one user sends to another.
    fn contents(&self) -> &'static [&'static str];

    /// How long a peer waits for this kind of frame. With `None` it is never late.
    fn time_limit(&self, _kind: &str) -> Option<Duration> {
        None
    }

    /// The text of the protocol's `lawful.toml`: the changes that its specification allows.
    fn lawful(&self) -> &'static str;
}
