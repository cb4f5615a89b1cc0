//! A device that is reached by UDP, at its own address or through a multicast group.

use super::socket::first_readable;
use super::wire::{Arrival, Transport, Wire, time_left};
use crate::bench::config::LineSetup;
use crate::bench::host::adapter::Profile;
use crate::bench::host::{Holder, PortError};
use crate::model::{Allowance, Carrier};
use crate::record::LineKind;
use crate::time::Duration;
use socket2::SockRef;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};

/// A receiver can tell by it that no router was crossed.
const TTL: u8 = 255;
/// A switch or two.
const LOCAL_NETWORK: Duration = Duration::from_millis(2);
/// On loopback the sender's own call delivers the datagram.
const LOOPBACK: Duration = Duration::from_micros(100);

pub(super) struct UdpPort<'a> {
    pub endpoint: &'a str,
}

impl Transport for UdpPort<'_> {
    fn profile(&self, line: &LineSetup) -> Profile {
        let is_loopback = resolve(self.endpoint).is_ok_and(|address| address.ip().is_loopback());
        let latency = if is_loopback { LOOPBACK } else { LOCAL_NETWORK };
        Profile {
            kind: LineKind::Network,
            description: if is_loopback { "UDP on loopback" } else { "UDP" }.into(),
            key: line.port.to_string(),
            cautious_latency: Allowance { send: latency, receive: latency },
            has_modem_lines: false,
        }
    }

    fn open(&self, line: &LineSetup) -> Result<Box<dyn Wire>, PortError> {
        match Udp::open(self.endpoint, line.bind, line.send_from) {
            Ok(udp) => Ok(Box::new(udp)),
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => {
                Err(PortError::Busy { port: line.port.to_string(), holder: Holder::OwnUdpPort })
            }
            Err(error) => Err(PortError::unusable(&line.port, error)),
        }
    }

    fn names(&self) -> Vec<String> {
        let address = resolve(self.endpoint).map_or(self.endpoint.into(), |address| address.to_string());
        vec![format!("udp://{address}")]
    }

    fn carrier(&self) -> Carrier {
        Carrier::Datagrams
    }
}

struct Udp {
    /// The rig listens on each, and sends from the first.
    sockets: Vec<UdpSocket>,
    device: SocketAddr,
}

/// `localhost` may stand for both families, and devices more often listen on the older.
pub fn resolve(address: &str) -> io::Result<SocketAddr> {
    address
        .to_socket_addrs()?
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| io::ErrorKind::AddrNotAvailable.into())
}

pub fn set_ttl(socket: &UdpSocket, ttl: u8) -> io::Result<()> {
    match socket.local_addr()? {
        SocketAddr::V4(_) => {
            socket.set_ttl(ttl.into()).and_then(|()| socket.set_multicast_ttl_v4(ttl.into()))
        }
        SocketAddr::V6(_) => SockRef::from(socket).set_unicast_hops_v6(ttl.into()),
    }
}

impl Udp {
    fn open(endpoint: &str, bind: Option<SocketAddr>, send_from: Option<SocketAddr>) -> io::Result<Self> {
        let device = resolve(endpoint)?;
        if send_from.is_some() && device.ip().is_multicast() {
            return Err(io::Error::other("a multicast group takes no `send-from`"));
        }
        let socket = if device.ip().is_multicast() {
            join(device, bind)?
        } else {
            UdpSocket::bind(bind.unwrap_or_else(|| any_port_towards(device)))?
        };
        let sender = send_from.map(UdpSocket::bind).transpose()?;
        let sockets: Vec<_> = sender.into_iter().chain([socket]).collect();
        for socket in &sockets {
            set_ttl(socket, TTL)?;
            ask_for_ttl(socket)?;
        }
        Ok(Self { sockets, device })
    }

    /// The device may send from any port, but a stranger's datagram must not count as its own.
    fn is_device(&self, sender: IpAddr) -> bool {
        let device = self.device.ip();
        let are_both_local = sender.is_loopback() && device.is_loopback();
        device.is_multicast() || sender == device || are_both_local
    }
}

