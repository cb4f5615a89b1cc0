use crate::support::{Outcome, Setup};
use rayon::prelude::*;
use rstest::rstest;
use std::collections::BTreeMap;
use stutel_rig::internal::judge::Status;
use stutel_rig::internal::model::ControlKind;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::record::Intent;
use stutel_rig::internal::runner::Exploration;
use stutel_rig::internal::time::Duration;

/// T1, T2 and T3 as makers might declare them. T3 must outlast the slowest uplink.
const TIMERS: [[i64; 3]; 4] = [[15, 30, 30], [4, 8, 14], [10, 12, 20], [40, 90, 25]];

fn varied(role: &'static str, seed: u64) -> Setup {
    Setup::new(role).variety(seed).timers(TIMERS[seed as usize % TIMERS.len()])
}

/// Takes a tenth of the runs, to be quick, unless `STUTEL_RIG_ALL_SEEDS` is set.
pub fn assert_none(
    runs: u64,
    run: impl Fn(u64) -> Outcome + Sync,
    accused: impl Fn(&Outcome) -> Vec<String> + Sync,
) {
    let runs = if std::env::var_os("STUTEL_RIG_ALL_SEEDS").is_some() { runs } else { runs.div_ceil(10) };
    let troubles: Vec<(u64, Vec<String>)> =
        (0..runs).into_par_iter().map(|seed| (seed, accused(&run(seed)))).collect();
    let mut seeds_by_case = BTreeMap::<_, Vec<u64>>::new();
    for (seed, cases) in troubles {
        cases.into_iter().for_each(|case| seeds_by_case.entry(case).or_default().push(seed));
    }
    if let Some(&seed) = seeds_by_case.values().flatten().min() {
        seeds_by_case.values_mut().for_each(|seeds| seeds.truncate(6));
        panic!("seeds by case: {seeds_by_case:?}\nseed {seed}: {}", run(seed).text());
    }
}

#[rstest]
fn lawful_devices_pass_every_case(#[values("st", "udt")] role: &'static str) {
    assert_none(
        500,
        |seed| varied(role, seed).run(),
        |outcome| {
            outcome.cases_with(&[
                Status::Fail,
                Status::Inconclusive,
                Status::NotRun,
                Status::Error,
                Status::Skipped,
            ])
        },
    );
}

#[rstest]
fn lawful_devices_never_fail_behind_a_16_ms_adapter(#[values("st", "udt")] role: &'static str) {
    assert_none(
        200,
        |seed| varied(role, seed).latency(16).run(),
        |outcome| outcome.cases_with(&[Status::Fail, Status::Error]),
    );
}

#[rstest]
fn lawful_devices_pass_without_reset(#[values("st", "udt")] role: &'static str) {
    assert_none(100, |seed| varied(role, seed).unsupported(&["reset"]).run(), Outcome::troubled);
}

#[rstest]
fn lawful_devices_pass_without_control(
    #[values("st", "udt")] role: &'static str,
    #[values(false, true)] has_test_recipient: bool,
) {
    let run = |seed| {
        let mut setup = varied(role, seed).control(ControlKind::None);
        setup
            .bench
            .settings
            .texts
            .extend(has_test_recipient.then(|| ("test-recipient".into(), "999000111".into())));
        setup.run()
    };
    assert_none(50, run, Outcome::troubled);
}

/// With T1 this short, a poll falls due in the middle of nearly every case.
#[rstest]
fn short_timers_upset_nothing(
    #[values("st", "udt")] role: &'static str,
    #[values([1, 2, 3], [2, 4, 4], [3, 5, 6])] timers: [i64; 3],
) {
    let outcome = Setup::new(role).timers(timers).run();
    assert!(outcome.troubled().is_empty(), "{}", outcome.text());
}

pub fn explore(setup: &Setup, seconds: i64, seed: u64) -> Outcome {
    let mut job = setup.job();
    job.head.cases.iter_mut().for_each(|case| case.intent = Intent::NotSelected);
    job.exploration =
        Some(Exploration { length: Duration::from_secs(seconds), seed, common: Sources::built_in().common });
    Outcome(job.run_in_memory())
}

#[rstest]
fn exploration_accuses_no_lawful_device(
    #[values("st", "udt")] role: &'static str,
    #[values(ControlKind::Machine, ControlKind::None)] control: ControlKind,
) {
    let run = |seed| explore(&varied(role, seed).control(control), 300, seed);
    assert!(run(0).judged().count(Status::Pass) > 5, "{}", run(0).text());
    assert_none(40, run, Outcome::troubled);
}

/// Every fourth of these STs cannot read an element of our layout, and answers it with NRTA.
#[test]
fn an_st_with_another_layout_is_not_failed_while_ours_is_inferred() {
    let run = |seed| {
        let mut setup = varied("st", seed * 4 + 3);
        setup.bench.settings.readings.clear();
        setup.run()
    };
    assert!(run(0).text().contains("add `sdp-layout = \"confirmed\"`"), "{}", run(0).text());
    assert_none(10, run, |outcome| outcome.cases_with(&[Status::Fail, Status::Error]));
}
