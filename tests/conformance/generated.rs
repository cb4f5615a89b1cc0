//! The generator of faults, and what exploration reaches. CI tries all the faults with the program.

use crate::support::{Outcome, Setup, protocol, suite};
use crate::variety::{assert_none, explore};
use rstest::rstest;
use stutel_rig::internal::generated::{Fate, Reach, Survey};
use stutel_rig::internal::judge::Status;
use stutel_rig::internal::model::{ControlKind, Protocol};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::stutel::Stutel;
use stutel_rig::internal::protocols::{Sources, reference_roles};
use stutel_rig::internal::runner::{Exploration, Job};
use stutel_rig::internal::time::Duration;

pub const EXPLORED: Duration = Duration::from_secs(600);

fn survey(role: &'static str) -> Survey {
    Survey::new(protocol(role), role, &suite(role)).unwrap()
}

/// What the suites reach, and what an exploration does.
pub fn reaches(role: &'static str) -> (Reach, Reach) {
    let survey = survey(role);
    let exploration = Exploration { length: EXPLORED, seed: 1, common: Sources::built_in().common };
    (survey.reach_of_suites(), survey.reach_of(exploration))
}

/// The requirements that fail, when only the cases of `requirement` run.
fn failures(name: &'static str, requirement: &str) -> Vec<String> {
    let role = name.split(' ').next().unwrap();
    let mut survey = survey(role);
    survey.keep_cases(&Setup::new(role).only(requirement).job());
    let fault = survey.faults().find(|fault| fault.to_string() == name).expect("it is generated");
    match survey.try_one(fault) {
        (trial, Some(run)) if trial.fate == Fate::Failed => {
            Outcome(run).failed().into_iter().map(String::from).collect()
        }
        _ => Vec::new(),
    }
}

#[rstest]
#[case("st sends status: wrong checksum, always", "ETP-02")]
#[case("st sends associate: address octet 9 xor 01, always", "ST-05")]
#[case("st waits 15 s: too short, always", "ST-09")]
#[case("udt waits 30 s: too long, always", "UDT-07")]
#[case("udt sends presence: late, always", "UDT-02")]
#[case("udt hears message: body last octet xor 01, always", "UDT-17")]
#[case("udt sends presence: dropped, always", "UDT-02")]
#[case("st hears nak: acted on twice, after sending middle-write", "ETP-10")]
#[case("tap-entry sends cr: dropped, always", "TAP-ED-01")]
#[case("edt sends amd: doubled, always", "SDP-10")]
#[case("tap-entry sends block: wrong checksum, always", "TAP-ED-07")]
fn a_generated_fault_breaks_the_requirement_that_it_should(
    #[case] name: &'static str,
    #[case] requirement: &str,
) {
    let failed = failures(name, requirement);
    assert!(failed.iter().any(|id| id == requirement), "{failed:?}");
}

#[test]
fn a_lawful_change_under_a_right_checksum_fails_nothing() {
    assert_eq!(failures("udt sends save: name octet 1 xor 01, always", "UDT-11"), [""; 0]);
}

#[test]
fn stutel_has_at_least_2000_faults_for_each_role() {
    for role in Stutel.catalogue().roles {
        assert!(survey(role).faults().count() >= 2000);
    }
}

#[test]
fn exploration_reaches_every_message_and_state_that_the_suites_do() {
    let mut missed = Vec::new();
    for role in reference_roles() {
        let (suites, explored) = reaches(role);
        missed.extend(suites.messages().difference(&explored.messages()).map(|it| format!("{role} {it}")));
        missed.extend(suites.states().difference(&explored.states()).map(|it| format!("{role} {it}")));
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

/// STUTEL's roles are explored among its lawful variety.
#[rstest]
fn exploration_accuses_no_lawful_device_of_another_role(
    #[values("edt", "tap-entry", "tap-terminal", "monp", "sds")] role: &'static str,
    #[values(ControlKind::Machine, ControlKind::None)] control: ControlKind,
) {
    let run = |seed| explore(&Setup::new(role).variety(seed).control(control), 200, seed);
    let judged_nothing = (role, control) == ("tap-entry", ControlKind::None);
    assert!(judged_nothing || run(0).judged().count(Status::Pass) > 2, "{}", run(0).text());
    assert_none(30, run, Outcome::troubled);
}

#[rstest]
#[case("udt", "UDT-02")]
#[case("st", "ST-03")]
fn quick_checks_the_80_ms(
    #[case] role: &'static str,
    #[case] requirement: &str,
    #[values(ControlKind::Machine, ControlKind::None)] control: ControlKind,
) {
    let faults = Stutel.faults();
    for fault in faults.iter().filter(|fault| fault.requirement == requirement) {
        let bench = Setup::new(role).fault(fault.name).control(control).bench;
        let job = Job::new(bench, suite(role), &Selection { quick: true, ..Selection::default() });
        assert!(Outcome(job.run_in_memory()).failed().contains(&requirement), "{} is missed", fault.name);
    }
}
