//! Frames as a suite's `[framing]` describes them, to and from their data.

mod checksum;
mod error;
mod framing;
mod keys;

pub use error::{EncodeError, Flaw};
pub use framing::{Framing, SPEC};
