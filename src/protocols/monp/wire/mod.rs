//! MONP's messages as octets. One message fills one datagram.

mod decode;
mod encode;
mod format;
mod layout;

#[cfg(test)]
mod tests;

pub use decode::{Decoded, Flaw, decode};
pub use encode::{EncodeError, encode, encode_part};
pub use format::{Element, Format, Shortfall, Unfit};
pub use layout::*;

/// The IP TTL of every datagram (10.2.1.1.1).
pub const TTL: u8 = 255;
/// The UDP port that every datagram goes to (10.2.1.1.1 and 11.2.1.1.1).
pub const PORT: u16 = 8809;
