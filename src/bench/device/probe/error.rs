//! Why a probe cannot be had, or failed at its work.

use crate::bench::config::probe::{LayoutError, ProbeId};
use crate::bench::host::LockError;
use crate::time::Duration;
use probe_rs::flashing::FlashError;
use probe_rs::probe::DebugProbeError;
use std::sync::Arc;

#[derive(Clone, Debug, thiserror::Error)]
pub enum ProbeError {
    #[error("no debug probe is attached: plug it in, and check that its cable carries data")]
    NoneAttached,
    #[error("no probe is `{wanted}`; this machine has {}", listed(.attached))]
    NotFound { wanted: String, attached: Vec<ProbeId> },
    #[error("several probes are attached: {}. Give the serial number of one as `probe` under [firmware]", listed(.0))]
    Ambiguous(Vec<ProbeId>),
    #[error("{0} is in use by another run: wait for that to end")]
    Busy(ProbeId),
    #[error(transparent)]
    Unlockable(#[from] LockError),
    #[error(transparent)]
    Layout(#[from] LayoutError),
    #[error("{} failed, through {probe}: {failure}", .failure.step())]
    Failed { probe: ProbeId, failure: Arc<Failure> },
}

impl ProbeError {
    pub fn is_busy(&self) -> bool {
        matches!(self, Self::Busy(_))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{}. Close any debugger that holds it, and check its udev rule", causes(.0))]
    Open(DebugProbeError),
    #[error("{}. Check the board's power and `chip`, or try `under-reset = {}`", causes(.cause), !.under_reset)]
    Attach { cause: probe_rs::Error, under_reset: bool },
    #[error(
        "the chip is locked, and only erasing all of it unlocks it. If that may be done, set `allow-erase-all = true` under [firmware]"
    )]
    Locked,
    #[error("{}", causes(.0))]
    Write(FlashError),
    #[error("the flash differs from what was written. Check the board's power and the probe's cable")]
    Verify,
    #[error("{}", causes(.0))]
    Reset(probe_rs::Error),
    #[error("{}", causes(.0))]
    RttCore(probe_rs::Error),
    #[error("the firmware set up no RTT in {timeout} ({})", causes(.cause))]
    NoRtt { timeout: Duration, cause: probe_rs::rtt::Error },
    #[error(
        "it needs an up and a down channel named `{name}`; the firmware has up [{}] and down [{}]",
        .up.join(", "), .down.join(", ")
    )]
    NoRttChannel { name: String, up: Vec<String>, down: Vec<String> },
    #[error("the log needs an up channel named `{name}`; the firmware has [{}]", .up.join(", "))]
    NoLogChannel { name: String, up: Vec<String> },
    #[error("{}", causes(.0))]
    ReadLog(probe_rs::rtt::Error),
}

impl Failure {
    fn step(&self) -> &'static str {
        match self {
            Self::Open(_) => "opening the probe",
            Self::Attach { .. } | Self::Locked => "attaching to the chip",
            Self::Write(_) => "writing the image",
            Self::Verify => "verifying the image",
            Self::Reset(_) => "resetting the board",
            Self::RttCore(_) | Self::NoRtt { .. } | Self::NoRttChannel { .. } | Self::NoLogChannel { .. } => {
                "finding RTT"
            }
            Self::ReadLog(_) => "reading the log",
        }
    }
}

fn listed(probes: &[ProbeId]) -> String {
    probes.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

/// probe-rs puts the useful part of an error last.
pub(super) fn causes(error: &(dyn std::error::Error + 'static)) -> String {
    let chain = std::iter::successors(Some(error), |error| error.source());
    chain.map(|error| error.to_string().trim_end_matches('.').to_owned()).collect::<Vec<_>>().join(": ")
}
