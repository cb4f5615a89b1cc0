use crate::reports::{assert_replays, valid_junit};
use crate::support::{Folder, Ran, await_line, signal};
use rstest::rstest;
use serialport::{SerialPort, TTYPort};
use std::io::Write;

#[rstest]
fn a_run_on_a_pty_passes_and_replays(
    #[values("st", "udt")] role: &str,
    #[values(false, true)] has_bench: bool,
) {
    let folder = Folder::new();
    let sim = folder.sim(role);
    let device = if has_bench {
        "--bench sim.toml --complete".into()
    } else {
        format!("--port {} --role {role}", sim.port)
    };
    let ran = folder.run(&format!("run {device} --requirement ETP-07,ETP-10,TDU-10"));
    ran.assert(0, &[if has_bench { "0 skipped" } else { "it has no control channel" }]);
    assert!(folder.read("stutel-rig-out/record.jsonl").contains("pseudo-terminal"));
    valid_junit(&folder);
    assert!(assert_replays(&folder.path("stutel-rig-out/record.jsonl")) >= 2);
}

#[rstest]
#[case("udt --fault presence-100ms", "UDT-02", &["(clause 14.2)", "suites/stutel/udt-start-up.toml:", "presence within 80 ms", "presence after ", "the limit is at most 80 ms", "poll-signal count=2  <05 05>"])]
#[case("st --fault retry-2s", "ETP-11 --case st.repeats.after-3s", &["(clause 19.1.1)", "no repeat before 3 s", "a repeat after 2."])]
fn a_fault_fails_its_requirement_and_tells_the_engineer_how(
    #[case] sim: &str,
    #[case] requirement: &str,
    #[case] told: &[&str],
) {
    let folder = Folder::new();
    let _sim = folder.sim(sim);
    folder.run(&format!("run --bench sim.toml --requirement {requirement}")).assert(1, told);
    let id = requirement.split(' ').next().unwrap();
    assert!(valid_junit(&folder).contains(&format!("message=\"{id}: ")));
}

#[rstest]
#[case("st", b"", "the device said nothing in 10 s. Check its power")]
#[case("udt", b"", "the device said nothing in 10 s. Check its power")]
#[case("udt", b"\x05\x05\xF8\x80]]>\x1B", "Check the device's role, that it runs at 4800 bit/s")]
fn a_run_with_no_device_stops_once_and_says_what_to_check(
    #[case] role: &str,
    #[case] babble: &[u8],
    #[case] advice: &str,
) {
    let (folder, (mut far_end, port)) = (Folder::new(), TTYPort::pair().unwrap());
    let mut run = folder.spawn(&format!("run --port {} --role {role} --quick", port.name().unwrap()));
    while run.try_wait().unwrap().is_none() {
        far_end.write_all(babble).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    Ran::of(run).assert(3, &[advice, "0 passed, 0 failed, 1 inconclusive", "0 of "]);
    valid_junit(&folder);
}

#[test]
fn a_port_that_cannot_be_had_exits_with_4_and_says_why() {
    let folder = Folder::new();
    folder
        .run("run --port /dev/absent --role st")
        .assert(4, &["/dev/absent does not exist: plug the adapter in"]);
    assert!(valid_junit(&folder).contains("does not exist"));
    folder.write("file", "");
    folder.run("run --port file --role st").assert(4, &["check that it is a serial port"]);

    let sim = folder.sim("st");
    let _holder = serialport::new(&sim.port, 4800).open().unwrap();
    folder.run("run --bench sim.toml").assert(4, &["is busy", "close the program that holds it"]);
}

#[test]
fn an_unplugged_line_is_the_benchs_fault() {
    let folder = Folder::new();
    let sim = folder.sim("udt");
    let mut run = folder.spawn(&format!("run --port {} --role udt", sim.port));
    await_line(&mut run, "pass");
    drop(sim);
    Ran::of(run).assert(4, &["it was unplugged", " 0 failed"]);
    assert!(!valid_junit(&folder).contains("<failure"));
}

#[rstest]
fn a_stopped_run_keeps_its_finished_cases_and_can_be_resumed(#[values("INT", "TERM", "KILL")] name: &str) {
    let folder = Folder::new();
    let _sim = folder.sim("udt");
    let arguments = "run --bench sim.toml --requirement ETP-11 --filter unacknowledged";
    let mut run = folder.spawn(arguments);
    await_line(&mut run, "pass");
    signal(&run, name);
    let stopped = Ran::of(run);
    if name == "KILL" { folder.run("report stutel-rig-out") } else { stopped }
        .assert(3, &["1 passed, 0 failed"]);
    assert!(valid_junit(&folder).contains("the run was interrupted"));
    folder
        .run(&format!("{arguments} --resume"))
        .assert(0, &["2 cases, about", "3 passed, 0 failed, 0 inconclusive"]);
    folder.run("run --reference --role st --resume").assert(2, &["another device"]);
}

#[test]
fn a_generated_case_that_fails_is_written_out_and_fails_again() {
    let folder = Folder::new();
    let _sim = folder.sim("udt --fault eats-xoff --set patience=1s");
    let ran = folder.run("run --bench sim.toml --explore 1 --seed 28");
    let path =
        ran.assert(1, &["To reproduce"]).text.split("run the suite ").nth(1).unwrap().lines().next().unwrap();
    folder.run(&format!("run {path} --bench sim.toml --out again")).assert(1, &[]);
}
