//! The lines of a record. They are a stored format: docs/record.md says what may change.
//!
//! Each line is one [`Entry`]. A field that is added needs a default, so that older records still open.

use crate::document::Source;
use crate::model::text::hex_string;
use crate::model::{
    Allowance, AttemptResult, CaseInfo, Conditions, Input, Protocol, Requirement, Skip, Trouble,
};
use crate::protocols::{self, Sources};
use crate::time::{Duration, Instant};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub const FORMAT: u32 = 2;
pub const RIG_VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(
    clippy::large_enum_variant,
    reason = "nearly every entry is an attempt, so a box would save nothing"
)]
pub enum Entry {
    /// The first line.
    Header(Header),
    /// The lines of one device give its place among these, from 0.
    Device(Box<DeviceHead>),
    /// The line was opened: at the start, or to resume or repeat the run.
    Opened {
        device: usize,
        line: LineFacts,
        /// In place of that in the device's conditions: a port may appear only once it has power.
        #[serde(default)]
        octet_time: Option<Duration>,
    },
    /// A case that exploration has made.
    Generated {
        device: usize,
        suite: Text,
        case: PlannedCase,
    },
    Attempt(Attempt),
    Closed {
        device: usize,
        stop: Option<Stop>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    pub format: u32,
    pub rig_version: String,
    pub started: jiff::Timestamp,
    pub seed: u64,
    pub suites: Vec<Text>,
    pub common: Vec<Text>,
}

impl Header {
    pub fn new(sources: &Sources, seed: u64) -> Self {
        let [suites, common] = [&sources.cases, &sources.common]
            .map(|sources| sources.iter().map(|source| Text::of(source)).collect());
        Self {
            format: FORMAT,
            rig_version: RIG_VERSION.into(),
            started: jiff::Timestamp::now(),
            seed,
            suites,
            common,
        }
    }

    /// The names and the order of the files do not count.
    pub fn has_same_suites(&self, other: &Self) -> bool {
        fn contents(files: &[Text]) -> Vec<&str> {
            let mut texts: Vec<_> = files.iter().map(|file| file.text.trim_end()).collect();
            texts.sort_unstable();
            texts
        }
        contents(&self.suites) == contents(&other.suites) && contents(&self.common) == contents(&other.common)
    }

    /// Every protocol, with `raw` as the record's suites describe it, if they can be read.
    pub fn protocols(&self) -> Vec<&'static dyn Protocol> {
        self.sources().protocols().unwrap_or_else(|_| protocols::all())
    }

    pub fn sources(&self) -> Sources {
        let [cases, common] =
            [&self.suites, &self.common].map(|texts| texts.iter().map(Text::source).collect());
        Sources { cases, common }
    }
}

/// A file as it was read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Text {
    pub name: String,
    pub text: String,
}

impl Text {
    pub fn of(source: &Source) -> Self {
        Self { name: source.name.to_string(), text: source.text.clone() }
    }

    pub fn source(&self) -> Arc<Source> {
        Source::new(&self.name, &self.text)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub name: Option<String>,
    pub maker: Option<String>,
    pub serial: Option<String>,
    pub version: Option<String>,
}

/// Who made the run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Laboratory {
    pub name: Option<String>,
    pub operator: Option<String>,
}

/// The firmware image that the bench puts on its device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Firmware {
    pub name: String,
    pub sha256: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeviceHead {
    pub identity: Identity,
    /// It is one of the rig's own reference devices, which no buyer can accept.
    #[serde(default)]
    pub is_reference: bool,
    /// What `--fault` and `--variety` gave a reference device in memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variety: Option<u64>,
    #[serde(default)]
    pub firmware: Option<Firmware>,
    #[serde(default)]
    pub laboratory: Laboratory,
    /// The device's name, or else its role and port.
    pub label: String,
    pub shard: Option<Shard>,
    /// It takes only what another build did not pass, so it is no part of any other run.
    #[serde(default)]
    pub is_retest: bool,
    /// How many times `--repeat` runs each case.
    #[serde(default)]
    pub repeat: Option<usize>,
    pub protocol: String,
    pub bench: Option<Text>,
    /// `None` for a reference device in memory.
    #[serde(default)]
    pub port: Option<String>,
    /// The waiver file that the run began with.
    #[serde(default)]
    pub waivers: Option<Text>,
    pub conditions: Conditions,
    pub requirements: Vec<Requirement>,
    /// Every case of the suites, in the order of the run.
    pub cases: Vec<PlannedCase>,
}

