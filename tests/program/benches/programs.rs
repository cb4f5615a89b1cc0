//! Commands, signals, locks and emulators that end.

use super::toy::{GET, RUN, Toy, VALUE, await_file, folder_for, open, serve};
use crate::support::{Folder, PROGRAM, Ran, await_line, signal};
use rstest::rstest;
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::time::Duration;
use stutel_rig::internal::bench::Rig;
use stutel_rig::internal::engine::Wake;
use stutel_rig::internal::model::{Crash, Event};

const SHORT: &str = r#"{ send = "frame", with = { text = "GET" } }, { expect = "frame" }"#;
const LONG: &str = r#"{ expect = "silence", for = "60s" }"#;
const POWER: &str = "[commands]\npower-on = ['sh', '-c', 'echo on >> power']\n\
    power-off = ['sh', '-c', 'sleep 0.3; echo off >> power']";

#[rstest]
fn what_a_command_leaves_running_lives_on_and_holds_nothing_up(#[values("on", "off")] key: &str) {
    let toy = Toy::answering(Duration::ZERO);
    let helper =
        "(until test -e go; do echo waiting; sleep 0.05; done; echo done; echo done >&2; touch lived) &";
    let folder =
        folder_for(&toy.port, &format!("[commands]\npower-{key} = ['sh', '-c', '{helper}']"), &[SHORT]);
    let ran = folder.run(RUN);
    folder.write("go", "");
    ran.assert(0, &["1 passed"]);
    await_file(&folder, "lived");
}

#[test]
fn a_command_that_runs_out_of_time_is_ended_with_its_children() {
    let toy = Toy::answering(Duration::ZERO);
    let command = "(until test -e go; do sleep 0.05; done; touch lived) & yes";
    let more = format!("[control]\ntimeout = '300ms'\n[commands]\npower-on = ['sh', '-c', '{command}']");
    let folder = folder_for(&toy.port, &more, &[SHORT]);
    folder.run(RUN).assert(4, &["the power-on command `sh` did not end in 300 ms"]);
    folder.write("go", "");
    std::thread::sleep(Duration::from_millis(500));
    assert!(!folder.path("lived").exists());
}

