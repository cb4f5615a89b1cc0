//! All that a report is made from.

use crate::judge::Judged;
use crate::judge::acceptance::Assessment;
use crate::judge::seal::Seal;
use crate::record::Run;
use std::path::Path;

pub struct Subject<'a> {
    pub run: &'a Run,
    pub devices: &'a [Judged<'a>],
    /// One for each device.
    pub assessments: &'a [Assessment],
    pub issued: jiff::Timestamp,
    pub seal: Seal,
    /// Where the report goes.
    pub folder: &'a Path,
}
