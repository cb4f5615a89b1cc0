//! A device that runs on the rig's own clock: one of our reference devices, or a user's program.

use super::line::Datagram;
use super::trouble::{Crash, Trouble};
use crate::time::Instant;

/// A device as its line and its control channel meet it. It takes and gives either octets or
/// datagrams, as its protocol's carrier says.
pub trait Device: Send {
    fn receive(&mut self, _octet: u8, _now: Instant) {}

    /// Runs the timers, and gives the next octet to send.
    fn transmit(&mut self, _now: Instant) -> Option<u8> {
        None
    }

    fn receive_datagram(&mut self, _octets: &[u8], _now: Instant) {}

    /// Runs the timers, and gives the next datagram to send.
    fn transmit_datagram(&mut self, _now: Instant) -> Option<Datagram> {
        None
    }

    fn wake_at(&self) -> Option<Instant>;

    /// When [`Self::run_timer`] is next due. Unlike [`Self::wake_at`], it does not wait for a free line.
    fn timer_at(&self) -> Option<Instant> {
        None
    }

    fn run_timer(&mut self, _now: Instant) {}

    /// The reply to a control request. With `None` it comes later, as a [`Notice`].
    fn control(&mut self, request: &str, now: Instant) -> Option<String>;

    /// The next thing that it has to tell apart from the line. Any other call may give it one.
    fn next_notice(&mut self) -> Option<Notice> {
        None
    }

    /// The level at which it holds the lines that its peer reads.
    fn holds_lines(&self) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    /// The reply to the last control request.
    Reply(String),
    /// The device takes no more calls until it is started again.
    Crashed(Crash),
    /// The device can take no more calls, and is not to blame.
    Failed(Trouble),
}
