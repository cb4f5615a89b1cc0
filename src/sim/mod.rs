//! Serves a reference device on a port, in real time, for others to test against.
//!
//! A [`Link`] is the device's end of its line: a serial stream, lines of hex, or UDP. Threads listen
//! to the link and to the control port, and [`serve`] gives the device what they hear.

mod datagrams;
mod end;
mod link;
mod serving;
mod stream;

pub use datagrams::{HexEnd, UdpEnd};
pub use end::End;
pub use link::Link;
pub use serving::serve;
pub use stream::StreamEnd;
