use crate::support::Setup;
use rstest::rstest;
use stutel_rig::internal::judge::Status;
use stutel_rig::internal::model::{ControlKind, Event, Protocol, Skip};
use stutel_rig::internal::protocols::reference_roles;
use stutel_rig::internal::protocols::stutel::Stutel;
use stutel_rig::internal::record::{Entry, Intent};
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::time::Duration;

fn length(setup: &Setup, job: Job) -> Duration {
    let outcome = crate::support::Outcome(job.run_in_memory());
    assert!(outcome.troubled().is_empty(), "{} {}", setup.bench.role, outcome.text());
    outcome.judged().cases.iter().map(|case| case.length).sum()
}

#[rstest]
fn a_run_keeps_to_its_bench_time(#[values(ControlKind::Machine, ControlKind::None)] control: ControlKind) {
    for role in reference_roles() {
        assert_keeps_to_its_bench_time(role, control);
    }
}

fn assert_keeps_to_its_bench_time(role: &'static str, control: ControlKind) {
    let mut setup = Setup::new(role).control(control);
    assert!(length(&setup, setup.job()) < Duration::from_secs(12 * 60));
    setup.selection.quick = true;
    let quick = Job::new(setup.bench.clone(), crate::support::suite(role), &setup.selection);
    assert!(!quick.to_do().is_empty());
    let length = length(&setup, quick);
    assert!(length < Duration::from_secs(2 * 60), "{role}: {length}");
}

/// Every octet that the rig sends in a full run.
fn sent_octets(setup: &Setup) -> Vec<u8> {
    let (job, mut sent) = (setup.job(), Vec::new());
    job.run(
        0,
        setup.bench.open(&Default::default(), stutel_rig::internal::bench::WhenBusy::Fail),
        &mut |report| {
            let Report::Entry(Entry::Attempt(attempt)) = report else { return };
            sent.extend(attempt.inputs.into_iter().flat_map(|input| {
                if let Event::Sent(burst) = input.event { burst.octets } else { Vec::new() }
            }));
        },
    );
    sent
}

#[rstest]
#[case(ControlKind::None, &[], false)]
#[case(ControlKind::Operator, &[], false)]
#[case(ControlKind::Machine, &["radio"], false)]
#[case(ControlKind::Machine, &[], true)]
fn an_st_gets_an_uplink_only_if_its_radio_is_under_control(
    #[case] control: ControlKind,
    #[case] unsupported: &'static [&'static str],
    #[case] gets_one: bool,
) {
    let mut setup = Setup::new("st").control(control).unsupported(unsupported);
    setup.selection.filter = (control == ControlKind::Operator).then(|| "uplink.".into());
    let sent = sent_octets(&setup);
    let short_message = sent.windows(4).any(|window| window[0] == 0x43 && window[2..] == [0x7E, 0x5D]);
    let last_block_with_data = sent.windows(4).any(|window| matches!(window, [0x4C, 0x01, 0x0B, 0x30]));
    assert_eq!((short_message, last_block_with_data), (gets_one, gets_one));
}

#[test]
fn without_radio_control_every_uplink_goes_to_the_test_recipient() {
    let mut setup = Setup::new("st").control(ControlKind::None);
    setup.bench.settings.texts.insert("test-recipient".into(), "999000888".into());
    let sent = sent_octets(&setup);
    let names = |address: [u8; 5]| sent.windows(5).any(|window| window == address);
    assert!(names([0x19, 0x99, 0x00, 0x08, 0x88]) && !names([0x11, 0x23, 0x45, 0x67, 0x89]));
}

#[rstest]
fn an_operators_cases_come_last_and_each_request_has_words(#[values("st", "udt")] role: &'static str) {
    let job = Setup::new(role).control(ControlKind::Operator).job();
    let requests: Vec<Vec<&str>> =
        job.to_do().into_iter().map(|(case, _)| case.required_requests()).collect();
    assert!(
        requests.is_sorted_by_key(|verbs| !verbs.is_empty())
            && requests.iter().any(|verbs| !verbs.is_empty())
    );
    assert!(requests.iter().flatten().all(|verb| Stutel.catalogue().control(verb).unwrap().prompt.is_some()));
}

