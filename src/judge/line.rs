//! Tells a fault of the device from a fault of the line.
//!
//! A cable can lose a frame, or damage one, and that looks like the device's doing. Such a miss is a
//! *suspect*: the case is attempted again, and the miss fails the device only once it has come so
//! often that no working line explains it. A short exchange needs three or four misses in a row, and a
//! long transfer more, since the line has more octets to spoil.

use crate::model::{AttemptResult, Cause, Ending, Finding, Lapse, LineErrors, Outcome};
use std::collections::{BTreeMap, BTreeSet};

/// The share of octets that a poor line may damage or lose.
const ERROR_RATE: f64 = 1e-4;
/// What such a line would do less often than this is the device's doing. A run has over a hundred
/// cases, and each gives the line that chance.
const LEAST_CHANCE: f64 = 1e-6;
/// So many misses with the same octets are the device's, however long the exchange is.
const MOST_SAME_MISSES: usize = 10;
/// In a long exchange the line may spoil some attempts before they come to the device's own miss.
const MOST_ATTEMPTS: usize = 20;
/// For a miss on the way to a check, which can fail nothing.
const MOST_PREPARATIONS: usize = 3;

/// The line could explain this miss.
pub(super) fn is_suspect(finding: &Finding, attempt: &AttemptResult) -> bool {
    let Some(exposure) = attempt.exposure else { return false };
    if !matches!(finding.outcome, Outcome::Fail | Outcome::Inconclusive) {
        return false;
    }
    match finding.cause() {
        None | Some(Cause::Crash | Cause::WrongLevels | Cause::Unworkable | Cause::Excess) => false,
        // A frame that the line loses leaves no trace.
        Some(Cause::Missing) => true,
        Some(_) => exposure.was_disturbed,
    }
}

/// The same step or rule has missed too often in these attempts for the line to be the cause.
pub(super) fn recurs(finding: &Finding, attempts: &[AttemptResult]) -> bool {
    let is_alike = |other: &Finding| {
        other.outcome == Outcome::Fail
            && other.requirement == finding.requirement
            && other.step == finding.step
    };
    let is_unlikely = |streak: &[AttemptResult]| {
        streak.len() > 1 && streak.iter().map(chance_of_damage).product::<f64>() <= LEAST_CHANCE
    };
    let mut streaks = attempts.split(|attempt| !attempt.findings.iter().any(is_alike));

    let has_same_octets = |attempt: &&AttemptResult| {
        attempt.findings.iter().any(|other| is_alike(other) && other.octets == finding.octets)
    };
    let never_varies =
        |spell: &[AttemptResult]| spell.iter().filter(has_same_octets).count() >= MOST_SAME_MISSES;
    let mut troubled_spells = attempts.split(is_clean);

    streaks.any(is_unlikely) || troubled_spells.any(never_varies)
}

fn chance_of_damage(attempt: &AttemptResult) -> f64 {
    1.0 - (-ERROR_RATE * octets(attempt) as f64).exp()
}

fn octets(attempt: &AttemptResult) -> usize {
    attempt.exposure.map_or(0, |exposure| exposure.octets)
}

/// There is a suspect that a further attempt could confirm.
pub(super) fn wants_a_repeat(attempts: &[AttemptResult]) -> bool {
    let Some(last) = attempts.last().filter(|last| !is_clean(last)) else { return false };
    let was_disturbed = last.exposure.is_some_and(|exposure| exposure.was_disturbed);
    let has_failed_to_prepare = suspects(last).any(|suspect| suspect.outcome != Outcome::Fail);
    if has_failed_to_prepare && was_disturbed && attempts.len() < MOST_PREPARATIONS {
        return true;
    }
    // A frame that is lost on its way to the device leaves no trace. Past the start state that earns one more attempt.
    let is_past_start =
        |suspect: &Finding| suspect.outcome != Outcome::Fail && suspect.on_the_way_to.is_none();
    if attempts.len() == 1 && suspects(last).any(is_past_start) {
        return true;
    }
    // An attempt that is spoilt on its way to the check leaves the miss of an earlier one open.
    let mut spell = attempts.iter().rev().take_while(|attempt| !is_clean(attempt));
    let Some(latest) = spell.find(|attempt| misses(attempt).next().is_some()) else { return false };
    attempts.len() < MOST_ATTEMPTS && misses(latest).any(|miss| !recurs(miss, attempts))
}

fn suspects(attempt: &AttemptResult) -> impl Iterator<Item = &Finding> {
    attempt.findings.iter().filter(|finding| is_suspect(finding, attempt))
}

/// The suspects that would fail the device.
fn misses(attempt: &AttemptResult) -> impl Iterator<Item = &Finding> {
    suspects(attempt).filter(|suspect| suspect.outcome == Outcome::Fail)
}

fn is_clean(attempt: &AttemptResult) -> bool {
    suspects(attempt).next().is_none()
}

