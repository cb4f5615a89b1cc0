//! Reruns, merging and `diff`.

use crate::recording::{FAILED, FAULT, Recording, assert_holds, edit, text_of};
use crate::support::Folder;
use rstest::rstest;
use serde_json::{Value, json};
use stutel_rig::internal::time::Duration;

fn attempts(entries: &mut [Value]) -> impl Iterator<Item = &mut Value> {
    entries.iter_mut().filter_map(|entry| entry.get_mut("attempt"))
}

/// Two cases of UDT-06, and one of ETP-08.
const THREE_CASES: &str =
    "--case udt.signalling.status-and-poll --case udt.signalling.reserved --case udt.errors.skipped-code";

#[rstest]
#[case::beside("--out b", "report b a", 0)]
#[case::in_place("--out a", "report a", 1)]
fn a_rerun_repeats_what_did_not_pass_and_the_failure_stands(
    #[case] out: &str,
    #[case] report: &str,
    #[case] code: i32,
) {
    let folder = Folder::new();
    let faulty = folder.sim(&format!("udt --fault {FAULT}"));
    folder.run(&format!("run --bench sim.toml {THREE_CASES} --out a")).assert(1, &["2 passed, 1 failed"]);
    drop(faulty);
    let _mended = folder.sim("udt");
    folder.run(&format!("run --bench sim.toml --rerun a {out}")).assert(code, &[": 1 case, about"]);
    folder
        .run(&format!("{report} --verify --out stutel-rig-out"))
        .assert(1, &["verified: ", "2 passed, 1 failed", "outcome: not accepted"]);
    assert_holds(
        &text_of(&folder.read("stutel-rig-out/report.html")),
        &["Attempt 1 of 2", "not met: ETP-08", "Attempt 2 of 2"],
    );
}

/// Makes the first attempt of a record one that never reached its start state.
fn spoil(entries: &mut [Value], measured: Value) {
    let result = &mut attempts(entries).next().unwrap()["result"];
    let mut finding = result["findings"][0].clone();
    (finding["requirement"], finding["outcome"], finding["measured"]) =
        (Value::Null, json!("inconclusive"), measured);
    (result["findings"], result["ending"], result["finished"]) =
        (json!([finding]), json!("stopped"), json!([]));
}

#[rstest]
#[case::doubt(Value::Null, 0)]
#[case::measured_time(json!({ "interval": { "least": 5, "most": 6 }, "least": null, "most": 4, "timer": null }), 3)]
fn a_rerun_settles_a_doubt_but_erases_no_time(#[case] measured: Value, #[case] code: i32) {
    let folder = Folder::new();
    folder.run("run --reference --requirement UDT-06,ST-01 --out a").assert(0, &[]);
    folder.run("run --reference --rerun a").assert(2, &["nothing to repeat"]);
    edit(&folder, "a", |entries| spoil(entries, measured));
    folder.run("report a").assert(3, &["1 inconclusive"]);
    folder.run("run --reference --rerun a --out b").assert(0, &[": 1 case, about"]);
    folder.run("report a b").assert(code, &[]);
    folder.run("report b a").assert(code, &[]);
}

#[test]
fn a_rerun_makes_good_a_broken_bench() {
    let folder = Folder::new();
    folder.run(&format!("run --reference --role udt {THREE_CASES} --out a")).assert(0, &[]);
    edit(&folder, "a", |entries| {
        entries.truncate(4);
        entries.push(json!({ "closed": { "device": 0, "stop": { "broken": "unplugged" } } }));
    });
    folder.run("report a").assert(4, &["2 not run", "The run stopped early"]);
    folder
        .run("run --reference --role st --rerun a --out b")
        .assert(2, &["--rerun: the record in a was made with another"]);
    folder.run("run --reference --rerun a --requirement ETP-08 --out b").assert(0, &[": 1 case, about"]);
    folder.run("report a b").assert(3, &["1 not run"]);
    folder.run("run --reference --rerun a --out b").assert(0, &[": 2 cases, about"]);
    folder.run("report a b").assert(0, &["3 passed"]);
}

#[rstest]
fn a_record_of_other_firmware_is_not_gone_on_with(#[values("--resume --out a", "--rerun a")] option: &str) {
    let folder = Folder::new();
    folder.run("run --reference --role udt --requirement UDT-06 --out a").assert(0, &[]);
    edit(&folder, "a", |entries| {
        entries[1]["device"]["firmware"] = json!({ "name": "udt.elf", "sha256": "aa" })
    });
    let record = folder.read("a/record.jsonl");
    folder.run(&format!("run --reference --role udt {option}")).assert(2, &["was made with other firmware"]);
    assert!(folder.read("a/record.jsonl") == record);
}

#[rstest]
#[case(Recording::new().with(|it| it.firmware = 'b'), "it has other firmware")]
#[case(Recording::new().replacing("0042", "0043"), "serial number")]
#[case(Recording::new().replacing("2.1", "2.2"), "version")]
#[case(Recording::new().declaring("tolerance = '9%'"), "other declared values")]
fn unlike_runs_are_not_merged(#[case] other: Recording, #[case] cause: &str) {
    let folder = Recording::new().only(FAILED).saved();
    other.only("UDT-06").save(&folder, "b");
    folder.run("report a b").assert(2, &["b: cannot be merged", cause]);
}

#[test]
fn a_copy_of_a_record_is_not_merged_with_it() {
    let folder = Recording::new().only(FAILED).saved();
    std::fs::create_dir(folder.path("b")).unwrap();
    folder.write("b/record.jsonl", folder.read("a/record.jsonl"));
    folder.run("report a b").assert(2, &["given twice"]);
}

#[test]
fn diff_shows_changed_verdicts_and_firmware() {
    let folder = Recording::new().only("ETP-08,UDT-06").saved();
    Recording::new().only("ETP-08,UDT-06").fault(FAULT).with(|it| it.firmware = 'b').save(&folder, "b");
    let ran = folder.run("diff a b");
    assert!(
        !ran.assert(1, &["ETP-08: pass -> fail", "aaaa -> udt.elf, SHA-256 bbbb"]).text.contains("UDT-06")
    );
    folder.run("diff b a").assert(0, &["ETP-08: fail -> pass"]);
    folder.run("diff b b").assert(0, &["No verdict changed"]);
    folder.run("run --reference --role st --requirement ETP-08 --out c").assert(0, &[]);
    folder.run("diff a c").assert(2, &["no role in common"]);
}

#[rstest]
#[case(30, "", true)]
#[case(-30, "--all", false)]
#[case(2, "", false)]
#[case(2, "--all", true)]
fn diff_shows_a_margin_that_shrank(#[case] later_by: i64, #[case] option: &str, #[case] is_listed: bool) {
    let folder = Folder::new();
    for (out, least) in [("a", 40), ("b", 40 + later_by)] {
        Recording::new().only("UDT-02").save(&folder, out);
        edit(&folder, out, |entries| {
            let findings =
                attempts(entries).flat_map(|attempt| attempt["result"]["findings"].as_array_mut().unwrap());
            for finding in findings
                .filter(|finding| finding["requirement"] == "UDT-02" && !finding["measured"].is_null())
            {
                let [least, most] = [least, least + 5].map(Duration::from_millis);
                finding["measured"]["interval"] = json!({ "least": least, "most": most });
            }
        });
    }
    let ran = folder.run(&format!("diff a b {option}"));
    let line = format!("UDT-02: 35 ms -> {} ms, for presence", 35 - later_by);
    assert_eq!(ran.assert(0, &[]).text.contains(&line), is_listed, "{}", ran.text);
}
