//! A bench file's `[control]` and `[commands]`: how the rig reaches the device's other side.

use super::command::Command;
use super::line::LineSetup;
use crate::model::ControlKind;
use crate::time::Duration;

pub const CONTROL_BIT_RATE: u32 = 115_200;
pub(super) const CONTROL_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ControlSetup {
    pub channel: Channel,
    /// How long a machine may take over a request.
    pub timeout: Duration,
    pub commands: Commands,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Channel {
    #[default]
    None,
    Command(Command),
    Port(LineSetup),
    /// The name of a pair of RTT channels.
    Rtt(String),
    Operator,
}

/// What a bench can do to its device, whatever its control channel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Commands {
    pub power_on: Option<Command>,
    pub power_off: Option<Command>,
    pub reset: Option<Command>,
}

impl Default for ControlSetup {
    fn default() -> Self {
        Self { channel: Channel::None, timeout: CONTROL_TIMEOUT, commands: Commands::default() }
    }
}

impl ControlSetup {
    pub fn kind(&self) -> ControlKind {
        match self.channel {
            Channel::None => ControlKind::None,
            Channel::Command(_) | Channel::Port(_) | Channel::Rtt(_) => ControlKind::Machine,
            Channel::Operator => ControlKind::Operator,
        }
    }

    /// A control command may need the probe itself, so the rig must then let go of it.
    pub fn may_hold_probe(&self) -> bool {
        !matches!(self.channel, Channel::Command(_))
    }
}
