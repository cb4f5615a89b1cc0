//! Stands in for a probe's setup where the `probe` feature is off. No bench can then have one.

use crate::bench::config::image::Image;
use crate::document::{Problem, Table};
use std::convert::Infallible;
use std::path::Path;

#[derive(Clone)]
pub enum ProbeSetup {}

impl ProbeSetup {
    pub fn read(table: &Table, _folder: &Path) -> Result<Self, Problem> {
        Err(table
            .span
            .problem("this build of the rig cannot flash")
            .help("build it with the `probe` feature"))
    }

    pub fn loader(&self, _: &Image) -> Result<(), Infallible> {
        match *self {}
    }

    pub fn serves_reset(&self) -> bool {
        match *self {}
    }
}
