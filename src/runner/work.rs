//! What passes between a job and its session on the line.

use super::exploration::Exploration;
use super::fail_fast::FailFast;
use super::tap::Tap;
use crate::bench::Bench;
use crate::model::AttemptResult;
use crate::record::{DeviceHead, Entry};
use crate::suite::Case;

/// What one copy of a bench is to do.
pub(super) struct Work<'a> {
    pub bench: &'a Bench,
    pub head: &'a DeviceHead,
    pub copy: usize,
    /// Each with the attempts that it goes on from.
    pub cases: Vec<(&'a Case, &'a [AttemptResult])>,
    pub exploration: Option<&'a Exploration>,
    pub fail_fast: Option<&'a FailFast>,
}

/// What a job tells whoever records it.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "most reports are entries, so a box would save nothing")]
pub enum Report {
    Entry(Entry),
    CaseEnded(String),
    /// Only from a job that is traced, with its place among all the jobs.
    Tap(usize, Tap),
    /// No more calls are made on the port.
    Closing,
}
