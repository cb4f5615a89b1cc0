//! TOML files as people save them, read into a tree that knows the place of every value.
//!
//! Suites, benches and waivers are all read this way: a file becomes a [`Source`], that becomes a [`Table`]
//! of [`Node`]s, and whatever is wrong with one becomes a [`Problem`] that quotes its line.

mod density;
mod encoding;
mod file;
mod id;
mod node;
mod problem;
pub mod shape;
mod source;
mod units;

pub use encoding::{decode_text, text_reader};
pub use file::MAX_FILE_SIZE;
pub use id::normal_id;
pub use node::{Kind, Node, Table};
pub use problem::{Problem, Problems, Reported};
pub use shape::{Key, Shape};
pub use source::{Source, Span};
pub use units::{DurationError, parse_duration};
