//! `doctor`: this machine's ports, an adapter's latency, and what is wrong with a line.

use super::terminal::emit_json;
use super::{Failure, say};
use crate::bench::ports::{self, Port};
use crate::bench::{Bench, BenchError, calibration};
use crate::document::Problem;
use crate::judge::Exit;
use crate::model::text::brief_hex;
use crate::project::{find_role, roles};
use crate::protocols;
use crate::runner::diagnosis::{Diagnosis, Found, diagnose};
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// Examine this port: measure it if it has a loopback plug, and else look for a device
    #[arg(long, conflicts_with = "bench")]
    port: Option<String>,
    /// The role that the device should have
    #[arg(long, requires = "port")]
    role: Option<String>,
    /// Examine this bench's port
    #[arg(long, value_name = "FILE")]
    bench: Option<PathBuf>,
    /// List the ports as one JSON object
    #[arg(long, conflicts_with_all = ["port", "bench"])]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let bench = match (&arguments.bench, &arguments.port) {
        (Some(path), _) => Bench::read(path, &protocols::all())?.without_probe(),
        (None, Some(port)) => bench_on(port, arguments.role.as_deref())?,
        (None, None) => {
            if arguments.json {
                emit_json(&ports_json())?
            } else {
                list_ports()
            }
            return Ok(Exit::Passed);
        }
    };
    // A device that a command switches on has no loopback plug, and perhaps no port yet.
    if !bench.is_switched() && calibrate(&bench)? {
        return Ok(Exit::Passed);
    }
    if bench.protocol.probes().is_none() {
        say(format!(
            "The port opens, and has no loopback plug. Only a suite can tell whether a device of the role {} is on it.",
            bench.role
        ));
        return Ok(Exit::Undecided);
    }
    let diagnosis = diagnose(&bench, &mut |step| say(step))?;
    let Diagnosis::Found(found) = &diagnosis else {
        say(format!("\n{}", no_device(&bench, &diagnosis)));
        return Ok(Exit::Undecided);
    };
    let faults = faults(&bench, found, arguments.role.is_some() || arguments.bench.is_some());
    let rate = bench.line().filter(|line| !line.is_udp()).map(|_| format!(" at {} bit/s", found.bit_rate));
    say(format!("\nA device of the role {} answers{}.", found.role, rate.unwrap_or_default()));
    faults.iter().for_each(say);
    if !found.readings.is_empty() {
        say(format!("It takes these readings:\n\n{}", readings_table(found)));
    }
    Ok(if faults.is_empty() { Exit::Passed } else { Exit::Undecided })
}

pub fn bench_on(port: &str, role: Option<&str>) -> Result<Bench, Problem> {
    let (protocol, role) = role
        .map_or_else(|| roles().next().ok_or_else(|| Problem::general("no role is built in")), find_role)?;
    Bench::on_port(protocol, role, port)
}

pub fn readings_table(found: &Found) -> String {
    found
        .readings
        .iter()
        .map(|(reading, form)| format!("{reading} = \"{form}\"\n"))
        .fold("[readings]\n".into(), |table: String, row| table + &row)
}

pub fn no_device(bench: &Bench, diagnosis: &Diagnosis) -> String {
    match diagnosis {
        _ if bench.line().is_some_and(|line| line.is_udp()) => format!("No device of the role {} answers. Check its address and port, the `bind` address that it sends to, and any firewall.", bench.role),
        Diagnosis::Garbled(octets) => format!(
            "Octets arrive ({} ...), and make no sense at any usual bit rate. Check the device's rate and its character format, the signal levels (V.28 against logic levels, which are inverted), and that it speaks this protocol on this port.",
            brief_hex(octets, 16)
        ),
        _ => "The line is silent. Check the device's power, the cable (TX and RX crossed, ground joined), that this is its port, and whether it waits for DTR or RTS.".into(),
    }
}

fn faults(bench: &Bench, found: &Found, is_role_stated: bool) -> Vec<String> {
    let stated_rate = bench.line().map(|line| line.bit_rate).filter(|rate| *rate != found.bit_rate);
    let faults = [
        (is_role_stated && found.role != bench.role).then(|| format!("Wrong role: it is not {}. The role is the device's, so give `{}`.", bench.role, found.role)),
        stated_rate.map(|rate| format!("Wrong rate: it does not run at {rate} bit/s. Set the device to that, or give `bit-rate = {}` under [line].", found.bit_rate)),
        found.stuck_at.as_ref().map(|title| format!("No reading gets it through \"{title}\". `stutel-rig run --quick` shows the frames.")),
    ];
    faults.into_iter().flatten().collect()
}

/// False if the line does not echo.
fn calibrate(bench: &Bench) -> Result<bool, Failure> {
    let Some(measured) = bench.line().map(calibration::measure).transpose()?.flatten() else {
        return Ok(false);
    };
    let path = measured
        .store()
        .map_err(|error| BenchError::Command(format!("the calibration cannot be stored: {error}")))?;
    say("The line echoes, so it has a loopback plug. Writes of 1, 31, 32, 33 and 64 octets came back whole.");
    say(format!(
        "Round trips, less the octets' own time: best {}, median {}, worst {}.",
        measured.best, measured.median, measured.worst
    ));
    if !measured.is_paced {
        say("Octets take no time on this line.");
    }
    say(format!(
        "Runs on this port will allow {}. The calibration is in {}",
        measured.latency(),
        path.display()
    ));
    Ok(true)
}

fn list_ports() {
    let all = ports::list();
    if all.is_empty() {
        say("No serial port is present. Plug the adapter in; `dmesg` shows whether its driver took it.");
    }
    all.iter().for_each(|port| list_port(port, &all));
    say(match ports::is_modem_manager_running() {
        true => {
            "ModemManager is running, and sends AT commands to new adapters. The udev rule in docs/adapters.md keeps it away."
        }
        false => "ModemManager is not running.",
    });
    say(
        "`stutel-rig doctor --port PORT` measures an adapter that has a loopback plug, or examines the device on it.",
    );
}

fn ports_json() -> Value {
    let all = ports::list();
    let port_json = |port: &Port| {
        json!({
            "path": port.path,
            "description": port.describe(),
            "port": port.selector(&all),
            "permitted": ports::is_permitted(&port.path),
            "holders": ports::holders(&port.path),
        })
    };
    json!({ "ports": all.iter().map(port_json).collect::<Value>(), "modem-manager": ports::is_modem_manager_running() })
}

fn list_port(port: &Port, all: &[Port]) {
    let holders = ports::holders(&port.path);
    say(format!("{}: {}", port.path, port.describe()));
    say(format!("  in a bench file  port = \"{}\"", port.selector(all)));
    say(format!(
        "  permission       {}",
        if ports::is_permitted(&port.path) {
            "granted"
        } else {
            "denied: join the group that owns it, usually dialout"
        }
    ));
    say(format!(
        "  held by          {}",
        if holders.is_empty() { "nothing that this user can see".into() } else { holders.join(", ") }
    ));
}
