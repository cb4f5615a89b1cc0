//! Waiting on a socket, for TCP and UDP alike.

use crate::time::Duration;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fd::AsFd;
use std::io;

pub(super) fn is_readable(socket: &impl AsFd, timeout: Duration) -> io::Result<bool> {
    Ok(first_readable(std::slice::from_ref(socket), timeout)?.is_some())
}

/// A socket's own time-out is rounded up to the kernel's tick, so this polls.
pub(super) fn first_readable<S: AsFd>(sockets: &[S], timeout: Duration) -> io::Result<Option<&S>> {
    let timeout = Timespec::try_from(std::time::Duration::from(timeout)).map_err(io::Error::other)?;
    let mut polled: Vec<_> = sockets.iter().map(|socket| PollFd::new(socket, PollFlags::IN)).collect();
    rustix::io::retry_on_intr(|| poll(&mut polled, Some(&timeout)))?;
    Ok(polled.iter().position(|polled| !polled.revents().is_empty()).map(|index| &sockets[index]))
}
