//! SDP between an external data terminal (EDT) and a radio switch (RSW): PAS 0001-13-2, over a
//! test port.

mod acknowledgements;
mod catalogue;
mod coding;
mod explore;
mod faults;
mod link;
mod observer;
mod protocol;
mod reference;
mod suites;
mod tester;

pub use protocol::Sdp;
