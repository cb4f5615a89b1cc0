//! `sim`: a reference device on a port.

use super::failure::Failure;
use super::interrupt::interruption;
use super::output;
use super::terminal::say;
use crate::bench::config::{Address, CONTROL_BIT_RATE, LineSetup, Scheme, Target};
use crate::bench::{Bench, BenchError, lockstep};
use crate::document::{Problem, Source};
use crate::judge::Exit;
use crate::model::text::{listed, normal_name, suggest};
use crate::model::{Carrier, Catalogue, Character, Protocol};
use crate::project::find_role;
use crate::protocols;
use crate::sim::{End, HexEnd, Link, StreamEnd, UdpEnd, serve};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::Ordering;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(help = listed(&protocols::reference_roles(), "or"))]
    role: String,
    #[arg(long, help = format!(
        "Serve on this serial port, or listen on udp://ADDRESS:PORT [default: a new pseudo-terminal, \
         or for {} a free UDP port on loopback]",
        listed(&protocols::datagram_roles(), "and")
    ))]
    port: Option<String>,
    #[arg(long, conflicts_with = "port", help = format!(
        "Serve {} as lines of hex on a new pseudo-terminal",
        listed(&protocols::datagram_roles(), "or")
    ))]
    serial: bool,
    /// Take control requests on this serial port [default: a new pseudo-terminal]
    #[arg(long, value_name = "PORT")]
    control_port: Option<String>,
    /// Seed a fault; `stutel-rig faults --list` names them
    #[arg(long, value_name = "NAME")]
    fault: Option<String>,
    /// Conform, but differ from the plain device in ways drawn from this seed
    #[arg(long, value_name = "SEED")]
    variety: Option<u64>,
    /// Refuse the forms of the readings that it does not send itself
    #[arg(long)]
    strict: bool,
    /// Give octets their time on the pseudo-terminal in both directions, as a wire does
    #[arg(long, conflicts_with = "port")]
    paced: bool,
    /// Serve on standard input and output, as the command of a bench with `clock = "virtual"`
    #[arg(long, conflicts_with_all = ["port", "serial", "control_port", "paced", "bench_out"])]
    lockstep: bool,
    /// Change a declared value or a reading, such as t1=2s or save-group=31
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Write the bench file here [default: a temporary file]
    #[arg(long, value_name = "FILE")]
    bench_out: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let (protocol, role) = find_role(&arguments.role)?;
    let fault = arguments.fault.as_deref().map(|name| find_fault(protocol, role, name)).transpose()?;
    let tables = settings_tables(protocol, &arguments.set)?;
    let stated = Source::new("--set", &bench_text(role, "port", "", None, &tables));
    let settings = Bench::parse(&stated, &protocols::all())?.settings;
    let character = Character { fault, variety: arguments.variety, is_strict: arguments.strict };
    let mut device = protocol
        .device(role, &settings, &character)
        .ok_or_else(|| Problem::general(format!("the role {role} has no reference device")))?;

    if arguments.lockstep {
        let carrier = protocol.catalogue().carrier;
        lockstep::serve(device.as_mut(), carrier, std::io::stdin().lock(), std::io::stdout().lock())
            .map_err(|error| Problem::general(format!("--lockstep: {error}")))?;
        return Ok(Exit::Passed);
    }

    let stop = interruption();
    let port = parse_port("--port", arguments.port.as_deref())?;
    let control_port = parse_port("--control-port", arguments.control_port.as_deref())?;
    let is_cabled = control_port.is_some() || port.as_ref().is_some_and(|port| !port.is_udp());
    let (mut line, line_keys) = open_line(port, &arguments, protocol.catalogue())?;
    let control = match control_port {
        Some(port) => Some(End::open(&LineSetup::new(port, CONTROL_BIT_RATE)).map_err(BenchError::from)?),
        None => End::pty().ok(),
    };
    let path = arguments.bench_out.clone().unwrap_or_else(|| {
        std::env::temp_dir().join(format!("stutel-rig-{role}-{:08x}.toml", fastrand::u32(..)))
    });
    let control_name = control.as_ref().map(|control| control.name.as_str());
    output::replace(&path, &bench_text(role, &line.name(), &line_keys, control_name, &tables))?;
    say(format!("port: {}", line.name()));
    if let Some(name) = control_name {
        say(format!("control: {name}"));
    }
    say(format!("bench: {}", path.display()));
    if is_cabled {
        say(
            "In the bench file, change each port that was given here to the one at the other end of its cable.",
        );
    }
    say(format!(
        "The reference {} is running{}. Ctrl-C stops it.",
        role.to_uppercase(),
        character.fault.map(|name| format!(" with the fault {name}")).unwrap_or_default()
    ));
    let served = serve(device.as_mut(), line.as_mut(), control, &stop);
    if arguments.bench_out.is_none() {
        let _ = std::fs::remove_file(path);
    }
    if stop.load(Ordering::Relaxed) {
        // By these words, which are QEMU's too, a run tells an emulator that was stopped from one that crashed.
        say("terminating on signal");
    }
    Ok(served.map(|()| Exit::Passed)?)
}

