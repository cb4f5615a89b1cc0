//! Waiting on a socket, for TCP and UDP alike.

use crate::time::Duration;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io;

/// A socket's own time-out is rounded up to the kernel's tick, so this polls.
pub(super) fn is_readable(socket: &impl rustix::fd::AsFd, timeout: Duration) -> io::Result<bool> {
    let timeout = Timespec::try_from(std::time::Duration::from(timeout)).map_err(io::Error::other)?;
    let ready =
        rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(socket, PollFlags::IN)], Some(&timeout)))?;
    Ok(ready > 0)
}
