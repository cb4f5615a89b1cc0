//! The traffic of a run's record, a line of the file at a time.

use super::{CaptureError, Decoder, Link, Sink};
use crate::model::{Burst, Event, Hearing, Protocol, Side};
use crate::record::{Attempt, Damage, Entry, Reader, RecordError};
use crate::report::words;
use crate::time::Instant;
use std::io::BufRead;

struct Device {
    link: Link,
    /// The end of its last attempt.
    ended: Instant,
}

pub fn read(
    name: &str,
    file: impl BufRead + 'static,
    protocols: &[&'static dyn Protocol],
    sink: &mut dyn Sink,
) -> Result<(), CaptureError> {
    let mut reader = Reader::new(name.as_ref(), file);
    let mut started = None;
    let mut recorded = Vec::new();
    let mut devices: Vec<Device> = Vec::new();
    while let Some(entry) = reader.next_entry()? {
        let misplaced = || CaptureError::from(reader.damaged(Damage::OutOfPlace));
        match entry {
            Entry::Header(header) if started.is_none() => {
                started = Some(header.started);
                recorded = header.protocols();
            }
            Entry::Header(_) => return Err(misplaced()),
            Entry::Device(head) => {
                // The record's own suites describe a protocol that those given do not.
                let defined = protocols.iter().filter(|known| !known.catalogue().lacks_its_suite());
                let protocol = defined.chain(&recorded).find(|known| known.catalogue().name == head.protocol);
                let Some(&protocol) = protocol else {
                    return Err(reader.damaged(Damage::UnknownProtocol(head.protocol)).into());
                };
                let link = Link {
                    index: devices.len(),
                    name: head.label,
                    protocol,
                    hearing: Hearing::Run,
                    conditions: head.conditions,
                    origin: started,
                };
                sink.link(&link)?;
                devices.push(Device { link, ended: Instant::START });
            }
            Entry::Opened { device, line, .. } => {
                let Device { link, ended } = devices.get_mut(device).ok_or_else(misplaced)?;
                // A resumed run starts its clock again, at a time of day that the record does not hold.
                link.origin = link.time_of_day(std::mem::take(ended));
                Decoder::stale(link, Side::Device, &line.discarded, sink)?;
            }
            Entry::Attempt(attempt) => {
                let device = devices.get_mut(attempt.device).ok_or_else(misplaced)?;
                device.ended = attempt.ended;
                read_attempt(&device.link, attempt, sink)?;
            }
            _ => {}
        }
    }
    if reader.is_cut() {
        sink.note("the record's last line is cut short, and is not read")?;
    }
    if started.is_none() {
        return Err(CaptureError::input(name, "the record has no header"));
    }
    Ok(())
}

impl From<RecordError> for CaptureError {
    fn from(error: RecordError) -> Self {
        match error {
            RecordError::Damaged { path, line, cause } => {
                Self::input(format!("{}:{line}", path.display()), cause)
            }
            RecordError::Read { path, cause } => Self::unreadable(&path.display().to_string(), cause),
            RecordError::Write { path, cause } => Self::Write { path, cause },
            RecordError::InUse(ref path) => Self::input(path.display(), &error),
        }
    }
}

fn read_attempt(link: &Link, attempt: Attempt, sink: &mut dyn Sink) -> Result<(), CaptureError> {
    sink.case(link, &attempt.case)?;
    let mut decoder = Decoder::new(link);
    for input in attempt.inputs {
        match input.event {
            Event::Received(burst) => {
                decoder.quiet(burst.earliest, sink)?;
                decoder.feed(Side::Device, &burst, sink)?;
            }
            Event::Sent(burst) => {
                // By their earliest time, the rig's octets stay before the answer to them.
                let latest = burst.earliest + link.conditions.octet_time * burst.octets.len() as i64;
                decoder.feed(Side::Rig, &Burst { latest, ..burst }, sink)?;
            }
            Event::Quiet(until) => decoder.quiet(until, sink)?,
            _ => {}
        }
    }
    decoder.finish(sink)?;
    for finding in attempt.result.findings {
        if !finding.outcome.is_good() {
            let at = finding.at - Instant::START;
            let rule = finding.requirement.as_deref().unwrap_or("preparation");
            let expected = words::expected(&finding);
            let seen = words::seen(&finding);
            sink.note(&format!(
                "the run found at {:.3} s, for {rule}: expected {expected}; seen {seen}",
                at.as_secs_f64()
            ))?;
        }
    }
    Ok(())
}
