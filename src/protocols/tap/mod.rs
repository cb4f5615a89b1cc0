//! TAP (Telocator/IXO) paging, as in Glenayre GLP-3000-180, issue 5, chapter 7, and TAP 1.8.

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

pub use protocol::Tap;
