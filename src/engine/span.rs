//! Places a measured interval against a step's window.
//!
//! The rig knows neither instant exactly, so a time is an interval. A try is inside only if the
//! whole interval is, and outside only if none of it is inside. docs/verdicts.md gives the rules.

use super::marks::Stamp;
use crate::model::{Measurement, Outcome, Placement};
use crate::time::{Bounds, Duration, Instant, Interval};

/// No stall below the rig explains a miss larger than this.
const GROSS_MISS: Duration = Duration::from_millis(250);
/// The rig looks at the line this long after a limit, so that the limit has surely passed.
const EDGE_MARGIN: Duration = Duration::from_micros(10);

#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub least: Option<Duration>,
    pub most: Duration,
}

/// A window with its values worked out.
#[derive(Clone, Debug)]
pub(super) struct Span {
    /// The device's timer starts somewhere from `first` to `last`.
    pub first: Stamp,
    pub last: Stamp,
    pub passing: Limits,
    /// A try fails only beyond these. They are wider than `passing` where no tolerance is declared.
    pub failing: Limits,
    /// The timer that this measures, if the limit is that timer alone.
    pub timer: Option<String>,
    /// Every timer that the limits use.
    pub timers: Vec<String>,
}

/// By how much a message was surely early or late. Either is zero or less where it may not be.
#[derive(Clone, Copy)]
struct Excess {
    early: Duration,
    late: Duration,
}

impl Excess {
    fn greatest(self) -> Duration {
        self.early.max(self.late)
    }
}

impl Span {
    /// What begins before this instant may still be inside.
    pub fn closes(&self) -> Instant {
        self.last.bounds.latest + self.failing.most
    }

    /// What begins after the first is surely not early, and after the second surely late.
    pub fn edges(&self) -> [Instant; 2] {
        let opening = self.first.bounds.latest + self.passing.least.unwrap_or_default();
        let end = self.last.bounds.latest + self.passing.most;
        [opening + EDGE_MARGIN, end + EDGE_MARGIN]
    }

    pub fn is_surely_before_end(&self, start: Bounds) -> bool {
        start.since(self.last.bounds).most <= self.passing.most
    }

    pub fn is_inside(&self, start: Bounds) -> bool {
        let shortest = start.since(self.first.bounds).least;
        self.is_surely_before_end(start) && self.passing.least.is_none_or(|least| shortest >= least)
    }

    /// Where the timer may start at either anchor, this shows the one that suits the device.
    pub fn measure(&self, start: Bounds) -> Measurement {
        let Limits { least, most } = self.passing;
        let from_first = start.since(self.first.bounds);
        let from_last = start.since(self.last.bounds);
        let off_centre = |interval: Interval, least| (interval.middle() * 2 - most - least).as_micros().abs();
        let first_suits =
            least.is_some_and(|least| off_centre(from_first, least) < off_centre(from_last, least));
        let interval = if first_suits { from_first } else { from_last };
        Measurement { interval, least, most: Some(most), timer: self.timer.clone() }
    }

    /// The outcome of one try, for a message of the device that began within `start`.
    pub fn judge(&self, start: Bounds, needed: u32) -> Outcome {
        let tried = |placement| Outcome::Try { placement, needed };
        if self.is_inside(start) {
            return tried(Placement::Inside);
        }
        let excess = self.excess(start, self.failing);
        // Timed from our own write, the upper bound is exact, so an early reply fails at once.
        let is_surely_early = excess.early > Duration::ZERO && self.first.by_rig;
        if is_surely_early || excess.greatest() > GROSS_MISS {
            return Outcome::Fail;
        }
        if excess.greatest() > Duration::ZERO {
            return tried(Placement::Outside);
        }
        // Between the passing and the failing limits, more tries would decide nothing.
        if self.excess(start, self.passing).greatest() > Duration::ZERO {
            return Outcome::Inconclusive;
        }
        tried(Placement::Undecided)
    }

    fn excess(&self, start: Bounds, limits: Limits) -> Excess {
        let longest = start.since(self.first.bounds).most;
        let shortest = start.since(self.last.bounds).least;
        Excess {
            early: limits.least.map_or(Duration::ZERO, |least| least - longest),
            late: shortest - limits.most,
        }
    }
}
