//! What lies between the rig and the wire, and how long it may hold an octet.
//!
//! A transport gives the [`Profile`] of its kind of line, with a cautious bound. A stored calibration
//! replaces that bound, and a figure in the bench file replaces both.

use super::calibration;
use super::system::TIMER_PERIOD;
use crate::bench::config::LineSetup;
use crate::model::{Allowance, Carrier};
use crate::record::LineKind;
use crate::time::Duration;

/// For the kernel's own part, beside the adapter's.
const SLACK: Duration = Duration::from_micros(500);

/// An adapter batches only what it receives. What it sends leaves in the next USB frame.
pub fn usb_latency(receive: Duration) -> Allowance {
    Allowance { send: receive.min(calibration::USB_FRAME), receive }
}

pub fn allowance(latency: Allowance) -> Allowance {
    latency.widened(SLACK)
}

/// What is known of a line from its kind alone.
#[derive(Clone, Debug)]
pub struct Profile {
    pub kind: LineKind,
    pub description: String,
    /// Names the adapter among the stored calibrations.
    pub key: String,
    pub cautious_latency: Allowance,
    pub has_modem_lines: bool,
}

impl Profile {
    pub fn of_emulator() -> Self {
        Self {
            kind: LineKind::Emulator,
            description: "an emulator".into(),
            key: "an emulator".into(),
            cautious_latency: usb_latency(calibration::USB_FRAME),
            has_modem_lines: false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Adapter {
    pub kind: LineKind,
    pub description: String,
    /// Names the adapter, as it is now set, among the stored calibrations.
    pub key: String,
    pub octet_time: Duration,
    pub allowance: Allowance,
    pub latency_source: String,
    pub has_modem_lines: bool,
}

impl Adapter {
    pub fn new(line: &LineSetup, profile: Profile) -> Self {
        let key = format!("{} at {} bit/s", profile.key, line.bit_rate);
        let stored = calibration::stored(&key);
        let measured = stored.as_ref().ok().and_then(Option::as_ref);

        let mut latency = profile.cautious_latency;
        latency.receive = latency.receive + TIMER_PERIOD;
        let latency_source = if let Some(receive) = line.latency {
            latency = Allowance { send: latency.send.min(receive), receive };
            "the bench file".into()
        } else if let Some(measured) = measured {
            latency = measured.latency();
            measured.citation()
        } else if let Err(problem) = &stored {
            // This is no error, since `doctor` must open the line to calibrate it again.
            format!("a cautious bound, since its calibration cannot be used ({})", problem.message)
        } else {
            "a cautious bound for this kind of line, which `stutel-rig doctor` can measure".into()
        };
        latency.send = line.send_latency.unwrap_or(latency.send);

        let is_wire = matches!(profile.kind, LineKind::Serial | LineKind::Network);
        let is_paced = line.paced.or(measured.map(|measured| measured.is_paced)).unwrap_or(is_wire);
        let is_stream = line.carrier == Carrier::Stream;
        let description = if line.is_emulated {
            profile.description
        } else {
            format!("{}, {}", line.port, profile.description)
        };
        Self {
            kind: profile.kind,
            description,
            key,
            octet_time: if is_paced && is_stream { line.octet_time() } else { Duration::ZERO },
            allowance: allowance(latency),
            latency_source,
            has_modem_lines: profile.has_modem_lines && is_stream,
        }
    }
}
