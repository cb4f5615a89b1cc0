//! The probe's keys of `[firmware]`.

use super::layout::{self, LayoutError};
use crate::bench::config::image::Image;
use crate::document::{Node, Problem, Table};
use probe_rs::Target;
use probe_rs::flashing::FlashLoader;
use probe_rs::probe::DebugProbeError;
use std::fmt;
use std::sync::Arc;

#[derive(Clone)]
pub struct ProbeSetup {
    pub chip: Arc<Target>,
    /// Where to look for probes, if not on this machine's USB.
    pub probes: Option<Arc<dyn Probes>>,
    /// A serial number, `VID:PID` or `VID:PID:SERIAL`.
    pub wanted: Option<String>,
    pub verify: bool,
    pub under_reset: bool,
    /// Where a BIN image starts.
    address: Option<u64>,
    serves_reset: bool,
}

impl ProbeSetup {
    pub fn read(table: &Table) -> Result<Self, Problem> {
        let node = table.required("chip")?;
        let chip = layout::find_chip(node.text()?.trim())
            .map_err(|problem| Problem { span: Some(node.span.clone()), ..problem })?;
        Ok(Self {
            chip: Arc::new(chip),
            probes: None,
            wanted: table.optional("probe", |node| Ok(node.text()?.trim().into()))?,
            address: table.optional("address", |node| Ok(node.int_in(0..=u32::MAX.into())? as u64))?,
            verify: table.optional("verify", Node::flag)?.unwrap_or(true),
            under_reset: table.optional("under-reset", Node::flag)?.unwrap_or(false),
            serves_reset: table.optional("reset", Node::flag)?.unwrap_or(false),
        })
    }

    /// The image's octets at their addresses, if they fit the chip.
    pub fn loader(&self, image: &Image) -> Result<FlashLoader, LayoutError> {
        layout::place(image, &self.chip, self.address)
            .map_err(|misfit| LayoutError { path: image.path.clone(), misfit })
    }

    pub fn serves_reset(&self) -> bool {
        self.serves_reset
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProbeId {
    pub name: String,
    /// `VID:PID:SERIAL`, as `probe-rs list` prints it.
    pub selector: String,
}

impl fmt::Display for ProbeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the probe {} ({})", self.selector, self.name)
    }
}

/// Where probes are found. Tests supply their own.
pub trait Probes: Send + Sync {
    fn list(&self) -> Vec<ProbeId>;
    fn open(&self, id: &ProbeId) -> Result<probe_rs::probe::Probe, DebugProbeError>;
}
