//! TOML files as people save them, read into a tree that knows the place of every value.

mod density;
mod encoding;
mod id;
mod node;
mod problem;
pub mod shape;
mod source;
mod units;

pub use encoding::{decode_text, text_reader};
pub use id::normal_id;
pub use node::{Kind, Node, Table};
pub use problem::{Problem, Problems, Reported};
pub use shape::{Key, Shape};
pub use source::{MAX_FILE_SIZE, Source, Span};
pub use units::{DurationError, parse_duration};
