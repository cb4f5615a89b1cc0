//! What the `serialport` crate leaves undone on Unix. It gives no safe access to its descriptor, so this is
//! a second one on the same port.

use crate::bench::host::ports;
use crate::time::Duration;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{InputModes, OptionalActions, ioctl_tiocnxcl, tcgetattr, tcsetattr};
use serialport::{SerialPort, SerialPortBuilder};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub struct Tty(File);

impl Tty {
    pub fn open(path: &Path, builder: SerialPortBuilder) -> serialport::Result<(Box<dyn SerialPort>, Self)> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(path, flags, Mode::empty()).map_err(io::Error::from)?);
        // If the crate found the port locked, it would clear the holder's TIOCEXCL as it gave up.
        file.try_lock().map_err(io::Error::from)?;
        file.unlock()?;

        let is_pty = ports::is_pty(path);
        // macOS refuses to set a rate on a pseudo-terminal, and the crate takes 0 for no rate.
        let builder = if is_pty && cfg!(target_os = "macos") { builder.baud_rate(0) } else { builder };
        // The crate takes only a name in UTF-8, as one under /dev is.
        let port = builder.path(ports::real(path).to_string_lossy()).open()?;
        if is_pty {
            // On a pseudo-terminal TIOCEXCL would outlast a killed run. The crate's lock is enough.
            ioctl_tiocnxcl(&file).map_err(io::Error::from)?;
        }
        Ok((port, Self(file)))
    }

    /// Has the driver mark each damaged octet, and says whether it will.
    pub fn mark_errors(&self) -> io::Result<bool> {
        let mut settings = tcgetattr(&self.0)?;
        settings.input_modes.insert(InputModes::PARMRK | InputModes::INPCK);
        settings.input_modes.remove(InputModes::IGNPAR | InputModes::ISTRIP);
        tcsetattr(&self.0, OptionalActions::Now, &settings)?;
        Ok(true)
    }

    /// Writes as much as the port takes within `timeout`. The crate's write waits until it has taken all.
    pub fn write_some(
        &mut self,
        _port: &mut dyn SerialPort,
        octets: &[u8],
        timeout: Duration,
    ) -> io::Result<usize> {
        match self.0.write(octets) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            other => return other,
        }
        let timeout = Timespec::try_from(std::time::Duration::from(timeout)).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(&self.0, PollFlags::OUT)], Some(&timeout)))?;
        Ok(0)
    }

    pub fn exists(path: &Path) -> bool {
        path.exists()
    }
}
