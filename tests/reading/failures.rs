//! What a user reads when a device fails: for every seeded fault, the first failure of its own requirement.
//!
//! After a change to a suite, a fault or the words, rewrite the snapshots and read their `git diff`:
//! `INSTA_UPDATE=always cargo test --test reading failures`.

use crate::support::Folder;
use rayon::prelude::*;
use std::sync::Arc;
use stutel_rig::internal::bench::Bench;
use stutel_rig::internal::judge::{Judged, Status};
use stutel_rig::internal::model::{Character, FaultInfo, Protocol};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::{self, Sources};
use stutel_rig::internal::report::{finding_rows, reasons};
use stutel_rig::internal::runner::Job;
use stutel_rig::internal::suite::Suite;
use stutel_rig::internal::{project, report};

/// The places and the frames are left out, since they move with every edit of a suite.
fn message(protocol: &'static dyn Protocol, suite: Arc<Suite>, fault: &FaultInfo) -> String {
    let character = Character { fault: Some(fault.name.into()), ..Character::default() };
    let selection = Selection { requirements: vec![fault.requirement.into()], ..Selection::default() };
    let run = Job::unestimated(Bench::reference(protocol, fault.role, character), suite, &selection)
        .run_in_memory();
    let judged = Judged::new(&run, &[protocol]);
    let mut text = format!("{}: {}\n", fault.name, fault.description);
    for case in &judged.cases {
        let mut own = case.verdict.reasons.iter().filter(|reason| reason.is_about(fault.requirement));
        let Some(reason) = own.find(|reason| matches!(reason.status, Status::Fail | Status::Warning)) else {
            continue;
        };
        text += &format!("  {}\n", reasons::headline(reason));
        let rows = reason.miss().map(|miss| finding_rows(&miss.finding)).unwrap_or_default();
        for (label, row) in rows.iter().filter(|(label, _)| ["the rig", "difference", ""].contains(label)) {
            text += &format!("  {label:12}{row}\n");
        }
        let has_difference = rows.iter().any(|(label, _)| *label == "difference");
        let marks_a_frame = || {
            report::explain(&judged, case).contains("  >")
                || report::explain(&judged, case).contains("frames >")
        };
        assert!(!has_difference || marks_a_frame(), "{}: no frame is marked", fault.name);
        return text;
    }
    text + "  (only a case of another requirement shows it)\n"
}

#[test]
fn every_seeded_fault_is_told_in_these_words() {
    let suites = project::load(&Sources::built_in()).unwrap();
    for protocol in protocols::all() {
        for role in protocol.catalogue().roles {
            let faults: Vec<_> = protocol.faults().into_iter().filter(|fault| fault.role == *role).collect();
            let Ok(suite) = project::suite_for(&suites, role) else { continue };
            let mut messages: Vec<_> =
                faults.par_iter().map(|fault| message(protocol, suite.clone(), fault)).collect();
            messages.sort();
            insta::with_settings!({ snapshot_path => "failures", prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(*role, messages.join("\n"));
            });
        }
    }
}

const LONG_MESSAGE: &str = r#"
protocol = "stutel"
role = "st"

[[case]]
id = "long"
title = "Passes a long downlink on"
requirements = ["ST-21"]
from = "idle"
steps = [
  { control = "downlink", with = { sdpe = { element = "md", with = { prio = "urgent", body = { text = "a", length = 1400 } } } } },
  { call = "await-message", with = { fields = { prio = { one-of = ["URGENT", 11] }, element = { element = "md", with = { prio = 7, body = [
    { text = "a", length = 151 }, "13", { text = "a", length = 1248 },
  ] } } } } },
]
"#;

#[test]
fn a_wrong_octet_is_placed_and_its_frame_is_marked_in_every_view() {
    let folder = Folder::new();
    folder.write("long.toml", LONG_MESSAGE);
    let sentence = "octet 13 has become 61 at offset 184, in the body";
    let ran = folder.run("run long.toml --reference --out out");
    ran.assert(1, &[sentence, "61 61 [13] 61 61", "61 61 [61] 61 61", "long.toml:12, which calls suites/"]);
    let marked: Vec<_> = ran.text.lines().filter(|line| line.get(14..15) == Some(">")).collect();
    assert!(matches!(marked[..], [line] if line.contains("write block=first")), "{}", ran.text);
    assert!(folder.read("out/junit.xml").contains(sentence));
    assert!(folder.read("out/report.html").contains(sentence));
    folder.run("report out --verify").assert(1, &[sentence]);
}

#[test]
fn an_unknown_name_of_a_value_gets_a_suggestion() {
    let folder = Folder::new();
    folder.write("long.toml", LONG_MESSAGE.replace("\"urgent\"", "\"urgnt\""));
    folder.run("check long.toml").assert(2, &["long.toml:11", "did you mean `urgent`?"]);
}

#[test]
fn a_seeded_fault_and_its_trace_need_no_device() {
    let folder = Folder::new();
    folder
        .run("run --reference --role udt --fault takes-skipped-code --variety 3 --requirement ETP-08 --trace")
        .assert(
            1,
            &[
                "with the fault takes-skipped-code, variety 3",
                "== udt.",
                "control reset",
                "rig     poll-signal",
            ],
        );
    folder
        .run("run --reference --fault takes-skiped-code")
        .assert(2, &["did you mean `takes-skipped-code`?"]);
    folder.run("run --port x --role st --fault takes-skipped-code").assert(2, &["--fault"]);
}
