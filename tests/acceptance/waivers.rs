use crate::recording::{FAILED, FAULT, Recording, assert_holds, edit, text_of, waiver};
use crate::support::Folder;
use rstest::rstest;

const FAR: &str = "2999-01-01";

#[test]
fn a_waived_failure_stays_visible_and_does_not_fail_ci() {
    let folder = Recording::new().fault(FAULT).saved();
    folder.write("w.toml", waiver(FAILED, FAR) + &waiver("ETP-06", FAR) + &waiver("ST-04", FAR));
    folder.run("report a --waivers w.toml --complete").assert(
        0,
        &[
            "outcome: accepted with waivers",
            "FAIL (waived)",
            "ETP-06: the waiver is no longer needed",
            " 1 failed",
        ],
    );
    let junit = folder.read("a/junit.xml");
    assert!(!junit.contains("<failure") && !junit.contains("<error"));
    assert_holds(&junit, &["ETP-08 (failed) is waived until 2999-01-01: Agreed", "skipped=\"4\""]);
    let page = text_of(&folder.read("a/report.html"));
    assert_holds(
        page.split("Adapter, calibration").next().unwrap(),
        &[
            "accepted with waivers",
            "ETP-08 any result, even a failure failed, and waived Agreed for this delivery 2999-01-01",
            "no longer needed",
        ],
    );
}

#[rstest]
#[case::expired(waiver(FAILED, "2020-01-01"), "ETP-08: the waiver has expired")]
#[case::of_another(waiver("ETP-06", FAR), "no longer needed")]
fn a_waiver_that_does_not_cover_a_failure_leaves_it(#[case] file: String, #[case] told: &str) {
    let folder = Recording::new().fault(FAULT).only("ETP-08,ETP-06").saved();
    folder.write("w.toml", file);
    folder.run("report a --waivers w.toml").assert(1, &["outcome: not accepted", told]);
    assert!(folder.read("a/junit.xml").contains("<failure"));
}

#[rstest]
#[case::for_a_skip("covers = ['skipped', 'inconclusive']", 1, "failed, which this waiver does not cover")]
#[case::for_another_case("cases = ['udt.line.modem-lines']", 1, "failed, which this waiver does not cover")]
#[case::for_this(
    "covers = ['failed']\ncases = ['udt.errors.skipped-code']",
    0,
    "Failed, and waived: ETP-08."
)]
fn a_narrow_waiver_excuses_only_what_it_names(#[case] keys: &str, #[case] code: i32, #[case] told: &str) {
    let folder = Recording::new().fault(FAULT).cases(&["udt.errors.skipped-code"]).saved();
    folder.write("w.toml", waiver(FAILED, FAR) + keys);
    folder.run("report a --waivers w.toml").assert(code, &[told]);
    assert_eq!(folder.read("a/junit.xml").contains("<failure"), code == 1);
}

#[test]
fn check_warns_of_a_wide_waiver_and_of_an_unknown_case() {
    let folder = Folder::new();
    let narrow = waiver("PHY-03", FAR) + "covers = 'skipped'\ncases = ['udt.line.modem-lines', 'udt.gone']";
    folder.write("w.toml", waiver(FAILED, FAR) + &narrow);
    let ran = folder.run("check w.toml");
    ran.assert(0, &["ETP-08 has no `covers`", "PHY-03 names the case udt.gone"]);
    assert_eq!(ran.text.matches("warning").count(), 2);
}

#[test]
fn a_waiver_that_is_not_needed_does_not_change_the_outcome() {
    let folder = Recording::new().saved();
    folder.write("w.toml", waiver(FAILED, FAR));
    folder.run("report a --waivers w.toml").assert(0, &["outcome: accepted\n", "no longer needed"]);
}

#[test]
fn a_waiver_covers_what_the_bench_cannot_check() {
    let folder = Recording::new().replacing("lines = { cts = true, dsr = true }", "").saved();
    folder.run("report a --complete").assert(3, &["outcome: incomplete", "1 mandatory requirement (PHY-03)"]);
    folder.write("w.toml", waiver("PHY-03", FAR));
    folder.run("report a --complete --waivers w.toml").assert(0, &["outcome: accepted with waivers"]);
}

#[rstest]
#[case::not_selected("not-selected", 0)]
#[case::not_run("run", 3)]
fn no_waiver_covers_what_nobody_tried(#[case] intent: &str, #[case] code: i32) {
    let folder = Recording::new().saved();
    edit(&folder, "a", |entries| {
        entries.retain(|entry| entry["attempt"]["case"] != "udt.line.modem-lines");
        let cases = entries[1]["device"]["cases"].as_array_mut().unwrap();
        let case = cases.iter_mut().find(|case| case["info"]["id"] == "udt.line.modem-lines").unwrap();
        case["intent"] = intent.into();
    });
    folder.write("w.toml", waiver("PHY-03", FAR));
    folder.run("report a --waivers w.toml").assert(code, &["outcome: incomplete", "which no waiver covers"]);
}

/// The first step stops the case, so the second requirement is never checked.
const TWO_REQUIREMENTS: &str = r#"protocol = "stutel"
role = "udt"
[[case]]
id = "both"
title = "t"
requirements = ["UDT-21", "UDT-10"]
from = "idle"
steps = [{ expect = "alarm-on", requirement = "UDT-21" }, { expect = "message", requirement = "UDT-10" }]
"#;

#[test]
fn a_waived_failure_does_not_pass_what_it_kept_from_being_checked() {
    let folder = Folder::new();
    folder.write("s.toml", TWO_REQUIREMENTS);
    folder.write("w.toml", waiver("UDT-21", FAR));
    folder
        .run("run s.toml --reference --waivers w.toml --json")
        .assert(3, &["Inconclusive: 1 mandatory requirement (UDT-10)"]);
    assert_holds(&folder.read("stutel-rig-out/junit.xml"), &["<error", "UDT-10: inconclusive"]);
    folder.write("w.toml", waiver("UDT-21", FAR) + &waiver("UDT-10", FAR));
    folder
        .run("run s.toml --reference --waivers w.toml --json")
        .assert(0, &["Failed, and waived: UDT-21.", "Not fully checked, and waived: UDT-10."]);
}

#[test]
fn a_bench_names_its_waivers_and_the_record_keeps_them() {
    let folder = Folder::new();
    let _sim = folder.sim(&format!("udt --fault {FAULT}"));
    folder.write("sim.toml", folder.read("sim.toml") + "[report]\nwaivers = 'w.toml'\n");
    folder.run("check sim.toml").assert(2, &["w.toml: cannot be read"]);
    folder.write("w.toml", waiver(FAILED, FAR) + &waiver("ST-04", "2020-01-01"));
    folder.run("check sim.toml").assert(0, &["w.toml holds 2 waivers", "ST-04 expired on 2020-01-01"]);
    folder
        .run("run --bench sim.toml --requirement ETP-08")
        .assert(0, &["FAIL (waived)", "outcome: incomplete"]);
    folder.write("w.toml", "");
    folder.run("report stutel-rig-out").assert(0, &["FAIL (waived)"]);
    folder.run("report stutel-rig-out --waivers w.toml").assert(1, &["outcome: not accepted"]);
}

#[rstest]
fn a_wrong_waiver_file_is_refused_before_anything_runs(
    #[values("check w.toml", "run --reference --waivers w.toml")] command: &str,
) {
    let folder = Folder::new();
    folder.write("w.toml", waiver("EPT-08", FAR));
    folder.run(command).assert(2, &["w.toml:2:15: unknown requirement", "did you mean `ETP-08`?"]);
    assert!(!folder.path("stutel-rig-out").exists());
}
