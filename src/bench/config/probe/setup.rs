//! The probe's keys of `[firmware]`.

use super::layout::{self, LayoutError};
use crate::bench::config::image::Image;
use crate::document::{Node, Problem, Table, decode_text};
use probe_rs::Target;
use probe_rs::config::{Registry, RegistryError};
use probe_rs::flashing::FlashLoader;
use probe_rs::probe::DebugProbeError;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

const LONGEST_DESCRIPTION: u64 = 16 << 20;

#[derive(Clone)]
pub struct ProbeSetup {
    pub chip: Arc<Target>,
    /// Where to look for probes, if not on this machine's USB.
    pub probes: Option<Arc<dyn Probes>>,
    /// A serial number, `VID:PID` or `VID:PID:SERIAL`.
    pub wanted: Option<String>,
    pub verify: bool,
    pub under_reset: bool,
    /// Attaching may erase the whole of a locked chip.
    pub may_erase_all: bool,
    /// Where a BIN image starts.
    address: Option<u64>,
    serves_reset: bool,
}

impl ProbeSetup {
    pub fn read(table: &Table, folder: &Path) -> Result<Self, Problem> {
        let described = table.optional("chip-description", |node| read_description(node, folder))?;
        let registry = described.unwrap_or_else(Registry::from_builtin_families);
        let node = table.required("chip")?;
        let chip = layout::find_chip(&registry, node.text()?.trim())
            .map_err(|problem| Problem { span: Some(node.span.clone()), ..problem })?;
        Ok(Self {
            chip: Arc::new(chip),
            probes: None,
            wanted: table.optional("probe", |node| Ok(node.text()?.trim().into()))?,
            address: table.optional("address", |node| Ok(node.int_in(0..=u32::MAX.into())? as u64))?,
            verify: table.optional("verify", Node::flag)?.unwrap_or(true),
            under_reset: table.optional("under-reset", Node::flag)?.unwrap_or(false),
            may_erase_all: table.optional("allow-erase-all", Node::flag)?.unwrap_or(false),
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

/// The chips of a probe-rs target file. They hide the built-in ones, so that a file can correct one.
fn read_description(node: &Node, folder: &Path) -> Result<Registry, Problem> {
    let path = folder.join(node.path()?);
    let refusal = |cause: String| {
        node.span.problem(format!("the chip description {} cannot be read: {cause}", path.display()))
    };
    let mut contents = Vec::new();
    File::open(&path)
        .and_then(|file| file.take(LONGEST_DESCRIPTION + 1).read_to_end(&mut contents))
        .map_err(|error| refusal(error.to_string()))?;
    if contents.len() as u64 > LONGEST_DESCRIPTION {
        return Err(refusal(format!("it is longer than {} MiB", LONGEST_DESCRIPTION >> 20)));
    }
    let mut registry = Registry::new();
    registry.add_target_family_from_yaml(&decode_text(&contents)).map_err(|error| match error {
        RegistryError::Yaml(cause) => refusal(cause.to_string()),
        other => refusal(other.to_string()),
    })?;
    Ok(registry)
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
