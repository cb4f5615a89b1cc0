//! The protocols. Each has a folder, and one entry in `list.rs`.
//!
//! A folder has the same names for the same parts, where it has them:
//!
//! | Part | Job |
//! |---|---|
//! | `wire` | Octets to values and back, right or wrong on purpose |
//! | `catalogue` | The roles, messages, requests, timers and readings that suites and benches may name |
//! | `observer` | Reads both directions of the line, and applies the always-on rules. It never sends |
//! | `tester` | Plays the device's peer. It holds no expectations |
//! | `reference` | Conforming devices, plain or lawfully varied. They share only `wire` with the tester |
//! | `faults` | Changes to a reference device that the suites must catch |
//! | `coding` | Its frames as the generator of faults changes them. `lawful.toml` lists the changes that conform |
//! | `explore` | Makes up random cases |
//! | `suites` | The names of its built-in suites, in the order of a run |
//! | `protocol` | Joins these behind the trait that the engine and the runner know |
//!
//! `sdp` is a wire coding alone, which `stutel` and `edt` share.

pub mod control;
pub mod stutel;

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
pub mod tap;

#[cfg(feature = "host")]
mod embed;
#[cfg(feature = "host")]
mod fault;
#[cfg(feature = "host")]
mod list;
#[cfg(feature = "host")]
mod script;
#[cfg(feature = "host")]
mod sides;
#[cfg(feature = "host")]
mod sources;

#[cfg(feature = "host")]
pub use list::{all, catalogues, datagram_roles, reference_roles, roles};
#[cfg(feature = "host")]
pub use sources::Sources;
