//! A serial port or a pseudo-terminal, from the device's side.

use super::link::Heard;
use crate::bench::PortError;
use crate::bench::config::LineSetup;
use crate::bench::transport::serial;
use crate::time::Duration;
use serialport::SerialPort;
use std::io::{self, Write};
use std::sync::mpsc::Sender;

/// How long a whole line of text may wait for a reader.
pub(super) const LINE_PATIENCE: Duration = Duration::from_millis(100);
/// A listening thread has nothing else to do, so its reads may be long.
const READ_TIMEOUT: Duration = Duration::from_secs(3600);
const NEW_PTY: &str = "a new pseudo-terminal";

pub struct End {
    pub name: String,
    port: Box<dyn SerialPort>,
    /// A pseudo-terminal hangs up once nothing holds its other end.
    _other_end: Option<Box<dyn SerialPort>>,
}

impl End {
    pub fn open(line: &LineSetup) -> Result<Self, PortError> {
        let name = line.port.to_string();
        let port = serial::open(name.as_ref(), line)?;
        Ok(Self { name, port, _other_end: None })
    }

    /// A new pseudo-terminal. Its name is that of the end for the rig.
    #[cfg(unix)]
    pub fn pty() -> Result<Self, PortError> {
        let (port, other) =
            serialport::TTYPort::pair().map_err(|error| PortError::unusable(NEW_PTY, error))?;
        Ok(Self {
            name: other.name().unwrap_or_default(),
            port: Box::new(port),
            _other_end: Some(Box::new(other)),
        })
    }

    #[cfg(not(unix))]
    pub fn pty() -> Result<Self, PortError> {
        Err(PortError::unusable(NEW_PTY, io::Error::other("this system has none, so name a port")))
    }

    /// Starts a thread that reports what comes, as `wrap` names it.
    pub(super) fn listen(&self, wrap: fn(Vec<u8>) -> Heard, heard: Sender<Heard>) -> Result<(), PortError> {
        let name = self.name.clone();
        let mut port = self.port.try_clone().map_err(|error| PortError::unusable(&name, error))?;
        port.set_timeout(READ_TIMEOUT.into()).map_err(|error| PortError::unusable(&name, error))?;
        std::thread::spawn(move || {
            if let Err(error) = forward(port.as_mut(), wrap, &heard) {
                let _ = heard.send(Heard::Broken(PortError::unusable(name, error)));
            }
        });
        Ok(())
    }

    /// What nobody reads in time is lost, as on a wire.
    pub(super) fn write(&mut self, octets: &[u8], timeout: Duration) {
        if self.port.set_timeout(timeout.into()).is_ok() {
            let _ = self.port.write_all(octets);
        }
    }
}

/// Reads until the port breaks, or no one listens.
fn forward(port: &mut dyn SerialPort, wrap: fn(Vec<u8>) -> Heard, heard: &Sender<Heard>) -> io::Result<()> {
    let mut buffer = [0; 4096];
    loop {
        let count = match port.read(&mut buffer) {
            Ok(0) => return Err(io::Error::other("its other end was closed")),
            Ok(count) => count,
            Err(error) if matches!(error.kind(), io::ErrorKind::TimedOut | io::ErrorKind::Interrupted) => {
                continue;
            }
            Err(error) => return Err(error),
        };
        if heard.send(wrap(buffer[..count].into())).is_err() {
            return Ok(());
        }
    }
}
