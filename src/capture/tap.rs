//! Listens on two ports, each wired to what one end of a link sends.

use super::per_side::PerSide;
use super::{CaptureError, Decoder, Link, Sink};
use crate::bench::host::PortError;
use crate::bench::{Bench, BenchError, Opened, Rig, Signals, WhenBusy};
use crate::engine::Wake;
use crate::model::{Burst, Event, Side};
use crate::time::{Duration, Instant};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Receiver, Sender};

/// How often a silent port says that it is.
const REPORT_PERIOD: Duration = Duration::from_millis(25);
/// A port that is this far behind the other hangs in a call.
const STALL: Duration = Duration::from_secs(10);
const SIDES: [Side; 2] = [Side::Rig, Side::Device];

pub struct Tap {
    link: Link,
    /// The device's peer takes the rig's side.
    ports: PerSide<String>,
    stale: PerSide<Vec<u8>>,
    events: Receiver<(Side, Event)>,
}

impl Tap {
    /// `ports` hear the link's role, and then its peer. It listens until `stop` is set.
    pub fn open(
        link: Link,
        ports: [&str; 2],
        bit_rate: u32,
        stop: Arc<AtomicBool>,
    ) -> Result<Self, CaptureError> {
        let origin = std::time::Instant::now();
        let started = jiff::Timestamp::now();
        let signals = Signals { interrupted: stop, ..Signals::default() };
        let device = open(&link, ports[0], bit_rate, &signals)?;
        let peer = open(&link, ports[1], bit_rate, &signals)?;
        let mut link = Link { name: ports.join(" and "), origin: Some(started), ..link };
        link.conditions.octet_time = device.conditions.octet_time.min(peer.conditions.octet_time);
        let (sender, events) = mpsc::channel();
        let start_listening = |side, Opened { rig, facts, .. }| {
            let sender = sender.clone();
            let shift = Duration::from(origin.elapsed()) - (rig.now() - Instant::START);
            std::thread::spawn(move || listen(rig, side, shift, &sender));
            facts.discarded
        };
        let stale =
            PerSide { rig: start_listening(Side::Rig, peer), device: start_listening(Side::Device, device) };
        let ports = PerSide { device: ports[0].into(), rig: ports[1].into() };
        Ok(Self { link, ports, stale, events })
    }

    pub fn read(self, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        sink.link(&self.link)?;
        for side in SIDES {
            Decoder::stale(&self.link, side, &self.stale[side], sink)?;
        }
        let mut decoder = Decoder::new(&self.link);
        self.follow(&mut decoder, sink).and(decoder.finish(sink))
    }

    fn follow(&self, decoder: &mut Decoder, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        let mut quiet = PerSide { rig: Instant::START, device: Instant::START };
        let mut listening = SIDES.len();
        // Counted here and not by the ports' clocks, which jump when the program is suspended.
        let mut silences = PerSide::<Duration>::default();
        while listening > 0 {
            sink.flush()?;
            let laggard = if silences.device > silences.rig { Side::Device } else { Side::Rig };
            let event = self.events.recv_timeout(STALL.into()).ok();
            let Some((side, event)) = event.filter(|_| silences[laggard] < STALL) else {
                let stalled = PortError::Stalled { port: self.ports[laggard].clone(), limit: STALL };
                return Err(BenchError::from(stalled).into());
            };
            let until = &mut quiet[side];
            match event {
                Event::Received(burst) => {
                    *until = burst.earliest.max(*until);
                    decoder.feed(side, &burst, sink)?;
                }
                Event::Quiet(instant) => {
                    *until = instant.max(*until);
                    silences.rig = silences.rig + REPORT_PERIOD;
                    silences.device = silences.device + REPORT_PERIOD;
                }
                Event::Fault(cause) => return Err(BenchError::Trouble(cause).into()),
                Event::Interrupted => listening -= 1,
                _ => {}
            }
            silences[side] = Duration::ZERO;
            decoder.quiet(quiet.rig.min(quiet.device), sink)?;
        }
        Ok(())
    }
}

fn open(link: &Link, port: &str, bit_rate: u32, signals: &Signals) -> Result<Opened, CaptureError> {
    let bench = Bench::on_port(link.protocol, link.protocol.peer(&link.conditions.role), port);
    let mut bench = bench.map_err(|problem| CaptureError::input(port, problem.message))?;
    if let Some(line) = bench.line_mut() {
        line.bit_rate = bit_rate;
        line.dtr = false;
        line.rts = false;
    }
    Ok(bench.open(signals, WhenBusy::Fail)?)
}

/// Each rig counts from its own opening, and `shift` brings that to the tap's clock.
fn listen(mut rig: Box<dyn Rig>, side: Side, shift: Duration, events: &Sender<(Side, Event)>) {
    loop {
        let event = match rig.wait(Wake { at: Some(rig.now() + REPORT_PERIOD), quiet: None }).event {
            Event::Received(Burst { octets, earliest, latest, ttl: None, port: None }) => {
                Event::Received(Burst {
                    octets,
                    earliest: earliest + shift,
                    latest: latest + shift,
                    ttl: None,
                    port: None,
                })
            }
            Event::Quiet(until) => Event::Quiet(until + shift),
            other => other,
        };
        let is_last = matches!(event, Event::Fault(_) | Event::Interrupted);
        if events.send((side, event)).is_err() || is_last {
            return;
        }
    }
}
