//! What every kind of line offers to the loop that serves a device.

use crate::bench::PortError;
use crate::model::Device;
use crate::time::Instant;
use std::sync::mpsc::Sender;

/// What a listening thread reports.
pub enum Heard {
    Line(Vec<u8>),
    Control(Vec<u8>),
    Broken(PortError),
}

/// The device's end of its line.
pub trait Link {
    /// What the rig opens.
    fn name(&self) -> String;

    /// Starts a thread that reports what comes.
    fn listen(&self, heard: Sender<Heard>) -> Result<(), PortError>;

    fn hear(&mut self, octets: &[u8], device: &mut dyn Device, now: Instant);

    /// Does what is due, and says when more will be.
    fn run(&mut self, device: &mut dyn Device, now: Instant) -> Option<Instant>;
}
