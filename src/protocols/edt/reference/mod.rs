//! The reference EDT: plain, lawfully varied, or with a seeded fault.

mod exchange;
mod habits;
mod terminal;

pub use exchange::{Change, Exchange};
pub use terminal::Edt;
