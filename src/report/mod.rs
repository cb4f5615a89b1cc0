//! Views of a judged run: the console, JUnit, JSON, the HTML report and the difference of two runs.
//!
//! A view decides nothing. It shows the statuses that `judge` gave, and this is the only module
//! that puts their reasons into words, so that every view says the same.

mod command;
pub mod console;
mod detail;
mod dialogue;
pub mod diff;
mod difference;
mod facts;
pub mod glossary;
pub mod html;
pub mod json;
pub mod junit;
pub mod live;
mod log;
pub mod outcome;
mod plain;
pub mod reasons;
mod shell;
pub mod text;
mod timing;
mod tone;
pub mod trace;
pub mod verification;
pub mod words;

pub use command::suite_file_name;
pub use detail::{explain, finding_rows};
pub use shell::Shell;
pub use tone::Tone;
