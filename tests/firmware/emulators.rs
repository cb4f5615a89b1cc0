use crate::support::{Folder, PROGRAM, Ran, await_line, signal};
use rstest::rstest;
use std::time::{Duration, Instant};

/// Four short cases, which need the control channel.
const RUN: &str = "run --bench bench.toml --filter messages.boundary.25 --complete --out out";
const PORTS: &str = "line-port = 'port: {port}'\ncontrol-port = 'control: {port}'";

/// `script` runs with the program as `$0`. It notes its own process, and a child that ignores SIGTERM.
fn with_emulator(script: &str, more: &str) -> Folder {
    let (folder, script) =
        (Folder::new(), format!("(trap '' TERM; exec sleep 600) & echo $! $$ >> started; {script}"));
    folder.write(
        "bench.toml",
        format!(
            "[device]\nrole = 'st'\n[emulator]\ncommand = ['sh', '-c', {script:?}, {PROGRAM:?}]\n{more}\n"
        ),
    );
    folder
}

fn with_sim(more: &str) -> Folder {
    with_emulator("exec \"$0\" sim st --bench-out sim.toml", &format!("{PORTS}\n{more}"))
}

/// A process that no one has waited for yet is still listed.
#[track_caller]
fn assert_none_is_left(folder: &Folder) {
    let is_running = |id: &str| {
        let state = std::process::Command::new("ps").args(["-o", "stat=", "-p", id]).output().unwrap().stdout;
        state.trim_ascii().first().is_some_and(|&state| state != b'Z')
    };
    let (started, since) = (folder.read("started"), Instant::now());
    while started.split_whitespace().any(is_running) {
        assert!(since.elapsed() < Duration::from_secs(20), "left behind, of {started}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[rstest]
#[case("", 1)]
#[case("once-per = 'case'", 4)]
fn a_bench_starts_its_device_and_learns_its_ports(#[case] more: &str, #[case] starts: usize) {
    let folder = with_sim(more);
    folder.run(RUN).assert(0, &["4 passed"]);
    assert!(folder.read("out/record.jsonl").contains("an emulator"));
    assert_eq!(folder.read("started").lines().count(), starts);
    assert_none_is_left(&folder);
}

#[rstest]
#[case("INT", 3)]
#[case("TERM", 3)]
#[case("KILL", -1)]
fn a_signal_leaves_no_process_behind(#[case] name: &str, #[case] code: i32) {
    let folder = with_sim("");
    let mut run = folder.spawn("run --bench bench.toml --out out");
    await_line(&mut run, "pass");
    signal(&run, name);
    Ran::of(run).assert(code, &[]);
    assert_none_is_left(&folder);
}

#[test]
fn an_emulator_that_dies_breaks_the_bench() {
    let folder = with_sim("");
    let mut run = folder.spawn("run --bench bench.toml --out out");
    await_line(&mut run, "pass");
    let started = folder.read("started");
    std::process::Command::new("sh")
        .args(["-c", "kill -s KILL $0", started.split_whitespace().last().unwrap()])
        .status()
        .unwrap();
    Ran::of(run).assert(4, &["the emulator `sh` ended with signal: 9", "0 failed"]);
    assert_none_is_left(&folder);
}

#[rstest]
#[case("echo no such machine >&2; exit 1", "ended with exit status: 1; it last printed `no such machine`")]
#[case(
    "echo ready; sleep 600",
    "did not print `port: {port}` within the boot-time of 1 s; it last printed `ready`"
)]
#[case("exec yes", "it last printed `y`")]
#[case("echo port: nowhere; sleep 600", "nowhere does not exist")]
fn an_emulator_that_does_not_start_breaks_the_bench(#[case] script: &str, #[case] told: &str) {
    let folder = with_emulator(script, &format!("{PORTS}\n[declared]\nboot-time = '1s'"));
    folder.run(RUN).assert(4, &[told]);
    assert_none_is_left(&folder);
}

#[test]
fn a_device_that_never_speaks_is_reported_as_silent() {
    // A UDT says nothing unasked.
    let folder = with_emulator(
        "exec \"$0\" sim udt --bench-out sim.toml",
        &format!("{PORTS}\n[declared]\nboot-time = '1s'"),
    );
    folder.run(RUN).assert(3, &["said nothing", "0 failed"]);
}

#[test]
fn the_emulator_gets_the_image_that_the_record_names() {
    let script = "cat '{image}' >> loaded; printf d >> '{image}'; exec \"$0\" sim st --bench-out sim.toml";
    let folder =
        with_emulator(script, &format!("{PORTS}\nonce-per = 'case'\n[firmware]\nimage = 'image.elf'"));
    folder.write("image.elf", "abc");
    folder.run(RUN).assert(4, &["1 passed", "image.elf has changed since the run began"]);
    assert_eq!(folder.read("loaded"), "abc");
    assert!(folder.read("out/record.jsonl").contains("\"sha256\":\"ba7816bf8f01cfea"));
}

#[rstest]
#[case("", "`line` is missing")]
#[case("line-port = 'port: '", "with {port} once")]
#[case("line-port = 'port: {port}'\n[line]\nport = 'a'", "names this port already")]
#[case("line-port = 'port: {port}'\nonce-per = 'test'", "unknown span `test`")]
#[case("line-port = 'port: {port}'\n[firmware]\nimage = 'a.elf'", "must hold {image}")]
#[case("line-port = 'port: {port}'\n[control]\nrtt = 'control'", "RTT needs a probe")]
fn a_wrong_table_is_refused(#[case] more: &str, #[case] told: &str) {
    with_emulator("true", more).run("check bench.toml").assert(2, &["bench.toml:", told]);
}
