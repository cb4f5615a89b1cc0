//! How a line is set: the device's own, or that of its control channel.

use super::address::{Address, AddressError};
use crate::model::{Carrier, Catalogue, Format};
use crate::time::Duration;
use std::net::SocketAddr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineSetup {
    pub port: Address,
    pub carrier: Carrier,
    pub bit_rate: u32,
    pub format: Format,
    /// The rig's own address on a UDP line.
    pub bind: Option<SocketAddr>,
    /// Another address that the rig sends from, to see at which of the two the device answers.
    pub send_from: Option<SocketAddr>,
    /// The adapter's latency towards the rig, if the bench states it.
    pub latency: Option<Duration>,
    /// The same towards the device.
    pub send_latency: Option<Duration>,
    /// Whether octets take their time on the line, if the bench says.
    pub paced: Option<bool>,
    /// The line's thread asks for real-time priority.
    pub realtime: bool,
    pub dtr: bool,
    pub rts: bool,
    /// Its other end is the bench's own emulator.
    pub is_emulated: bool,
    /// An octet that the driver marks as damaged ends the attempt.
    pub heeds_errors: bool,
}

impl LineSetup {
    pub fn new(port: Address, bit_rate: u32) -> Self {
        Self {
            port,
            carrier: Carrier::Stream,
            bit_rate,
            format: Format::default(),
            bind: None,
            send_from: None,
            latency: None,
            send_latency: None,
            paced: None,
            realtime: true,
            dtr: true,
            rts: true,
            is_emulated: false,
            heeds_errors: true,
        }
    }

    /// With the protocol's own settings.
    pub fn of(port: Address, catalogue: &Catalogue) -> Self {
        Self { carrier: catalogue.carrier, format: catalogue.format, ..Self::new(port, catalogue.bit_rate) }
    }

    pub fn octet_time(&self) -> Duration {
        self.format.octet_time(self.bit_rate)
    }

    pub fn is_udp(&self) -> bool {
        self.port.is_udp()
    }

    /// Parses the address of a port that must be able to carry this line.
    pub(super) fn parse_port(&self, text: &str) -> Result<Address, AddressError> {
        let port: Address = text.parse()?;
        if port.is_udp() && self.carrier == Carrier::Stream {
            return Err(AddressError::StreamOverUdp);
        }
        Ok(port)
    }
}
