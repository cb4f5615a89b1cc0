//! The run record: JSON Lines, appended as the run goes. Every report is made from it.
//!
//! `entry` defines the lines, and `file` writes and reads them, through `migrate` for an earlier format.
//! `run` puts them together for the judge, and `merge` joins the records of shards and reruns. A record
//! holds findings and no verdicts.

mod digest;
mod entry;
mod error;
mod file;
mod folder;
mod merge;
mod migrate;
mod replace;
mod run;

pub use digest::{Digest, Hasher};
pub use entry::*;
pub use error::{Damage, RecordError};
pub use file::{RECORD_FILE, Reader, Writer, read};
pub use folder::Folder;
pub use merge::{MergeError, merge};
pub use replace::replace;
pub use run::{DeviceRun, Evidence, Part, RecordFile, Run};
