//! Writes a file so that a reader sees the old one or the new one, and never half of one.
//!
//! The text goes to a file beside the target, which is renamed only once it is whole.

use super::RecordError;
use std::fs::{self, File};
use std::path::Path;

/// It follows no link, since the folder may be a stranger's.
pub fn replace<E: From<RecordError>>(
    path: &Path,
    write: impl FnOnce(File) -> Result<(), E>,
) -> Result<(), E> {
    let partial = path.with_added_extension("partial");
    let wrong = |cause| E::from(RecordError::Write { path: path.into(), cause });
    let _ = fs::remove_file(&partial);
    let file = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create_new(&partial));
    let written = write(file.map_err(wrong)?).and_then(|()| fs::rename(&partial, path).map_err(wrong));
    if written.is_err() {
        let _ = fs::remove_file(&partial);
    }
    written
}
