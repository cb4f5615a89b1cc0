//! The reference devices. They share only the wire coding with the tester.

pub mod entry;
mod port;
mod settings;
pub mod terminal;
mod variety;

pub use settings::{entry_params, settings, terminal_params};