/// `bind` chooses the interface on which the group is joined.
fn join(group: SocketAddr, bind: Option<SocketAddr>) -> io::Result<UdpSocket> {
    let SocketAddr::V4(group) = group else {
        return Err(io::Error::other("a multicast group must be an IPv4 one"));
    };
    let interface = match bind {
        Some(SocketAddr::V4(bind)) => *bind.ip(),
        _ => Ipv4Addr::UNSPECIFIED,
    };
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, group.port()))?;
    socket.join_multicast_v4(group.ip(), &interface)?;
    SockRef::from(&socket).set_multicast_if_v4(&interface)?;
    socket.set_multicast_loop_v4(false)?;
    Ok(socket)
}

/// A bench on loopback opens no port to the network.
fn any_port_towards(device: SocketAddr) -> SocketAddr {
    let own: IpAddr = match device.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    SocketAddr::new(own, 0)
}

impl Wire for Udp {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        Ok(self.receive(buffer, timeout)?.map_or(0, |arrival| arrival.count))
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<Option<Arrival>> {
        let started = std::time::Instant::now();
        while let Some(socket) = first_readable(&self.sockets, time_left(timeout, started))? {
            let (arrival, from) = match receive(socket, buffer) {
                // So Windows tells that an earlier datagram found no open port. The device may be booting.
                Err(error) if error.kind() == io::ErrorKind::ConnectionReset => continue,
                other => other?,
            };
            if self.is_device(from) {
                let port = if self.sockets.len() > 1 { Some(socket.local_addr()?.port()) } else { None };
                return Ok(Some(Arrival { port, ..arrival }));
            }
        }
        Ok(None)
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        self.sockets[0].send_to(octets, self.device)?;
        Ok(())
    }
}

#[cfg(target_os = "linux")]
fn ask_for_ttl(socket: &UdpSocket) -> io::Result<()> {
    use nix::sys::socket::{setsockopt, sockopt};
    Ok(match socket.local_addr()? {
        SocketAddr::V4(_) => setsockopt(socket, sockopt::Ipv4RecvTtl, &true),
        SocketAddr::V6(_) => setsockopt(socket, sockopt::Ipv6RecvHopLimit, &true),
    }?)
}

#[cfg(target_os = "linux")]
fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<(Arrival, IpAddr)> {
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg};
    use std::os::fd::AsRawFd;
    let mut parts = [io::IoSliceMut::new(buffer)];
    let mut control = nix::cmsg_space!(i32);
    let message =
        recvmsg::<SockaddrStorage>(socket.as_raw_fd(), &mut parts, Some(&mut control), MsgFlags::empty())?;
    let ttl = message.cmsgs()?.find_map(|control| match control {
        ControlMessageOwned::Ipv4Ttl(ttl) | ControlMessageOwned::Ipv6HopLimit(ttl) => u8::try_from(ttl).ok(),
        _ => None,
    });
    let from = message.address.and_then(|from| {
        let v4 = from.as_sockaddr_in().map(|from| IpAddr::from(from.ip()));
        let v6 = from.as_sockaddr_in6().map(|from| IpAddr::from(from.ip()));
        v4.or(v6)
    });
    Ok((Arrival { count: message.bytes, ttl, port: None }, from.ok_or(io::ErrorKind::AddrNotAvailable)?))
}

#[cfg(not(target_os = "linux"))]
fn ask_for_ttl(_: &UdpSocket) -> io::Result<()> {
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<(Arrival, IpAddr)> {
    socket.recv_from(buffer).map(|(count, from)| (Arrival { count, ttl: None, port: None }, from.ip()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_datagram_arrives_whole_and_with_its_ttl() {
        let device = UdpSocket::bind("127.0.0.1:0").unwrap();
        let mut wire = Udp::open(&device.local_addr().unwrap().to_string(), None, None).unwrap();
        wire.write(&[]).unwrap();
        let mut buffer = [0; 16];
        let (count, rig) = device.recv_from(&mut buffer).unwrap();
        assert_eq!(count, 0);
        device.set_ttl(64).unwrap();
        for datagram in [&b""[..], b"ab", b"c"] {
            device.send_to(datagram, rig).unwrap();
        }
        let ttl = cfg!(target_os = "linux").then_some(64);
        for count in [0, 2, 1] {
            assert_eq!(
                wire.receive(&mut buffer, Duration::from_secs(10)).unwrap(),
                Some(Arrival { count, ttl, port: None })
            );
        }
        assert_eq!(wire.receive(&mut buffer, Duration::ZERO).unwrap(), None);
    }
}
