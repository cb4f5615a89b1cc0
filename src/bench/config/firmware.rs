//! A bench file's `[firmware]`: the image, and the probe that puts it on a board.

use super::image::Image;
use super::keys;
use super::probe::ProbeSetup;
use crate::document::{Problem, Problems, Table};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub struct FirmwareSetup {
    /// A bench file may be checked or listed before its image is built.
    pub image: Result<Arc<Image>, Problem>,
    /// `None` where an emulator takes the image.
    pub probe: Option<ProbeSetup>,
}

impl FirmwareSetup {
    pub(super) fn read(
        table: &Table,
        folder: &Path,
        is_emulated: bool,
        problems: &mut Problems,
    ) -> Result<Self, Problem> {
        table.check_keys(keys::FIRMWARE, problems);
        let probe_key = keys::FIRMWARE[1..].iter().find_map(|key| table.get(key.name));
        if is_emulated && let Some(node) = probe_key {
            return Err(node
                .span
                .problem("a bench with an [emulator] has no probe")
                .help("keep only `image`"));
        }
        let probe = if is_emulated { None } else { Some(ProbeSetup::read(table, folder)?) };
        let node = table.required("image")?;
        let image = load(&folder.join(node.path()?), probe.as_ref())
            .map_err(|problem| Problem { span: Some(node.span.clone()), ..problem });
        Ok(Self { image, probe })
    }

    pub fn replace_image(&mut self, path: &Path) {
        self.image = load(path, self.probe.as_ref());
    }
}

/// Reads the image, and checks that it fits the probe's chip.
fn load(path: &Path, probe: Option<&ProbeSetup>) -> Result<Arc<Image>, Problem> {
    let image = Image::read(path).map_err(|error| Problem::general(error.to_string()))?;
    if let Some(probe) = probe {
        probe.loader(&image).map_err(|error| Problem::general(error.to_string()))?;
    }
    Ok(Arc::new(image))
}
