//! Finds out what is at the other end of a line, or why nothing seems to be.
//!
//! A line that echoes has a loopback plug, and is measured. On any other, the protocol's probing
//! cases are run for each role and each usual bit rate until a device answers, and then for each form
//! of its readings.

mod loopback;
mod probing;
mod readings;
mod search;

pub use loopback::measure;
pub use probing::Progress;
pub use search::{Diagnosis, Found, diagnose};
