use crate::support::{Folder, has_tool, repository};
use rstest::rstest;
use std::path::Path;
use stutel_rig::internal::record::{self, Entry};
use stutel_rig::internal::{judge, project, protocols};

/// Replays every attempt of a record, and gives their number.
pub fn assert_replays(path: &Path) -> usize {
    let mut attempts = Vec::new();
    let (run, _) = record::read(path, |entry| {
        attempts.extend(if let Entry::Attempt(attempt) = entry { Some(attempt.clone()) } else { None })
    })
    .unwrap();
    let suites = project::load(&run.header.sources()).unwrap();
    for attempt in &attempts {
        let head = &run.devices[attempt.device].head;
        let (conditions, all) = (&head.conditions, protocols::all());
        let protocol = all.into_iter().find(|protocol| protocol.catalogue().name == head.protocol).unwrap();
        let suite = project::suite_for(&suites, &conditions.role).unwrap();
        let case = suite.cases.iter().find(|case| case.info.id == attempt.case).unwrap();
        assert_eq!(
            judge::replay(case, protocol, conditions, attempt).unwrap().result,
            attempt.result,
            "{}",
            attempt.case
        );
    }
    attempts.len()
}

/// `STUTEL_RIG_JUNIT_SCHEMA` names a copy of Jenkins's junit-10.xsd, which is not ours to hold.
pub fn valid_junit(folder: &Folder) -> String {
    let (path, xml) = (folder.path("stutel-rig-out/junit.xml"), folder.read("stutel-rig-out/junit.xml"));
    let document = roxmltree::Document::parse(&xml).unwrap();
    for suite in document.descendants().filter(|node| node.has_tag_name("testsuite")) {
        assert_eq!(suite.attribute("time").unwrap().split_once('.').unwrap().1.len(), 3);
        for (count, tag) in
            [("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")]
        {
            assert_eq!(
                suite.attribute(count).unwrap(),
                suite.descendants().filter(|node| node.has_tag_name(tag)).count().to_string()
            );
        }
    }
    if let Some(schema) = std::env::var_os("STUTEL_RIG_JUNIT_SCHEMA").filter(|_| has_tool("xmllint")) {
        let output = std::process::Command::new("xmllint")
            .args(["--noout", "--schema"])
            .arg(schema)
            .arg(path)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    xml
}

#[test]
fn the_reference_run_passes_everything_and_says_what_it_is() {
    let folder = Folder::new();
    let ran = folder.run("run --reference --complete");
    ran.assert(0, &["No real device was tested"]);
    assert!(ran.text.lines().last().unwrap().starts_with("Success: "));
    let last: Vec<&str> = ran.text.lines().nth_back(1).unwrap().split(' ').collect();
    assert_eq!((last[0], last[3]), (last[2], "mandatory"));
    let xml = valid_junit(&folder);
    assert!(xml.contains("st.start-up.late-presence.100ms [ST-04 ST-02]"));
    assert!(assert_replays(&folder.path("stutel-rig-out/record.jsonl")) > 200);
    folder.run("report stutel-rig-out").assert(0, &[]);
    assert_eq!(valid_junit(&folder), xml);
}

#[test]
fn hostile_text_stays_text() {
    let (folder, hostile) = (Folder::new(), r#"]]> <testsuite time=\"1\"> &amp; \u001B[2J \u0000 \uFFFF"#);
    let steps = r#"[{ call = "originate" }, { expect = "message", with = { nadest = "$hostile" } }]"#;
    let case = format!(
        "[[case]]\nid = \"c\"\ntitle = \"$hostile\"\nrequirements = \"UDT-10\"\nfrom = \"idle\"\nsteps = {steps}"
    );
    folder.write(
        "s.toml",
        format!("protocol = \"stutel\"\nrole = \"udt\"\nvalues.hostile = \"{hostile}\"\n{case}"),
    );
    let ran = folder.run("run s.toml --reference");
    assert!(!ran.assert(1, &["\\u{1b}[2J"]).text.contains(['\x1B', '\0']));
    let xml = valid_junit(&folder);
    let document = roxmltree::Document::parse(&xml).unwrap();
    let failure = document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.attribute("message").unwrap().starts_with("UDT-10: "));
    assert!(failure.text().unwrap().contains(r#"]]> <testsuite time="1"> &amp; \u{1b}[2J \u{0} \u{ffff}"#));
}

#[rstest]
#[case(1, "UDT-02 (clause 14.2)", "1 passed, 1 failed, 0 inconclusive, 0 in error, 1 skipped")]
#[case(2, "ETP-08 (clause 20.1.1)", "2 passed, 1 failed, 0 inconclusive, 0 in error, 1 skipped")]
fn a_record_of_each_format_opens_whole(#[case] format: u32, #[case] failed: &str, #[case] counts: &str) {
    let folder = Folder::new();
    let sample = repository(&format!("fixtures/record-format-{format}.jsonl"));
    std::fs::copy(sample, folder.path("record.jsonl")).unwrap();
    folder.run("report .").assert(1, &[failed, "last frames", counts]);
}

#[rstest]
#[case(|record: &str| record.replacen("\"format\":1", "\"format\":99", 1), "record.jsonl:1: the record has format 99")]
#[case(|record: &str| record.replacen("{\"opened\"", "{opened", 1), "record.jsonl:3: this is no line of a record")]
#[case(|_: &str| "<html>\n".into(), "record.jsonl:1: this is not a record")]
fn a_damaged_record_is_refused_with_its_line(#[case] damage: fn(&str) -> String, #[case] message: &str) {
    let folder = Folder::new();
    folder.write(
        "record.jsonl",
        damage(&std::fs::read_to_string(repository("fixtures/record-format-1.jsonl")).unwrap()),
    );
    folder.run("report .").assert(2, &[message]);
}

#[test]
fn faults_fails_for_suites_that_miss_one() {
    let folder = Folder::new();
    folder.run("faults --fault retry-2s").assert(0, &["2 of 2 seeded faults"]);
    std::fs::copy(repository("suites/stutel/st-start-up.toml"), folder.path("s.toml")).unwrap();
    folder.run("faults s.toml --fault retry-2s").assert(1, &["MISSED"]);
}

#[test]
fn exploration_is_seeded() {
    let folder = Folder::new();
    let [first, again, other] = [7, 7, 8].map(|seed| {
        folder
            .run(&format!("run --reference --role udt --explore 60 --seed {seed}"))
            .assert(0, &["udt.explore."])
            .text
            .clone()
    });
    assert!(first == again && first != other.replace("explore.8", "explore.7").replace("seed 8", "seed 7"));
}

#[test]
fn shards_are_even_and_merge_into_the_whole_run() {
    let folder = Folder::new();
    let whole = folder.run("run --reference --role st --out whole").text;
    let minutes = [1, 2, 3].map(|index| {
        let ran = folder.run(&format!("run --reference --role st --shard {index}/3 --out {index}"));
        ran.assert(0, &[]).text.split("about ").nth(1).unwrap().split(" min").next().unwrap().to_owned()
    });
    assert!(minutes.iter().all(|length| *length == minutes[0]), "{minutes:?}");
    let passed = whole.lines().find(|line| line.contains(" passed, ")).unwrap().split(';').next().unwrap();
    folder.run("report 3 1 2 --complete").assert(0, &[passed, whole.lines().nth_back(1).unwrap()]);
    valid_junit(&folder);
    folder.run("report 1 3").assert(3, &["not run"]);
    folder.run("report 1 ./1").assert(2, &["given twice"]);
    folder.run("run --reference --role udt --shard 2/3 --out other").assert(0, &[]);
    folder.run("report 1 other").assert(2, &["other: cannot be merged: its device `Reference UDT`"]);
    folder.run("run --reference --shard 4/3").assert(2, &["K/N"]);
}