/// The rig's first datagram may have been lost, and one silent attempt would end the run.
pub(super) fn may_have_missed_the_call(attempts: &[AttemptResult]) -> bool {
    let [only] = attempts else { return false };
    only.exposure.is_some_and(|exposure| exposure.was_disturbed && exposure.received == 0)
}

/// The requirements of an attempt's suspects, where the same miss does not simply recur.
fn scattered<'a>(attempt: &'a AttemptResult, all: &[AttemptResult]) -> BTreeSet<&'a String> {
    let scattered = misses(attempt).filter(|miss| !recurs(miss, all));
    scattered.filter_map(|miss| miss.requirement.as_ref()).collect()
}

/// A requirement was missed in `count` attempts of a run of so many octets, which is too often for
/// the line. A worse line than ours would also spoil attempts in other ways, as it has `rivals` of them.
fn is_too_frequent(count: usize, rivals: usize, octets: usize) -> bool {
    let expected = (ERROR_RATE * octets as f64).max(2.0 * rivals as f64);
    let count = count as f64;
    // This is Chernoff's bound on the tail of a Poisson distribution.
    let log_chance = count - expected + count * (expected / count).ln();
    count > expected.max(2.0) && log_chance <= LEAST_CHANCE.ln()
}

/// What some attempts show of the line, in sums.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Usage {
    octets: usize,
    received: usize,
    understood: usize,
    /// The attempts with a suspect that did not recur, in all and by requirement.
    spoilt: usize,
    spoilt_for: BTreeMap<String, usize>,
}

impl Usage {
    pub fn of(attempts: &[AttemptResult]) -> Self {
        let mut usage = Self::default();
        for attempt in attempts {
            let Some(exposure) = attempt.exposure else { continue };
            usage.octets += exposure.octets;
            usage.received += exposure.received;
            usage.understood += exposure.understood;
            let requirements = scattered(attempt, attempts);
            usage.spoilt += usize::from(!requirements.is_empty());
            for id in requirements {
                *usage.spoilt_for.entry(id.clone()).or_default() += 1;
            }
        }
        usage
    }

    /// Adds `other` so many times. Once less takes out what was added before.
    pub fn add(&mut self, other: &Self, times: isize) {
        let add = |sum: &mut usize, term: usize| {
            *sum = sum.saturating_add_signed(times.saturating_mul(term.cast_signed()))
        };
        add(&mut self.octets, other.octets);
        add(&mut self.received, other.received);
        add(&mut self.understood, other.understood);
        add(&mut self.spoilt, other.spoilt);
        for (id, &count) in &other.spoilt_for {
            add(self.spoilt_for.entry(id.clone()).or_default(), count);
        }
    }

    /// The requirement is missed now and then, and more often than the line can explain.
    pub fn is_missed_too_often(&self, requirement: &str) -> bool {
        let count = self.spoilt_for.get(requirement).copied().unwrap_or_default();
        is_too_frequent(count, self.spoilt.saturating_sub(count), self.octets)
    }

    /// Random octets make a short message now and then, such as a presence signal, but little else. A line
    /// on which nothing came at all may have no device behind it either.
    pub fn is_garbage(&self) -> bool {
        self.understood * 10 <= self.received
    }
}

/// What a run shows of its line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Health {
    pub octets: usize,
    /// The attempts with a miss that was put down to the line, whether or not a rerun has settled it.
    pub doubts: usize,
    /// As the port's driver counted them.
    pub errors: LineErrors,
}

impl Health {
    /// `is_the_devices` says whether the run as a whole holds a requirement's suspects against the device.
    pub(super) fn add(&mut self, attempts: &[AttemptResult], is_the_devices: impl Fn(&str) -> bool) {
        for attempt in attempts {
            self.octets += octets(attempt);
            if scattered(attempt, attempts).into_iter().any(|id| !is_the_devices(id)) {
                self.doubts += 1;
            }
            if let Ending::Void(Lapse::LineErrors(errors)) = attempt.ending {
                self.errors.framing = self.errors.framing.saturating_add(errors.framing);
                self.errors.parity = self.errors.parity.saturating_add(errors.parity);
                self.errors.overruns = self.errors.overruns.saturating_add(errors.overruns);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::twice_is_never_a_rate(2, 0, 10, false)]
    #[case::a_poor_line_does_so_twice_in_a_million_runs(5, 0, 2_000, false)]
    #[case::in_a_short_run(6, 0, 2_000, true)]
    #[case::as_a_poor_line_would(12, 0, 60_000, false)]
    #[case::one_frame_in_ten(100, 10, 60_000, true)]
    #[case::on_a_line_that_spoils_everything(100, 60, 60_000, false)]
    fn a_rate_of_misses_is_the_devices_only_if_no_line_explains_it(
        #[case] count: usize,
        #[case] rivals: usize,
        #[case] octets: usize,
        #[case] wanted: bool,
    ) {
        assert_eq!(is_too_frequent(count, rivals, octets), wanted);
    }
}
