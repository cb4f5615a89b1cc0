//! A device's log in real time: from an emulator's output, and from a port as text or as defmt.

use crate::lockstep::SUITE;
use crate::support::{Folder, has_tool};
use rstest::rstest;
use std::process::Command;

const RUN: &str = "run suite.toml --bench bench.toml --out out";

/// An echo with a second port. At a B it runs its argument, in place of the echo.
const DEVICE: &str = r#"
import os, sys, time, tty
(line, line_port), (log, log_port) = os.openpty(), os.openpty()
tty.setraw(line_port)
tty.setraw(log_port)
print("log on", os.ttyname(log_port), flush=True)
print("line on", os.ttyname(line_port), flush=True)
for frame in os.fdopen(line, "rb"):
    if frame == b"B\n":
        exec(sys.argv[1])
    else:
        os.write(line, frame)
"#;

/// The symbols that defmt 1.0 gave to a firmware with two messages.
const DEFMT_TABLE: &str = r#"
.section .defmt, "a"
.byte 0, 0
"{\"package\":\"fw\",\"tag\":\"defmt_error\",\"data\":\"assert failed at line {=u32}\",\"disambiguator\":\"1\",\"crate_name\":\"fw\"}": .byte 0
"{\"package\":\"fw\",\"tag\":\"defmt_println\",\"data\":\"Halting.\",\"disambiguator\":\"2\",\"crate_name\":\"fw\"}": .byte 0
"_defmt_encoding_ = rzcobs": .byte 0
"_defmt_version_ = 4": .byte 0
"#;

fn with_device(at_b: &str, log: &str) -> Folder {
    let folder = Folder::new();
    folder.write("device.py", DEVICE);
    folder.write("suite.toml", SUITE);
    let ports = "line-port = 'line on {port}'\nlog-port = 'log on {port}'";
    let emulator = format!("command = ['python3', '-u', 'device.py', '''{at_b}''']\n{ports}");
    folder.write("bench.toml", format!("[device]\nrole = 'raw'\n[emulator]\n{emulator}\n[log]\n{log}\n"));
    folder
}

#[rstest]
#[case::output(
    r#"print("ASSERT x > 0"); print("Halting.", file=sys.stderr); os.write(line, frame); time.sleep(600)"#
)]
#[case::port(r#"os.write(log, b"\xff\x1b[31mASSERT x > 0\r\nHalting.\r\n"); time.sleep(600)"#)]
fn an_assertion_fails_its_case_and_the_next_has_a_new_device(#[case] at_b: &str) {
    if !has_tool("python3") {
        return;
    }
    let folder = with_device(at_b, "fail-on = 'assert'");
    let told = ["ASSERT x > 0` in its log", "log     Halting."];
    folder.run(RUN).assert(1, &told).assert(1, &["1 failed"]);
    folder.run("report --verify out").assert(1, &told);
}

#[test]
fn a_flood_of_log_is_bounded_and_fails_nothing() {
    if !has_tool("python3") {
        return;
    }
    let folder =
        with_device(r#"print("tick\n" * 20000 + "tock"); os.write(line, frame)"#, "fail-on = 'assert'");
    folder.write("suite.toml", SUITE.replace("1s", "30s"));
    folder.run(RUN).assert(0, &["3 passed"]);
    assert!(folder.read("out/record.jsonl").matches("tick").count() < 1000);
    assert!(folder.read("out/junit.xml").contains("or more lines here"));
}

#[test]
fn a_log_port_that_stays_away_breaks_the_bench() {
    if !has_tool("python3") {
        return;
    }
    let folder = with_device("os.close(log)", "[control]\ntimeout = '1s'\n[declared]\nboot-time = '5s'");
    folder.write("suite.toml", SUITE.replace("1s", "60s"));
    folder.run(RUN).assert(4, &["the device's log is lost", "0 failed"]);
}

#[test]
fn defmt_is_decoded_with_the_firmwares_table() {
    if !cfg!(target_os = "linux") || !has_tool("python3") || !has_tool("gcc") {
        return;
    }
    // A frame of no message, and then the two that the firmware sent.
    let frames = "637E00 020C7A00 037E00";
    let at_b = format!(r#"os.write(log, bytes.fromhex("{frames}")); time.sleep(600)"#);
    let folder = with_device(&at_b, "defmt = 'table.o'\nfail-on = 'assert'");
    folder.write("table.s", DEFMT_TABLE);
    assert!(
        Command::new("gcc").args(["-c", "table.s"]).current_dir(folder.path("")).status().unwrap().success()
    );
    folder.run(RUN).assert(1, &["no defmt frame", "ERROR assert failed at line 12", "log     Halting."]);

    folder.write("table.o", "no ELF file");
    folder.run(RUN).assert(4, &["table.o has no defmt table"]);
}

#[rstest]
#[case("fail-on = 'assert'", "comes from nowhere")]
#[case("rtt = 'defmt'", "RTT needs a probe")]
#[case("port = 'a'\nrtt = 'defmt'", "only one of")]
#[case("port = 'a'\ndefmt = true", "needs the firmware's ELF file")]
#[case("bit-rate = 9600", "only a log `port`")]
fn a_wrong_table_is_refused(#[case] log: &str, #[case] told: &str) {
    let folder = Folder::new();
    folder.write("bench.toml", format!("[device]\nrole = 'st'\n[line]\nport = 'b'\n[log]\n{log}\n"));
    folder.run("check bench.toml").assert(2, &["bench.toml:", told]);
}
