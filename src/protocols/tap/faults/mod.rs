//! The seeded faults. Each changes a reference device's `Params` so that it breaks one requirement,
//! and only just.

pub mod entry;
pub mod terminal;
