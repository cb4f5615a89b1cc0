//! Acceptance with no control channel, by a simulated operator.

use crate::person::{Person, Screen};
use crate::recording::{BENCH, assert_holds, text_of};
use crate::support::Folder;
use rayon::prelude::*;
use rstest::rstest;
use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{Bench, Opened};
use stutel_rig::internal::document::Source;
use stutel_rig::internal::model::{Character, FaultInfo, Protocol};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::{Sources, stutel::Stutel};
use stutel_rig::internal::record::{Entry, Header, LineFacts, LineKind, Writer};
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::suite::Suite;
use stutel_rig::internal::{project, protocols};

fn bench(role: &str) -> String {
    let bench =
        BENCH.replace("[readings]", "[control]\noperator = true\n[readings]\ntyped-data-parameter = '43'");
    // Behind an adapter that nobody has measured, the rig cannot aim at the very end of a window.
    let bench = bench.replace("[line]", "[line]\nlatency = '1ms'");
    match role {
        "udt" => bench,
        _ => bench
            .replace("\"udt\"", "\"st\"")
            .replace("lines = { cts = true, dsr = true }", "test-recipient = '987654321'"),
    }
}

fn holding(text: &str) -> Selection {
    Selection { filter: Some(text.into()), ..Selection::default() }
}

/// A terminal before a person.
#[derive(Clone)]
struct Sitting {
    role: &'static str,
    person: Person,
    character: Character,
    selection: Selection,
    sources: Sources,
}

impl Sitting {
    fn new(role: &'static str) -> Self {
        let (character, selection) = Default::default();
        Self { role, person: Person::careful(), character, selection, sources: Sources::built_in() }
    }
}

/// Leaves the record of the selected cases in `out`, as from a serial line.
fn run(Sitting { role, person, character, selection, sources }: &Sitting, folder: &Folder, out: &str) {
    static BUILT_IN: LazyLock<Vec<Arc<Suite>>> = LazyLock::new(|| {
        project::load_for(&Sources::built_in(), |role| ["st", "udt"].contains(&role)).unwrap()
    });
    let suites = if sources.cases.len() == 1 { project::load(sources).unwrap() } else { BUILT_IN.clone() };
    let bench = Bench::parse(&Source::new("bench.toml", &bench(role)), &protocols::all()).unwrap();
    let terminal = bench.protocol.device(bench.role, &bench.settings, character).unwrap();
    let mut job = Job::unestimated(bench, project::suite_for(&suites, role).unwrap(), selection);
    job.head.conditions.has_real_line = false;
    let conditions = job.head.conditions.clone();
    let facts = LineFacts {
        kind: LineKind::Serial,
        description: "/dev/ttyUSB0".into(),
        latency_source: "the adapter model".into(),
        flashing: None,
        discarded: Vec::new(),
    };
    let mut writer = Writer::open(&folder.path(out).join("record.jsonl"), 0).unwrap();
    writer.append(&Entry::Header(Header::new(sources, 1))).unwrap();
    writer.append(&Entry::Device(Box::new(job.head.clone()))).unwrap();
    job.run(0, Ok(Opened { rig: person.at(terminal, &conditions), conditions, facts }), &mut |report| {
        if let Report::Entry(entry) = report {
            writer.append(&entry).unwrap();
        }
    });
}

#[rstest]
#[case::udt("udt", 30, &["PHY-02", "UDT-15", "UDT-16", "SDP-01", "SDP-04"])]
#[case::st("st", 22, &["PHY-02", "ETP-01", "ST-11", "ST-14", "ST-22", "ST-24", "ST-25", "ST-26", "ST-27", "ST-28", "SDP-09"])]
fn a_sound_terminal_passes_with_few_prompts_and_waivers_though_enter_comes_late(
    #[case] role: &'static str,
    #[case] most_prompts: usize,
    #[case] waived: &[&str],
) {
    let (folder, sitting) = (Folder::new(), Sitting::new(role));
    run(&sitting, &folder, "a");
    folder.write("b.toml", bench(role));
    folder.run("paperwork --bench b.toml --out p").assert(0, &[]);
    let draft = folder.read("p/waivers.toml");
    let ids = draft.lines().filter_map(|line| line.strip_prefix("requirement = "));
    assert_eq!(ids.map(|id| id.trim_matches('"')).collect::<Vec<_>>(), waived);
    let ran = folder.run("report a --verify --complete --waivers p/waivers.toml --out a");
    ran.assert(0, &["verified: ", " 0 failed, 0 inconclusive", "outcome: accepted with waivers"]);
    let console = sitting.person.console.lock().unwrap();
    assert!(console.len() <= most_prompts, "{console:#?}");
    assert!(console[0].starts_with(&format!("[1 of {}, {role}.", console.len())), "{console:#?}");
    assert_holds(
        &text_of(&folder.read("a/report.html")),
        &["To the operator: ", "but end it with ", "Answer: "],
    );
}

#[rstest]
fn no_lawful_terminal_fails_before_an_operator(#[values("st", "udt")] role: &'static str) {
    let seeds = if std::env::var_os("STUTEL_RIG_ALL_SEEDS").is_some() { 150 } else { 8 };
    (0..seeds).into_par_iter().for_each(|seed| {
        let (folder, mut sitting) = (Folder::new(), Sitting::new(role));
        sitting.character.variety = Some(seed);
        sitting.selection = holding("operator");
        run(&sitting, &folder, "a");
        let ran = folder.run("report a");
        assert!(ran.text.contains(" 0 failed, 0 inconclusive"), "variety {seed}: {}", ran.text);
    });
}

