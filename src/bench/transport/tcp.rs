//! A serial port on another machine, by plain TCP. It carries octets and nothing else.

use super::socket::is_readable;
use super::telnet;
use super::wire::{Transport, WRITE_TIMEOUT, Wire};
use crate::bench::config::LineSetup;
use crate::bench::host::PortError;
use crate::bench::host::adapter::Profile;
use crate::model::Allowance;
use crate::record::LineKind;
use crate::time::Duration;
use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Instant;

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// A server's own adapter and buffering. The round trip is measured apart.
const REMOTE: Allowance = Allowance { send: Duration::from_millis(5), receive: Duration::from_millis(40) };

pub(super) struct TcpPort<'a> {
    pub endpoint: &'a str,
}

impl Transport for TcpPort<'_> {
    fn profile(&self, line: &LineSetup) -> Profile {
        Profile {
            kind: LineKind::Network,
            description: "a remote port".into(),
            key: line.port.to_string(),
            cautious_latency: REMOTE,
            has_modem_lines: false,
        }
    }

    fn open(&self, line: &LineSetup) -> Result<Box<dyn Wire>, PortError> {
        let tcp = Tcp::connect(self.endpoint).map_err(|error| PortError::unreachable(&line.port, error))?;
        Ok(Box::new(PlainTcp { tcp, has_heard: false }))
    }

    fn names(&self) -> Vec<String> {
        let mut names = vec![format!("tcp://{}", self.endpoint)];
        if let Ok(addresses) = self.endpoint.to_socket_addrs() {
            names.extend(addresses.map(|address| format!("tcp://{address}")));
        }
        names
    }
}

/// ser2net takes a connection to a port that is in use, only to say so and close it.
pub(super) fn check_not_turned_away(first_octets: &[u8]) -> io::Result<()> {
    let refusals: [&[u8]; 2] = [b"Port already in use", b"Port's device already in use"];
    if refusals.iter().any(|refusal| first_octets.starts_with(refusal)) {
        return Err(io::Error::new(io::ErrorKind::ResourceBusy, "its server has another client"));
    }
    Ok(())
}

/// Its first octets show whether they are the server's own, and not the device's.
struct PlainTcp {
    tcp: Tcp,
    has_heard: bool,
}

impl Wire for PlainTcp {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let count = self.tcp.read(buffer, timeout)?;
        if count == 0 || std::mem::replace(&mut self.has_heard, true) {
            return Ok(count);
        }
        check_not_turned_away(&buffer[..count])?;
        if telnet::is_greeting(&buffer[..count]) {
            let told = "its server speaks Telnet, which changes octets: use rfc2217://, or turn Telnet off";
            return Err(io::Error::new(io::ErrorKind::Unsupported, told));
        }
        Ok(count)
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        self.tcp.write(octets)
    }

    fn round_trip(&self) -> Duration {
        self.tcp.round_trip()
    }
}

pub(super) struct Tcp {
    stream: TcpStream,
    /// Plain TCP has nothing to probe with, so this is its only measure of the network.
    connect_time: Duration,
}

impl Tcp {
    /// Tries each address that the host's name stands for.
    pub fn connect(endpoint: &str) -> io::Result<Self> {
        let mut last_error = io::ErrorKind::AddrNotAvailable.into();
        for address in endpoint.to_socket_addrs()? {
            let started = Instant::now();
            match TcpStream::connect_timeout(&address, CONNECT_TIMEOUT.into()) {
                Ok(stream) => {
                    let connect_time = started.elapsed().into();
                    stream.set_nodelay(true)?;
                    stream.set_write_timeout(Some(WRITE_TIMEOUT.into()))?;
                    return Ok(Self { stream, connect_time });
                }
                Err(error) => last_error = error,
            }
        }
        Err(last_error)
    }
}

impl Wire for Tcp {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if !is_readable(&self.stream, timeout)? {
            return Ok(0);
        }
        match self.stream.read(buffer)? {
            0 => Err(io::ErrorKind::UnexpectedEof.into()),
            count => Ok(count),
        }
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        self.stream.write_all(octets)
    }

    fn round_trip(&self) -> Duration {
        self.connect_time
    }
}
