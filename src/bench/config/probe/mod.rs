//! What a bench file says of a debug probe and its chip, and where an image goes on that chip.

mod layout;
mod setup;

pub use layout::{LayoutError, Misfit};
pub use setup::{ProbeId, ProbeSetup, Probes};
