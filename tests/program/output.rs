//! What goes to standard output: colours, JSON, and a pipe that closes.

use crate::support::{Folder, PROGRAM, has_tool};
use rstest::rstest;
use serde_json::{Value, json};
use std::process::{Command, Stdio};

const SUITE: &str = r#"protocol = "sds"
role = "sds"
[[case]]
id = "c"
title = "A \u009B\u202E\u001B title"
requirements = "SDS-01"
steps = [{ send = "status" }, { expect = "status-ack" }]
"#;

/// Holds a run that passed, `a`, and one that failed, `b`.
fn with_runs() -> Folder {
    let folder = Folder::new();
    for (name, answer, code) in [("a", "status-ack", 0), ("b", "short-msg-ack", 1)] {
        folder.write(&format!("{name}.toml"), SUITE.replace("status-ack", answer));
        folder.run(&format!("run {name}.toml --reference --out {name}")).assert(code, &[]);
    }
    folder.write("wrong.toml", SUITE.replace("status-ack", "status-akc"));
    folder
}

#[rstest]
#[case("run a.toml --reference", 0, "/devices/0/cases/0/verdict", json!("pass"))]
#[case("run b.toml --reference", 1, "/outcome", json!("not accepted"))]
#[case("report b --verify", 1, "/exit-code", json!(1))]
#[case("report b/record.jsonl", 1, "/devices/0/requirements/0", json!({ "id": "SDS-01", "strength": "shall", "verdict": "fail", "status": "fail" }))]
#[case("list a.toml", 0, "/devices/0/cases/0/title", json!("A \u{9B}\u{202E}\u{1B} title"))]
#[case("check a.toml", 0, "/ok", json!(true))]
#[case("check wrong.toml", 2, "/errors/0/line", json!(7))]
#[case("diff a b", 1, "/devices/0/changes/cases", json!([{ "name": "c", "before": "pass", "after": "fail" }]))]
#[case("faults --fault deaf-after-cut", 0, "/faults/0/failed", json!(["SDS-20"]))]
#[case("faults --role edt --list", 0, "/faults/0/role", json!("edt"))]
fn json_is_all_of_standard_output(
    #[case] arguments: &str,
    #[case] code: i32,
    #[case] pointer: &str,
    #[case] value: Value,
) {
    let folder = with_runs();
    let output = folder.spawn(&format!("{arguments} --json")).wait_with_output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(!text.contains(['\u{9B}', '\u{202E}', '\u{1B}']));
    let object: Value = serde_json::from_str(&text).unwrap();
    assert_eq!((output.status.code(), object.pointer(pointer)), (Some(code), Some(&value)), "{text}");
}

#[test]
fn doctor_lists_the_ports_as_json() {
    let object: Value =
        serde_json::from_str(&Folder::new().run("doctor --json").assert(0, &[]).text).unwrap();
    assert!(object["ports"].is_array() && object["modem-manager"].is_boolean());
}

#[rstest]
#[case("--help", 0)]
#[case("run b.toml --reference", 1)]
#[case("run b.toml --reference --json", 1)]
#[case("list a.toml", 0)]
#[case("check wrong.toml", 2)]
#[case("report a", 0)]
#[case("diff a b", 1)]
#[case("decode a", 0)]
#[case("faults --list", 0)]
#[case("doctor", 0)]
#[case("init --suites", 0)]
#[case("schema suite", 0)]
#[case("completions zsh", 0)]
#[case("man", 0)]
fn a_closed_pipe_changes_no_exit_code(#[case] arguments: &str, #[case] code: i32) {
    let (folder, (reader, writer)) = (with_runs(), std::io::pipe().unwrap());
    drop(reader);
    let mut command = Command::new(PROGRAM);
    command
        .args(arguments.split(' '))
        .current_dir(folder.path(""))
        .stdout(writer.try_clone().unwrap())
        .stderr(writer);
    assert_eq!(command.status().unwrap().code(), Some(code));
}

#[rstest]
#[case::terminal(true, "", true)]
#[case::no_color(true, "1", false)]
#[case::pipe(false, "", false)]
fn only_a_terminal_gets_colours(
    #[case] is_terminal: bool,
    #[case] no_color: &str,
    #[case] is_coloured: bool,
) {
    if !has_tool("script") {
        return;
    }
    let (folder, line) = (with_runs(), "\"$RIG\" --help; \"$RIG\" run b.toml --reference");
    let mut command = Command::new(if is_terminal { "script" } else { "sh" });
    command.args(if is_terminal { vec!["-qc", line, "/dev/null"] } else { vec!["-c", line] });
    command.env_clear().envs([
        ("RIG", PROGRAM),
        ("TERM", "xterm"),
        ("NO_COLOR", no_color),
        ("PATH", "/usr/bin:/bin"),
    ]);
    let output = command.current_dir(folder.path("")).stdin(Stdio::null()).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains("Usage:") && text.contains("FAIL"), "{text}");
    assert_eq!([text.contains("\x1B[31mFAIL"), text.contains("\x1B[1m")], [is_coloured; 2], "{text:?}");
    assert!(is_terminal || !text.contains(['\x1B', '\r']));
}
