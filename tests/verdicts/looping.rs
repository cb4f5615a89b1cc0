//! The flags of the loop of edit and test, and what a run leaves in its folder.

use crate::support::{Folder, Ran};
use serde_json::Value;

const RUN: &str = "run own.toml --reference --role udt --out out";

/// A case that the reference UDT passes if it is `sound`.
fn case(id: &str, is_sound: bool) -> String {
    let answer = if is_sound { "presence" } else { "positive" };
    format!(
        "[[requirement]]\nid = 'OWN-{id}'\nclause = '1'\ntext = 'Answers'\n\
         [[case]]\nid = '{id}'\ntitle = 'Case {id}'\nrequirements = ['OWN-{id}']\nfrom = 'present'\n\
         steps = [{{ send = 'xoff', allow = ['any'] }}, {{ wait = '200ms' }}, {{ send = 'poll-signal', allow = ['any'] }}, {{ expect = '{answer}', within = '1s' }}]\n"
    )
}

fn write_suite(folder: &Folder, soundness: [bool; 3]) {
    let cases: String =
        ["A", "B", "C"].into_iter().zip(soundness).map(|(id, is_sound)| case(id, is_sound)).collect();
    folder.write("own.toml", &format!("protocol = 'stutel'\nrole = 'udt'\n{cases}"));
}

fn with_suite(soundness: [bool; 3]) -> Folder {
    let folder = Folder::new();
    write_suite(&folder, soundness);
    folder
}

fn statuses(folder: &Folder, flags: &str) -> (i32, String) {
    let ran = folder.run(&format!("{RUN} --json {flags}"));
    let result: Value = serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.transcript()));
    let cases = result["devices"][0]["cases"].as_array().unwrap().iter();
    let told = cases.map(|case| {
        format!("{} {}", case["id"].as_str().unwrap().to_uppercase(), case["status"].as_str().unwrap())
    });
    (ran.code, told.collect::<Vec<_>>().join(", "))
}

#[track_caller]
fn assert_told(ran: &Ran, code: i32, text: &str) {
    assert!(ran.code == code && ran.transcript().contains(text), "{}", ran.transcript());
}

#[test]
fn cases_are_picked_by_name_and_left_out_by_text() {
    let folder = with_suite([true, false, true]);
    assert_eq!(statuses(&folder, "--case a --case C"), (0, "A pass, C pass".into()));
    assert_eq!(statuses(&folder, "--exclude own-a --exclude own-b"), (0, "C pass".into()));
    assert_told(&folder.run(&format!("{RUN} --case D")), 2, "--case: `D` is no case");
}

#[test]
fn a_short_run_ends_in_a_few_lines() {
    let ran = with_suite([true; 3]).run(&format!("{RUN} --case A"));
    assert!(ran.stdout.lines().filter(|line| !line.is_empty()).count() <= 8, "{}", ran.stdout);
    assert!(ran.stdout.ends_with("Success: 1 case passed.\n"), "{}", ran.stdout);
}

#[test]
fn fail_fast_stops_at_the_first_failure_that_is_not_waived() {
    let folder = with_suite([false, false, true]);
    assert_eq!(statuses(&folder, "--fail-fast"), (1, "A fail, B not run, C not run".into()));
    folder.write("w.toml", "[[waiver]]\nrequirement = 'OWN-A'\nreason = 'Known'\nexpires = 2999-01-01");
    assert_eq!(statuses(&folder, "--fail-fast --waivers w.toml"), (1, "A fail, B fail, C not run".into()));
}

#[test]
fn last_failed_goes_across_builds_and_joins_no_other_run() {
    let folder = with_suite([true, false, false]);
    folder.run(RUN);
    write_suite(&folder, [true, true, false]);
    assert_eq!(statuses(&folder, "--last-failed"), (1, "B pass, C fail".into()));
    write_suite(&folder, [true; 3]);
    assert_eq!(statuses(&folder, "--last-failed"), (0, "C pass".into()));
    folder.run("run own.toml --reference --role udt --out whole");
    assert_told(&folder.run("report whole out"), 2, "stands alone");
    assert_told(&folder.run(&format!("{RUN} --last-failed")), 2, "no case is left to pass");
}