/// Why two devices cannot stand in one report, from the greatest difference to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Unlike {
    #[error("another device's role")]
    Role,
    #[error("another device's name, maker, version or serial number")]
    Identity,
    #[error("other firmware")]
    Firmware,
    #[error("other declared values or readings")]
    Settings,
}

impl DeviceHead {
    pub fn rounds(&self) -> usize {
        self.repeat.unwrap_or(1)
    }

    /// Shards run on like devices, whose serial numbers differ.
    fn compare(&self, other: &Self) -> Result<(), Unlike> {
        let are_shards = self.shard.is_some() && other.shard.is_some() && self.shard != other.shard;
        let identity = |head: &Self| Identity {
            serial: head.identity.serial.clone().filter(|_| !are_shards),
            ..head.identity.clone()
        };
        let firmware = |head: &Self| head.firmware.as_ref().map(|firmware| firmware.sha256.to_lowercase());
        if !self.has_role_of(other) {
            return Err(Unlike::Role);
        }
        if identity(self) != identity(other) {
            return Err(Unlike::Identity);
        }
        if firmware(self) != firmware(other) {
            return Err(Unlike::Firmware);
        }
        if self.conditions.settings != other.conditions.settings {
            return Err(Unlike::Settings);
        }
        Ok(())
    }

    pub fn has_role_of(&self, other: &Self) -> bool {
        (&self.protocol, &self.conditions.role) == (&other.protocol, &other.conditions.role)
    }

    /// The place of the one of `others` that is this device, or else how the nearest differs.
    /// Twins are told apart by their ports.
    pub fn find_like<'a>(&self, others: impl Iterator<Item = &'a Self>) -> Result<usize, Unlike> {
        let mut on_another_port = None;
        let mut least_difference = Unlike::Role;
        for (place, other) in others.enumerate() {
            match self.compare(other) {
                Ok(()) if other.port == self.port => return Ok(place),
                Ok(()) => on_another_port = on_another_port.or(Some(place)),
                Err(difference) => least_difference = least_difference.max(difference),
            }
        }
        on_another_port.ok_or(least_difference)
    }
}

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlannedCase {
    pub info: CaseInfo,
    pub intent: Intent,
    /// How long it takes with a reference device.
    pub expected: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Intent {
    Run,
    Skip(Skip),
    /// Selected, and left to another shard.
    Elsewhere,
    NotSelected,
}

impl Intent {
    pub fn is_taken(&self) -> bool {
        matches!(self, Self::Run | Self::Skip(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LineKind {
    /// A reference device in memory, on the virtual clock.
    Virtual,
    /// The user's own program, in lockstep with the virtual clock.
    Program,
    Pty,
    Serial,
    Network,
    /// The bench starts its device as a program: an emulator, or a host build of the firmware.
    Emulator,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineFacts {
    pub kind: LineKind,
    /// The port and its adapter, in words.
    pub description: String,
    /// Where the latency in the allowance comes from, in words.
    pub latency_source: String,
    /// What the probe did with the firmware, in words.
    #[serde(default)]
    pub flashing: Option<String>,
    /// What was waiting in the port when it was opened.
    #[serde(with = "hex_string")]
    pub discarded: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    pub device: usize,
    /// With `--jobs`, the copy of the bench that made it. Each copy has a clock of its own.
    #[serde(default)]
    pub copy: usize,
    pub case: String,
    pub started: Instant,
    pub ended: Instant,
    /// A resumed run may have another adapter.
    pub allowance: Allowance,
    /// The worst `late` of its inputs.
    pub worst_lateness: Duration,
    pub inputs: Vec<Input>,
    pub result: AttemptResult,
}

impl Attempt {
    pub fn has_log(&self) -> bool {
        self.inputs.iter().any(Input::is_log)
    }
}

/// Why a device's run ended before its last case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stop {
    Silent,
    Interrupted,
    Broken(Trouble),
    /// `--fail-fast` ended it.
    FirstFailure,
    /// The device crashes each time that it starts.
    CrashLoop,
}
