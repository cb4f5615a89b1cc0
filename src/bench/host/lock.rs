//! Locks by name, which every run on this machine sees. The system frees one when its holder ends in any way.

use super::system::{is_removed, remove_open_file, share};
use sha2::{Digest, Sha256};
use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{path} cannot be locked: {cause}")]
pub struct LockError {
    pub path: PathBuf,
    pub cause: Arc<io::Error>,
}

pub struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// `None` if another holds it.
    pub fn take(name: &str) -> Result<Option<Self>, LockError> {
        let digest = crate::model::text::hex(&Sha256::digest(name)[..12], "");
        let path = std::env::temp_dir().join(format!("stutel-rig-{digest}.lock"));
        match lock(&path) {
            Ok(file) => Ok(file.map(|file| Self { file, path })),
            Err(error) => Err(LockError { path, cause: error.into() }),
        }
    }

    /// A program that is given this holds the lock too.
    pub fn handle(&self) -> io::Result<File> {
        self.file.try_clone()
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        remove_open_file(&self.path);
    }
}

fn lock(path: &Path) -> io::Result<Option<File>> {
    loop {
        let Some(file) = open(path)? else { continue };
        match file.try_lock() {
            // Its last holder has removed it since it was opened, so another may have made a new one.
            Ok(()) if is_removed(&file) => {}
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
}

/// Another user's file can be locked, though not written. `None` if it has just been removed.
fn open(path: &Path) -> io::Result<Option<File>> {
    match File::create_new(path) {
        Ok(file) => return share(&file).map(|()| Some(file)),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
        Err(error) => return Err(error),
    }
    match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => Ok(None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_one_holder_at_a_time() {
        let name = format!("a test in process {}", std::process::id());
        let first = Lock::take(&name).unwrap();
        assert!(first.is_some());
        assert!(Lock::take(&name).unwrap().is_none());
        assert!(Lock::take(&format!("{name}, another")).unwrap().is_some());
        drop(first);
        assert!(Lock::take(&name).unwrap().is_some());
    }
}
