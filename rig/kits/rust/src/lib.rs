//! Runs a host build of your firmware on stutel-rig's virtual clock. Copy this file, or depend on it.
//! docs/virtual-clock.md has the contract, and `examples/st.rs` is a whole terminal.
//!
//! Standard output belongs to this adapter. Print your log on standard error.

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::time::Duration;

/// What your firmware does at each event. None may wait.
pub trait Device {
    /// An octet has arrived whole; for a role with a test port, a whole message.
    fn receive(&mut self, octets: &[u8], rig: &mut Rig);

    /// Everything that was given to [`Rig::send`] has left.
    fn sent(&mut self, _rig: &mut Rig) {}

    /// Answer with [`Rig::reply`], now or later.
    fn control(&mut self, _request: &str, rig: &mut Rig) {
        rig.reply("unsupported");
    }

    /// Runs at power-on and after every event, like one turn of a main loop. It gives the time at
    /// which it next has work.
    fn poll(&mut self, rig: &mut Rig) -> Option<Duration>;
}

/// The device's clock, its line and its control channel.
pub struct Rig {
    now: Duration,
    answers: String,
}

impl Rig {
    /// The time since power-on. It stands still while your code runs.
    pub fn now(&self) -> Duration {
        self.now
    }

    /// The octets leave at the line's rate, behind any that wait. On a test port they are one message.
    pub fn send(&mut self, octets: &[u8]) {
        self.answers += "tx ";
        for octet in octets {
            // Writing to a string cannot fail.
            let _ = write!(self.answers, "{octet:02X}");
        }
        self.answers += "\n";
    }

    /// One line, with no line end.
    pub fn reply(&mut self, text: &str) {
        self.answers += &format!("reply {text}\n");
    }
}

/// Serves the rig until its input ends.
pub fn run(device: &mut impl Device) -> io::Result<()> {
    for line in io::stdin().lines() {
        let line = line?;
        let (time, rest) = line.split_once(' ').unwrap_or((&line, ""));
        let (event, value) = rest.split_once(' ').unwrap_or((rest, ""));
        let now = Duration::from_micros(time.parse().map_err(io::Error::other)?);
        let mut rig = Rig { now, answers: String::new() };
        match event {
            "rx" => device.receive(&octets(value)?, &mut rig),
            "sent" => device.sent(&mut rig),
            "control" => device.control(value, &mut rig),
            // `start`, `wake`, and any event that a later rig adds, lead only to the next poll.
            _ => {}
        }
        match device.poll(&mut rig) {
            Some(wake) => rig.answers += &format!("wait {}\n", wake.as_nanos().div_ceil(1000)),
            None => rig.answers += "wait\n",
        }
        let mut output = io::stdout().lock();
        output.write_all(rig.answers.as_bytes())?;
        output.flush()?;
    }
    Ok(())
}

fn octets(hex: &str) -> io::Result<Vec<u8>> {
    let octet = |start| u8::from_str_radix(hex.get(start..start + 2).unwrap_or_default(), 16);
    (0..hex.len()).step_by(2).map(octet).collect::<Result<_, _>>().map_err(io::Error::other)
}
