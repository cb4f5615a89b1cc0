//! `init`: a commented bench file for what is plugged in, or the built-in suites as files.

use super::doctor::{bench_on, no_device, readings_table};
use super::failure::Failure;
use super::output;
use super::sim::quoted;
use super::terminal::say;
use crate::bench::host::ports;
use crate::doctor::{Diagnosis, Found, diagnose};
use crate::document::{Problem, Source};
use crate::judge::Exit;
use crate::model::Catalogue;
use crate::protocols::Sources;
use crate::report::Shell;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write, which must not exist
    #[arg(default_value = "bench.toml")]
    file: PathBuf,
    /// The device's port [default: the only USB adapter]
    #[arg(long)]
    port: Option<String>,
    /// The role to write if no device answers
    #[arg(long)]
    role: Option<String>,
    /// In place of a bench file, write the built-in suites into this folder
    #[arg(long, value_name = "DIR", num_args = 0..=1, default_missing_value = "suites")]
    #[arg(conflicts_with_all = ["file", "port", "role"])]
    suites: Option<PathBuf>,
}

pub fn run(Arguments { file, port, role, suites }: Arguments) -> Result<Exit, Failure> {
    if let Some(folder) = suites {
        return write_suites(&folder);
    }
    refuse_existing(&file, "name another file, or remove it")?;
    let port = choose_port(port)?;
    let bench = bench_on(&port, role.as_deref())?;
    let catalogue = bench.protocol.catalogue();
    let found = match diagnose(&bench, &mut |step| say(step.to_string()))? {
        Diagnosis::Found(found) => found,
        other => {
            say(no_device(&bench, &other));
            if role.is_none() {
                say("No file was written. Give --role to write one without a device.");
                return Ok(Exit::Undecided);
            }
            Found {
                role: bench.role,
                bit_rate: catalogue.bit_rate,
                readings: Default::default(),
                stuck_at: None,
            }
        }
    };
    output::replace(&file, &bench_text(&port, &found, catalogue))?;
    say(format!(
        "Wrote {} for the role {}. Next: stutel-rig run --bench {} --quick",
        file.display(),
        found.role,
        Shell::OWN.quoted(&file.to_string_lossy())
    ));
    Ok(Exit::Passed)
}

fn refuse_existing(path: &Path, help: &str) -> Result<(), Problem> {
    match path.symlink_metadata() {
        Ok(_) => Err(Problem::general(format!("{}: exists already", path.display())).help(help)),
        Err(_) => Ok(()),
    }
}

/// Writes all or nothing, since a file that is there may hold someone's edits.
fn write_suites(folder: &Path) -> Result<Exit, Failure> {
    let Sources { cases, common } = Sources::built_in();
    let place = |source: &Source| folder.join(source.name.trim_start_matches("suites/"));
    let files: Vec<_> = common.iter().chain(&cases).map(|source| (place(source), &source.text)).collect();
    for (path, _) in &files {
        refuse_existing(path, "name another folder; nothing was written")?;
    }
    for (path, text) in &files {
        output::replace(path, text)?;
    }
    say(format!(
        "Wrote {} files to {}. Next: stutel-rig run {} --reference",
        files.len(),
        folder.display(),
        Shell::OWN.quoted(&folder.to_string_lossy())
    ));
    Ok(Exit::Passed)
}

/// Never the first of several, since the wrong one may belong to another bench.
fn choose_port(given: Option<String>) -> Result<String, Problem> {
    let all = ports::list();
    let adapters: Vec<_> = all.iter().filter(|port| port.usb.is_some()).collect();
    match (given, &adapters[..]) {
        // A path in a bench file is relative to that file.
        (Some(path), _) if Path::new(&path).exists() => {
            let path = std::path::absolute(&path).map_or(path, |path| path.display().to_string());
            Ok(ports::at(&path).selector(&all))
        }
        (Some(address), _) => Ok(address),
        (None, [only]) => Ok(only.selector(&all)),
        (None, []) => {
            Err(Problem::general("no USB serial adapter is plugged in").help("plug one in, or give --port"))
        }
        (None, several) => {
            let selectors: Vec<_> = several.iter().map(|port| port.selector(&all)).collect();
            Err(Problem::general("several adapters are plugged in")
                .help(format!("give --port with one of: {}", selectors.join(", "))))
        }
    }
}

fn bench_text(port: &str, found: &Found, catalogue: &Catalogue) -> String {
    let role = found.role;
    let port = quoted(port);
    let readings = readings_table(found);
    let comment = if found.bit_rate == catalogue.bit_rate { "# " } else { "" };
    let rate = format!("{comment}bit-rate = {}", found.bit_rate);
    let timers: String = catalogue
        .all_timers()
        .filter(|timer| timer.declarable)
        .map(|timer| format!("# {} = \"{}\"\n", timer.name, timer.default))
        .collect();
    let texts: String =
        catalogue.declared.iter().map(|spec| format!("# {} = \"{}\"\n", spec.name, spec.example)).collect();
    let features = catalogue.features.join(", ");
    format!(
        r#"# A bench for stutel-rig. Only `role` and `port` are required.

[device]
role = "{role}"
# name = ""
# maker = ""
# serial = ""
# version = ""

[line]
port = {port}
{rate}

# Many cases need the device's other side, and are skipped without it. Choose one:
[control]
# operator = true          # a person, asked in plain words
# command = ["./ctl"]      # run once for each request
# port = "/dev/ttyACM0"    # a second line

# What the maker states. A timer that differs from its default must be declared.
[declared]
{timers}{texts}# tolerance = "5%"
# lacks = []               # any of: {features}

# The forms that the device was seen to take.
{readings}"#
    )
}
