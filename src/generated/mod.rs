//! Faults that a machine makes, to measure what the suites catch.
//!
//! A wrapper stands between a reference device and its line. A [`Survey`] runs each case once through
//! it, and notes each frame that the device sends or hears, and each timer that runs out. Every change
//! that fits such an occasion is a [`Fault`]. A fault is then tried only in the cases that give it an
//! occasion, until one fails. Nothing here names a protocol: each brings a `Coding`.

mod edit;
mod fault;
mod lawful;
mod ranking;
mod reach;
mod survey;
mod trial;
mod wrapper;

pub use fault::Fault;
pub use lawful::{Allowance, Lawful};
pub use ranking::rank;
pub use reach::Reach;
pub use survey::{Survey, SurveyError};
pub use trial::{Fate, Trial, try_all};
