//! Reads a bench file. A mistake does not stop the reading, so that one run shows them all.

use super::address::Address;
use super::bench::{Bench, Connection, Paperwork};
use super::command::Command;
use super::control::{CONTROL_BIT_RATE, CONTROL_TIMEOUT, Channel, Commands, ControlSetup};
use super::emulator::{EmulatorSetup, IMAGE, read_clock};
use super::firmware::FirmwareSetup;
use super::line::LineSetup;
use super::log::{LogSetup, Means};
use super::{keys, settings};
use crate::document::{Node, Problem, Problems, Reported, Source, Table};
use crate::model::{Carrier, Format, Protocol, SerialSettings};
use crate::record::{Identity, Laboratory};
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;

/// The tables that name ports, files and programs.
const WORLDLY_TABLES: [&str; 6] = ["line", "control", "commands", "firmware", "emulator", "log"];

impl Bench {
    pub fn read(path: &Path, protocols: &[&'static dyn Protocol]) -> Result<Self, Problems> {
        let source = Source::read(path)?;
        // The source's name is text, which a folder's name need not be.
        Self::of_table(&Table::parse(&source)?, &source, folder_of(path), protocols)
    }

    pub fn parse(source: &Arc<Source>, protocols: &[&'static dyn Protocol]) -> Result<Self, Problems> {
        Self::of_table(&Table::parse(source)?, source, folder_of(Path::new(&*source.name)), protocols)
    }

    /// Only what the bench states of its device. It opens no file, so a stranger's text is safe here.
    pub fn parse_statements(
        source: &Arc<Source>,
        protocols: &[&'static dyn Protocol],
    ) -> Result<Self, Problems> {
        let mut file = Table::parse(source)?;
        file.entries.retain(|(key, ..)| !WORLDLY_TABLES.contains(&key.as_str()));
        let no_line = Table::parse(&Source::new(&source.name, "line.port = 'none'"))?;
        file.entries.extend(no_line.entries);
        Self::of_table(&file, source, Path::new(""), protocols)
    }

    fn of_table(
        file: &Table,
        source: &Arc<Source>,
        folder: &Path,
        protocols: &[&'static dyn Protocol],
    ) -> Result<Self, Problems> {
        let mut problems = Problems::default();
        let is_virtual = read_clock(file, &mut problems);
        let mut reader = Reader { file, folder, is_virtual, problems };
        let bench = reader.bench(source, protocols);
        reader.problems.into_result(bench)
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// What `[device]` says.
struct Device {
    identity: Identity,
    is_reference: bool,
    protocol: &'static dyn Protocol,
    role: &'static str,
}

struct Reader<'a> {
    file: &'a Table,
    folder: &'a Path,
    /// The device is a program on the virtual clock.
    is_virtual: bool,
    problems: Problems,
}

impl<'a> Reader<'a> {
    fn bench(
        &mut self,
        source: &Arc<Source>,
        protocols: &[&'static dyn Protocol],
    ) -> Result<Bench, Reported> {
        self.file.check_keys(keys::FILE, &mut self.problems);
        let device = self.table("device", |reader, table| reader.device(table, protocols));
        let usual_line = match &device {
            Ok(device) => LineSetup::of(Address::unannounced(), device.protocol.catalogue()),
            // Where the role is wrong, any kind of port passes.
            Err(_) => LineSetup { carrier: Carrier::Datagrams, ..LineSetup::new(Address::unannounced(), 0) },
        };
        let line = self.table("line", |reader, table| reader.line(table, usual_line));
        let control = self.table("control", Self::control);
        let commands = self.table("commands", Self::commands);
        let firmware = self.optional_table("firmware", Self::firmware);
        let emulator = self.optional_table("emulator", Self::emulator);
        let log = self.table("log", Self::log);
        let paperwork = self.table("report", Self::paperwork);

        let Device { identity, is_reference, protocol, role } = device?;
        let settings = settings::read(self.file, protocol, &mut self.problems);
        let control = ControlSetup { commands: commands?, ..control? };
        let (line, emulator) = (line?, emulator?);
        let connection = match emulator.clone().filter(|_| self.is_virtual) {
            Some(setup) => Connection::Program {
                setup,
                serial: SerialSettings { bit_rate: line.bit_rate, format: line.format },
            },
            None => Connection::Port { line, control },
        };
        Ok(Bench {
            identity,
            is_reference,
            protocol,
            role,
            connection,
            settings,
            firmware: firmware?,
            emulator,
            log: log?,
            paperwork: paperwork?,
            source: Some(source.clone()),
        })
    }

    fn optional_table<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self, &Table) -> Result<T, Problem>,
    ) -> Result<Option<T>, Reported> {
        let result = self.file.optional(name, |node| read(self, node.table()?));
        self.problems.take(result)
    }

    /// A table that is left out reads as an empty one.
    fn table<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self, &Table) -> Result<T, Problem>,
    ) -> Result<T, Reported> {
        let result = match self.file.get(name) {
            Some(node) => node.table().and_then(|table| read(self, table)),
            None => {
                let empty = Table { span: self.file.span.clone(), entries: Vec::new() };
                read(self, &empty).map_err(|_| empty.span.problem(format!("`{name}` is missing here")))
            }
        };
        self.problems.take(result)
    }

    /// The key's value, where it is there and right. A wrong one is reported.
    fn value<T>(
        &mut self,
        table: &Table,
        key: &str,
        read: impl FnOnce(&Node) -> Result<T, Problem>,
    ) -> Option<T> {
        let node = table.get(key)?;
        self.problems.take(read(node)).ok()
    }

    fn command(&mut self, table: &Table, key: &str) -> Option<Command> {
        let folder = self.folder;
        self.value(table, key, |node| Command::read(node, folder))
    }

    /// A key of another table.
    fn find(&self, table: &str, key: &str) -> Option<&'a Node> {
        self.file.get(table)?.table().ok()?.get(key)
    }

    fn is_emulated(&self) -> bool {
        self.file.get("emulator").is_some()
    }

    fn device(&mut self, table: &Table, protocols: &[&'static dyn Protocol]) -> Result<Device, Problem> {
        table.check_keys(keys::DEVICE, &mut self.problems);
        let identity = Identity {
            name: self.value(table, "name", Node::text_or_digits),
            maker: self.value(table, "maker", Node::text_or_digits),
            serial: self.value(table, "serial", Node::text_or_digits),
            version: self.value(table, "version", Node::text_or_digits),
        };
        let is_reference = self.value(table, "reference", Node::flag).unwrap_or(false);
        let roles = protocols
            .iter()
            .flat_map(|&protocol| protocol.catalogue().roles.iter().map(move |&role| (protocol, role)));
        let (protocol, role) = table.required("role")?.choice("role", roles, |(_, role)| role)?;
        Ok(Device { identity, is_reference, protocol, role })
    }

    fn paperwork(&mut self, table: &Table) -> Result<Paperwork, Problem> {
        table.check_keys(keys::REPORT, &mut self.problems);
        let laboratory = Laboratory {
            name: self.value(table, "laboratory", Node::text_or_digits),
            operator: self.value(table, "operator", Node::text_or_digits),
        };
        let waivers = self.value(table, "waivers", Node::path).map(|path| self.folder.join(path));
        Ok(Paperwork { laboratory, waivers })
    }

    fn line(&mut self, table: &Table, mut line: LineSetup) -> Result<LineSetup, Problem> {
        table.check_keys(keys::LINE, &mut self.problems);
        line.paced = self.value(table, "paced", Node::flag);
        line.realtime = self.value(table, "realtime", Node::flag).unwrap_or(line.realtime);
        line.dtr = self.value(table, "dtr", Node::flag).unwrap_or(line.dtr);
        line.rts = self.value(table, "rts", Node::flag).unwrap_or(line.rts);
        line.latency = self.value(table, "latency", Node::duration);
        line.send_latency = self.value(table, "send-latency", Node::duration);
        line.format = self.value(table, "format", read_format).unwrap_or(line.format);

        let mut line = self.port(table, line, "line-port")?;
        let may_be_udp = line.is_udp() || self.find("emulator", "line-port").is_some();
        line.bind = table.optional("bind", |node| read_own_address(node, "bind", may_be_udp))?;
        line.send_from =
            table.optional("send-from", |node| read_own_address(node, "send-from", may_be_udp))?;
        if let Some(node) = table.get("send-from").filter(|_| line.bind.is_none()) {
            return Err(node
                .span
                .problem("`send-from` needs `bind`, the address that the device is to send to"));
        }
        Ok(line)
    }

    /// Reads `port` and `bit-rate`. `announcing_key` is the key of `[emulator]` that may stand in for `port`.
    fn port(
        &mut self,
        table: &Table,
        mut line: LineSetup,
        announcing_key: &str,
    ) -> Result<LineSetup, Problem> {
        if let Some(bit_rate) = self.value(table, "bit-rate", |node| node.int_in(keys::BIT_RATES)) {
            line.bit_rate = bit_rate as u32;
        }
        line.is_emulated = self.is_emulated();
        if self.is_virtual {
            return Ok(line);
        }
        if self.find("emulator", announcing_key).is_some() {
            let Some(node) = table.get("port") else { return Ok(line) };
            return Err(node
                .span
                .problem(format!("`{announcing_key}` under [emulator] names this port already")));
        }
        let node = table.required("port")?;
        // A path may be bare digits, but a port may not.
        node.text()?;
        let port =
            line.parse_port(node.path()?.trim()).map_err(|error| node.span.problem(error.to_string()))?;
        line.port = port.within(self.folder);
        Ok(line)
    }

    fn commands(&mut self, table: &Table) -> Result<Commands, Problem> {
        table.check_keys(keys::COMMANDS, &mut self.problems);
        let probe_resets = self.find("firmware", "reset").is_some_and(|node| node.flag().unwrap_or(false));
        if probe_resets && let Some(node) = table.get("reset") {
            return Err(node.span.problem("`reset = true` under [firmware] gives this to the probe already"));
        }
        Ok(Commands {
            power_on: self.command(table, "power-on"),
            power_off: self.command(table, "power-off"),
            reset: self.command(table, "reset"),
        })
    }

    fn control(&mut self, table: &Table) -> Result<ControlSetup, Problem> {
        table.check_keys(keys::CONTROL, &mut self.problems);
        let timeout = self.value(table, "timeout", Node::duration).unwrap_or(CONTROL_TIMEOUT);
        let mut channels = Vec::new();
        if let Some(command) = self.command(table, "command") {
            channels.push(Channel::Command(command));
        }
        if self.value(table, "operator", Node::flag) == Some(true) {
            channels.push(Channel::Operator);
        }
        let has_probe = self.find("firmware", "chip").is_some();
        if let Some(name) = self.value(table, "rtt", |node| read_rtt(node, has_probe)) {
            channels.push(Channel::Rtt(name));
        }
        let has_port = table.get("port").is_some() || self.find("emulator", "control-port").is_some();
        if has_port {
            let usual = LineSetup::new(Address::unannounced(), CONTROL_BIT_RATE);
            channels.push(Channel::Port(self.port(table, usual, "control-port")?));
        } else if let Some(node) = table.get("bit-rate") {
            self.problems.add(node.span.problem("only a control `port` takes `bit-rate`"));
        }
        if channels.len() > 1 {
            return Err(table
                .span
                .problem("[control] takes only one of `command`, `port`, `rtt` and `operator`"));
        }
        Ok(ControlSetup {
            channel: channels.pop().unwrap_or_default(),
            timeout,
            commands: Commands::default(),
        })
    }

    fn log(&mut self, table: &Table) -> Result<LogSetup, Problem> {
        table.check_keys(keys::LOG, &mut self.problems);
        let has_port = table.has("port") || self.find("emulator", "log-port").is_some();
        let usual = LineSetup::new(Address::unannounced(), CONTROL_BIT_RATE);
        let port = has_port.then(|| self.port(table, usual, "log-port")).transpose()?;
        let means = Means {
            has_emulator: self.is_emulated(),
            has_probe: self.find("firmware", "chip").is_some(),
            has_image: self.file.has("firmware"),
            has_control_command: self.find("control", "command").is_some(),
        };
        LogSetup::read(table, port, &means, self.folder)
    }

    fn firmware(&mut self, table: &Table) -> Result<FirmwareSetup, Problem> {
        FirmwareSetup::read(table, self.folder, self.is_emulated(), &mut self.problems)
    }

    /// The record must not name an image that the device does not run.
    fn emulator(&mut self, table: &Table) -> Result<EmulatorSetup, Problem> {
        let emulator = EmulatorSetup::read(table, self.folder, &mut self.problems)?;
        let has_image = self.file.get("firmware").is_some();
        let command = &table.required("command")?.span;
        if emulator.takes_image() && !has_image {
            return Err(command.problem(format!("{IMAGE} needs an `image` under [firmware]")));
        }
        if has_image && !emulator.takes_image() {
            let message =
                format!("this command must hold {IMAGE}, which stands for the `image` under [firmware]");
            return Err(command.problem(message));
        }
        Ok(emulator)
    }
}

fn read_format(node: &Node) -> Result<Format, Problem> {
    Format::parse(node.text()?)
        .ok_or_else(|| node.wrong("data bits, parity and stop bits, such as \"8N1\" or \"7E1\""))
}

fn read_own_address(node: &Node, key: &str, may_be_udp: bool) -> Result<SocketAddr, Problem> {
    let text = node.text()?.trim();
    if !may_be_udp {
        return Err(node.span.problem(format!("only a udp:// port takes `{key}`")));
    }
    text.parse().map_err(|_| node.wrong("an address and a port, such as \"127.0.0.1:8809\""))
}

fn read_rtt(node: &Node, has_probe: bool) -> Result<String, Problem> {
    if !has_probe {
        return Err(node.span.problem("RTT needs a probe").help("give `image` and `chip` under [firmware]"));
    }
    Ok(node.text()?.trim().into())
}
