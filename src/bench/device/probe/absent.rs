//! Stands in for the probe where the `probe` feature is off. No bench can then have one.

use crate::bench::config::Image;
use crate::bench::config::probe::ProbeSetup;
use crate::bench::transport::Wire;
use crate::time::Duration;

pub struct Probe(ProbeSetup);

#[derive(Clone, Debug, thiserror::Error)]
pub enum ProbeError {}

impl ProbeError {
    pub fn is_busy(&self) -> bool {
        match *self {}
    }
}

impl Probe {
    pub fn reserve(setup: &ProbeSetup) -> Result<Self, ProbeError> {
        match *setup {}
    }

    pub fn flash(&mut self, _: &Image) -> Result<String, ProbeError> {
        match self.0 {}
    }

    pub fn reset(&mut self) -> Result<(), ProbeError> {
        match self.0 {}
    }

    pub fn release(&mut self) {
        match self.0 {}
    }

    pub fn read_log(&mut self, _: &str, _: &mut [u8], _: Duration) -> Result<usize, ProbeError> {
        match self.0 {}
    }

    pub fn rtt(&mut self, _: &str, _: Duration) -> Result<Box<dyn Wire + '_>, ProbeError> {
        match self.0 {}
    }
}
