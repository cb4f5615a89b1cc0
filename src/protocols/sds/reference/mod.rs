//! The reference handset: plain, lawfully varied, or with a seeded fault.

mod exchange;
mod habits;
mod handset;

pub use exchange::{Change, Exchange, answer};
pub use handset::Handset;
