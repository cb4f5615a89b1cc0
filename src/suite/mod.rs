//! Turns TOML suites into checked cases, against a protocol's catalogue that is passed in.
//!
//! Start at `load.rs`, which sorts the files by role. For each file, `library.rs` gathers its states,
//! sequences and values, and `cases.rs` reads its cases: `substitute.rs` fills in the values, `steps.rs`
//! reads the steps and writes out the calls, and `charges.rs` checks that the case can fail. The result
//! is the types of `case.rs`, which are all that the engine knows of a suite.

mod actions;
mod case;
mod cases;
mod charges;
pub mod description;
mod estimate;
mod expr;
mod file;
mod folders;
mod inherited;
mod keys;
mod library;
mod limits;
mod load;
mod matchers;
mod messages;
mod names;
mod numbers;
mod pattern;
mod requirements;
pub mod schema;
mod scope;
mod step_kind;
mod steps;
mod substitute;
mod texts;
pub mod typed;
mod values;
mod windows;

pub use actions::levels;
pub use case::*;
pub use expr::{DECLARED, Expr, ExprError, Quantity};
pub use folders::read_files;
pub use load::{Suite, files_of, load, load_roles};
pub use pattern::{Pattern, PatternError};
