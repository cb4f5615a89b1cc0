mod lines;
mod programs;
mod toy;

use crate::support::{Folder, Sim};
use rstest::rstest;
use std::os::unix::fs::PermissionsExt;

/// Writes `benches/b.toml` for the sim's line, with this control and the script `benches/ctl`.
fn bench_with(folder: &Folder, sim: &Sim, control: &str, script: &str) {
    std::fs::create_dir(folder.path("benches")).unwrap();
    folder.write("benches/ctl", format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(folder.path("benches/ctl"), std::fs::Permissions::from_mode(0o755)).unwrap();
    folder.write(
        "benches/b.toml",
        format!("[device]\nrole = \"udt\"\n[line]\nport = \"{}\"\n[control]\n{control}\n", sim.port),
    );
}

const COMMAND: &str = "command = [\"./ctl\", \"$(not run)\"]\ntimeout = \"2s\"";

#[test]
fn a_control_command_gets_the_requests_words_and_no_shell() {
    let folder = Folder::new();
    let sim = folder.sim("udt");
    let relay = format!(
        "echo \"$1\" > first; shift; exec 3<>{}; echo starting; echo \"$@\" >&3; head -n 1 <&3",
        sim.control
    );
    bench_with(&folder, &sim, COMMAND, &relay);
    folder.run("run --bench benches/b.toml --requirement UDT-10 --complete").assert(0, &["3 cases passed"]);
    assert_eq!(folder.read("benches/first"), "$(not run)\n");
}

#[rstest]
#[case("echo unsupported; exit 1", "", 3, "does not support `submit`")]
#[case("echo broken >&2; exit 9", "", 4, "ended with exit status: 9: broken")]
#[case("echo fine", "", 4, "printed `fine`")]
#[case("exec sleep 60", "", 4, "did not end in 2 s")]
#[case("echo unsupported", ",ETP-06", 0, "1 passed")]
#[case("echo unsupported", ",ETP-06 --complete", 3, "1 passed")]
fn a_control_command_that_cannot_help_never_fails_the_device(
    #[case] script: &str,
    #[case] more: &str,
    #[case] code: i32,
    #[case] told: &str,
) {
    let folder = Folder::new();
    let sim = folder.sim("udt");
    bench_with(&folder, &sim, COMMAND, script);
    folder.run(&format!("run --bench benches/b.toml --requirement UDT-10{more}")).assert(code, &[told]);
}

/// The person waits for longer than T2, and sends a text of their own.
#[test]
fn an_operator_is_asked_in_plain_words_and_held_to_no_octets() {
    use std::io::{BufRead, BufReader, Write};
    let folder = Folder::new();
    let sim = folder.sim("udt --set t1=1s --set t2=2s");
    bench_with(&folder, &sim, "operator = true\n[declared]\nt2 = \"2s\"", "");
    let steps = r#"[{ call = "originate", with = { size = 40 } }, { expect = "message", with = { element = { ends-with = "$offered.body" } } }]"#;
    folder.write("s.toml", format!("protocol = 'stutel'\nrole = 'udt'\n[[case]]\nid = 'own'\ntitle = 'Sends'\nrequirements = 'UDT-10'\nfrom = 'idle'\nsteps = {steps}"));
    let mut run = folder.spawn("run s.toml --bench benches/b.toml");
    let prompt = BufReader::new(run.stderr.as_mut().unwrap())
        .lines()
        .map(Result::unwrap)
        .find(|line| line.starts_with(">>>"));
    assert_eq!(
        prompt.unwrap(),
        ">>> [1 of 1, own] Send a routine message of about 25 characters to 123456789. Any text will do."
    );
    std::thread::sleep(std::time::Duration::from_secs(3));
    serialport::new(&sim.control, 115_200)
        .timeout(std::time::Duration::from_secs(1))
        .open()
        .unwrap()
        .write_all(b"submit to=123456789 priority=routine body=4869\n")
        .unwrap();
    run.stdin.take().unwrap().write_all(b"\n").unwrap();
    crate::support::Ran::of(run).assert(0, &["1 passed"]);
    folder.run("run s.toml --bench benches/b.toml").assert(4, &["no operator is there"]);
}

#[test]
fn an_operator_whose_run_is_cut_short_is_told_what_to_undo() {
    let folder = Folder::new();
    let sim = folder.sim("udt");
    bench_with(&folder, &sim, "operator = true", "");
    let ran = folder.run("run --bench benches/b.toml --case udt.operator.full");
    ran.assert(4, &["this is still to do: Make room in the terminal's message store."]);
}

#[test]
fn commands_switch_the_device_on_reset_it_and_switch_it_off() {
    let folder = Folder::new();
    let sim = folder.sim("udt");
    let commands = "[commands]\npower-on = [\"./ctl\", \"on\"]\npower-off = [\"./ctl\", \"off\"]\nreset = [\"./ctl\", \"reset\"]";
    bench_with(&folder, &sim, commands, "echo $1 >> log; test ! -e broken-$1");
    folder
        .run("run --bench benches/b.toml --filter udt.signalling. --requirement UDT-06")
        .assert(0, &["2 passed"]);
    assert_eq!(folder.read("benches/log"), "on\nreset\nreset\noff\n");
    for (name, told) in [
        ("off", "the power-off command"),
        ("reset", "ended with exit status: 1"),
        ("on", "the power-on command"),
    ] {
        folder.write(&format!("benches/broken-{name}"), "");
        folder
            .run("run --bench benches/b.toml --filter udt.signalling. --requirement UDT-06")
            .assert(4, &[told, " 0 failed"]);
    }
}

/// Each reset kills the device, and a new one takes its name a moment later.
#[rstest]
#[case(true, 0, "2 passed")]
#[case(false, 4, "did not come back after the reset")]
fn a_port_may_vanish_with_a_reset(#[case] comes_back: bool, #[case] code: i32, #[case] told: &str) {
    let folder = Folder::new();
    let mut sim = Some(folder.sim("udt"));
    let link = |sim: &Sim| std::os::unix::fs::symlink(&sim.port, folder.path("line")).unwrap();
    sim.iter().for_each(link);
    let reset = r#"["sh", "-c", "touch asked; while test -e asked; do sleep 0.05; done"]"#;
    folder.write("b.toml", format!("[device]\nrole = \"udt\"\n[line]\nport = \"line\"\n[control]\ntimeout = \"5s\"\n[commands]\nreset = {reset}\n[declared]\nboot-time = \"1s\""));
    let mut run = folder.spawn("run --bench b.toml --filter udt.signalling. --requirement UDT-06");
    while run.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(20));
        if folder.path("asked").exists() {
            std::fs::remove_file(folder.path("line")).unwrap();
            drop(sim.take());
            std::fs::remove_file(folder.path("asked")).unwrap();
            std::thread::sleep(std::time::Duration::from_millis(300));
            sim = comes_back.then(|| folder.sim("udt"));
            sim.iter().for_each(link);
        }
    }
    crate::support::Ran::of(run).assert(code, &[told, " 0 failed"]);
}