#[test]
fn a_feature_that_the_maker_lacks_is_skipped_and_named() {
    let mut setup = Setup::new("udt");
    setup.bench.settings.lacks = vec!["alarm".into()];
    let skips: Vec<_> = setup
        .job()
        .head
        .cases
        .into_iter()
        .filter(|case| case.intent != Intent::Run)
        .map(|case| (case.info.id, case.intent))
        .collect();
    let skipped = |id: &str| (id.into(), Intent::Skip(Skip::FeatureAbsent("alarm".into())));
    assert_eq!(skips, ["udt.signalling.alarm", "udt.signalling.alarm-queued"].map(skipped));
}

#[rstest]
#[case("udt", "lg-ent2-counts-lcm", "SDP-02")]
#[case("udt", "aborts-on-dr", "SDP-08")]
#[case("st", "rta-loses-high-octet", "ST-13")]
fn the_inferred_layout_fails_no_device_until_it_is_confirmed(
    #[case] role: &'static str,
    #[case] fault: &str,
    #[case] requirement: &str,
) {
    let mut setup = Setup::new(role).fault(fault).only(requirement);
    setup.bench.settings.readings.clear();
    let outcome = setup.run();
    assert!(
        outcome.failed().is_empty() && outcome.text().contains("add `sdp-layout = \"confirmed\"`"),
        "{}",
        outcome.text()
    );
}

#[rstest]
#[case("st", "t1-short", "ST-09", false)]
#[case("udt", "t2-short", "UDT-07", false)]
#[case("st", "t1-restarted-by-reception", "ST-10", true)]
#[case("st", "t3-restarted-by-save", "ST-32", true)]
#[case("udt", "t2-runs-in-transfer", "UDT-09", true)]
fn an_undeclared_timer_fails_a_device_only_once_it_is_measured(
    #[case] role: &'static str,
    #[case] fault: &str,
    #[case] requirement: &str,
    #[case] fails: bool,
) {
    let mut setup = Setup::new(role).fault(fault).only(requirement);
    setup.bench.settings.timers.clear();
    let outcome = setup.run();
    assert_eq!(outcome.failed(), if fails { vec![requirement] } else { vec![] }, "{}", outcome.text());
    assert_eq!(outcome.text().contains("under [declared]"), !fails, "{}", outcome.text());
}

#[rstest]
fn every_form_of_every_reading_can_be_sent(
    #[values("st", "udt")] role: &'static str,
    #[values(1, 2)] form: usize,
) {
    let mut setup = Setup::new(role);
    let forms = Stutel
        .catalogue()
        .readings
        .iter()
        .map(|reading| (reading.name.into(), reading.forms[form.min(reading.forms.len() - 1)].into()));
    setup.bench.settings.readings = forms.collect();
    let outcome = setup.run();
    assert!(outcome.troubled().is_empty(), "{}", outcome.text());
}

#[rstest]
#[case("st", "one-enq")]
#[case("st", "no-first-status")]
#[case("st", "unescapes-bcs")]
#[case("udt", "presence-100ms")]
#[case("udt", "ignores-xoff")]
#[case("udt", "states-5s")]
fn a_fault_on_the_way_to_the_start_state_hides_little_else(#[case] role: &'static str, #[case] fault: &str) {
    let outcome = Setup::new(role).fault(fault).run();
    assert!(
        outcome.failed().len() == 1 && outcome.cases_with(&[Status::Inconclusive]).len() <= 3,
        "{}",
        outcome.text()
    );
}

/// Each of these looks at first like the refusal of a form that the rig sends.
#[rstest]
#[case("never-acknowledges", "ETP-06")]
#[case("takes-no-acknowledgement", "ETP-11")]
#[case("refuses-every-save", "TDU-12")]
#[case("refuses-every-rfsi", "UDT-04")]
fn a_reading_excuses_only_what_another_form_would_mend(#[case] fault: &str, #[case] requirement: &str) {
    let outcome = Setup::new("udt").fault(fault).only(requirement).run();
    assert!(outcome.failed().contains(&requirement), "{}", outcome.text());
}
