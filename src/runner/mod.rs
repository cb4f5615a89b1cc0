//! The one loop between the engine and a rig, for real and virtual time.
//!
//! A [`Driver`] runs one case: it carries out the engine's outputs, and attempts the case again until
//! its checks are decided. A [`Job`] is all the cases of one device. [`supervise`] gives each job a
//! thread, and hands what they report to whoever writes the record.

pub mod console;
mod driver;
mod exploration;
mod fail_fast;
mod job;
mod obstacles;
mod probes;
mod session;
mod supervisor;
mod tap;
mod work;

pub use driver::Driver;
pub use exploration::Exploration;
pub use fail_fast::FailFast;
pub use job::Job;
pub use probes::{has_passed, probes};
pub use supervisor::supervise;
pub use tap::{Tap, Tapped};
pub use work::Report;
