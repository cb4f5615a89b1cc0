//! The user's own program on the virtual clock. docs/virtual-clock.md has the contract.
//!
//! The rig writes one event to the program, and reads its answers until `wait`. No time passes
//! meanwhile. `program` holds one such turn, `device` decides which event is next, and `rig` puts that
//! device on a line in memory, and starts it again after a crash. `serve` is the other side, for `sim`.

mod answer;
mod device;
mod error;
#[cfg_attr(not(unix), path = "threaded_pipes.rs")]
mod pipes;
#[cfg_attr(not(target_os = "linux"), path = "any_processor.rs")]
mod processor;
mod program;
mod rig;
mod serve;
mod transcript;

pub use answer::Answer;
pub use rig::Lockstep;
pub use serve::serve;
