//! The user's own program on the virtual clock, and its log.

use crate::support::{Folder, PROGRAM, Ran, await_line, signal};
use rstest::rstest;

const RUN: &str = "run suite.toml --bench bench.toml --out out";

/// Three cases, each of which sends one letter and wants it back.
pub const SUITE: &str = r#"
protocol = "raw"
role = "raw"
framing = { end = "0A" }
requirement = [{ id = "E-1", clause = "1", text = "Echoes a line" }]

[[case]]
id = "echo.$text"
title = "Echoes $text"
requirements = ["E-1"]
each = [{ text = "A" }, { text = "B" }, { text = "C" }]
steps = [{ send = "frame", with = { text = "$text" } }, { expect = "frame", with = { text = "$text" }, within = "1s" }]
"#;

/// An echo, which runs `at_start` at power-on and `at_b` when it gets a B. It notes its events.
fn echo(at_start: &str, at_b: &str, more: &str) -> Folder {
    let folder = Folder::new();
    let script = format!(
        "ulimit -c 0
        while read -r time event value; do
            echo $time $event $value >> events
            case $event$value in start) {at_start} ;; rx42) {at_b} ;; esac
            case $event in rx) echo tx $value ;; esac
            echo wait $wake
        done
        echo end >> events"
    );
    folder.write("device.sh", script);
    folder.write("suite.toml", SUITE);
    let bench = "[device]\nname = 'Echo'\nrole = 'raw'\n[line]\nbit-rate = 10000\n\
        [emulator]\ncommand = ['sh', 'device.sh']\nclock = 'virtual'";
    folder.write("bench.toml", format!("{bench}\n{more}\n"));
    folder
}

/// The reference device of the role, with what its bench would declare.
fn reference(role: &str, options: &str) -> Folder {
    let folder = Folder::new();
    drop(folder.sim(role));
    let declared = folder.read("sim.toml");
    let declared = &declared[declared.find("[declared]").unwrap()..];
    let command = format!("exec \"$0\" sim {role} --lockstep {options}");
    let emulator = format!("command = ['sh', '-c', {command:?}, {PROGRAM:?}]\nclock = 'virtual'");
    folder.write("bench.toml", format!("[device]\nrole = '{role}'\n[emulator]\n{emulator}\n{declared}"));
    folder
}

#[rstest]
fn each_role_passes_in_lockstep(
    #[values("st", "udt", "edt", "tap-terminal", "tap-entry", "monp", "sds")] role: &str,
) {
    let folder = reference(role, "");
    folder.run("run --bench bench.toml --quick --out out").assert(0, &[" 0 failed, 0 inconclusive"]);
    folder.run("report --verify out").assert(0, &[]);
    assert!(folder.read("out/report.html").contains("program on a virtual clock"));
}

#[test]
fn a_fault_is_caught_in_lockstep() {
    let folder = reference("udt", "--fault takes-skipped-code");
    folder.run("run --bench bench.toml --requirement ETP-08 --out out").assert(1, &["FAIL"]);
}

#[test]
fn a_program_can_be_explored() {
    reference("udt", "").run("run --bench bench.toml --explore 30 --out out").assert(0, &[" 0 failed"]);
}

#[test]
fn each_event_comes_at_its_own_time() {
    // An octet takes 1 ms. The wake falls in the middle of one that the program sends.
    let folder = echo("wake=2500", ":", "");
    folder.write(
        "device.sh",
        folder.read("device.sh").replace("case $event in", "case $event in wake) wake= ;;"),
    );
    folder.run(&format!("{RUN} --filter echo.A")).assert(0, &["1 passed"]);
    assert_eq!(folder.read("events"), "0 start\n1000 rx 41\n2000 rx 0A\n2500 wake\n3000 sent\nend\n");
}

#[rstest]
#[case("exit 7", "exit code 7")]
#[case("echo dying words >&2; kill -s ABRT $$", "SIGABRT")]
#[case("printf 'dying words' >&2; kill -s SEGV $$", "log     dying words")]
#[case::its_child_holds_the_pipes("sleep 600 & exit 0", "exit code 0")]
#[case::hangs("sleep 600", "rx 42")]
#[case::logs_for_ever("yes log again", "program: log again")]
#[case::complains_for_ever("yes again >&2", "stderr: again")]
#[case::fail_on("echo 'log ASSERT x > 0'; echo Halting. >&2", "Halting.")]
fn a_crash_fails_its_case_and_the_program_starts_anew(#[case] at_b: &str, #[case] told: &str) {
    let folder = echo(":", at_b, "timeout = '2s'\n[log]\nfail-on = 'assert'");
    folder.run(RUN).assert(1, &["2 passed", "1 failed", told]);
    // The C may have to wait for the rig's last line feed to leave.
    let events = folder.read("events");
    assert!(
        ["1000", "2000"].iter().any(|time| events.contains(&format!("\n0 start\n{time} rx 43\n"))),
        "{events}"
    );
    folder.run("report --verify out").assert(1, &[told]);
}

