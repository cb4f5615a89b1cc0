//! Turns TOML suites into checked cases, against a protocol's catalogue that is passed in.

mod calls;
mod case;
mod cases;
mod charges;
mod expr;
mod folders;
mod framing;
mod keys;
mod limits;
mod load;
mod pattern;
pub mod schema;
mod scope;
mod steps;
mod substitute;
mod values;
mod windows;

pub use case::*;
pub use expr::{Expr, ExprError, Quantity};
pub use folders::read_files;
pub use load::{Suite, files_of, load, load_roles};
pub use pattern::Pattern;
pub use steps::levels;