#[rstest]
fn a_slip_is_done_again_and_fails_nothing(#[values("st", "udt")] role: &'static str) {
    let is_redone = |&seed: &u64| {
        let (folder, person) = (Folder::new(), Person { slips: 0.1, seed, ..Person::careful() });
        run(&Sitting { person, selection: holding("operator"), ..Sitting::new(role) }, &folder, "a");
        let ran = folder.run("report a --verify");
        ran.assert(0, &["verified: ", " 0 failed, 0 inconclusive"]).text.contains("chose to redo")
    };
    assert!((1..=10).into_par_iter().filter(is_redone).count() >= 4);
}

#[rstest]
#[case::clips(|text: Vec<u8>| text.into_iter().take(1000).collect(), "cuts off the end of")]
#[case::loses_the_last(|text: Vec<u8>| text[..text.len() - usize::from(text.len() > 99)].to_vec(), "loses a character of")]
#[case::pads(|text: Vec<u8>| [&text[..], &b"@"[..usize::from(text.len() > 99)]].concat(), "adds characters to")]
#[case::garbles(|text: Vec<u8>| (0..).zip(text).map(|(at, sign)| if at == 7 { b'?' } else { sign }).collect(), "garbles")]
#[case::shows_nothing(|_| Vec::new(), "loses some of")]
fn a_screen_that_spoils_messages_fails_and_the_first_page_says_how(
    #[values(("udt", "operator.downlinks", "UDT-17"), ("st", "operator.long-uplink", "ST-15"))] case: (
        &'static str,
        &str,
        &str,
    ),
    #[case] screen: Screen,
    #[case] deed: &str,
) {
    let ((role, id, requirement), folder) = (case, Folder::new());
    let person = Person { screen, ..Person::careful() };
    run(&Sitting { person, selection: holding(id), ..Sitting::new(role) }, &folder, "a");
    let failed = format!("failed 1 requirement: {requirement}.");
    folder.run("report a --verify --out a").assert(1, &["verified: ", &failed, "as the operator typed them"]);
    assert_holds(
        &text_of(&folder.read("a/report.html")),
        &[&format!("It {deed} the messages that it receives.")],
    );
}

#[test]
fn the_drafted_waivers_excuse_no_fault_and_a_repaired_terminal_is_accepted() {
    let folder = Folder::new();
    folder.write("b.toml", bench("udt"));
    folder.run("paperwork --bench b.toml --out p").assert(0, &[]);
    let person = Person { screen: |text| text.into_iter().take(1000).collect(), ..Person::careful() };
    run(&Sitting { person, ..Sitting::new("udt") }, &folder, "faulty");
    run(&Sitting::new("udt"), &folder, "repaired");
    let report = |out| folder.run(&format!("report {out} --verify --waivers p/waivers.toml --out {out}"));
    report("faulty").assert(1, &["verified: ", "outcome: not accepted", "failed 2 requirements: TDU-12"]);
    report("repaired").assert(0, &["verified: ", "outcome: accepted with waivers"]);
    assert_holds(&folder.run("diff faulty repaired").text, &["UDT-17"]);
}

#[rstest]
fn no_seeded_fault_passes_its_requirement_before_an_operator(#[values("st", "udt")] role: &'static str) {
    let passes = |fault: &FaultInfo| {
        let (folder, mut sitting) = (Folder::new(), Sitting::new(role));
        sitting.selection.requirements = vec![fault.requirement.into()];
        sitting.character.fault = Some(fault.name.into());
        run(&sitting, &folder, "a");
        let report = folder.run("report a --json --out a");
        let json = serde_json::Deserializer::from_str(&report.text);
        let json: serde_json::Value = json.into_iter().next().unwrap().unwrap();
        let requirements = json["devices"][0]["requirements"].as_array().unwrap();
        requirements.iter().find(|one| one["id"] == fault.requirement).unwrap()["status"] == "pass"
    };
    let faults = Stutel.faults().into_par_iter().filter(|fault| fault.role == role);
    let passed: Vec<_> = faults.filter(passes).map(|fault| (fault.requirement, fault.name)).collect();
    assert_eq!(passed, []);
}

const OWN_SUITE: &str = r#"
protocol = "stutel"
role = "udt"
requirement = [{ id = "OWN-01", clause = "Order, 4", text = "Beeps when a message comes" }]

[[case]]
id = "own.beep"
title = "Beeps"
requirements = ["OWN-01"]
from = "idle"
steps = [
  { call = "send-short" },
  { control = "ask-operator", with = { question = "Did it beep?" }, reply = { answer = true } },
]
"#;

#[rstest]
#[case::yes(true, 0, "1 passed")]
#[case::no(false, 1, "the answer yes to \"Did it beep?\"")]
fn a_suite_puts_its_own_question(#[case] hears_beeps: bool, #[case] code: i32, #[case] said: &str) {
    let (folder, mut sitting) = (Folder::new(), Sitting::new("udt"));
    sitting.person.hears_beeps = hears_beeps;
    sitting.sources = Sources::with(vec![Source::new("own.toml", OWN_SUITE)]);
    run(&sitting, &folder, "a");
    folder.run("report a --verify").assert(code, &["verified: ", said]);
    assert_eq!(sitting.person.console.lock().unwrap()[0], "[1 of 1, own.beep] Did it beep?");
}

#[test]
fn a_suite_s_own_question_never_goes_to_a_machine() {
    let folder = Folder::new();
    folder.write("own.toml", OWN_SUITE);
    assert_holds(&folder.run("list own.toml --reference").text, &["no operator to answer"]);
}
