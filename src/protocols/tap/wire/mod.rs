//! TAP's characters and what they spell. Either end's octets are read in the same way.

mod block;
mod characters;
mod deframer;
mod flaw;
pub mod hayes;
mod token;

pub use block::{Block, End, MOST_INFO, bare_controls, checksum, escape, unescape};
pub use characters::*;
pub use deframer::Deframer;
pub use flaw::Flaw;
pub use hayes::Hayes;
pub use token::{Signal, Token, logon};
