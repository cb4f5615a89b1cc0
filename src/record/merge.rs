//! Joins the records of a run's parts: its shards, and what was repeated.
//!
//! The parts must have the same suites and like devices. No attempt is dropped, so the judge sees them
//! all as if they came from one run.

use super::{DeviceRun, Intent, Part, Run, Stop, Unlike};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MergeError {
    #[error("it is given twice")]
    Twice,
    #[error("it was made with other suites")]
    Suites,
    #[error("its device `{0}` is unlike any before it: it has {1}")]
    Device(String, Unlike),
    #[error("it is one of {0} shards, and an earlier part is one of {1}")]
    ShardCount(usize, usize),
    #[error("a run with --last-failed stands alone; --rerun repeats cases for the same report")]
    LastFailed,
}

/// Every attempt of either part stands. `part` is the later.
pub fn merge(whole: &mut Run, part: Run) -> Result<(), MergeError> {
    // Tries that are counted twice could fail a sound device.
    if whole.files.iter().any(|file| file.started == part.header.started) {
        return Err(MergeError::Twice);
    } else if !whole.header.has_same_suites(&part.header) {
        return Err(MergeError::Suites);
    }
    if whole.devices.iter().chain(&part.devices).any(|device| device.head.is_retest) {
        return Err(MergeError::LastFailed);
    }
    let mut unmatched: Vec<&mut DeviceRun> = whole.devices.iter_mut().collect();
    for mut device in part.devices {
        let like = device
            .head
            .find_like(unmatched.iter().map(|other| &other.head))
            .map_err(|unlike| MergeError::Device(device.head.label.clone(), unlike))?;
        for part in &mut device.parts {
            part.file += whole.files.len();
        }
        join(unmatched.remove(like), device)?;
    }
    whole.files.extend(part.files);
    Ok(())
}

fn join(whole: &mut DeviceRun, part: DeviceRun) -> Result<(), MergeError> {
    if let Some((earlier, this)) =
        whole.head.shard.zip(part.head.shard).filter(|(earlier, this)| earlier.count != this.count)
    {
        return Err(MergeError::ShardCount(this.count, earlier.count));
    }
    let rank = |intent: &Intent| match intent {
        Intent::NotSelected => 0,
        Intent::Elsewhere => 1,
        Intent::Skip(_) => 2,
        Intent::Run => 3,
    };
    let cases = &mut whole.head.cases;
    let places: BTreeMap<String, usize> = cases.iter().map(|case| case.info.id.clone()).zip(0..).collect();
    for case in part.head.cases {
        match places.get(&case.info.id) {
            Some(&place) if rank(&case.intent) > rank(&cases[place].intent) => cases[place] = case,
            Some(_) => {}
            None => cases.push(case),
        }
    }
    for (case, attempts) in part.attempts {
        whole.attempts.entry(case).or_default().extend(attempts);
    }
    for (requirement, evidence) in part.evidence {
        whole.evidence.entry(requirement).or_default().extend(evidence);
    }
    whole.generated.extend(part.generated);
    whole.lines.extend(part.lines);
    whole.parts.extend(part.parts);
    whole.head.waivers = part.head.waivers.or(whole.head.waivers.take());
    whole.stop = standing_stop(&whole.parts);
    Ok(())
}

/// A later run of the same shard makes good an earlier one's stop. Any case that it did not
/// repeat still has its own verdict.
fn standing_stop(parts: &[Part]) -> Option<Stop> {
    let latest: BTreeMap<_, _> =
        parts.iter().map(|part| (part.shard.map(|shard| shard.index), &part.stop)).collect();
    latest.into_values().flatten().max_by_key(|stop| matches!(stop, Stop::Broken(_))).cloned()
}
