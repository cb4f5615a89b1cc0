//! The protocols. Each has its wire coding, an observer, a tester and reference devices.

pub mod control;
#[cfg(feature = "host")]
pub mod edt;
#[cfg(feature = "host")]
pub mod monp;
#[cfg(feature = "host")]
pub mod raw;
#[cfg(feature = "host")]
pub mod sdp;
#[cfg(feature = "host")]
pub mod sds;
#[cfg(feature = "host")]
mod seeded;
pub mod stutel;
#[cfg(feature = "host")]
pub mod tap;

#[cfg(feature = "host")]
mod embed;
#[cfg(feature = "host")]
mod list;
#[cfg(feature = "host")]
mod sources;

#[cfg(feature = "host")]
pub use list::{all, catalogues, roles};
#[cfg(feature = "host")]
pub use sources::Sources;
