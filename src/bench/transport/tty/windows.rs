//! What the `serialport` crate leaves undone on Windows.

use crate::bench::transport::wire::WRITE_TIMEOUT;
use crate::time::Duration;
use serialport::{SerialPort, SerialPortBuilder};
use std::fs::File;
use std::io;
use std::path::Path;

/// It leaves within the time-out at 300 bit/s.
const LONGEST_WRITE: usize = 128;

pub struct Tty;

impl Tty {
    pub fn open(path: &Path, builder: SerialPortBuilder) -> serialport::Result<(Box<dyn SerialPort>, Self)> {
        Ok((builder.path(path.to_string_lossy()).open()?, Self))
    }

    /// Windows reports damaged octets only by a call that the crate does not offer.
    pub fn mark_errors(&self) -> io::Result<bool> {
        Ok(false)
    }

    /// A write that runs out of time may have sent more than it says, so each is short and has long.
    pub fn write_some(
        &mut self,
        port: &mut dyn SerialPort,
        octets: &[u8],
        _timeout: Duration,
    ) -> io::Result<usize> {
        port.set_timeout(WRITE_TIMEOUT.into())?;
        let piece = &octets[..octets.len().min(LONGEST_WRITE)];
        if port.write(piece)? < piece.len() {
            return Err(io::ErrorKind::TimedOut.into());
        }
        Ok(piece.len())
    }

    /// A busy port denies access, and an absent one is not found.
    pub fn exists(path: &Path) -> bool {
        let name = path.to_string_lossy();
        let device = if name.starts_with('\\') { name.into_owned() } else { format!(r"\\.\{name}") };
        !File::open(device).is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    }
}
