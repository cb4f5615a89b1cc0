//! All that the engine knows of a bench. A record stores it, so that a replay judges alike.

use super::line::SerialSettings;
use super::settings::Settings;
use crate::time::Duration;
use serde::{Deserialize, Serialize};

/// Who answers control requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ControlKind {
    None,
    Machine,
    Operator,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    /// The device's role.
    pub role: String,
    pub settings: Settings,
    pub control: ControlKind,
    /// Zero on a line that nothing paces.
    pub octet_time: Duration,
    /// What the bench sets its serial line to. `None` where it has no such line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub serial: Option<SerialSettings>,
    pub allowance: Allowance,
    pub has_modem_lines: bool,
    #[serde(default)]
    pub is_udp: bool,
    /// The requests that a command of the bench serves, whatever its control channel.
    pub commanded: Vec<String>,
    /// The line could damage or lose octets. That on the virtual clock cannot.
    #[serde(default)]
    pub has_real_line: bool,
    /// How long an attempt goes on listening after its steps, and after the rig's last octet. What the
    /// device does straight afterwards, such as a second copy of its frame or a crash, then falls in it.
    /// Version 0.1.0 did not listen, and its records must replay as they were made.
    #[serde(default)]
    pub tail: Duration,
    /// A person is asked for code words and about each miss, and the line does not wait for Enter.
    /// Version 0.1.0 did none of that, and its records must replay as they were made.
    #[serde(default)]
    pub guides_operator: bool,
}

impl Conditions {
    pub const USUAL_TAIL: Duration = Duration::from_millis(25);

    pub fn control_for(&self, verb: &str) -> ControlKind {
        let has_command = self.commanded.iter().any(|commanded| commanded == verb);
        if has_command { ControlKind::Machine } else { self.control }
    }
}

/// The longest that an octet is assumed to take between the rig and the wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Allowance {
    pub send: Duration,
    pub receive: Duration,
}

impl Allowance {
    /// Shares a further delay between the two ways.
    pub fn widened(self, by: Duration) -> Self {
        Self { send: self.send + by / 2, receive: self.receive + by / 2 }
    }
}

impl std::fmt::Display for Allowance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} to send and {} to receive", self.send, self.receive)
    }
}
