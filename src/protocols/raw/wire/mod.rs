//! Octets to messages and back, as a suite describes them.
//!
//! A `Layout` is a message's row of fields. A `Framing` may wrap it, with delimiters, a length, a checksum
//! and stuffing. A `Grammar` holds all that each end can send, and a `Cutter` finds those in a stream.

mod checksum;
mod compose;
mod cutter;
mod error;
mod field;
mod framing;
mod grammar;
mod layout;
mod number;
mod shape;
mod stuffing;

pub use checksum::{Algorithm, Checksum, NAMED_CHECKSUMS};
pub use compose::{Declared, Defect};
pub use cutter::{Cutter, Piece};
pub use error::EncodeError;
pub use field::{Coding, Fallback, Field, Formula, Notation, Size, Source};
pub use framing::{Check, Framing, LONGEST_FRAME, Length};
pub use grammar::{Content, Form, Grammar};
pub use layout::Layout;
pub use number::Number;
pub use stuffing::Stuffing;
