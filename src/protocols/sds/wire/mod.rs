//! The PDUs (clauses 2 and 3) and their text (clause 4), to and from named fields.

mod decode;
mod encode;
mod flaw;
mod pdu;
mod text;

pub use decode::{Decoded, decode, decode_as};
pub use encode::encode;
pub use flaw::{EncodeError, Flaw};
pub use pdu::*;