/// The next run waits for a killed one's power-off, which would otherwise come after its own power-on.
#[rstest]
fn the_power_goes_off_however_a_run_is_stopped(#[values("INT", "TERM", "HUP", "KILL")] name: &str) {
    let toy = Toy::answering(Duration::ZERO);
    let folder = folder_for(&toy.port, POWER, &[SHORT, LONG]);
    let mut run = folder.spawn(RUN);
    await_line(&mut run, "pass");
    signal(&run, name);
    run.wait().unwrap();
    folder.run(&format!("{RUN} --filter c0")).assert(0, &["1 passed"]);
    assert_eq!(folder.read("power"), "on\noff\non\noff\n");
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let toy = Toy::answering(Duration::ZERO);
    let folder = folder_for(&toy.port, "", &[SHORT, &format!(r#"{{ wait = "2s" }}, {SHORT}"#)]);
    let mut nohup = Command::new("nohup");
    nohup.arg(PROGRAM).args(RUN.split(' ')).current_dir(folder.path(""));
    let mut run = nohup.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    await_line(&mut run, "pass");
    signal(&run, "HUP");
    Ran::of(run).assert(0, &["2 passed"]);
}

#[rstest]
fn a_run_that_is_refused_has_switched_nothing(#[values(false, true)] is_remote: bool) {
    let toy = Toy::answering(Duration::ZERO);
    let port = if is_remote { format!("tcp://{}", serve(echo)) } else { toy.port.clone() };
    let folder = folder_for(&port, POWER, &[SHORT, LONG]);
    let mut first = folder.spawn(RUN);
    await_line(&mut first, "pass");
    let second = folder.run("run suite.toml --bench bench.toml --out second");
    let power = folder.read("power");
    signal(&first, "TERM");
    first.wait().unwrap();
    second.assert(4, &["is busy"]);
    assert_eq!(power, "on\n");
}

fn echo(mut client: TcpStream) {
    let _ = std::io::copy(&mut client.try_clone().unwrap(), &mut client);
}

/// TIOCEXCL does not stop root, so it is looked at by another user's open where the test is root.
#[test]
fn a_killed_run_leaves_its_pseudo_terminal_open_to_others() {
    use std::os::unix::{fs::PermissionsExt, process::CommandExt};
    let toy = Toy::answering(Duration::ZERO);
    std::fs::set_permissions(&toy.port, std::fs::Permissions::from_mode(0o666)).unwrap();
    let folder = folder_for(&toy.port, "", &[SHORT, LONG]);
    let mut run = folder.spawn(RUN);
    await_line(&mut run, "pass");
    signal(&run, "KILL");
    run.wait().unwrap();
    let mut opener = Command::new("/bin/sh");
    opener.args(["-c", ": < \"$0\"", &toy.port]).current_dir("/");
    if rustix::process::geteuid().is_root() {
        opener.uid(65_534);
    }
    assert!(opener.status().unwrap().success());
}

/// The first event that is neither silence, octets nor a line of the log.
fn outcome_of(rig: &mut dyn Rig, request: &[u8]) -> Event {
    rig.begin_case().unwrap();
    rig.send(request);
    let until = rig.now() + Duration::from_secs(20).into();
    loop {
        match rig.wait(Wake { at: Some(until), quiet: None }).event {
            Event::Received(_) | Event::Log(_) | Event::Quiet(_) if rig.now() < until => {}
            other => return other,
        }
    }
}

/// The emulator plays the device on the far end of a fixed port, which it inherits.
fn with_fixed_port(toy: &Toy, script: &str) -> Folder {
    use std::os::fd::AsRawFd;
    let far_end = toy.far_end.as_raw_fd();
    let script = format!("echo >> starts; ulimit -c 0; exec <&{far_end} >&{far_end}; {script}");
    folder_for(
        &toy.port,
        &format!("[emulator]\ncommand = ['bash', '-c', '{script}']"),
        &[&format!("{GET}, {VALUE}")],
    )
}

#[rstest]
#[case("exit 3", Some(Crash::Exited(3)))]
#[case("kill -s SEGV $$", Some(Crash::Signal("SIGSEGV".into())))]
#[case("kill -s KILL $$", None)]
#[case::as_qemu_does("echo terminating on signal 15 >&2; exit 0", None)]
fn only_an_emulators_own_fault_is_a_crash(#[case] end: &str, #[case] crash: Option<Crash>) {
    let toy = Toy::mute();
    let folder = with_fixed_port(&toy, &format!("read -r request; echo VALUE; sleep 0.5; {end}"));
    let mut rig = open(&folder);
    let outcome = outcome_of(rig.as_mut(), b"GET\n");
    let Some(crash) = crash else { return assert!(matches!(outcome, Event::Fault(_)), "{outcome:?}") };
    assert_eq!(outcome, Event::Crash(crash.clone()));
    assert_eq!(outcome_of(rig.as_mut(), b"GET\n"), Event::Crash(crash));
    assert_eq!(folder.read("starts"), "\n\n");
}

#[rstest]
#[case::cannot_start("echo no such machine >&2; exit 1", 4, "no such machine")]
#[case::only_launches_the_device("(read -r request; sleep 0.5; echo VALUE) <&0 2>&- &", 0, "1 passed")]
fn an_emulator_that_ends_unheard_has_not_crashed(
    #[case] script: &str,
    #[case] code: i32,
    #[case] told: &str,
) {
    let toy = Toy::mute();
    with_fixed_port(&toy, script).run(RUN).assert(code, &[told, " 0 failed"]);
}

#[rstest]
#[case(POWER, true, "on\noff\non\n")]
#[case("[commands]\nreset = ['sh', '-c', 'echo reset >> power']", true, "reset\n")]
#[case("[control]\ncommand = ['echo', 'unsupported']", false, "")]
#[case("", false, "")]
fn a_device_is_restarted_by_the_means_that_its_bench_has(
    #[case] more: &str,
    #[case] is_restarted: bool,
    #[case] done: &str,
) {
    let toy = Toy::mute();
    let folder = folder_for(&toy.port, more, &[]);
    folder.write("power", "");
    let mut rig = open(&folder);
    assert_eq!(rig.restart().unwrap(), is_restarted);
    assert_eq!(rig.begin_case().unwrap(), is_restarted);
    assert_eq!(folder.read("power"), done);
}
