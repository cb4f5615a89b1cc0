use crate::support::{Setup, protocol, suite};
use crate::variety::explore;
use rayon::prelude::*;
use rstest::rstest;
use stutel_rig::internal::cli::try_fault;
use stutel_rig::internal::model::{FaultInfo, Protocol};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::{self, stutel::Stutel};

fn all_faults() -> Vec<FaultInfo> {
    protocols::all().iter().flat_map(|protocol| protocol.faults()).collect()
}

fn assert_no_complaint(faults: Vec<FaultInfo>, complain: impl Fn(&FaultInfo) -> Option<String> + Sync) {
    let complaints: Vec<_> = faults
        .par_iter()
        .filter_map(|fault| Some(format!("{} {}: {}", fault.role, fault.name, complain(fault)?)))
        .collect();
    assert!(complaints.is_empty(), "{complaints:#?}");
}

#[test]
fn every_requirement_has_a_case_and_a_fault() {
    let faults = all_faults();
    for role in protocols::reference_roles() {
        let suite = suite(role);
        for id in suite.requirements.iter().map(|requirement| &requirement.id) {
            assert!(
                suite.cases.iter().any(|case| case.info.requirements.contains(id)),
                "no case checks {id}"
            );
            assert!(
                faults.iter().any(|fault| fault.role == role && fault.requirement == id),
                "no fault breaks {id}"
            );
        }
    }
}

#[test]
fn each_fault_fails_its_own_requirement_and_only_those_listed() {
    assert_no_complaint(all_faults(), |fault| {
        try_fault(protocol(fault.role), suite(fault.role), fault, &Selection::default()).complaint(fault)
    });
}

#[test]
fn selecting_a_requirement_is_enough_to_catch_its_faults() {
    assert_no_complaint(all_faults(), |fault| {
        let selection = Selection { requirements: vec![fault.requirement.into()], ..Selection::default() };
        let caught = try_fault(protocol(fault.role), suite(fault.role), fault, &selection);
        (!caught.failed.iter().any(|id| id == fault.requirement)).then(|| "missed".into())
    });
}

#[test]
fn stutels_faults_are_caught_without_reset() {
    assert_no_complaint(Stutel.faults(), |fault| {
        let outcome =
            Setup::new(fault.role).fault(fault.name).unsupported(&["reset"]).only(fault.requirement).run();
        // SDP-11 says *should*, so a warning is the worst that can befall it.
        let is_warned = fault.requirement == "SDP-11" && outcome.judged().warns_of(fault.requirement);
        (!outcome.failed().contains(&fault.requirement) && !is_warned).then(|| "missed".into())
    });
}

#[rstest]
#[case("st", "delivers-duplicate")]
#[case("udt", "delivers-duplicate")]
#[case("st", "ignores-bcs")]
#[case("st", "damages-short-downlink")]
#[case("udt", "eats-xoff")]
#[case("udt", "deaf-while-waiting")]
fn exploration_finds_a_fault(#[case] role: &'static str, #[case] fault: &str) {
    let outcome = explore(&Setup::new(role).fault(fault), 1800, 1);
    assert!(!outcome.failed().is_empty(), "{}", outcome.text());
}
