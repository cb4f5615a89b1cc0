//! `dissector`: prints the script with which Wireshark can filter the fields of our captures.

use super::failure::Failure;
use super::subject::SuiteOption;
use super::terminal::emit;
use crate::capture::dissector;
use crate::judge::Exit;
use crate::protocols::Sources;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    suites: SuiteOption,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let protocols = Sources::read(&arguments.suites.paths)?.protocols()?;
    let catalogues: Vec<_> = protocols.iter().map(|protocol| protocol.catalogue()).collect();
    emit(dissector(&catalogues).as_bytes())?;
    Ok(Exit::Passed)
}
