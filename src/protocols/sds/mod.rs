//! B-TrunC short data (TS 01.006): the transmission layer SDS-TL and the text of SDS-AL, over a
//! test port.

mod catalogue;
mod coding;
mod explore;
mod faults;
mod meanings;
mod observer;
mod protocol;
mod reference;
mod suites;
mod tester;
pub mod wire;

pub use protocol::Sds;
