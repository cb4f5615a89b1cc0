//! A bench file's `[emulator]`: a program that is the device, and how it names its ports.

use super::address::{Address, AddressError};
use super::command::Command;
use super::image::Image;
use super::keys;
use crate::document::{Node, Problem, Problems, Table};
use crate::time::Duration;
use std::fmt;
use std::path::Path;

pub(super) const IMAGE: &str = "{image}";
const PORT: &str = "{port}";
const ANSWER_TIMEOUT: Duration = Duration::from_secs(5);

/// What only a device in real time can have: each table, with all its keys or with these.
const REAL_TIME_KEYS: [(&str, &[&str]); 5] = [
    ("control", &[]),
    ("commands", &[]),
    ("line", &["port", "bind", "latency", "send-latency", "paced", "realtime", "dtr", "rts"]),
    ("emulator", &["line-port", "control-port", "log-port"]),
    ("log", &["port", "rtt"]),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EmulatorSetup {
    pub command: Command,
    pub line_port: Option<Announcement>,
    pub control_port: Option<Announcement>,
    pub log_port: Option<Announcement>,
    /// Each case gets a new emulator.
    pub is_per_case: bool,
    /// How long, in real time, a program on the virtual clock may take over one event.
    pub timeout: Option<Duration>,
}

impl EmulatorSetup {
    pub(super) fn read(table: &Table, folder: &Path, problems: &mut Problems) -> Result<Self, Problem> {
        table.check_keys(keys::EMULATOR, problems);
        Ok(Self {
            command: Command::read(table.required("command")?, folder)?,
            line_port: table.optional("line-port", Announcement::read)?,
            control_port: table.optional("control-port", Announcement::read)?,
            log_port: table.optional("log-port", Announcement::read)?,
            timeout: table.optional("timeout", read_timeout)?.unwrap_or(Some(ANSWER_TIMEOUT)),
            is_per_case: table.optional("once-per", |node| node.word("span", keys::SPANS))? == Some("case"),
        })
    }

    pub(super) fn takes_image(&self) -> bool {
        self.command.program.contains(IMAGE) || self.command.arguments.iter().any(|word| word.contains(IMAGE))
    }

    /// The command, with the image's path in the place of `{image}`.
    pub fn command_for(&self, image: &Image) -> Command {
        // A word is text. The bench file's folder may not be, but the command runs in it anyway.
        let from_folder = image.path.strip_prefix(&self.command.folder).map(|path| Path::new(".").join(path));
        let path = match from_folder {
            Ok(relative) if image.path.to_str().is_none() => relative,
            _ => image.path.clone(),
        };
        let path = path.to_string_lossy();
        Command {
            program: self.command.program.replace(IMAGE, &path),
            arguments: self.command.arguments.iter().map(|word| word.replace(IMAGE, &path)).collect(),
            folder: self.command.folder.clone(),
        }
    }
}

fn read_timeout(node: &Node) -> Result<Option<Duration>, Problem> {
    if node.name().is_ok_and(|word| word == "never") {
        return Ok(None);
    }
    match node.duration() {
        Ok(timeout) if timeout > Duration::ZERO => Ok(Some(timeout)),
        _ => Err(node.wrong("a time above zero, such as \"30s\", or \"never\"")),
    }
}

/// Whether the bench file puts its program on the virtual clock. It reports what does not fit that clock.
pub(super) fn read_clock(file: &Table, problems: &mut Problems) -> bool {
    let table = |name| file.get(name).and_then(|node| node.table().ok());
    let Some(emulator) = table("emulator") else { return false };
    let clock = emulator.optional("clock", |node| node.word("clock", keys::CLOCKS));
    let Ok(clock) = problems.take(clock) else {
        // No one writes `clock` for a real one, so the missing port is not reported too.
        return true;
    };
    if clock != Some("virtual") {
        if let Some(node) = emulator.get("timeout") {
            problems.add(node.span.problem("only a program on the virtual clock takes `timeout`"));
        }
        return false;
    }
    for (name, real_time_keys) in REAL_TIME_KEYS {
        let entries = table(name).map_or(&[][..], |table| &table.entries);
        for (key, span, _) in entries {
            if real_time_keys.is_empty() || real_time_keys.contains(&key.as_str()) {
                let problem = span.problem(format!("the virtual clock takes no `{key}` under [{name}]"));
                problems.add(
                    problem.help("the line, the requests and the log all go through the program's pipes"),
                );
            }
        }
    }
    true
}

/// The words in which the program names a port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Announcement {
    before: String,
    after: String,
}

impl Announcement {
    fn read(node: &Node) -> Result<Self, Problem> {
        let text = node.text()?.trim();
        match text.split_once(PORT) {
            Some((before, after)) if text != PORT && !after.contains(PORT) => {
                Ok(Self { before: before.into(), after: after.into() })
            }
            _ => Err(node.wrong("words that the program prints, with {port} once in place of the port")),
        }
    }

    /// The word that stands for the port, if `line` is this announcement.
    pub fn word_in<'a>(&self, line: &'a str) -> Option<&'a str> {
        line.match_indices(&self.before)
            .filter_map(|(index, before)| self.up_to_end(&line[index + before.len()..]))
            .find(|word| !word.is_empty() && !word.contains(char::is_whitespace))
    }

    fn up_to_end<'a>(&self, rest: &'a str) -> Option<&'a str> {
        if self.after.is_empty() {
            return rest.split(char::is_whitespace).next();
        }
        rest.split_once(&self.after).map(|(word, _)| word)
    }

    /// A bare number is a TCP port on this machine, and `host:number` is one on that host.
    pub fn address_of(word: &str, folder: &Path) -> Result<Address, AddressError> {
        let is_number = |text: &str| text.parse::<u16>().is_ok();
        if is_number(word) {
            return format!("tcp://127.0.0.1:{word}").parse();
        }
        if let Some((host, number)) = word.rsplit_once(':')
            && is_number(number)
            && !host.contains('/')
        {
            return format!("tcp://{word}").parse();
        }
        Ok(word.parse::<Address>()?.within(folder))
    }
}

impl fmt::Display for Announcement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{PORT}{}", self.before, self.after)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(
        "to ",
        " (label serial0)",
        "char device redirected to /dev/pts/4 (label serial0)",
        Some("/dev/pts/4")
    )]
    #[case("to ", " (label serial0)", "char device redirected to /dev/pts/5 (label serial1)", None)]
    #[case("to ", "", "to  be connected to /dev/pts/4 now", Some("/dev/pts/4"))]
    #[case("listening on ", "", "listening on 4000", Some("tcp://127.0.0.1:4000"))]
    #[case("tcp:", ",server", "waiting on: tcp:localhost:4000,server=on", Some("tcp://localhost:4000"))]
    #[case("port: ", "", "port: rfc2217://localhost:4000", Some("rfc2217://localhost:4000"))]
    #[case("port: ", "", "port: uart0", Some("/bench/uart0"))]
    fn a_port_is_read_from_what_the_program_prints(
        #[case] before: &str,
        #[case] after: &str,
        #[case] line: &str,
        #[case] port: Option<&str>,
    ) {
        let announcement = Announcement { before: before.into(), after: after.into() };
        let address =
            announcement.word_in(line).map(|word| Announcement::address_of(word, Path::new("/bench")));
        assert_eq!(address, port.map(str::parse));
    }
}
