//! What a verdict owes to the bench: its readings and its control channel.

use rayon::prelude::*;
use rstest::rstest;
use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{Bench, Connection};
use stutel_rig::internal::judge::Judged;
use stutel_rig::internal::judge::{RequirementStatus, Status};
use stutel_rig::internal::model::{Character, ControlKind, Protocol};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::project;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::protocols::{edt::Sdp, sds::Sds};
use stutel_rig::internal::runner::Job;
use stutel_rig::internal::suite::Suite;

fn bench(role: &'static str, fault: Option<&str>) -> Bench {
    let protocol: &'static dyn Protocol = if role == "sds" { &Sds } else { &Sdp };
    Bench::reference(protocol, role, Character { fault: fault.map(Into::into), ..Character::default() })
}

fn judge<T>(bench: Bench, view: impl FnOnce(&Judged) -> T) -> T {
    static SUITES: LazyLock<Vec<Arc<Suite>>> = LazyLock::new(|| project::load(&Sources::built_in()).unwrap());
    let (protocol, suite) = (bench.protocol, project::suite_for(&SUITES, bench.role).unwrap());
    view(&Judged::new(&Job::unestimated(bench, suite, &Selection::default()).run_in_memory(), &[protocol]))
}

fn requirements(judged: &Judged, verdict: RequirementStatus) -> String {
    judged.requirements_with(verdict).join(" ")
}

#[rstest]
#[case(
    "sds",
    "receipt-type-5 short-receipt high-digit-first group-mode-2 group-as-single shows-le-as-be shows-253 shows-twice counts-characters length-wraps cause-13 month-from-0 wrong-byte-order status-of-7-bits"
)]
#[case("edt", "sends-2043")]
fn only_what_is_stated_fails_a_device_on_a_bench_that_confirms_nothing(
    #[case] role: &'static str,
    #[case] stated: &str,
) {
    bench(role, None).protocol.faults().par_iter().for_each(|fault| {
        let mut bench = bench(role, Some(fault.name));
        bench.settings.readings.clear();
        let is_stated = stated.split(' ').any(|name| name == fault.name);
        judge(bench, |judged| {
            let failed = requirements(judged, RequirementStatus::Fail);
            assert_eq!(failed, if is_stated { fault.requirement } else { "" }, "{}", fault.name);
            let mut reasons = judged.cases.iter().flat_map(|case| &case.verdict.reasons);
            assert!(
                reasons.any(|reason| reason.requirement.as_deref() == Some(fault.requirement)),
                "{}",
                fault.name
            );
        })
    });
}

#[rstest]
#[case("sds", "SDS-04 SDS-05 SDS-08 SDS-09 SDS-21 SDS-22 SDS-23 SDS-25 SDS-26 SDS-27")]
#[case("edt", "SDP-01 SDP-04 SDP-05 SDP-11 SDP-12")]
fn the_line_alone_decides_all_but_what_a_user_sends(#[case] role: &'static str, #[case] unchecked: &str) {
    let mut bench = bench(role, None);
    let Connection::Reference { control, .. } = &mut bench.connection else { unreachable!() };
    *control = ControlKind::None;
    judge(bench, |judged| {
        assert_eq!(judged.count(Status::Pass) + judged.count(Status::Skipped), judged.cases.len());
        assert_eq!(requirements(judged, RequirementStatus::NotChecked), unchecked);
    });
}

#[rstest]
#[case("sds", "party-length", ["digits", "octets"], "SDS-03")]
#[case("edt", "amd-priority", ["routine", "copy"], "SDP-10")]
#[case("edt", "amd-idmessage", ["zero", "copy"], "SDP-10")]
fn another_form_passes_until_the_bench_rules_it_out(
    #[case] role: &'static str,
    #[case] reading: &str,
    #[case] forms: [&str; 2],
    #[case] requirement: &str,
) {
    let mut bench = bench(role, None);
    bench.settings.readings.insert(reading.into(), forms[0].into());
    judge(bench.clone(), |judged| {
        assert_eq!(judged.count(Status::Pass), judged.cases.len());
        assert!(judged.readings().contains(&(reading.into(), forms[0].into())));
    });
    bench.settings.accepted.insert(reading.into(), vec![forms[1].into()]);
    assert_eq!(judge(bench, |judged| requirements(judged, RequirementStatus::Fail)), requirement);
}

#[test]
fn a_device_that_cannot_tell_what_it_delivered_only_skips_those_cases() {
    let mut bench = bench("sds", None);
    let Connection::Reference { adapter, .. } = &mut bench.connection else { unreachable!() };
    adapter.unsupported = &["delivered", "delivered-status"];
    judge(bench, |judged| {
        assert_eq!(judged.count(Status::Pass) + judged.count(Status::Skipped), judged.cases.len());
        assert_eq!(requirements(judged, RequirementStatus::NotChecked), "SDS-21 SDS-22 SDS-23");
    });
}
