//! The MCPTT Off-Network Protocol between handsets (UEs): 3GPP TS 24.379, clauses 10.2 and 15, and
//! Annex I.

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

pub use protocol::Monp;
