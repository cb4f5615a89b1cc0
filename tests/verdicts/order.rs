//! Neither the order of the cases nor their division into shards changes a status.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;
use std::collections::BTreeMap;
use std::sync::Arc;
use stutel_rig::internal::bench::Bench;
use stutel_rig::internal::document::Source;
use stutel_rig::internal::judge::{Judged, RequirementStatus, Status};
use stutel_rig::internal::model::Character;
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::{self, Sources};
use stutel_rig::internal::record::{DeviceRun, Header, Run, Shard, merge};
use stutel_rig::internal::runner::Job;
use stutel_rig::internal::suite::load_roles;

const MEASURES: &str = r#"
[[case]]
id = "measures"
title = "Measures T1"
requirements = ["ST-09"]
from = "idle"
steps = [{ expect = "poll", since = "last typed-data", at = "t1" }]
"#;

const RESTS: &str = r#"
[[case]]
id = "rests"
title = "Counts on a quiet line for most of T1"
requirements = ["ST-10"]
from = "idle"
steps = [{ expect = "silence", for = "t1 * 0.9", forbid = "poll" }]
"#;

const SAYS_IT_RESTS: &str = r#"
[[case]]
id = "rests"
title = "Times a poll, and leaves T1 to another case"
requirements = ["ST-10"]
from = "idle"
rests-on = "t1"
steps = [{ expect = "poll", since = "last typed-data", at = "t1" }]
"#;

const POLLS: &str = r#"
[[case]]
id = "polls"
title = "Polls at all"
requirements = ["ST-10"]
from = "idle"
steps = [{ expect = "poll", within = "t1 * 2" }]
"#;

const MISSES: &str = r#"
[[case]]
id = "misses"
title = "Asks for what no idle ST sends"
requirements = ["ST-11"]
from = "idle"
steps = [{ expect = "nak", within = "1s" }]
"#;

/// The ST polls after three quarters of its declared T1.
const WRONG_T1: Option<&str> = Some("t1-short");

fn sources(cases: &[&str]) -> Sources {
    let text = format!("protocol = 'stutel'\nrole = 'st'\n{}", cases.concat());
    Sources::with(vec![Source::new("own.toml", &text)])
}

fn run(cases: &[&str], fault: Option<&str>, shard: Option<Shard>) -> DeviceRun {
    let protocol = protocols::all().into_iter().find(|it| it.catalogue().name == "stutel").unwrap();
    let sources = sources(cases);
    let suites = load_roles(&sources.cases, &sources.common, &protocols::catalogues(), |role| role == "st");
    let suite = suites.unwrap_or_else(|problems| panic!("{problems}")).remove(0);
    let character = Character { fault: fault.map(String::from), ..Character::default() };
    let selection = Selection { shard, ..Selection::default() };
    Job::new(Bench::reference(protocol, "st", character), Arc::new(suite), &selection).run_in_memory()
}

/// Runs the shards in this order, and merges their records.
fn run_in_shards(cases: &[&str], fault: Option<&str>, indices: &[usize]) -> DeviceRun {
    let mut parts = indices.iter().map(|&index| {
        let mut part = Run::new(Header::new(&sources(cases), 1));
        part.devices.push(run(cases, fault, Some(Shard { index, count: indices.len() })));
        part
    });
    let mut whole = parts.next().unwrap();
    for part in parts {
        merge(&mut whole, part).unwrap();
    }
    whole.devices.remove(0)
}

#[derive(Debug, PartialEq)]
struct Statuses {
    cases: BTreeMap<String, Status>,
    requirements: BTreeMap<String, RequirementStatus>,
}

fn statuses(run: &DeviceRun) -> Statuses {
    let judged = Judged::new(run, &protocols::all());
    Statuses {
        cases: judged.cases.iter().map(|case| (case.info.id.clone(), case.verdict.status)).collect(),
        requirements: judged.requirements.iter().map(|(known, status)| (known.id.clone(), *status)).collect(),
    }
}

#[rstest]
fn a_wrong_timer_fails_only_the_case_that_measures_it(
    #[values([MEASURES, RESTS], [RESTS, MEASURES], [MEASURES, SAYS_IT_RESTS], [SAYS_IT_RESTS, MEASURES])]
    cases: [&str; 2],
) {
    let found = statuses(&run(&cases, WRONG_T1, None));
    assert_eq!(found.cases["measures"], Status::Fail);
    assert_eq!(found.cases["rests"], Status::Inconclusive);
    assert_eq!(found.requirements["ST-09"], RequirementStatus::Fail);
    assert_eq!(found.requirements["ST-10"], RequirementStatus::Inconclusive);
}

#[test]
fn a_case_that_rests_on_a_declared_timer_fails_if_nothing_refutes_it() {
    assert_eq!(statuses(&run(&[RESTS], WRONG_T1, None)).cases["rests"], Status::Fail);
}

const ALL: [&str; 4] = [MEASURES, RESTS, POLLS, MISSES];

fn shard_orders() -> impl Strategy<Value = Vec<usize>> {
    (2..=4usize).prop_flat_map(|count| Just(Vec::from_iter(1..=count)).prop_shuffle())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 16,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn shuffled_and_sharded_runs_give_the_same_statuses(
        shuffled in Just(ALL.to_vec()).prop_shuffle(),
        shards in shard_orders(),
        fault in prop::sample::select(vec![WRONG_T1, WRONG_T1, None]),
    ) {
        let plain = statuses(&run(&ALL, fault, None));
        prop_assert_eq!(&statuses(&run(&shuffled, fault, None)), &plain);
        prop_assert_eq!(&statuses(&run_in_shards(&shuffled, fault, &shards)), &plain);
    }
}
