//! STUTEL between a TETRAPOL radio terminal (ST) and a data terminal (UDT): PAS 0001-13-3, a
//! profile of ETS 300 075.

pub mod reference;
pub mod wire;

#[cfg(feature = "host")]
mod catalogue;
#[cfg(feature = "host")]
mod choices;
#[cfg(feature = "host")]
mod coding;
#[cfg(feature = "host")]
mod explore;
#[cfg(feature = "host")]
mod faults;
#[cfg(feature = "host")]
mod observer;
#[cfg(feature = "host")]
mod parts;
#[cfg(feature = "host")]
mod protocol;
#[cfg(feature = "host")]
mod suites;
#[cfg(feature = "host")]
mod tester;

#[cfg(feature = "host")]
pub use protocol::Stutel;
