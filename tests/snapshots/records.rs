//! Every view of the records that release 0.1.0 made.

use crate::support::{Folder, assert_snapshot};
use rstest::rstest;
use sha2::{Digest, Sha256};

#[rstest]
fn a_small_record_is_shown(
    #[values("passing", "failing", "inconclusive", "interrupted", "waived")] name: &str,
    #[values("console", "junit", "json", "html")] view: &str,
) {
    let folder = Folder::with_records(&[name]);
    let flag = if view == "json" { " --json" } else { "" };
    let ran = folder.run(&format!("report {name}{flag}"));
    let text = match view {
        "console" => ran.transcript(),
        "json" => ran.stdout,
        "junit" => folder.junit(name),
        _ => folder.html(name),
    };
    assert_snapshot(&format!("{name}-{view}"), &text);
}

#[rstest]
fn a_record_is_verified_against_its_digest(
    #[values("passing", "failing", "inconclusive", "interrupted", "waived", "accepted", "reference")]
    name: &str,
) {
    let folder = Folder::with_records(&[name]);
    let digest = Sha256::digest(folder.read(&format!("{name}/record.jsonl")));
    let digest: String = digest.iter().map(|octet| format!("{octet:02x}")).collect();
    let ran = folder.run(&format!("report {name} --verify --digest {digest}"));
    assert_snapshot(&format!("{name}-verify"), &ran.transcript());
}

/// This is no snapshot, so that no update of the snapshots can take an acceptance away.
#[rstest]
fn an_accepted_record_stays_accepted(#[values("report accepted", "report accepted --verify")] command: &str) {
    let ran = Folder::with_records(&["accepted"]).run(command);
    assert_eq!(ran.code, 0, "{}", ran.transcript());
    assert!(ran.stdout.contains("\noutcome: accepted\n"), "{}", ran.transcript());
}

#[test]
fn a_changed_record_does_not_match_its_digest() {
    let ran = Folder::with_records(&["passing"]).run(&format!("report passing --digest {}", "0".repeat(64)));
    assert_snapshot("wrong-digest", &ran.transcript());
}

#[test]
fn a_failure_that_was_edited_into_a_pass_is_found() {
    let folder = Folder::with_records(&["failing"]);
    let honest = folder.read("failing/record.jsonl");
    let edited = honest.replace(r#""outcome":"fail""#, r#""outcome":"pass""#);
    assert_ne!(edited, honest);
    // Only the version that made a record can say for certain that it was changed.
    let program = folder.run("--version").stdout;
    let version = program.split_whitespace().last().unwrap();
    let edited = edited.replacen(r#""rig_version":"0.1.0""#, &format!(r#""rig_version":"{version}""#), 1);
    folder.write("failing/record.jsonl", &edited);
    assert_snapshot("edited-verify", &folder.run("report failing --verify").transcript());
}

#[rstest]
#[case("passing", "failing")]
#[case("failing", "inconclusive")]
#[case("passing", "interrupted")]
#[case("accepted", "waived")]
fn two_records_are_compared(#[case] earlier: &str, #[case] later: &str) {
    let folder = Folder::with_records(&[earlier, later]);
    let plain = folder.run(&format!("diff {earlier} {later}"));
    let json = folder.run(&format!("diff {earlier} {later} --json"));
    assert_snapshot(&format!("diff-{earlier}-{later}"), &(plain.transcript() + &json.transcript()));
}
