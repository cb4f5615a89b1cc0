//! How tries, tolerances and adapters decide a timing check.

use super::Trial;
use super::want::*;
use crate::bench::AdapterModel;
use crate::judge::{Reason, ReasonKind, Status};
use crate::model::{Cause, Ending, Lapse, Outcome, Tolerance};
use crate::time::Duration;
use rstest::rstest;

const WITHIN_80: &str =
    r#"{ send = "ping", mark = "p" }, { expect = "pong", since = "p.end", within = "80ms" }"#;
const EVERY_TIME: &str =
    r#"{ send = "ping", mark = "p" }, { expect = "pong", since = "p.end", within = "80ms", tries = 20 }"#;
const PERIOD: &str = r#"{ send = "ping", mark = "p" }, { expect = "pong", since = "p.end", at = "period" }"#;

fn is_sent_off_time_six_times(reason: &Reason) -> bool {
    matches!(reason.kind, ReasonKind::Ended { ending: Ending::Void(Lapse::SentOffTime { .. }), attempts: 6 })
}

fn behind(latency: i64, stalls: Option<(f64, Duration)>, seed: u64) -> Trial {
    Trial {
        adapter: AdapterModel {
            latency: Duration::from_millis(latency),
            stalls,
            seed,
            ..AdapterModel::default()
        },
        ..Trial::default()
    }
}

#[rstest]
#[case::inside(WITHIN_80, "77", 1, Status::Pass, 1)]
#[case::outside_three_times(WITHIN_80, "84", 1, Status::Fail, 3)]
#[case::too_close_to_call(WITHIN_80, "80.5", 1, Status::Inconclusive, 6)]
#[case::too_close_for_a_slow_adapter(WITHIN_80, "81", 16, Status::Inconclusive, 6)]
#[case::gross_miss(WITHIN_80, "340", 1, Status::Fail, 1)]
#[case::one_outside_is_never_erased(WITHIN_80, "90/70/70/70/70/70", 1, Status::Inconclusive, 6)]
#[case::twenty_in_a_row(EVERY_TIME, "70", 1, Status::Pass, 20)]
#[case::one_time_in_three(EVERY_TIME, "65/65/90", 1, Status::Fail, 9)]
fn tries_decide_a_timing_check(
    #[case] steps: &str,
    #[case] delays: &str,
    #[case] latency: i64,
    #[case] wanted: Status,
    #[case] attempts: usize,
) {
    let (verdict, results) = behind(latency, None, 0).run(steps, &format!("ping > {delays} pong"));
    assert_eq!((verdict.status, results.len()), (wanted, attempts), "{:?}", verdict.reasons);
}

#[test]
fn an_answer_that_is_certainly_too_early_fails_at_once() {
    let steps =
        r#"{ send = "ping", mark = "p" }, { expect = "pong", since = "p.end", between = ["100ms", "1s"] }"#;
    let (verdict, results) = Trial::default().run(steps, "ping > 90 pong");
    assert_eq!((verdict.status, results.len()), (Status::Fail, 1));
}

#[rstest]
#[case(10_450, true, None, pass())]
#[case(9_550, true, None, pass())]
#[case(11_000, true, None, inconclusive().cause(Cause::Mistimed).finding(|it| it.outcome == Outcome::Inconclusive))]
#[case(12_500, true, None, fail())]
#[case(7_500, true, None, fail())]
#[case(11_000, true, Some(0.05), fail())]
#[case(11_000, true, Some(0.15), pass())]
#[case(15_000, false, None, inconclusive().doubting_the_period())]
#[case(10_000, false, None, pass())]
fn a_timer_is_held_to_what_is_declared(
    #[case] millis: i64,
    #[case] is_declared: bool,
    #[case] tolerance: Option<f64>,
    #[case] want: Want,
) {
    let mut trial = Trial::default();
    trial.settings.timers.extend(is_declared.then(|| ("period".into(), Duration::from_secs(10))));
    trial.settings.tolerance = tolerance.map(Tolerance);
    want.assert(&trial.verdict(PERIOD, &format!("ping > {millis} pong")));
}

#[rstest]
#[case(1, fail())]
#[case(20, inconclusive().reason(is_sent_off_time_six_times))]
fn a_send_that_misses_its_window_voids_the_try(#[case] latency: i64, #[case] want: Want) {
    let steps = r#"{ send = "hello" }, { expect = "hello", mark = "h" }, { send = "ping", since = "h.end", between = ["50ms", "70ms"] }, { expect = "pong" }"#;
    want.assert(&behind(latency, None, 0).verdict(steps, "hello > 5 hello"));
}

#[rstest]
fn no_adapter_gives_a_wrong_verdict(
    #[values(70.0, 77.0, 79.5, 80.5, 83.0, 90.0)] delay: f64,
    #[values(1, 16)] latency: i64,
) {
    let wrong = if delay < 80.0 { Status::Fail } else { Status::Pass };
    for seed in 0..50 {
        assert_ne!(
            behind(latency, None, seed).run(WITHIN_80, &format!("ping > {delay} pong")).0.status,
            wrong,
            "seed {seed}"
        );
    }
}

/// One batch in a hundred is held up for up to 20 ms, where the rig cannot see it.
#[rstest]
fn stalls_below_the_rig_give_no_wrong_verdict(#[values(70.0, 77.0, 83.0, 90.0)] delay: f64) {
    let wrong = if delay < 80.0 { Status::Fail } else { Status::Pass };
    for seed in 0..200 {
        let (verdict, _) = behind(1, Some((0.01, Duration::from_millis(20))), seed)
            .run(WITHIN_80, &format!("ping > {delay} pong"));
        assert_ne!(verdict.status, wrong, "seed {seed}");
    }
}
