//! Finds the one probe that a bench means.

use super::error::ProbeError;
use crate::bench::config::probe::{ProbeId, Probes};
use crate::bench::host::ports;
use probe_rs::probe::list::Lister;
use probe_rs::probe::{DebugProbeError, DebugProbeInfo, ProbeCreationError};

/// The probes on this machine's USB.
pub struct Attached;

impl Probes for Attached {
    fn list(&self) -> Vec<ProbeId> {
        on_usb().iter().map(id_of).collect()
    }

    fn open(&self, id: &ProbeId) -> Result<probe_rs::probe::Probe, DebugProbeError> {
        on_usb().iter().find(|info| id_of(info) == *id).ok_or(ProbeCreationError::NotFound)?.open()
    }
}

fn on_usb() -> Vec<DebugProbeInfo> {
    if ports::can_list() { Lister::new().list_all() } else { Vec::new() }
}

fn id_of(info: &DebugProbeInfo) -> ProbeId {
    let serial = info.serial_number.as_deref().unwrap_or_default();
    ProbeId {
        name: info.identifier.clone(),
        selector: format!("{:04x}:{:04x}:{serial}", info.vendor_id, info.product_id),
    }
}

/// `wanted` is a serial number, `VID:PID` or `VID:PID:SERIAL`. Of several, none is ever taken.
pub(super) fn choose(all: Vec<ProbeId>, wanted: Option<&str>) -> Result<ProbeId, ProbeError> {
    if all.is_empty() {
        return Err(ProbeError::NoneAttached);
    }
    let is_wanted = |probe: &&ProbeId| wanted.is_none_or(|wanted| is_called(probe, wanted));
    let mut matching: Vec<ProbeId> = all.iter().filter(is_wanted).cloned().collect();
    if matching.len() > 1 {
        return Err(ProbeError::Ambiguous(matching));
    }
    matching
        .pop()
        .ok_or_else(|| ProbeError::NotFound { wanted: wanted.unwrap_or_default().into(), attached: all })
}

fn is_called(probe: &ProbeId, wanted: &str) -> bool {
    let selector = probe.selector.as_str();
    let serial = selector.splitn(3, ':').nth(2).unwrap_or_default();
    let model = selector.strip_suffix(serial).unwrap_or_default().trim_end_matches(':');
    [selector, serial, model].iter().any(|name| name.eq_ignore_ascii_case(wanted))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    const PROBES: [&str; 3] = ["0483:374b:066DFF01", "0483:374b:066DFF02", "303a:1001:DC:54:75"];

    #[rstest]
    #[case(1, None, Ok(0))]
    #[case(3, Some("066dff02"), Ok(1))]
    #[case(3, Some("0483:374B:066DFF01"), Ok(0))]
    #[case(3, Some("303a:1001"), Ok(2))]
    #[case(3, Some("DC:54:75"), Ok(2))]
    #[case(0, None, Err("no debug probe is attached"))]
    #[case(2, None, Err("several probes are attached: the probe 0483:374b:066DFF01"))]
    #[case(3, Some("0483:374b"), Err("several probes"))]
    #[case(1, Some("066DFF"), Err("no probe is `066DFF`; this machine has the probe 0483:374b:066DFF01"))]
    fn only_one_probe_may_match(
        #[case] count: usize,
        #[case] wanted: Option<&str>,
        #[case] expected: Result<usize, &str>,
    ) {
        let all = PROBES[..count]
            .iter()
            .map(|&selector| ProbeId { name: "A probe".into(), selector: selector.into() });
        match (choose(all.collect(), wanted), expected) {
            (Ok(probe), Ok(index)) => assert_eq!(probe.selector, PROBES[index]),
            (Err(error), Err(start)) => assert!(error.to_string().starts_with(start), "{error}"),
            other => panic!("{other:?}"),
        }
    }
}
