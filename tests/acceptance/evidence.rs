//! `report --verify` and `--digest`.

use crate::recording::{FAILED, FAULT, Recording, edit, waiver};
use crate::support::{Folder, has_tool, repository};
use rstest::rstest;
use serde_json::{Value, json};
use stutel_rig::internal::record::Hasher;

fn digest_in(text: &str) -> String {
    text.lines().find_map(|line| line.strip_prefix("digest: ")).unwrap()[..64].into()
}

fn failing() -> Folder {
    Recording::new().fault(FAULT).cases(&["udt.errors.skipped-code", "udt.start-up.presence-time"]).saved()
}

/// The place of the attempt that failed.
fn failed(entries: &[Value]) -> usize {
    entries
        .iter()
        .position(|entry| entry["attempt"]["result"].to_string().contains(r#""outcome":"fail""#))
        .unwrap()
}

fn forge_pass(entries: &mut [Value]) {
    let result = &mut entries[failed(entries)]["attempt"]["result"];
    *result = serde_json::from_str(&result.to_string().replace(r#""outcome":"fail""#, r#""outcome":"pass""#))
        .unwrap();
    (result["ending"], result["finished"]) = (json!("completed"), json!(["ETP-08"]));
}

fn change_last_octets(entries: &mut [Value], event: &str) {
    let inputs = entries[failed(entries)]["attempt"]["inputs"].as_array_mut().unwrap();
    let burst = inputs.iter_mut().rev().find_map(|input| input["event"].get_mut(event)).unwrap();
    burst["octets"] = format!("7E{}", &burst["octets"].as_str().unwrap()[2..]).into();
}

#[test]
fn a_whole_run_verifies_and_the_check_writes_nothing() {
    let folder = Folder::new();
    folder.run("run --reference --out a").assert(0, &[]);
    folder.write("a/report.html", "signed");
    folder.run("report --verify a").assert(0, &["verified: a/record.jsonl: ", "outcome: incomplete"]);
    assert_eq!(folder.read("a/report.html"), "signed");
    folder.run("run --reference --explore 60 --out b").assert(0, &[]);
    folder.run("report --verify b").assert(0, &["verified: "]);
}

/// Until it has power the port is not there, and the rig takes it for a serial one.
#[test]
fn a_run_on_a_port_that_appears_only_with_power_verifies() {
    let folder = Folder::new();
    let sim = folder.sim("udt");
    let commands = format!("[commands]\npower-on = ['ln', '-s', '{}', 'line']", sim.port);
    folder.write("b.toml", format!("[device]\nrole = 'udt'\n[line]\nport = 'line'\n{commands}"));
    folder.run("run --bench b.toml --requirement UDT-06 --out a").assert(0, &[]);
    folder.run("report a --verify").assert(0, &["verified: "]);
}

type Edit = fn(&mut Vec<Value>);

#[rstest]
#[case::finding(|entries: &mut Vec<Value>| forge_pass(entries), "is recorded as pass, and replays as fail")]
#[case::received(|entries: &mut Vec<Value>| change_last_octets(entries, "received"), "give other findings")]
#[case::sent(|entries: &mut Vec<Value>| change_last_octets(entries, "sent"), "line ")]
#[case::dropped_case(|entries: &mut Vec<Value>| drop(entries.remove(failed(entries))), "is missing")]
#[case::dropped_try(|entries: &mut Vec<Value>| drop(entries.remove(3)), "is missing")]
#[case::doubled(|entries: &mut Vec<Value>| entries.insert(3, entries[3].clone()), "begins before")]
#[case::tolerance(|entries: &mut Vec<Value>| entries[1]["device"]["conditions"]["settings"]["tolerance"] = json!(0.5), "not those of its bench file")]
#[case::serial(|entries: &mut Vec<Value>| entries[1]["device"]["identity"]["serial"] = json!("1"), "not those of its bench file")]
#[case::strength(|entries: &mut Vec<Value>| entries[1]["device"]["requirements"][0]["strength"] = json!("may"), "its requirements are not")]
#[case::plan(|entries: &mut Vec<Value>| drop(entries[1]["device"]["cases"].as_array_mut().unwrap().pop()), "missing from its plan")]
#[case::skip(|entries: &mut Vec<Value>| entries[1]["device"]["cases"][9]["intent"] = json!({ "skip": { "feature-absent": "alarm" } }), "is not skipped as")]
fn an_edited_record_is_caught(#[case] change: Edit, #[case] told: &str) {
    let folder = failing();
    let digest = digest_in(&folder.run("report a --verify").assert(1, &["verified: "]).text);
    edit(&folder, "a", change);
    assert!(!folder.run("report a --verify").assert(2, &["NOT VERIFIED", told]).text.contains("outcome:"));
    folder.run(&format!("report a --digest {digest}")).assert(2, &["not one that was given"]);
}

#[test]
fn a_difference_under_another_version_is_reported_as_that() {
    let folder = failing();
    edit(&folder, "a", |entries| {
        entries[0]["header"]["rig_version"] = json!("0.0.7");
        entries[3]["attempt"]["result"]["findings"][0]["octets"] = json!("00");
    });
    folder
        .run("report a --verify")
        .assert(1, &["verified: ", "replays 1 attempt otherwise, to the same verdicts"]);
    edit(&folder, "a", |entries| forge_pass(entries));
    folder.run("report a --verify").assert(3, &["DIFFERS under another version", "0.0.7", "replays as fail"]);
}

#[test]
fn the_digest_is_that_of_the_file_whatever_a_copy_does_to_its_line_ends() {
    let folder = failing();
    let digest = digest_in(&folder.run("report a").text);
    assert!(folder.read("a/report.html").contains(&digest));
    if has_tool("sha256sum") {
        let output =
            std::process::Command::new("sha256sum").arg(folder.path("a/record.jsonl")).output().unwrap();
        assert!(output.stdout.starts_with(digest.as_bytes()));
    }
    folder
        .write("a/record.jsonl", format!("\u{FEFF}{}", folder.read("a/record.jsonl").replace('\n', "\r\n")));
    folder.run(&format!("report a --digest {}", digest.to_uppercase())).assert(1, &["digest matches"]);
    folder
        .run(&format!("report a --digest {digest} --digest {}", "0".repeat(64)))
        .assert(2, &["no record has the digest"]);
    folder.run("report a --digest 1234").assert(2, &["64 hex digits"]);
}

#[test]
fn a_digest_holds_only_with_the_waivers_that_it_was_made_with() {
    let folder = failing();
    folder.write("w.toml", waiver(FAILED, "2999-01-01"));
    folder.write("other.toml", waiver("UDT-02", "2999-01-01"));
    let plain = digest_in(&folder.run("report a").text);
    let waived = digest_in(&folder.run("report a --waivers w.toml").text);
    let page = folder.read("a/report.html");
    assert!(page.contains(&waived) && !page.contains(&plain));

    let check = |digest: &str, more: &str| folder.run(&format!("report a --verify --digest {digest} {more}"));
    check(&plain, "").assert(1, &["outcome: not accepted"]);
    check(&waived, "--waivers a/waivers-used.toml").assert(0, &["Failed, and waived: ETP-08."]);
    for (digest, more) in [(&plain, "--waivers w.toml"), (&waived, ""), (&waived, "--waivers other.toml")] {
        assert!(!check(digest, more).assert(2, &["--waivers"]).text.contains("outcome:"));
    }
}

#[test]
fn a_signed_outcome_outlasts_its_waivers() {
    let folder = failing();
    edit(&folder, "a", |entries| {
        entries[0]["header"]["started"] = json!("2024-03-01T10:00:00Z");
        entries[1]["device"]["waivers"] = json!({ "name": "w.toml", "text": waiver(FAILED, "2024-06-30") });
    });
    let mut record = Hasher::default();
    record.add(folder.read("a/record.jsonl").as_bytes());
    folder
        .run(&format!("report a --digest {}", record.finish()))
        .assert(0, &["as they stood on 2024-03-01", "Failed, and waived"]);

    let today = digest_in(&folder.run("report a").assert(1, &["has expired"]).text);
    folder.run(&format!("report a --digest {today}")).assert(1, &["digest matches", "has expired"]);
}

/// A signed report cites this digest for ever.
#[rstest]
#[case(1, "e48d22e67ec52124d20063d04ef2189652cf189510bcaf8d18737c37a19d15db")]
#[case(2, "670e62e29ccd89d5478997ab9c869409f8295a7665bf7895b8310b8f0663087c")]
fn a_record_of_each_format_keeps_its_digest_and_gives_a_page(#[case] format: u32, #[case] digest: &str) {
    let folder = Folder::new();
    let sample = repository(&format!("fixtures/record-format-{format}.jsonl"));
    std::fs::copy(sample, folder.path("record.jsonl")).unwrap();
    folder.run(&format!("report . --out . --digest {digest}")).assert(1, &["digest matches"]);
    assert!(folder.read("report.html").contains("offending"));
}