#[rstest]
#[case("echo hello", "an answer starts with")]
#[case("echo tx 4 2", "pairs of hex digits")]
#[case("echo wait soon", "whole microseconds")]
#[case("echo reply ok", "no request awaits one")]
#[case("printf 'wait\\nwait\\n'", "went on after `wait`")]
#[case("exec >&-; sleep 600", "closed its standard output")]
#[case("yes tx 0000000000000000000000000000000000000000", "floods the line")]
#[case("tr '\\0' x < /dev/zero", "floods the rig with a line")]
#[case("kill -s KILL $$", "signal: 9")]
fn a_breach_of_the_contract_is_no_failure_of_the_device(#[case] at_b: &str, #[case] told: &str) {
    echo(":", at_b, "").run(RUN).assert(4, &["1 passed", "0 failed", told, "last lines exchanged", "rx 42"]);
}

#[test]
fn each_case_can_have_a_program_of_its_own() {
    let folder = echo(":", ":", "once-per = 'case'");
    folder.run(RUN).assert(0, &["3 passed"]);
    assert_eq!(folder.read("events").matches("end\n0 start\n").count(), 2);
}

#[test]
fn a_crash_on_the_last_frame_of_a_case_fails_that_case() {
    let folder = echo(":", "exit 1", "");
    let (start, _) = SUITE.split_once("steps = ").unwrap();
    let steps =
        r#"steps = [{ expect = "silence", for = "1s" }, { send = "frame", with = { text = "$text" } }]"#;
    folder.write("suite.toml", format!("{start}{steps}"));
    folder.run(&format!("{RUN} --filter echo.B")).assert(1, &["exit code 1"]);
}

#[test]
fn a_program_that_stops_the_clock_is_stopped() {
    let folder = echo(":", ":", "");
    folder.write("device.sh", "while read -r event; do echo wait 0; done");
    folder.run(RUN).assert(4, &["floods the clock", "rig: 0 wake"]);
}

#[test]
fn a_request_must_have_its_reply() {
    let folder = reference("udt", "| grep --line-buffered -v ^reply");
    folder.run("run --bench bench.toml --quick --out out").assert(4, &["no `reply` to `"]);
}

#[rstest]
#[case("echo no licence >&2; exit 1", "stderr: no licence")]
#[case("printf wait; sleep 600", "must flush")]
fn a_program_that_does_not_start_breaks_the_bench(#[case] at_start: &str, #[case] told: &str) {
    echo(at_start, ":", "timeout = '1s'\n[declared]\nboot-time = '1s'")
        .run(RUN)
        .assert(4, &[told, "rig: 0 start"]);
}

#[test]
fn a_program_with_no_time_limit_can_be_interrupted() {
    let folder = echo(":", "sleep 600", "timeout = 'never'");
    let mut run = folder.spawn(RUN);
    await_line(&mut run, "pass");
    signal(&run, "INT");
    Ran::of(run).assert(3, &["interrupted"]);
}

#[test]
fn two_runs_give_the_same_record_whatever_the_program_logs() {
    let chatter = "for n in $(seq 2000); do echo error $n >&2; echo log line $n; done";
    let folder = echo("echo booting >&2", chatter, "");
    let record = || {
        folder.run(RUN).assert(0, &["3 passed"]);
        folder.read("out/record.jsonl").split_once('\n').unwrap().1.to_owned()
    };
    let first = record();
    assert!(first == record());
    assert!(["booting", "line 1\"", "left out", "error 2000"].iter().all(|text| first.contains(text)));
    assert!(first.len() < 50_000, "{}", first.len());
    folder.run("report --verify out").assert(0, &[]);
}

#[test]
fn the_log_stands_between_the_frames_and_stays_text() {
    let folder = echo(":", r"printf 'log <script>]]>\033[31m\007 swapped\n'; value=58", "");
    let ran = folder.run(RUN);
    ran.assert(1, &["log     <script>]]> swapped"]);
    let frames = ran.text.split_once("last frames").unwrap().1;
    let places = ["rig ", "log ", "device "].map(|who| frames.find(&format!(" s  {who}")).unwrap());
    assert!(places.is_sorted(), "{frames}");

    let junit = folder.read("out/junit.xml");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    let outputs = junit.descendants().filter(|node| node.has_tag_name("system-out"));
    assert_eq!(outputs.filter(|node| node.text().unwrap().contains("<script>]]> swapped")).count(), 1);
    let page = folder.read("out/report.html");
    assert!(page.contains("swapped") && !page.contains("<script>]]>"));
}

#[test]
fn a_device_that_never_becomes_ready_shows_its_log() {
    let folder = echo("echo clock init failed >&2", ":", "");
    folder.write("bench.toml", folder.read("bench.toml").replace("'raw'", "'st'"));
    let script = folder.read("device.sh").replace("rx) echo tx $value", "control) echo reply unsupported");
    folder.write("device.sh", script);
    folder.run("run --bench bench.toml --quick --out out").assert(3, &["clock init failed"]);
    assert!(folder.read("out/junit.xml").contains("clock init failed"));
    assert!(folder.read("out/report.html").contains("clock init failed"));
    folder.run("report --verify out").assert(3, &["clock init failed"]);
}

#[rstest]
#[case("line-port = 'on {port}'", "takes no `line-port` under [emulator]")]
#[case("[control]\noperator = true", "takes no `operator` under [control]")]
#[case("[log]\nport = 'COM3'", "takes no `port` under [log]")]
#[case("timeout = '0s'", "a time above zero")]
#[case("[log]\nfail-on = ['']", "one line of the log")]
#[case("[log]\ndefmt = true", "needs a `port` or `rtt`")]
fn a_wrong_bench_is_refused(#[case] more: &str, #[case] told: &str) {
    echo(":", ":", more).run("check bench.toml").assert(2, &["bench.toml:", told]);
}
