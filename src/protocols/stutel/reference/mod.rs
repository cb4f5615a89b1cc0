//! The reference terminals: a link, a session and a user, joined by typed events.
//!
//! Every layer sees every event. An `Intercept` sees each one first, which is how seeded faults
//! and lawful variants change a terminal while its logic stays plain. The ST needs only `core`,
//! so that it also runs on a board.

pub mod control_line;
pub mod event;
mod link;
pub mod params;
pub mod regime;
mod session;
pub mod st;
pub mod terminal;
mod timers;
mod transmitter;

#[cfg(feature = "host")]
pub mod device;
#[cfg(feature = "host")]
pub mod quirk;
#[cfg(feature = "host")]
pub mod udt;
#[cfg(feature = "host")]
mod variety;
