//! A bench file's `[log]`: where the device's log comes from, and what in it fails a case.

use super::line::LineSetup;
use crate::document::{Node, Problem, Table};
use std::path::{Path, PathBuf};

/// An emulator's own output is in the log whatever this says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LogSetup {
    pub source: Option<LogSource>,
    pub coding: LogCoding,
    pub fail_on: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LogSource {
    Port(LineSetup),
    /// The name of an RTT up channel.
    Rtt(String),
}

/// Of what comes from the source.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum LogCoding {
    /// It is `defmt` if the firmware's image has a table for that, and else text.
    #[default]
    AsImage,
    Text,
    /// With the table in this ELF file, or else in the firmware's image.
    Defmt(Option<PathBuf>),
}

/// What the rest of the bench file offers to its log.
pub(super) struct Means {
    pub has_emulator: bool,
    pub has_probe: bool,
    pub has_image: bool,
    /// The probe is let go of between two uses, since this command may need it.
    pub has_control_command: bool,
}

impl LogSetup {
    /// `port` is the table's `port` and `bit-rate`, which are read as any line's.
    pub(super) fn read(
        table: &Table,
        port: Option<LineSetup>,
        means: &Means,
        folder: &Path,
    ) -> Result<Self, Problem> {
        let source = read_source(table, port, means)?;
        if source.is_none() {
            if let Some(node) = table.get("defmt") {
                return Err(node.span.problem("`defmt` needs a `port` or `rtt` to come from"));
            }
            if !means.has_emulator && table.has("fail-on") {
                return Err(table.span.problem("this log comes from nowhere").help("give `port` or `rtt`"));
            }
        }
        let coding = table.optional("defmt", |node| read_coding(node, means, folder))?.unwrap_or_default();
        let fail_on = table.get("fail-on").map_or(&[][..], Node::one_or_many);
        let fail_on = fail_on.iter().map(read_fail_on).collect::<Result<_, _>>()?;
        Ok(Self { source, coding, fail_on })
    }
}

fn read_source(table: &Table, port: Option<LineSetup>, means: &Means) -> Result<Option<LogSource>, Problem> {
    if port.is_none()
        && let Some(node) = table.get("bit-rate")
    {
        return Err(node.span.problem("only a log `port` takes `bit-rate`"));
    }
    let Some(rtt) = table.get("rtt") else { return Ok(port.map(LogSource::Port)) };
    if port.is_some() {
        return Err(rtt.span.problem("[log] takes only one of `port` and `rtt`"));
    }
    if !means.has_probe {
        return Err(rtt.span.problem("RTT needs a probe").help("give `image` and `chip` under [firmware]"));
    }
    if means.has_control_command {
        return Err(rtt.span.problem(
            "a log on RTT needs the probe throughout, and a control `command` must be free to use it",
        ));
    }
    Ok(Some(LogSource::Rtt(rtt.text()?.trim().into())))
}

fn read_coding(node: &Node, means: &Means, folder: &Path) -> Result<LogCoding, Problem> {
    match node.flag() {
        Ok(false) => Ok(LogCoding::Text),
        Ok(true) if means.has_image => Ok(LogCoding::Defmt(None)),
        Ok(true) => Err(node
            .span
            .problem("`defmt` needs the firmware's ELF file")
            .help("give its path in place of `true`, or as `image` under [firmware]")),
        Err(_) => Ok(LogCoding::Defmt(Some(folder.join(node.path()?)))),
    }
}

/// An empty text would be in every line, and one with a line end in none.
fn read_fail_on(node: &Node) -> Result<String, Problem> {
    let text = node.text_or_digits()?;
    if text.trim().is_empty() || text.contains(['\r', '\n']) {
        return Err(node.wrong("a text that one line of the log may hold, such as \"assert\""));
    }
    Ok(text)
}
