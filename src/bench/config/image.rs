//! A firmware image's file, and its hash.

use crate::model::text::hex;
use crate::record::Firmware;
use sha2::{Digest, Sha256};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Far above an ELF with its debug information.
const LARGEST_IMAGE: u64 = 256 << 20;

#[derive(Clone, Debug, thiserror::Error)]
pub enum ImageError {
    #[error("the image {path} cannot be read: {cause}")]
    Unreadable { path: PathBuf, cause: Arc<io::Error> },
    #[error("the image {0} is empty")]
    Empty(PathBuf),
    #[error("the image {0} is larger than the limit of {limit} MiB", limit = LARGEST_IMAGE >> 20)]
    TooLarge(PathBuf),
    #[error("the image {0} has changed since the run began")]
    Changed(PathBuf),
}

#[derive(Debug)]
pub struct Image {
    pub path: PathBuf,
    pub contents: Vec<u8>,
    pub sha256: String,
}

impl Image {
    pub fn read(path: &Path) -> Result<Self, ImageError> {
        let unreadable = |error: io::Error| ImageError::Unreadable { path: path.into(), cause: error.into() };
        let mut contents = Vec::new();
        let file = std::fs::File::open(path).map_err(unreadable)?;
        file.take(LARGEST_IMAGE + 1).read_to_end(&mut contents).map_err(unreadable)?;
        if contents.is_empty() {
            return Err(ImageError::Empty(path.into()));
        }
        if contents.len() as u64 > LARGEST_IMAGE {
            return Err(ImageError::TooLarge(path.into()));
        }
        let sha256 = hex(&Sha256::digest(&contents), "").to_lowercase();
        Ok(Self { path: std::path::absolute(path).map_err(unreadable)?, contents, sha256 })
    }

    pub fn identity(&self) -> Firmware {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().into();
        Firmware { name, sha256: self.sha256.clone() }
    }

    /// A program that reads the file itself must get what the record names.
    pub fn check_unchanged(&self) -> Result<(), ImageError> {
        if Self::read(&self.path)?.sha256 != self.sha256 {
            return Err(ImageError::Changed(self.path.clone()));
        }
        Ok(())
    }
}
