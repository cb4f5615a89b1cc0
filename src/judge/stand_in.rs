//! What stood in for a real device or a real line. A run with a stand-in accepts no device.

use super::judged::Judged;
use crate::model::Carrier;
use crate::record::LineKind;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StandIn {
    VirtualClock,
    /// The user's own program, on the virtual clock.
    Program,
    /// Octets took no time on the line.
    UnpacedLine,
    /// One of the rig's own reference devices, behind a port.
    ReferenceDevice,
    Emulator,
    Pty,
}

/// Those of any part of the run.
pub fn stand_ins(device: &Judged) -> BTreeSet<StandIn> {
    let run = device.run;
    let mut found: BTreeSet<StandIn> = run.lines.iter().filter_map(|line| of_line(line.kind)).collect();
    let takes_time = device.protocol.is_none_or(|protocol| protocol.catalogue().carrier == Carrier::Stream);
    if found.is_empty() && takes_time && run.parts.iter().any(|part| part.was_unpaced) {
        found.insert(StandIn::UnpacedLine);
    }
    if run.head.is_reference && !found.contains(&StandIn::VirtualClock) {
        found.insert(StandIn::ReferenceDevice);
    }
    found
}

fn of_line(kind: LineKind) -> Option<StandIn> {
    match kind {
        LineKind::Virtual => Some(StandIn::VirtualClock),
        LineKind::Program => Some(StandIn::Program),
        LineKind::Pty => Some(StandIn::Pty),
        LineKind::Emulator => Some(StandIn::Emulator),
        LineKind::Serial | LineKind::Network => None,
    }
}
