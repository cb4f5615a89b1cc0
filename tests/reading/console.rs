//! The console: from a pipe, and in a real terminal.

use crate::support::{Folder, PROGRAM, has_tool, repository};
use rstest::rstest;
use std::process::Command;
use std::time::{Duration, Instant};

const UDT: &str = "console --reference --role udt";

#[rstest]
#[case::passes("reach idle\nsend poll\nexpect ack within=1s", 0, "ok: ack after")]
#[case::a_defect("reach idle\nsend poll defect=bad-bcs\nexpect nak", 0, "device  nak")]
#[case::octets("reach idle\n1F 3E 5E 43 29 03 43 01 06 00 00 00 0D\nexpect nak", 0, "ok: nak")]
#[case::an_answer_after_the_last_line("reach idle\nsend end-access", 0, "device  positive to=end-access")]
#[case::an_ordinary_file(
    "\u{FEFF}# A note\r\n\r\nREACH Idle\r\n  Send Poll # another\r\nexpect ACK",
    0,
    "ok: ack"
)]
#[case::toml("reach idle\n{ repeat = 2, steps = [{ send = \"poll\" }, { expect = \"ack\" }] }", 0, "ok: ack")]
#[case::proof("reach idle\nsend d-abort\nprove idle", 1, "the state idle")]
#[case::another_message("reach idle\nsend poll defect=bad-bcs\nexpect ack", 1, "seen        nak")]
#[case::early("reach idle\nsend poll\nexpect ack between=1s,2s", 1, "early by at least")]
#[case::a_wrong_field(
    "reach idle\ncontrol submit body=4869\nexpect message prio=urgent",
    1,
    "prio=routine (3)"
)]
#[case::a_mistyped_step("reach idle\nsned poll\nsend poll\nexpect ack", 2, "did you mean `send`?")]
#[case::a_mistyped_message("send pol", 2, "did you mean `poll`?")]
#[case::a_mistyped_key("expect ack withn=1s", 2, "did you mean `within`?")]
#[case::a_mistyped_state("reach idel", 2, "did you mean `idle`?")]
#[case::an_open_quote("send message element=\"30", 2, "a closing `\"` is missing")]
#[case::nothing("", 2, "no line")]
#[case::help("help\nhelp end-access", 0, "other = 6F")]
fn piped_lines_give_the_codes_of_a_run(#[case] lines: &str, #[case] code: i32, #[case] text: &str) {
    Folder::new().run_typing(UDT, lines).assert(code, &[text]);
}

#[rstest]
#[case("refuse-once", 1)]
#[case("refuse-thrice", 3)]
fn a_frame_is_refused_as_often_as_the_behaviour_says(#[case] behaviour: &str, #[case] refusals: usize) {
    let lines = format!("reach idle\nauto {behaviour}=true\ncontrol submit body=4869\nwait 2s");
    let ran = Folder::new().run_typing(UDT, &lines);
    ran.assert(0, &["rig     rta"]);
    assert_eq!(ran.text.matches("rig     nak").count(), refusals, "{}", ran.text);
}

#[rstest]
#[case("st", "reach idle\nsend message element=mt(prio=urgent size=40)\nexpect rta\ncontrol uplinks count=1")]
#[case("st", "reach idle\nsend end-access")]
#[case(
    "udt",
    "reach idle\nauto ack=false\ncontrol submit body={text=\"Hi there\"}\nexpect message mark=m\nexpect repeat same-as=m"
)]
#[case(
    "udt",
    "reach idle\nsend poll\nreach associated\nsend access mark=a\nexpect positive since=a.end within=1s"
)]
#[case("edt", "send md prio=flash\nexpect amd")]
#[case("sds", "send status status=7\nexpect status-ack")]
#[case("monp", "wait 1s")]
#[case("tap-terminal", "send cr\nexpect id")]
#[case("tap-entry", "control submit body=4869")]
fn what_is_saved_passes_a_run(#[case] role: &str, #[case] lines: &str) {
    let folder = Folder::new();
    let console = format!("console --reference --role {role}");
    folder.run_typing(&console, &format!("{lines}\nsave saved.toml")).assert(0, &["saved saved.toml"]);
    folder.run("run saved.toml --reference").assert(0, &["pass "]);
}

#[test]
fn a_miss_and_a_mistake_lose_nothing() {
    let folder = Folder::new();
    let lines =
        "reach idle\nsend poll defect=bad-bcs\nexpect positive\nexpect nka\nexpect nak\nsave saved.toml";
    folder.run_typing(UDT, lines).assert(2, &["FAIL", "ok: nak", "without 1 step"]);
    folder.run("run saved.toml --reference").assert(0, &[]);
    folder.write("notes.txt", "mine");
    folder.run_typing(UDT, "reach idle\nsave notes.txt").assert(2, &["choose another name"]);
    assert_eq!(folder.read("notes.txt"), "mine");
}

#[test]
fn a_saved_suite_can_fail() {
    let folder = Folder::new();
    folder.run_typing(UDT, "reach idle\nsend poll defect=bad-bcs\nsave saved.toml").assert(0, &[]);
    folder.run("run saved.toml --reference --fault ignores-bcs").assert(1, &["expected nak"]);
}

