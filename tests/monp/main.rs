//! What is particular to MONP: what a bare line decides, and what rests on an inference.

#[allow(dead_code)]
#[path = "../program/support.rs"]
mod support;

use rstest::rstest;
use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{Bench, Connection, Signals, WhenBusy};
use stutel_rig::internal::judge::RequirementStatus::{self, Fail, Inconclusive, NotChecked, Pass};
use stutel_rig::internal::judge::{Exit, Judged};
use stutel_rig::internal::model::{Character, ControlKind, Event, Message, Protocol, Settings};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::project;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::protocols::monp::Monp;
use stutel_rig::internal::record::Entry;
use stutel_rig::internal::report::console;
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::suite::Suite;
use support::Folder;

static SUITE: LazyLock<Arc<Suite>> =
    LazyLock::new(|| project::suite_for(&project::load(&Sources::built_in()).unwrap(), "monp").unwrap());

struct Outcome {
    verdicts: Vec<(u8, RequirementStatus)>,
    exit: Exit,
    text: String,
}

impl Outcome {
    /// The numbers of the requirements with this verdict.
    fn with(&self, wanted: RequirementStatus) -> Vec<u8> {
        self.verdicts.iter().filter(|(_, verdict)| *verdict == wanted).map(|&(number, _)| number).collect()
    }
}

/// Runs on a bench that declares nothing.
fn run(character: Character, kind: ControlKind, selection: &Selection) -> Outcome {
    let mut bench = Bench { settings: Settings::default(), ..Bench::reference(&Monp, "monp", character) };
    let Connection::Reference { control, .. } = &mut bench.connection else { unreachable!() };
    *control = kind;
    let run = Job::unestimated(bench, SUITE.clone(), selection).run_in_memory();
    let judged = Judged::new(&run, &[&Monp]);
    let verdicts = judged
        .requirements
        .iter()
        .map(|(requirement, verdict)| (requirement.id[5..].parse().unwrap(), *verdict));
    Outcome { verdicts: verdicts.collect(), exit: judged.exit(false), text: console::conclusion(&[judged]) }
}

fn on_bare_line(character: Character) -> Outcome {
    run(character, ControlKind::None, &Selection::default())
}

fn faulty(name: &str) -> Character {
    Character { fault: Some(name.into()), ..Character::default() }
}

#[test]
fn a_bare_line_checks_all_that_needs_only_one_call() {
    let outcome = on_bare_line(Character::default());
    assert_eq!(outcome.exit, Exit::Passed, "{}", outcome.text);
    assert_eq!(outcome.with(Pass), [2, 3, 5, 6, 7, 8, 16, 17, 18, 19]);
    assert_eq!(outcome.with(NotChecked), [9, 10, 11, 14, 15, 21, 23, 24, 25, 26]);
}

#[test]
fn lawful_devices_pass_on_a_bare_line_and_some_take_every_call() {
    let outcomes: Vec<_> =
        (0..20).map(|seed| on_bare_line(Character { variety: Some(seed), ..Character::default() })).collect();
    outcomes.iter().for_each(|outcome| assert_eq!(outcome.exit, Exit::Passed, "{}", outcome.text));
    assert!(outcomes.iter().any(|outcome| outcome.with(NotChecked) == [14, 15, 21, 23, 24, 25, 26]));
}

#[test]
fn an_operator_can_serve_every_group_call_case_but_the_answer_to_a_probe() {
    let outcome = run(Character::default(), ControlKind::Operator, &Selection::default());
    assert!(
        outcome.exit == Exit::Passed && outcome.with(NotChecked) == [15, 21, 23, 24, 25, 26],
        "{}",
        outcome.text
    );
}

#[rstest]
#[case("two-in-one", &[1])]
#[case("omits-changer", &[2])]
#[case("low-octet-first", &[3])]
#[case("pads", &[4])]
#[case("half-tv-as-tlv", &[6])]
#[case("wide-tlv-e", &[7])]
#[case("narrow-tlv-e", &[8, 22])]
#[case("hangs-on-cut", &[12])]
#[case("never-accepts", &[16])]
fn a_bare_line_fails_only_the_stated_rule_that_is_broken(#[case] fault: &str, #[case] wanted: &[u8]) {
    let outcome = on_bare_line(faulty(fault));
    assert_eq!(outcome.with(Fail), wanted, "{}", outcome.text);
}

