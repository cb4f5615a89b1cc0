//! Turns the records of runs into a capture for Wireshark.

use super::{CaptureError, Input, Kind, PcapngWriter, Sink};
use crate::model::Protocol;
use std::path::Path;

/// Streams the traffic of these records, or runs' folders, into one capture.
pub fn export(
    records: &[impl AsRef<Path>],
    path: &Path,
    protocols: &[&'static dyn Protocol],
) -> Result<(), CaptureError> {
    crate::record::replace(path, |file| {
        let mut writer = PcapngWriter::new(path, file)?;
        for record in records {
            Input::open(record.as_ref(), Some(Kind::Record))?.read_record(protocols, &mut writer)?;
        }
        writer.flush()
    })
}
