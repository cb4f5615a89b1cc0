//! Instants and durations in whole microseconds, counted from the run's start.
//!
//! Arithmetic saturates, so no value read from a file can overflow it.

use core::fmt;
use core::ops::{Add, AddAssign, Div, Mul, Sub};

/// A length of time. It is signed, since the lower bound of a measurement can be below zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "host", derive(serde::Serialize, serde::Deserialize))]
pub struct Duration(i64);

impl Duration {
    pub const ZERO: Self = Self(0);

    pub const fn from_micros(micros: i64) -> Self {
        Self(micros)
    }

    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000))
    }

    pub const fn from_secs(secs: i64) -> Self {
        Self(secs.saturating_mul(1_000_000))
    }

    pub const fn as_micros(self) -> i64 {
        self.0
    }

    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// This duration times `factor`.
    pub fn scaled(self, factor: f64) -> Self {
        Self((self.0 as f64 * factor) as i64)
    }
}

impl From<core::time::Duration> for Duration {
    fn from(duration: core::time::Duration) -> Self {
        Self(i64::try_from(duration.as_micros()).unwrap_or(i64::MAX))
    }
}

impl From<Duration> for core::time::Duration {
    fn from(duration: Duration) -> Self {
        Self::from_micros(u64::try_from(duration.0).unwrap_or(0))
    }
}

impl fmt::Display for Duration {
    /// Milliseconds to one decimal below a second, and seconds to three from there.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let micros = self.0.unsigned_abs();
        let (mut value, mut decimals, unit) = match micros {
            ..999_950 => ((micros + 50) / 100, 1, "ms"),
            _ => ((micros + 500) / 1_000, 3, "s"),
        };
        while decimals > 0 && value % 10 == 0 {
            value /= 10;
            decimals -= 1;
        }
        let sign = if self.0 < 0 && value > 0 { "-" } else { "" };
        let scale = 10u64.pow(decimals as u32);
        match decimals {
            0 => write!(f, "{sign}{value} {unit}"),
            _ => write!(f, "{sign}{}.{:0decimals$} {unit}", value / scale, value % scale),
        }
    }
}

impl Add for Duration {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Duration {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<i64> for Duration {
    type Output = Self;
    fn mul(self, factor: i64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl Div<i64> for Duration {
    type Output = Self;
    fn div(self, divisor: i64) -> Self {
        Self(self.0 / divisor)
    }
}

impl core::iter::Sum for Duration {
    fn sum<I: Iterator<Item = Self>>(durations: I) -> Self {
        durations.fold(Self::ZERO, Add::add)
    }
}

/// A point on a monotonic clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "host", derive(serde::Serialize, serde::Deserialize))]
pub struct Instant(Duration);

impl Instant {
    pub const START: Self = Self(Duration::ZERO);

    pub const fn from_micros(micros: i64) -> Self {
        Self(Duration(micros))
    }
}

impl Add<Duration> for Instant {
    type Output = Self;
    fn add(self, duration: Duration) -> Self {
        Self(self.0 + duration)
    }
}

impl AddAssign<Duration> for Instant {
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;
    fn sub(self, duration: Duration) -> Self {
        Self(self.0 - duration)
    }
}

impl Sub for Instant {
    type Output = Duration;
    fn sub(self, earlier: Self) -> Duration {
        self.0 - earlier.0
    }
}

/// When something happened on the wire: at some instant from `earliest` to `latest`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "host", derive(serde::Serialize, serde::Deserialize))]
pub struct Bounds {
    pub earliest: Instant,
    pub latest: Instant,
}

impl Bounds {
    pub const fn exactly(instant: Instant) -> Self {
        Self { earliest: instant, latest: instant }
    }

    /// How long after `earlier` this may have been.
    pub fn since(self, earlier: Self) -> Interval {
        Interval { least: self.earliest - earlier.latest, most: self.latest - earlier.earliest }
    }
}

impl Add<Duration> for Bounds {
    type Output = Self;
    fn add(self, duration: Duration) -> Self {
        Self { earliest: self.earliest + duration, latest: self.latest + duration }
    }
}

/// A measured time: the truth lies from `least` to `most`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "host", derive(serde::Serialize, serde::Deserialize))]
pub struct Interval {
    pub least: Duration,
    pub most: Duration,
}

impl Interval {
    pub fn middle(self) -> Duration {
        self.least + (self.most - self.least) / 2
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.least, self.most)
    }
}

/// The earliest of some deadlines, any of which may be absent.
pub fn soonest(deadlines: impl IntoIterator<Item = Option<Instant>>) -> Option<Instant> {
    deadlines.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(0, "0 ms")]
    #[case(-20, "0 ms")]
    #[case(2_083, "2.1 ms")]
    #[case(-1_500, "-1.5 ms")]
    #[case(80_000, "80 ms")]
    #[case(999_960, "1 s")]
    #[case(3_050_000, "3.05 s")]
    #[case(30_000_400, "30 s")]
    fn a_duration_prints_with_its_unit(#[case] micros: i64, #[case] text: &str) {
        assert_eq!(Duration::from_micros(micros).to_string(), text);
    }

    #[test]
    fn an_interval_takes_the_doubt_of_both_ends() {
        let bounds = |earliest, latest| Bounds {
            earliest: Instant::from_micros(earliest),
            latest: Instant::from_micros(latest),
        };
        let measured = bounds(100, 110).since(bounds(10, 13));
        assert_eq!((measured.least.as_micros(), measured.most.as_micros()), (87, 100));
    }
}