#[test]
fn a_suites_own_protocol_is_spoken_and_saved() {
    let folder = Folder::new();
    folder.write("own.toml", std::fs::read(repository("rig/examples/raw/thermometer.toml")).unwrap());
    folder.run("encode raw frame text=PING --suite own.toml").assert(0, &["24 50 49 4E 47 2A 31 30 0D 0A"]);
    folder.run("explain frame own.toml").assert(0, &["a message of raw"]);
}

/// The ST is one of our own, reached with no control channel as a real one would be.
#[test]
fn no_uplink_leaves_without_a_test_recipient_however_it_is_typed() {
    let folder = Folder::new();
    let sim = folder.sim("st");
    let frame = folder.run("encode st message element=mt").text;
    let (start, end) = frame.split_at(30);
    let lines = format!("send message element=mt\n{frame}{start}\n{end}{end}");
    let ran = folder.run_typing(&format!("console --port {} --role st", sim.port), &lines);
    ran.assert(3, &[]);
    assert_eq!(ran.text.matches("not done: the ST would transmit").count(), 4, "{}", ran.text);
    assert!(!ran.text.contains("rig     message"), "{}", ran.text);

    let bench =
        format!("device.role = 'st'\nline.port = '{}'\ndeclared.test-recipient = '555000111'", sim.port);
    folder.write("bench.toml", bench);
    let ran = folder
        .run_typing("console --bench bench.toml", &format!("send d-abort\n{frame}send message element=mt"));
    ran.assert(3, &["not to the `test-recipient` 555000111", "rig     message"]);
}

#[test]
fn no_page_leaves_for_a_pager_that_is_not_declared() {
    let console = "console --reference --role tap-terminal";
    Folder::new()
        .run_typing(console, "send block pager=5550100 message=Hi")
        .assert(3, &["a real page to 5550100"]);
}

#[test]
fn no_emergency_leaves_for_a_group_that_is_not_for_tests() {
    let line = "send announcement call-type=emergency group=sip:others@example.org";
    Folder::new().run_typing("console --reference --role monp", line).assert(3, &["alarms real people"]);
}

/// A server of tmux with one window, on a socket of its own.
struct Terminal<'a>(&'a Folder);

impl Terminal<'_> {
    fn tmux(&self, arguments: &[&str]) -> String {
        let mut command = Command::new("tmux");
        command.args(["-f", "/dev/null", "-S", "tmux.socket"]).args(arguments).current_dir(self.0.path(""));
        let output = command.env("XDG_STATE_HOME", self.0.path("state")).env_remove("TMUX").output().unwrap();
        String::from_utf8_lossy(&output.stdout).into()
    }

    fn press(&self, keys: &[&str]) {
        self.tmux(&[&["send-keys"], keys].concat());
    }

    /// Waits until the screen shows the text so often, and `typed` stands at the prompt.
    #[track_caller]
    fn shows(&self, text: &str, times: usize, typed: &str) {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            let screen = self.tmux(&["capture-pane", "-p", "-J", "-S", "-"]);
            if screen.matches(text).count() >= times && screen.trim_end().ends_with(typed) {
                return;
            }
            assert!(Instant::now() < deadline, "wanted {times} of `{text}`, and `{typed}` last:\n{screen}");
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

#[test]
fn a_person_gets_completion_history_and_a_link_that_stays_up() {
    if !has_tool("tmux") {
        return;
    }
    let folder = Folder::new();
    let _sim = folder.sim("udt");
    let terminal = Terminal(&folder);
    let command = format!("'{PROGRAM}' console --bench sim.toml; echo code $?; sleep 60");
    terminal.tmux(&["new-session", "-d", "-x", "160", "-y", "50", &command]);
    terminal.shows("Begin with `reach`", 1, "udt>");
    terminal.press(&["rea", "Tab", "id", "Tab", "Enter"]);
    terminal.shows("ok: the state idle", 1, "udt>");

    // The rig's own poll comes while a line is half typed, and leaves that as it is.
    terminal.press(&["send end-acc", "Tab"]);
    terminal.shows("rig     poll sequence", 1, "udt> send end-access");
    terminal.press(&["def", "Tab", "bad-bcs", "Enter"]);
    terminal.shows("device  nak", 1, "udt>");
    terminal.press(&["expect nak", "Enter"]);
    terminal.shows("ok: nak", 1, "udt>");
    terminal.press(&["Up", "Up"]);
    terminal.shows("ok: nak", 1, "udt> send end-access defect=bad-bcs");
    terminal.press(&["Enter"]);
    terminal.shows("device  nak", 2, "udt>");

    terminal.press(&["wait 5min", "Enter"]);
    terminal.shows("wait 5min", 1, "");
    std::thread::sleep(Duration::from_millis(500));
    terminal.press(&["C-c"]);
    terminal.shows("the step was given up", 1, "udt>");
    terminal.press(&["save saved.toml", "Enter"]);
    terminal.shows("saved saved.toml", 1, "udt>");
    terminal.press(&["C-d"]);
    terminal.shows("code 0", 1, "");
    folder.run("run saved.toml --reference").assert(0, &[]);
    assert!(folder.read("state/stutel-rig/history-udt").contains("expect nak"));
}
