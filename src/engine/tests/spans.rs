//! The arithmetic of a window, at its edges. Times are microseconds.

use crate::engine::marks::Stamp;
use crate::engine::span::{Limits, Span};
use crate::model::{Outcome, Placement};
use crate::time::{Bounds, Duration, Instant};
use Placement::{Inside, Outside, Undecided};
use rstest::rstest;

const SECOND: i64 = 1_000_000;

fn bounds((earliest, latest): (i64, i64)) -> Bounds {
    Bounds { earliest: Instant::from_micros(earliest), latest: Instant::from_micros(latest) }
}

/// From 1 s to 2 s after something of the device's, which was from 100 to 110.
fn span() -> Span {
    let stamp = Stamp { bounds: bounds((100, 110)), by_rig: false };
    let limits = Limits { least: Some(Duration::from_secs(1)), most: Duration::from_secs(2) };
    Span { first: stamp, last: stamp, passing: limits, failing: limits, timer: None, timers: Vec::new() }
}

fn with_no_minimum() -> Span {
    let limits = Limits { least: None, ..span().passing };
    Span { passing: limits, failing: limits, ..with_two_anchors() }
}

fn by_rig() -> Span {
    Span { first: Stamp { by_rig: true, ..span().first }, ..span() }
}

fn with_no_tolerance() -> Span {
    Span {
        failing: Limits { least: Some(Duration::from_millis(900)), most: Duration::from_millis(2_100) },
        ..span()
    }
}

/// The timer may start as much as half a second later.
fn with_two_anchors() -> Span {
    Span { last: Stamp { bounds: bounds((500_100, 500_110)), by_rig: false }, ..span() }
}

fn tried(placement: Placement) -> Outcome {
    Outcome::Try { placement, needed: 3 }
}

#[rstest]
#[case(span(), SECOND + 110, tried(Inside))]
#[case(span(), SECOND + 109, tried(Undecided))]
#[case(span(), SECOND + 100, tried(Undecided))]
#[case(span(), SECOND + 99, tried(Outside))]
#[case(span(), 750_100, tried(Outside))]
#[case(span(), 750_099, Outcome::Fail)]
#[case(span(), 2 * SECOND + 100, tried(Inside))]
#[case(span(), 2 * SECOND + 101, tried(Undecided))]
#[case(span(), 2 * SECOND + 110, tried(Undecided))]
#[case(span(), 2 * SECOND + 111, tried(Outside))]
#[case(span(), 2_250_110, tried(Outside))]
#[case(span(), 2_250_111, Outcome::Fail)]
#[case(by_rig(), SECOND + 100, tried(Undecided))]
#[case(by_rig(), SECOND + 99, Outcome::Fail)]
#[case(by_rig(), 2 * SECOND + 111, tried(Outside))]
#[case(with_no_tolerance(), 2 * SECOND + 110, tried(Undecided))]
#[case(with_no_tolerance(), 2_100_110, Outcome::Inconclusive)]
#[case(with_no_tolerance(), 2_100_111, tried(Outside))]
#[case(with_no_tolerance(), 900_100, Outcome::Inconclusive)]
#[case(with_no_tolerance(), 900_099, tried(Outside))]
#[case(with_two_anchors(), SECOND + 110, tried(Inside))]
#[case(with_two_anchors(), 2_500_100, tried(Inside))]
#[case(with_two_anchors(), 2_500_111, tried(Outside))]
fn a_try_is_placed_to_the_microsecond(#[case] span: Span, #[case] at: i64, #[case] outcome: Outcome) {
    assert_eq!(span.judge(bounds((at, at)), 3), outcome);
}

#[test]
fn a_window_closes_after_the_latest_that_its_timer_can_have_started() {
    assert_eq!(with_two_anchors().closes(), Instant::from_micros(2_500_110));
    assert_eq!(with_no_tolerance().closes(), Instant::from_micros(2_100_110));
    assert_eq!(with_two_anchors().edges(), [SECOND + 120, 2_500_120].map(Instant::from_micros));
}

#[rstest]
#[case::nearer_the_centre_from_the_first(with_two_anchors(), 1_750_104, 1_749_994)]
#[case::as_near_from_both(with_two_anchors(), 1_750_105, 1_249_995)]
#[case::a_maximum_counts_from_the_last(with_no_minimum(), 900_110, 400_000)]
fn a_time_is_shown_from_the_anchor_that_suits_the_device(
    #[case] span: Span,
    #[case] at: i64,
    #[case] least: i64,
) {
    assert_eq!(span.measure(bounds((at, at))).interval.least, Duration::from_micros(least));
}
