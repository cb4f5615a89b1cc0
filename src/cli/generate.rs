//! `schema`, `completions` and `man`: what editors, shells and `man` need to know of the rig.
//!
//! They are made from the definitions that the program itself parses with, so they cannot fall behind.

use super::failure::Failure;
use super::output;
use super::terminal::{emit, emit_json, say};
use crate::judge::{Exit, waiver};
use crate::project::roles;
use crate::record::RecordError;
use crate::{bench, protocols, suite};
use clap::Command;
use clap::builder::PossibleValuesParser;
use clap_mangen::roff::{Roff, roman};
use std::path::PathBuf;

const PROGRAM: &str = env!("CARGO_PKG_NAME");

#[derive(Clone, Copy, clap::ValueEnum)]
enum FileKind {
    Suite,
    Bench,
    Waiver,
}

#[derive(clap::Args)]
pub struct Schema {
    #[arg(ignore_case = true)]
    kind: FileKind,
}

impl Schema {
    pub fn run(self) -> Result<Exit, Failure> {
        emit_json(&match self.kind {
            FileKind::Suite => suite::schema::schema(&protocols::catalogues()),
            FileKind::Bench => bench::keys::schema(&protocols::catalogues()),
            FileKind::Waiver => waiver::schema(),
        })?;
        Ok(Exit::Passed)
    }
}

#[derive(clap::Args)]
pub struct Completions {
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, program: Command) -> Result<Exit, Failure> {
        // The program itself takes a role in any spelling, so only here are the roles a closed list.
        let with_roles = |argument: clap::Arg| match argument.get_id().as_str() {
            "role" => argument.value_parser(PossibleValuesParser::new(roles().map(|(_, role)| role))),
            _ => argument,
        };
        let mut command = program.mut_subcommands(|command| command.mut_args(with_roles));
        // The crate panics if its output is a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, PROGRAM, &mut script);
        // In its script for bash, version 4.6.12 spells a program's hyphen in two ways, which never match.
        emit(String::from_utf8_lossy(&script).replace("stutel__subcmd__rig", "stutel__rig").as_bytes())?;
        Ok(Exit::Passed)
    }
}

#[derive(clap::Args)]
pub struct Man {
    /// Write the pages into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Man {
    pub fn run(self, program: Command) -> Result<Exit, Failure> {
        let mut program = program.disable_help_subcommand(true);
        program.build();
        let Some(folder) = self.out else {
            emit(page(&program)?.1.as_bytes())?;
            return Ok(Exit::Passed);
        };
        for command in std::iter::once(&program).chain(program.get_subcommands()) {
            let (name, text) = page(command)?;
            output::replace(&folder.join(name), &text)?;
        }
        say(format!("Wrote the man pages to {}", folder.display()));
        Ok(Exit::Passed)
    }
}

/// Its file name and its text.
fn page(command: &Command) -> Result<(String, String), RecordError> {
    let source = format!("{PROGRAM} {}", env!("CARGO_PKG_VERSION"));
    let man = clap_mangen::Man::new(command.clone().after_help(None::<&str>)).source(source);
    // The crate would run the examples' lines together.
    let mut examples = Roff::new();
    examples.control("SH", ["USE"]).control("nf", []);
    for line in command.get_after_help().map(ToString::to_string).unwrap_or_default().lines() {
        examples.text([roman(line)]);
    }
    let mut text = Vec::new();
    man.render(&mut text).map_err(|cause| RecordError::Write { path: man.get_filename().into(), cause })?;
    Ok((
        man.get_filename(),
        String::from_utf8_lossy(&text).into_owned() + &examples.control("fi", []).to_roff(),
    ))
}
