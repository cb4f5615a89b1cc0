//! The loop that runs a device: it does what is due, and sleeps until more is, or something is heard.

use super::end::{End, LINE_PATIENCE};
use super::link::{Heard, Link};
use crate::bench::BenchError;
use crate::model::{Device, Notice};
use crate::time::{Duration, Instant};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

/// How often an idle device looks whether it must stop.
const IDLE_WAIT: Duration = Duration::from_millis(100);
const LONGEST_REQUEST: usize = 1 << 16;

/// Runs until `stop` is set.
pub fn serve(
    device: &mut dyn Device,
    line: &mut dyn Link,
    control: Option<End>,
    stop: &AtomicBool,
) -> Result<(), BenchError> {
    let (sender, heard) = mpsc::channel();
    if let Some(end) = &control {
        end.listen(Heard::Control, sender.clone())?;
    }
    line.listen(sender)?;
    let mut control = Control { end: control, request: Vec::new() };
    let origin = std::time::Instant::now();
    let now = || Instant::START + origin.elapsed().into();
    while !stop.load(Ordering::Relaxed) {
        let next = line.run(device, now());
        while let Some(notice) = device.next_notice() {
            match notice {
                Notice::Reply(reply) => control.reply(&reply),
                Notice::Failed(trouble) => return Err(BenchError::Trouble(trouble)),
                Notice::Crashed(_) => return Ok(()),
            }
        }
        let wait = next.map_or(IDLE_WAIT, |next| (next - now()).min(IDLE_WAIT));
        match heard.recv_timeout(wait.into()) {
            Ok(Heard::Line(octets)) => line.hear(&octets, device, now()),
            Ok(Heard::Control(octets)) => control.hear(&octets, device, now()),
            Ok(Heard::Broken(error)) => return Err(error.into()),
            Err(_) => {}
        }
    }
    Ok(())
}

/// The device's control port, if it has one.
struct Control {
    end: Option<End>,
    /// The line that is arriving.
    request: Vec<u8>,
}

impl Control {
    fn hear(&mut self, octets: &[u8], device: &mut dyn Device, now: Instant) {
        for &octet in octets {
            if matches!(octet, b'\r' | b'\n') {
                self.end_request(device, now);
            } else if self.request.len() < LONGEST_REQUEST {
                self.request.push(octet);
            }
        }
    }

    fn end_request(&mut self, device: &mut dyn Device, now: Instant) {
        let request = std::mem::take(&mut self.request);
        if request.is_empty() {
            return;
        }
        if let Some(reply) = device.control(&String::from_utf8_lossy(&request), now) {
            self.reply(&reply);
        }
    }

    fn reply(&mut self, reply: &str) {
        if let Some(end) = &mut self.end {
            end.write(format!("{reply}\n").as_bytes(), LINE_PATIENCE);
        }
    }
}