#[rstest]
#[case("refuses-repeat", 10)]
#[case("trusts-length", 12)]
#[case("accepts-as-originator", 16)]
#[case("slow-answer", 17)]
#[case("unmarked-answer", 17)]
#[case("answers-twice", 17)]
#[case("sticky-response", 18)]
#[case("matches-prefix", 19)]
#[case("answers-when-idle", 19)]
#[case("exchanges-parties", 20)]
#[case("no-accept-ack", 21)]
fn an_inferred_rule_fails_no_device_until_the_bench_confirms_it(
    #[case] fault: &str,
    #[case] requirement: u8,
) {
    let outcome = run(faulty(fault), ControlKind::Machine, &Selection::default());
    assert!(
        outcome.with(Fail).is_empty() && outcome.with(Inconclusive).contains(&requirement),
        "{}",
        outcome.text
    );
    assert!(outcome.text.contains("is our inference"), "{}", outcome.text);
}

#[test]
fn a_ue_without_private_calls_is_not_blamed_unless_the_bench_confirms_their_rules() {
    let selection = Selection { filter: Some("monp.private".into()), ..Selection::default() };
    let outcome = run(faulty("ignores-private-calls"), ControlKind::Machine, &selection);
    assert!(outcome.with(Fail).is_empty() && outcome.with(Inconclusive).is_empty(), "{}", outcome.text);
    assert!(!outcome.with(Pass).contains(&20));
}

#[rstest]
#[case(None, false)]
#[case(Some("another"), false)]
#[case(Some("grp1"), true)]
fn an_emergency_is_raised_only_in_a_test_group(#[case] test_group: Option<&str>, #[case] is_raised: bool) {
    let mut bench = Bench::reference(&Monp, "monp", Character::default());
    bench.settings.texts.insert("group".into(), "grp1".into());
    bench.settings.texts.remove("test-group");
    bench.settings.texts.extend(test_group.map(|group| ("test-group".into(), group.into())));
    let job = Job::unestimated(bench, SUITE.clone(), &Selection::default());
    let mut emergencies = 0;
    job.run(0, job.bench.open(&Signals::default(), WhenBusy::Fail), &mut |report| {
        let Report::Entry(Entry::Attempt(attempt)) = report else { return };
        for input in attempt.inputs {
            let (Event::Sent(burst) | Event::Received(burst)) = input.event else { continue };
            // An alert, or the setup of an emergency private call.
            emergencies += usize::from(matches!(burst.octets[..], [0x11, ..] | [0x08, _, _, _, 6, ..]));
        }
    });
    assert_eq!(emergencies > 0, is_raised);
}

#[rstest]
#[case(Message::new("alert"), true)]
#[case(Message::new("private-setup").with("call-type", "emergency-private"), true)]
#[case(Message::new("private-setup").with("call-type", "private"), false)]
fn the_console_holds_an_emergency_back_without_a_test_group(#[case] message: Message, #[case] is_held: bool) {
    let bench = Bench::reference(&Monp, "monp", Character::default());
    let mut conditions = Job::unestimated(bench, SUITE.clone(), &Selection::default()).head.conditions;
    assert_eq!(Monp.hazard(&message, &conditions, &[]), None);
    conditions.settings.texts.remove("test-group");
    assert_eq!(Monp.hazard(&message, &conditions, &[]).is_some(), is_held);
}

#[test]
fn a_low_ttl_is_only_a_warning_where_a_relay_may_have_set_it() {
    let outcome = on_bare_line(faulty("usual-ttl"));
    assert!(outcome.exit == Exit::Passed && outcome.text.contains("ttl=64"), "{}", outcome.text);
    assert!(!outcome.with(Pass).contains(&1));
}

#[rstest]
#[case(Character::default(), Exit::Passed)]
#[case(faulty("always-accepts"), Exit::Failed)]
#[case(faulty("needs-confirm"), Exit::Failed)]
fn a_selected_case_gets_the_one_call(#[case] character: Character, #[case] exit: Exit) {
    let selection = Selection { requirements: vec!["MONP-11".into()], ..Selection::default() };
    let outcome = run(character, ControlKind::None, &selection);
    assert_eq!(outcome.exit, exit, "{}", outcome.text);
}

#[test]
fn a_ue_that_accepts_nothing_is_not_blamed_for_the_order_of_elements() {
    let selection = Selection { requirements: vec!["MONP-10".into()], ..Selection::default() };
    let outcome = run(faulty("never-accepts"), ControlKind::None, &selection);
    assert!(outcome.exit == Exit::Undecided && outcome.text.contains("check MONP-16"), "{}", outcome.text);
}

