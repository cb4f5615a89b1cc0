//! A reference device's end of a test port: lines of hex on a serial port, or UDP.

use super::end::{End, LINE_PATIENCE};
use super::link::{Heard, Link};
use crate::bench::PortError;
use crate::bench::transport::hex_lines::{Splitter, line_of};
use crate::bench::transport::{LARGEST_DATAGRAM, udp};
use crate::model::Device;
use crate::time::Instant;
use std::net::{SocketAddr, UdpSocket};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};

pub struct HexEnd {
    end: End,
    splitter: Splitter,
}

impl HexEnd {
    pub fn new(end: End) -> Self {
        Self { end, splitter: Splitter::default() }
    }
}

impl Link for HexEnd {
    fn name(&self) -> String {
        self.end.name.clone()
    }

    fn listen(&self, heard: Sender<Heard>) -> Result<(), PortError> {
        self.end.listen(Heard::Line, heard)
    }

    fn hear(&mut self, octets: &[u8], device: &mut dyn Device, now: Instant) {
        self.splitter.feed(octets);
        for message in self.splitter.messages.drain(..).flatten() {
            device.receive_datagram(&message, now);
        }
    }

    fn run(&mut self, device: &mut dyn Device, now: Instant) -> Option<Instant> {
        while let Some(datagram) = device.transmit_datagram(now) {
            self.end.write(&line_of(&datagram.octets), LINE_PATIENCE);
        }
        device.wake_at()
    }
}

pub struct UdpEnd {
    socket: UdpSocket,
    own: SocketAddr,
    /// Whoever sent last, and until then the address that the bench file gives the rig.
    peer: Arc<Mutex<SocketAddr>>,
}

impl UdpEnd {
    pub fn bind(address: &str) -> Result<Self, PortError> {
        let bind = || {
            let socket = UdpSocket::bind(udp::resolve(address)?)?;
            let own = socket.local_addr()?;
            let free_port = UdpSocket::bind((own.ip(), 0))?.local_addr()?;
            Ok(Self { socket, own, peer: Arc::new(Mutex::new(free_port)) })
        };
        bind().map_err(|error: std::io::Error| PortError::unusable(address, error))
    }

    pub fn peer(&self) -> SocketAddr {
        *self.peer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Link for UdpEnd {
    fn name(&self) -> String {
        format!("udp://{}", self.own)
    }

    fn listen(&self, heard: Sender<Heard>) -> Result<(), PortError> {
        let socket = self.socket.try_clone().map_err(|error| PortError::unusable(self.name(), error))?;
        let peer = self.peer.clone();
        std::thread::spawn(move || {
            let mut buffer = vec![0; LARGEST_DATAGRAM];
            loop {
                // An error tells of a datagram that found no one, as it may on any network.
                let Ok((count, from)) = socket.recv_from(&mut buffer) else { continue };
                *peer.lock().unwrap_or_else(PoisonError::into_inner) = from;
                if heard.send(Heard::Line(buffer[..count].to_vec())).is_err() {
                    return;
                }
            }
        });
        Ok(())
    }

    fn hear(&mut self, octets: &[u8], device: &mut dyn Device, now: Instant) {
        device.receive_datagram(octets, now);
    }

    fn run(&mut self, device: &mut dyn Device, now: Instant) -> Option<Instant> {
        while let Some(datagram) = device.transmit_datagram(now) {
            let _ = udp::set_ttl(&self.socket, datagram.ttl)
                .and_then(|()| self.socket.send_to(&datagram.octets, self.peer()));
        }
        device.wake_at()
    }
}