#[test]
fn several_benches_run_at_once_each_with_its_own_results() {
    let folder = Folder::new();
    let _sims = [
        folder.sim_as("a.toml", "udt"),
        folder.sim_as("b.toml", "udt --fault takes-skipped-code"),
        folder.sim_as("c.toml", "st"),
    ];
    folder
        .run("run --bench a.toml b.toml --bench c.toml --requirement ETP-08 --exclude every-frame")
        .assert(1, &["[1] pass", "[2] FAIL", "pass         st."]);
    let xml = crate::reports::valid_junit(&folder);
    assert_eq!(
        [
            xml.matches("<testsuite ").count(),
            xml.matches("<failure").count(),
            xml.matches("stutel.udt.device-2").count()
        ],
        [3, 2, 2]
    );
}

#[test]
fn a_full_disk_is_the_benchs_fault() {
    let folder = Folder::new();
    let limited = "trap '' XFSZ; ulimit -f 3000; exec \"$0\" run --reference";
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", limited, crate::support::PROGRAM])
        .current_dir(folder.path(""))
        .stdout(std::process::Stdio::piped());
    crate::support::Ran::of(shell.spawn().unwrap())
        .assert(4, &["record.jsonl: cannot be written", " 0 failed"]);
}

/// The far end never reads, so the pseudo-terminal fills up.
#[test]
fn a_stalled_write_is_the_benchs_fault() {
    use serialport::SerialPort;
    let (folder, (_far_end, port)) = (Folder::new(), serialport::TTYPort::pair().unwrap());
    let steps = r#"[{ repeat = 100, steps = [{ send = "octets", with = { data = { pattern = "00", length = 3000 } } }] }, { expect = "ack" }]"#;
    folder.write("s.toml", format!("protocol = \"stutel\"\nrole = \"udt\"\n[[case]]\nid = \"c\"\ntitle = \"t\"\nrequirements = \"ETP-06\"\nsteps = {steps}"));
    folder
        .run(&format!("run s.toml --role udt --port {}", port.name().unwrap()))
        .assert(4, &["the bench broke", " 0 failed"]);
}