#[test]
fn over_udp_the_first_run_uses_the_idle_ue_and_the_next_skips_that_case() {
    let folder = Folder::new();
    let sim = folder.sim("monp --fault narrow-tlv-e");
    let run = |selection| folder.run(&format!("run --port {} --role monp {selection}", sim.port));
    run("--requirement MONP-16").assert(0, &["1 passed"]);
    run("--requirement MONP-16").assert(3, &["needs `reset`"]);
    run("--filter tlv-e.7F.0").assert(1, &["MONP-08"]);
}

/// `sim` answers to the port that it heard from. A relay turns it into a UE that sends to a fixed port.
#[rstest]
fn the_port_that_a_ue_sends_to_is_checked(#[values(false, true)] has_fixed_port: bool) {
    let folder = Folder::new();
    let sim = folder.sim("monp");
    let ue: SocketAddr = sim.port.trim_start_matches("udp://").parse().unwrap();
    let fixed = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut device = ue;
    if has_fixed_port {
        let relay = UdpSocket::bind("127.0.0.1:0").unwrap();
        relay.set_ttl(255).unwrap();
        device = relay.local_addr().unwrap();
        std::thread::spawn(move || {
            let mut buffer = [0; 2048];
            while let Ok((count, from)) = relay.recv_from(&mut buffer) {
                relay.send_to(&buffer[..count], if from == ue { fixed } else { ue }).unwrap();
            }
        });
    }
    let line = format!("port = \"udp://{device}\"\nbind = \"{fixed}\"\nsend-from = \"127.0.0.1:0\"");
    let declared = format!("port = \"{}\"", fixed.port());
    folder
        .write("bench.toml", format!("[device]\nrole = \"monp\"\n[line]\n{line}\n[declared]\n{declared}\n"));
    let ran = folder.run("run --bench bench.toml --filter monp.sends.form");
    if has_fixed_port {
        ran.assert(0, &["1 passed"]);
    } else {
        ran.assert(1, &["MONP-01", &format!("and not to {}", fixed.port())]);
    }
}

#[test]
fn a_ue_of_another_group_is_silent_and_not_failed() {
    let folder = Folder::new();
    let sim = folder.sim("monp --set group=sip:other@example.org");
    folder
        .run(&format!("run --port {} --role monp", sim.port))
        .assert(3, &["said nothing", "its own `group`"]);
}

#[test]
fn a_suite_can_build_every_format_and_send_any_message() {
    let folder = Folder::new();
    let tail = r#"[
        { element = "half-tv", with = { iei = "09", value = "03" } }, { element = "t", with = { iei = "A1" } },
        { element = "tv", with = { iei = "21", value = "01" } }, { element = "half-pair", with = { value = "01 0E" } },
        { element = "v", with = { value = "22" } }, { element = "lv", with = { value = "AA" } },
        { element = "v", with = { value = "7E" } }, { element = "lv-e", with = { value = "BB" } },
    ]"#;
    let sends: String = stutel_rig::internal::protocols::monp::wire::LAYOUTS
        .iter()
        .map(|layout| format!("{{ send = \"{}\" }},", layout.name))
        .collect();
    folder.write(
        "own.toml",
        format!(
            "protocol = \"monp\"\nrole = \"monp\"\n[[case]]\nid = \"own\"\ntitle = \"Own\"\nrequirements = [\"MONP-06\"]\n\
             from = \"in-call\"\nsteps = [{sends} {{ send = \"probe\", with = {{ tail = {tail} }} }}, {{ expect = \"probe-answer\" }}]"
        ),
    );
    folder.run("run own.toml --reference --out out").assert(0, &["1 passed"]);
    assert!(folder.read("out/record.jsonl").contains("0100046772703193A12101E12201AA7E0001BB"));
}

#[test]
fn decode_takes_each_line_for_a_datagram() {
    let long = format!("01 0004 67727031 7f 0100 {}\n", "aa".repeat(256));
    let decode = |text: &str| Folder::new().run_typing("decode - --role monp", text);
    decode(&format!("{long}0b 1234 02 0001 61 0001 62")).assert(0, &["probe group=grp1", "reason=busy"]);
    decode(&format!("01 0004 67727031 21 05 aa\n{long}")).assert(1, &["MONP-04", "1 with something wrong"]);
}
