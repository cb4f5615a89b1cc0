//! `sim`: a reference device on a port.

use super::inputs::find_role;
use super::{Failure, interruption, output, say};
use crate::bench::sim::{End, HexEnd, Link, StreamEnd, UdpEnd, serve};
use crate::bench::{Bench, CONTROL_BIT_RATE, LineSetup};
use crate::document::{Problem, Source};
use crate::model::text::{listed, normal_name, suggest};
use crate::model::{Carrier, Catalogue, Character, Protocol};
use crate::protocols;
use crate::report::Exit;
use std::collections::BTreeMap;
use std::path::PathBuf;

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
    let settings =
        Bench::parse(&Source::new("--set", &bench_text(role, "port", "", None, &tables)), &protocols::all())?
            .settings;
    let character = Character { fault, variety: arguments.variety, is_strict: arguments.strict };
    let mut device = protocol
        .device(role, &settings, &character)
        .ok_or_else(|| Problem::general(format!("the role {role} has no reference device")))?;

    let (stop, (mut line, line_keys)) = (interruption(), open_line(&arguments, protocol.catalogue())?);
    let control = arguments.control_port.as_deref().map_or_else(
        || Ok(End::pty().ok()),
        |port| End::open(&LineSetup::new(port, CONTROL_BIT_RATE)).map(Some),
    )?;
    let path = arguments.bench_out.clone().unwrap_or_else(|| {
        std::env::temp_dir().join(format!("stutel-rig-{role}-{:08x}.toml", fastrand::u32(..)))
    });
    output::replace(
        &path,
        &bench_text(role, &line.name(), &line_keys, control.as_ref().map(|control| &*control.name), &tables),
    )?;
    say(format!("port: {}", line.name()));
    control.iter().for_each(|control| say(format!("control: {}", control.name)));
    say(format!("bench: {}", path.display()));
    if [&arguments.port, &arguments.control_port].into_iter().flatten().any(|port| !port.contains("://")) {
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
    Ok(served.map(|()| Exit::Passed)?)
}

/// The line, and what else the bench file must say under `[line]`.
fn open_line(arguments: &Arguments, catalogue: &Catalogue) -> Result<(Box<dyn Link>, String), Failure> {
    let given = arguments.port.as_deref().map(|port| LineSetup::of(port, catalogue));
    let end = || given.as_ref().map_or_else(End::pty, End::open);
    let udp = given.as_ref().filter(|line| line.is_udp()).and_then(|line| line.port.split_once("://"));
    let udp =
        udp.map(|(_, address)| address).or((given.is_none() && !arguments.serial).then_some("127.0.0.1:0"));
    Ok(match (catalogue.carrier, udp) {
        (Carrier::Stream, _) if given.as_ref().is_some_and(LineSetup::is_udp) => {
            return Err(Problem::general("--port: `udp://` cannot carry this role's serial line").into());
        }
        (Carrier::Stream, _) => {
            let line =
                StreamEnd::new(end()?, catalogue.format.octet_time(catalogue.bit_rate), arguments.paced);
            (Box::new(line), if arguments.paced { "paced = true\n" } else { "" }.into())
        }
        (Carrier::Datagrams, Some(address)) => {
            let line = UdpEnd::bind(address)?;
            let bind = format!("bind = \"{}\"\n", line.peer());
            (Box::new(line), bind)
        }
        (Carrier::Datagrams, None) => (Box::new(HexEnd::new(end()?)), String::new()),
    })
}

fn find_fault(protocol: &dyn Protocol, role: &str, name: &str) -> Result<String, Problem> {
    let known: Vec<&str> =
        protocol.faults().into_iter().filter(|fault| fault.role == role).map(|fault| fault.name).collect();
    let unknown = || {
        Problem::general(format!("the role {role} has no fault `{name}`"))
            .help(suggest(name, known.iter().copied()) + " `stutel-rig faults --list` names them all")
    };
    Some(normal_name(name)).filter(|name| known.contains(&name.as_str())).ok_or_else(unknown)
}

/// `[declared]` and `[readings]` of a reference device, with the user's changes.
fn settings_tables(protocol: &dyn Protocol, changes: &[String]) -> Result<String, Problem> {
    let settings = protocol.reference_settings();
    let timers = settings.timers.into_iter().map(|(name, time)| (name, time.to_string()));
    let mut values: BTreeMap<String, String> =
        timers.chain(settings.texts).chain(settings.readings).collect();
    values.extend(settings.tolerance.map(|tolerance| ("tolerance".into(), tolerance.to_string())));
    for change in changes {
        let (key, value) = change
            .split_once('=')
            .ok_or_else(|| Problem::general(format!("--set: `{change}` is not KEY=VALUE")))?;
        values.insert(normal_name(key), value.into());
    }
    let rows = |is_reading| {
        let values =
            values.iter().filter(move |(key, _)| protocol.catalogue().reading(key).is_some() == is_reading);
        values.map(|(key, value)| format!("{key} = {}\n", quoted(value))).collect::<String>()
    };
    Ok(format!("[declared]\n{}\n[readings]\n{}", rows(false), rows(true)))
}

fn bench_text(role: &str, port: &str, line_keys: &str, control: Option<&str>, tables: &str) -> String {
    let control = control.map(|port| format!("[control]\nport = {}\n\n", quoted(port))).unwrap_or_default();
    format!(
        "[device]\nname = \"Reference {}\"\nrole = \"{role}\"\n\n[line]\nport = {}\n{line_keys}\n{control}{tables}",
        role.to_uppercase(),
        quoted(port)
    )
}

/// A JSON string is a TOML string too.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
