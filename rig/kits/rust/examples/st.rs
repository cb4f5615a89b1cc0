//! The ST of rig/firmware, with the adapter in place of its board.

use lockstep::{Device, Rig};
use std::time::Duration;
use stutel_rig::firmware::ReferenceSt;

struct Host {
    st: ReferenceSt,
    is_uart_idle: bool,
}

impl Device for Host {
    fn receive(&mut self, octets: &[u8], rig: &mut Rig) {
        for &octet in octets {
            self.st.receive(octet, rig.now());
        }
    }

    fn sent(&mut self, _: &mut Rig) {
        self.is_uart_idle = true;
    }

    fn control(&mut self, request: &str, rig: &mut Rig) {
        for character in request.bytes().chain([b'\n']) {
            self.st.receive_control(character, rig.now());
        }
        let reply: String = std::iter::from_fn(|| self.st.transmit_control()).map(char::from).collect();
        rig.reply(reply.trim_end());
    }

    /// One octet at a time, since the ST's timers count from the moment that it hands one over.
    fn poll(&mut self, rig: &mut Rig) -> Option<Duration> {
        if !self.is_uart_idle {
            return None;
        }
        let Some(octet) = self.st.transmit(rig.now()) else { return self.st.wake_at() };
        rig.send(&[octet]);
        self.is_uart_idle = false;
        None
    }
}

fn main() -> std::io::Result<()> {
    lockstep::run(&mut Host { st: ReferenceSt::new(*b"123456789"), is_uart_idle: true })
}
