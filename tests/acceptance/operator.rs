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

fn bench() -> String {
    BENCH.replace("[readings]", "[control]\noperator = true\n[readings]\ntyped-data-parameter = '43'")
}

fn holding(text: &str) -> Selection {
    Selection { filter: Some(text.into()), ..Selection::default() }
}

/// Leaves the record of the selected cases in `out`, as from a serial line.
fn run(person: &Person, fault: Option<&str>, selection: &Selection, folder: &Folder, out: &str) {
    static SUITE: LazyLock<Arc<Suite>> =
        LazyLock::new(|| project::load_for(&Sources::built_in(), |role| role == "udt").unwrap().remove(0));
    let bench = Bench::parse(&Source::new("bench.toml", &bench()), &protocols::all()).unwrap();
    let character = Character { fault: fault.map(Into::into), ..Character::default() };
    let terminal = bench.protocol.device(bench.role, &bench.settings, &character).unwrap();
    let mut job = Job::unestimated(bench, SUITE.clone(), selection);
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
    writer.append(&Entry::Header(Header::new(&Sources::built_in(), 1))).unwrap();
    writer.append(&Entry::Device(Box::new(job.head.clone()))).unwrap();
    job.run(0, Ok(Opened { rig: person.at(terminal, &conditions), conditions, facts }), &mut |report| {
        if let Report::Entry(entry) = report {
            writer.append(&entry).unwrap();
        }
    });
}

#[test]
fn a_sound_terminal_passes_with_few_prompts_though_enter_comes_late() {
    let (folder, person) = (Folder::new(), Person::careful());
    run(&person, None, &Selection::default(), &folder, "a");
    folder.write("b.toml", bench());
    folder.run("paperwork --bench b.toml --out p").assert(0, &[]);
    let ran = folder.run("report a --verify --complete --waivers p/waivers.toml --out a");
    ran.assert(0, &["verified: ", " 0 failed, 0 inconclusive", "outcome: accepted with waivers"]);
    let console = person.console.lock().unwrap();
    assert!(console.len() <= 30);
    assert!(console[0].starts_with(&format!("[1 of {}, udt.", console.len())));
    assert_holds(&text_of(&folder.read("a/report.html")), &["To the operator: Send a routine", "Answer: "]);
}

#[rstest]
fn a_slip_is_done_again_and_fails_nothing(#[values(1, 2, 3)] seed: u64) {
    let (folder, person) = (Folder::new(), Person { slips: 0.1 * seed as f64, seed, ..Person::careful() });
    run(&person, None, &holding("operator"), &folder, "a");
    folder.run("report a --verify").assert(0, &["verified: ", " 0 failed, 0 inconclusive", "chose to redo"]);
}

#[rstest]
#[case::clips(|text: Vec<u8>| text.into_iter().take(1000).collect())]
#[case::loses_the_last(|text: Vec<u8>| text[..text.len() - 1].to_vec())]
#[case::pads(|text: Vec<u8>| [&text[..], b"@"].concat())]
#[case::garbles(|text: Vec<u8>| (0..).zip(text).map(|(at, sign)| if at == 700 { b'?' } else { sign }).collect())]
fn a_screen_that_spoils_messages_fails(#[case] screen: Screen) {
    let folder = Folder::new();
    run(&Person { screen, ..Person::careful() }, None, &holding("operator.downlinks"), &folder, "a");
    folder.run("report a --verify").assert(1, &["verified: ", "failed 1 requirement: UDT-17."]);
}

#[test]
fn the_drafted_waivers_excuse_no_fault_and_a_repaired_terminal_is_accepted() {
    let folder = Folder::new();
    folder.write("b.toml", bench());
    folder.run("paperwork --bench b.toml --out p").assert(0, &[]);
    let clipping = Person { screen: |text| text.into_iter().take(1000).collect(), ..Person::careful() };
    run(&clipping, None, &Selection::default(), &folder, "faulty");
    run(&Person::careful(), None, &Selection::default(), &folder, "repaired");
    let report = |out| folder.run(&format!("report {out} --verify --waivers p/waivers.toml --out {out}"));
    report("faulty").assert(1, &["verified: ", "outcome: not accepted", "failed 2 requirements: TDU-12"]);
    report("repaired").assert(0, &["verified: ", "outcome: accepted with waivers"]);
    assert_holds(&folder.run("diff faulty repaired").text, &["UDT-17"]);
}

#[test]
fn only_one_seeded_fault_passes_its_requirement_before_an_operator() {
    let passes = |fault: &FaultInfo| {
        let folder = Folder::new();
        let selection = Selection { requirements: vec![fault.requirement.into()], ..Selection::default() };
        run(&Person::careful(), Some(fault.name), &selection, &folder, "a");
        let report = folder.run("report a --json --out a");
        let json = serde_json::Deserializer::from_str(&report.text);
        let json: serde_json::Value = json.into_iter().next().unwrap().unwrap();
        let requirements = json["devices"][0]["requirements"].as_array().unwrap();
        requirements.iter().find(|one| one["id"] == fault.requirement).unwrap()["status"] == "pass"
    };
    let faults = Stutel.faults().into_par_iter().filter(|fault| fault.role == "udt");
    let passed: Vec<_> = faults.filter(passes).map(|fault| (fault.requirement, fault.name)).collect();
    // It shows only in a message that is sent at a set moment of T2, and a person is not asked for that.
    assert_eq!(passed, [("UDT-07", "t2-restarted-by-sending")]);
}
