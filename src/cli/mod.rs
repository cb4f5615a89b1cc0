//! The command line.
//!
//! Each command has a file, with its arguments and a `run` that returns an exit code or a failure. This
//! file only lists the commands and calls the chosen one.

mod check;
mod console;
mod decode;
mod diff;
mod dissector;
mod doctor;
mod encode;
mod explain;
mod failure;
mod faults;
mod flash;
mod generate;
mod help;
mod init;
mod inputs;
mod interrupt;
mod list;
mod monitor;
mod output;
mod paperwork;
mod printer;
mod progress;
mod reference;
mod report;
mod run;
mod sim;
mod subject;
mod terminal;

pub use faults::{Caught, try_fault};

use clap::{CommandFactory, Parser, Subcommand};
use std::process::ExitCode;

#[derive(Parser)]
#[command(version, about, after_help = help::PROGRAM, arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run suites against a device, and write the record, JUnit, the report and a capture
    #[command(after_help = help::RUN)]
    Run(run::Arguments),
    /// Show the cases, their expected durations and the requirements that they check
    #[command(after_help = help::LIST)]
    List(list::Arguments),
    /// Write the maker's statement, the test plan and a draft of the waivers for a bench
    #[command(after_help = help::PAPERWORK)]
    Paperwork(paperwork::Arguments),
    /// Check suite, bench and waiver files, touching no device
    #[command(after_help = help::CHECK)]
    Check(check::Arguments),
    /// Make the reports again from a run's record, merge several, or verify one
    #[command(after_help = help::REPORT)]
    Report(report::Arguments),
    /// Show what changed between two runs, or compare three or more
    #[command(after_help = help::DIFF)]
    Diff(diff::Arguments),
    /// Talk to a device by hand, a step at a time
    #[command(after_help = help::CONSOLE)]
    Console(console::Arguments),
    /// Describe a requirement, a case or a message
    #[command(after_help = help::EXPLAIN)]
    Explain(explain::Arguments),
    /// Print the octets of a message, as hex
    #[command(after_help = help::ENCODE)]
    Encode(encode::Arguments),
    /// Print a Wireshark dissector for the rig's captures
    #[command(after_help = help::DISSECTOR)]
    Dissector(dissector::Arguments),
    /// Decode hex text, raw octets, a capture or a run's record
    #[command(after_help = help::DECODE)]
    Decode(decode::Arguments),
    /// Listen to a live link through two tapped ports, and apply the always-on rules
    #[command(after_help = help::MONITOR)]
    Monitor(monitor::Arguments),
    /// Put a bench's firmware on its board, and wait for the device to start
    #[command(after_help = help::FLASH)]
    Flash(flash::Arguments),
    /// List the ports, measure an adapter, or find what is wrong with a line
    #[command(after_help = help::DOCTOR)]
    Doctor(doctor::Arguments),
    /// Write a bench file for what is plugged in, or the built-in suites for editing
    #[command(after_help = help::INIT)]
    Init(init::Arguments),
    /// Serve a reference device, for others to test against
    #[command(after_help = help::SIM)]
    Sim(sim::Arguments),
    /// Run the suites against seeded or generated faults, and show what they catch
    #[command(after_help = help::FAULTS)]
    Faults(faults::Arguments),
    /// Print the JSON Schema of a kind of file, for an editor
    #[command(after_help = help::SCHEMA)]
    Schema(generate::Schema),
    /// Print a completion script for a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions(generate::Completions),
    /// Print the man page, or write one for each command
    #[command(after_help = help::MAN)]
    Man(generate::Man),
}

pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(arguments) => run::run(arguments),
        Command::List(arguments) => list::run(arguments),
        Command::Paperwork(arguments) => paperwork::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Report(arguments) => report::run(arguments),
        Command::Diff(arguments) => diff::run(arguments),
        Command::Console(arguments) => console::run(arguments),
        Command::Explain(arguments) => explain::run(arguments),
        Command::Encode(arguments) => encode::run(arguments),
        Command::Dissector(arguments) => dissector::run(arguments),
        Command::Decode(arguments) => decode::run(arguments),
        Command::Monitor(arguments) => monitor::run(arguments),
        Command::Flash(arguments) => flash::run(arguments),
        Command::Doctor(arguments) => doctor::run(arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Sim(arguments) => sim::run(arguments),
        Command::Faults(arguments) => faults::run(arguments),
        Command::Schema(arguments) => arguments.run(),
        Command::Completions(arguments) => arguments.run(Cli::command()),
        Command::Man(arguments) => arguments.run(Cli::command()),
    };
    let exit = outcome.unwrap_or_else(|failure| failure.tell());
    printer::catch_up();
    exit.into()
}