fn parse_port(flag: &str, text: Option<&str>) -> Result<Option<Address>, Problem> {
    text.map(str::parse).transpose().map_err(|error| Problem::general(format!("{flag}: {error}")))
}

/// The line, and what else the bench file must say under `[line]`.
type OpenLine = (Box<dyn Link>, String);

fn open_line(
    port: Option<Address>,
    arguments: &Arguments,
    catalogue: &Catalogue,
) -> Result<OpenLine, Failure> {
    let is_stream = catalogue.carrier == Carrier::Stream;
    let udp_endpoint = match port.as_ref().map(Address::target) {
        Some(Target::Network(Scheme::Udp, endpoint)) => Some(endpoint.as_str()),
        None if !is_stream && !arguments.serial => Some("127.0.0.1:0"),
        _ => None,
    };
    if let Some(endpoint) = udp_endpoint {
        if is_stream {
            return Err(Problem::general("--port: `udp://` cannot carry this role's serial line").into());
        }
        let line = UdpEnd::bind(endpoint).map_err(BenchError::from)?;
        let keys = format!("bind = \"{}\"\n", line.peer());
        return Ok((Box::new(line), keys));
    }

    let end = match port {
        Some(port) => End::open(&LineSetup::of(port, catalogue)),
        None => End::pty(),
    };
    let end = end.map_err(BenchError::from)?;
    if !is_stream {
        return Ok((Box::new(HexEnd::new(end)), String::new()));
    }
    let line = StreamEnd::new(end, catalogue.format.octet_time(catalogue.bit_rate), arguments.paced);
    let keys = if arguments.paced { "paced = true\n" } else { "" };
    Ok((Box::new(line), keys.into()))
}

fn find_fault(protocol: &dyn Protocol, role: &str, name: &str) -> Result<String, Problem> {
    let known: Vec<&str> =
        protocol.faults().into_iter().filter(|fault| fault.role == role).map(|fault| fault.name).collect();
    let wanted = normal_name(name);
    if known.contains(&wanted.as_str()) {
        return Ok(wanted);
    }
    let help = suggest(name, known.iter().copied()) + " `stutel-rig faults --list` names them all";
    Err(Problem::general(format!("the role {role} has no fault `{name}`")).help(help))
}

/// `[declared]` and `[readings]` of a reference device, with the user's changes.
fn settings_tables(protocol: &dyn Protocol, changes: &[String]) -> Result<String, Problem> {
    let settings = protocol.reference_settings();
    let timers = settings.timers.into_iter().map(|(name, time)| (name, time.to_string()));
    let mut values: BTreeMap<String, String> =
        timers.chain(settings.texts).chain(settings.readings).collect();
    if let Some(tolerance) = settings.tolerance {
        values.insert("tolerance".into(), tolerance.to_string());
    }
    for change in changes {
        let (key, value) = change
            .split_once('=')
            .ok_or_else(|| Problem::general(format!("--set: `{change}` is not KEY=VALUE")))?;
        values.insert(normal_name(key), value.into());
    }
    let mut declared = String::new();
    let mut readings = String::new();
    for (key, value) in &values {
        let is_reading = protocol.catalogue().reading(key).is_some();
        let table = if is_reading { &mut readings } else { &mut declared };
        *table += &format!("{key} = {}\n", quoted(value));
    }
    Ok(format!("[declared]\n{declared}\n[readings]\n{readings}"))
}

fn bench_text(role: &str, port: &str, line_keys: &str, control: Option<&str>, tables: &str) -> String {
    let control = control.map(|port| format!("[control]\nport = {}\n\n", quoted(port))).unwrap_or_default();
    format!(
        "[device]\nname = \"Reference {}\"\nrole = \"{role}\"\nreference = true\n\n[line]\nport = {}\n{line_keys}\n{control}{tables}",
        role.to_uppercase(),
        quoted(port)
    )
}

/// A JSON string is a TOML string too.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
