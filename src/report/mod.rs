//! Views of a record.

mod command;
pub mod console;
mod detail;
pub mod diff;
mod facts;
pub mod html;
pub mod json;
pub mod junit;
pub mod outcome;
mod timing;
mod trace;
pub mod words;

pub use command::suite_file_name;
pub use detail::explain;
