//! `doctor`: this machine's ports, an adapter's latency, and what is wrong with a line.

use super::failure::Failure;
use super::terminal::{emit_json, say};
use crate::bench::host::ports::{self, Port};
use crate::bench::{Bench, BenchError};
use crate::doctor::{Diagnosis, Found, diagnose, measure};
use crate::document::Problem;
use crate::judge::Exit;
use crate::model::text::brief_hex;
use crate::project::{find_role, roles};
use crate::protocols;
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
        (None, None) if arguments.json => {
            emit_json(&ports_json())?;
            return Ok(Exit::Passed);
        }
        (None, None) => {
            list_ports();
            return Ok(Exit::Passed);
        }
    };
    if !bench.is_real_time() {
        return Err(Problem::general(
            "this bench's program is on the virtual clock, and has no line to examine",
        )
        .into());
    }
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
    let diagnosis = diagnose(&bench, &mut |step| say(step.to_string()))?;
    let Diagnosis::Found(found) = &diagnosis else {
        say(format!("\n{}", no_device(&bench, &diagnosis)));
        return Ok(Exit::Undecided);
    };
    let rate = if bench.is_udp() { String::new() } else { format!(" at {} bit/s", found.bit_rate) };
    say(format!("\nA device of the role {} answers{rate}.", found.role));
    let is_role_stated = arguments.role.is_some() || arguments.bench.is_some();
    let faults = faults(&bench, found, is_role_stated);
    for fault in &faults {
        say(fault);
    }
    if !found.readings.is_empty() {
        say(format!("It takes these readings:\n\n{}", readings_table(found)));
    }
    Ok(if faults.is_empty() { Exit::Passed } else { Exit::Undecided })
}

pub fn bench_on(port: &str, role: Option<&str>) -> Result<Bench, Problem> {
    let (protocol, role) = match role {
        Some(name) => find_role(name)?,
        None => roles().next().ok_or_else(|| Problem::general("no role is built in"))?,
    };
    Bench::on_port(protocol, role, port)
}

pub fn readings_table(found: &Found) -> String {
    let mut table = String::from("[readings]\n");
    for (reading, form) in &found.readings {
        table += &format!("{reading} = \"{form}\"\n");
    }
    table
}

pub fn no_device(bench: &Bench, diagnosis: &Diagnosis) -> String {
    if bench.is_udp() {
        return format!(
            "No device of the role {} answers. Check its address and port, the `bind` address that it sends to, \
             and any firewall.",
            bench.role
        );
    }
    if let Diagnosis::Garbled(octets) = diagnosis {
        return format!(
            "Octets arrive ({} ...), and make no sense at any usual bit rate. Check the device's rate and its \
             character format, the signal levels (V.28 against logic levels, which are inverted), and that it \
             speaks this protocol on this port.",
            brief_hex(octets, 16)
        );
    }
    "The line is silent. Check the device's power, the cable (TX and RX crossed, ground joined), that this is \
     its port, and whether it waits for DTR or RTS."
        .into()
}

/// Where the device that was found differs from its bench.
fn faults(bench: &Bench, found: &Found, is_role_stated: bool) -> Vec<String> {
    let mut faults = Vec::new();
    if is_role_stated && found.role != bench.role {
        faults.push(format!(
            "Wrong role: it is not {}. The role is the device's, so give `{}`.",
            bench.role, found.role
        ));
    }
    if let Some(line) = bench.line()
        && line.bit_rate != found.bit_rate
    {
        faults.push(format!(
            "Wrong rate: it does not run at {} bit/s. Set the device to that, or give `bit-rate = {}` under [line].",
            line.bit_rate, found.bit_rate
        ));
    }
    if let Some(title) = &found.stuck_at {
        faults.push(format!(
            "No reading gets it through \"{title}\". `stutel-rig run --quick` shows the frames."
        ));
    }
    faults
}

/// False if the line does not echo.
fn calibrate(bench: &Bench) -> Result<bool, BenchError> {
    let Some(line) = bench.line() else { return Ok(false) };
    let Some(measured) = measure(line)? else { return Ok(false) };
    let path = measured.store().map_err(|error| BenchError::CalibrationNotStored(error.into()))?;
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
    for port in &all {
        list_port(port, &all);
    }
    if ports::is_modem_manager_running() {
        say(
            "ModemManager is running, and sends AT commands to new adapters. The udev rule in docs/adapters.md keeps it away.",
        );
    } else {
        say("ModemManager is not running.");
    }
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
    let permission = if ports::is_permitted(&port.path) {
        "granted"
    } else {
        "denied: join the group that owns it, usually dialout"
    };
    say(format!("  permission       {permission}"));
    let held_by =
        if holders.is_empty() { "nothing that this user can see".into() } else { holders.join(", ") };
    say(format!("  held by          {held_by}"));
}