#[test]
fn repeat_says_how_often_each_case_failed() {
    let folder = with_suite([true, false, true]);
    assert_told(&folder.run(&format!("{RUN} --repeat 4")), 1, "failed 4 of 4");
    assert_eq!(folder.junit("out").matches("message=\"failed 4 of 4").count(), 1);
    assert_eq!(folder.read("out/record.jsonl").matches("{\"attempt\"").count(), 12);
    assert_told(&folder.run("report out --verify"), 1, "verified: ");
}

#[test]
fn jobs_make_one_record_of_one_device() {
    let folder = with_suite([true, false, true]);
    assert_eq!(statuses(&folder, "--jobs 8"), (1, "A pass, B fail, C pass".into()));
    assert_told(&folder.run("report out --verify"), 1, "verified: ");
    folder.write("bench.toml", "device = { role = 'udt' }\nline = { port = 'no-such-port' }");
    assert_told(&folder.run("run --bench bench.toml --jobs 2"), 2, "cannot be started more than once");
}

#[test]
fn a_new_run_keeps_the_last_records_beside_its_own() {
    let folder = with_suite([true, false, true]);
    folder.run(RUN);
    let first = folder.read("out/record.jsonl");
    folder.run(&format!("{RUN} --case A"));
    folder.run(&format!("{RUN} --case C"));
    assert_eq!(folder.read("out/record.2.jsonl"), first);
    assert_told(&folder.run("report out/record.2.jsonl --out old"), 1, "OWN-B");
}

#[test]
fn a_run_that_cannot_start_leaves_the_record_and_no_junit() {
    let folder = with_suite([true; 3]);
    folder.run(RUN);
    let record = folder.read("out/record.jsonl");
    folder.write("own.toml", "protocol = ");
    assert_eq!(folder.run(RUN).code, 2);
    assert!(!folder.has("out/junit.xml"));
    assert_eq!(folder.read("out/record.jsonl"), record);
}

#[test]
fn a_record_that_was_never_closed_is_not_green() {
    let folder = with_suite([true; 3]);
    folder.run(RUN);
    let record = folder.read("out/record.jsonl");
    folder.write("out/record.jsonl", record.split("{\"closed\"").next().unwrap());
    assert_told(&folder.run("report out"), 3, "interrupted");
    assert!(folder.junit("out").contains("<error"));
}

#[test]
fn a_lost_start_state_is_one_failure_and_one_line() {
    let folder = Folder::new();
    let step = "{ send = 'associate' }, { expect = 'negative', within = '1s' }";
    let mut suite = format!(
        "protocol = 'stutel'\nrole = 'udt'\nstate.refused = {{ from = 'present', steps = [{step}] }}\n\
         requirement = [{{ id = 'OWN-1', clause = '1', text = 'Refuses' }}]\n\
         [[case]]\nid = 'cause'\ntitle = 't'\nrequirements = ['OWN-1']\nfrom = 'present'\nsteps = [{step}]\n"
    );
    for (number, from) in ["refused", "refused", "refused", "refused", "present"].into_iter().enumerate() {
        suite += &format!(
            "[[case]]\nid = 'c{number}'\ntitle = 't'\nrequirements = ['UDT-05']\nfrom = '{from}'\n\
             steps = [{{ send = 'associate' }}, {{ expect = 'positive' }}]\n"
        );
    }
    folder.write("own.toml", &suite);
    let ran = folder.run(RUN);
    assert_told(&ran, 1, "4 cases cannot reach the state refused, since OWN-1 fails");
    assert!(ran.stdout.contains("pass         c4") && !ran.stdout.contains("c3"), "{}", ran.stdout);
    assert_eq!(folder.read("out/record.jsonl").matches("{\"blocked\"").count(), 2);
    assert_told(&folder.run("report out --verify"), 1, "verified: ");
}
