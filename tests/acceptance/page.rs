//! What report.html says.

use crate::recording::{FAULT, Recording, assert_holds, edit, text_of};
use crate::support::Folder;
use rstest::rstest;
use stutel_rig::internal::model::ControlKind;

fn page_of(recording: Recording) -> String {
    let folder = recording.saved();
    folder.run("report a");
    folder.read("a/report.html")
}

#[test]
fn the_page_identifies_the_test_and_shows_each_requirement_and_time() {
    let html = page_of(Recording::new().declaring("tolerance = '5%'"));
    assert_holds(
        &text_of(&html),
        &[
            "Maker Example maker Serial number 0042 Version 2.1 Firmware udt.elf",
            "Laboratory Example laboratory Operator Bench 3 Date 20",
            &format!("Firmware {}", "a".repeat(64)),
            "Suites built in",
            "flashing written and verified",
            "tolerance 5 %, as declared t2 30 s",
            "t1 not declared: the rig took 15 s",
            "typed-data-parameter 43 ",
            "response-bcs none against the letter",
            "Not testable: the request to send unencrypted",
            "Sends a right BCS on every frame pass line",
            "at most 80 ms",
            "control: reset",
        ],
    );
    assert!(html.contains("<svg") && !html.contains("offending\""));
}

#[rstest]
#[case(ControlKind::Machine, "<td>line, control</td>", "operator</td>")]
#[case(ControlKind::Operator, "operator</td>", "control</td>")]
fn evidence_says_who_answered(#[case] control: ControlKind, #[case] shown: &str, #[case] absent: &str) {
    let html = page_of(Recording::new().only("TDU-12").with(|it| it.control = control));
    assert!(html.contains(shown) && !html.contains(absent));
}

#[test]
fn a_failure_comes_first_with_its_frame_marked_and_a_command_that_repeats_it() {
    let folder = Folder::new();
    let _sim = folder.sim(&format!("udt --fault {FAULT}"));
    folder.run("run --bench sim.toml --requirement UDT-06,ETP-08 --exclude every-frame").assert(1, &[]);
    let html = folder.read("stutel-rig-out/report.html");
    let first = html.split("id=\"d1-1\"").nth(1).unwrap().split("</section>").next().unwrap();
    let offending = first.split("offending\">").nth(1).unwrap().split("</details>").next().unwrap();
    assert_holds(offending, &["<b>positive</b>", "to = access", "octets: 1F 3E"]);
    let command = first.split("class=\"command\">stutel-rig ").nth(1).unwrap().split('<').next().unwrap();
    folder.run(command).assert(1, &["0 passed, 1 failed", "failed          ETP-08"]);
    assert!(folder.read("stutel-rig-out/report.html") == html);
}

#[test]
fn a_soak_is_bounded_and_says_what_it_leaves_out() {
    let folder = Folder::new();
    let ran = folder.run("run --reference --role udt --explore 300 --out a");
    let count = ran.assert(0, &[]).text.lines().filter(|line| line.starts_with("pass ")).count();
    let html = folder.read("a/report.html");
    assert_eq!(html.matches("class=\"diagram\"").count(), 10);
    assert_holds(&text_of(&html), &[&format!("{} more generated cases are left out", count - 10)]);

    // A late case that fails must still be drawn.
    edit(&folder, "a", |entries| {
        let last = entries.iter_mut().rev().find_map(|entry| entry.get_mut("attempt")).unwrap();
        last["result"]["findings"][0]["outcome"] = "fail".into();
    });
    folder.run("report a").assert(1, &["To reproduce"]);
    let html = folder.read("a/report.html");
    assert_eq!(html.matches("class=\"diagram\"").count(), 11);
    assert_holds(
        &html,
        &[&format!("stutel-rig run a/udt.explore.1.{}.toml --reference --role udt", count - 1)],
    );
}

#[test]
fn the_command_that_runs_a_case_again_keeps_the_fault_and_the_variety() {
    let folder = Folder::new();
    let device = "--reference --role udt --fault takes-skipped-code --variety 3";
    folder.run(&format!("run {device} --case udt.errors.skipped-code --out a")).assert(1, &[]);
    let again = format!("run {device} --filter udt.errors.skipped-code --out stutel-rig-again");
    assert_holds(&text_of(&folder.read("a/report.html")), &[&again]);
    folder.run(&again).assert(1, &["ETP-08"]);
}
