//! The suites on benches that know or can do less than the reference bench.

use crate::support::{Folder, repository};
use rstest::rstest;
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{Bench, Connection, Signals, WhenBusy};
use stutel_rig::internal::judge::Judged;
use stutel_rig::internal::judge::{RequirementStatus, Status};
use stutel_rig::internal::model::{Character, ControlKind, Event, Settings};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::project;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::protocols::tap::Tap;
use stutel_rig::internal::record::{DeviceRun, Entry};
use stutel_rig::internal::report::console;
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::suite::Suite;

/// A bench that declares nothing.
fn bare_job(role: &'static str, character: Character, kind: ControlKind) -> Job {
    static SUITES: LazyLock<Vec<Arc<Suite>>> = LazyLock::new(|| project::load(&Sources::built_in()).unwrap());
    let mut bench = Bench { settings: Settings::default(), ..Bench::reference(&Tap, role, character) };
    let Connection::Reference { control, .. } = &mut bench.connection else { unreachable!() };
    *control = kind;
    Job::unestimated(bench, project::suite_for(&SUITES, role).unwrap(), &Selection::default())
}

fn run(role: &'static str, character: Character, control: ControlKind) -> DeviceRun {
    bare_job(role, character, control).run_in_memory()
}

fn with_fault(name: &str) -> Character {
    Character { fault: Some(name.into()), ..Character::default() }
}

fn requirements(run: &DeviceRun, verdict: RequirementStatus) -> Vec<String> {
    Judged::new(run, &[&Tap]).requirements_with(verdict).into_iter().map(Into::into).collect()
}

#[rstest]
fn a_bare_bench_troubles_no_lawful_device(
    #[values(("tap-entry", "TAP-ED-15"), ("tap-terminal", "TAP-PT-11"))] (role, of_1_8): (&'static str, &str),
    #[values(ControlKind::None, ControlKind::Operator, ControlKind::Machine)] control: ControlKind,
) {
    for seed in 0..4 {
        let run = run(role, Character { variety: Some(seed), ..Character::default() }, control);
        let judged = Judged::new(&run, &[&Tap]);
        let is_untroubled = judged.cases.iter().all(|case| case.verdict.status <= Status::Skipped);
        assert!(is_untroubled, "seed {seed}: {}", console::conclusion(&[judged]));
        assert_eq!(requirements(&run, RequirementStatus::NotApplicable), [of_1_8]);
    }
}

#[rstest]
#[case("tap-entry", "four-crs", "TAP-ED-02")]
#[case("tap-entry", "no-wait-for-go-ahead", "TAP-ED-05")]
#[case("tap-entry", "hex-checksum", "TAP-ED-07")]
#[case("tap-entry", "nak-as-ack", "TAP-ED-09")]
#[case("tap-entry", "waits-9-s", "TAP-ED-13")]
#[case("tap-terminal", "drops-slow-block", "TAP-PT-04")]
#[case("tap-terminal", "eight-bit-checksum", "TAP-PT-05")]
#[case("tap-terminal", "waits-3-s", "TAP-PT-09")]
fn the_line_alone_shows_a_fault(#[case] role: &'static str, #[case] fault: &str, #[case] id: &str) {
    assert_eq!(requirements(&run(role, with_fault(fault), ControlKind::None), RequirementStatus::Fail), [id]);
}

#[rstest]
#[case("ignores-second-id", "TAP-ED-04")]
#[case("leaves-after-crs", "TAP-ED-13")]
#[case("text-as-nak", "TAP-ED-14")]
fn an_unconfirmed_inference_fails_no_device(#[case] fault: &str, #[case] id: &str) {
    let run = run("tap-entry", with_fault(fault), ControlKind::Machine);
    assert_eq!(requirements(&run, RequirementStatus::Fail), [""; 0]);
    assert_eq!(requirements(&run, RequirementStatus::Inconclusive), [id]);
}

#[test]
fn a_time_out_does_not_pass_for_an_answer() {
    let run = run("tap-terminal", with_fault("ignores-full-block"), ControlKind::None);
    assert!(!requirements(&run, RequirementStatus::Pass).contains(&"TAP-PT-04".into()));
}

#[test]
fn a_message_that_is_cut_short_passes_no_case_for_a_longer_one() {
    let statuses = (0..8).map(|seed| {
        let run =
            run("tap-entry", Character { variety: Some(seed), ..Character::default() }, ControlKind::Machine);
        let judged = Judged::new(&run, &[&Tap]);
        let status = |id: &str| judged.cases.iter().find(|case| case.info.id == id).unwrap().verdict.status;
        (status("entry.block.message-of-20"), status("entry.block.message-of-520"))
    });
    let statuses: BTreeSet<_> = statuses.collect();
    assert_eq!(statuses, [(Status::Pass, Status::Pass), (Status::Pass, Status::Skipped)].into());
}

#[test]
fn nobody_is_paged_unless_a_pager_is_declared() {
    let (job, mut after_stx) = (bare_job("tap-terminal", Character::default(), ControlKind::Machine), vec![]);
    job.run(0, job.bench.open(&Signals::default(), WhenBusy::Fail), &mut |report| {
        let Report::Entry(Entry::Attempt(attempt)) = report else { return };
        for input in attempt.inputs {
            if let Event::Sent(burst) = input.event {
                after_stx.extend(burst.octets.strip_prefix(b"\x02").map(|rest| rest[0]));
            }
        }
    });
    assert!(after_stx.len() > 10 && after_stx.iter().all(|c| b"\r\x03".contains(c)), "{after_stx:?}");
}

#[rstest]
#[case::over_a_modem("tap-entry --variety 3", "entry.logon.form", "CONNECT 300")]
#[case("tap-terminal", "terminal.block.known-pager", "pager=1234567")]
fn a_case_passes_against_sim_in_real_time(#[case] sim: &str, #[case] case: &str, #[case] heard: &str) {
    let folder = Folder::new();
    let _sim = folder.sim(sim);
    folder.run(&format!("run --bench sim.toml --filter {case} --out out")).assert(0, &["1 passed, 0 failed"]);
    folder.run("decode out").assert(0, &[heard]);
}

#[rstest]
fn an_example_bench_is_sound(#[values("tap-entry", "tap-terminal")] name: &str) {
    let folder = Folder::new();
    folder.write("bench.toml", std::fs::read(repository(&format!("rig/benches/{name}.toml"))).unwrap());
    folder.run("check bench.toml").assert(0, &[]);
}
