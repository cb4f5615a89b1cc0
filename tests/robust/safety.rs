//! A stranger's suite or record runs nothing, and reaches no file outside its folder.

use crate::support::Folder;
use rstest::rstest;
use serde_json::{Value, json};
use std::os::unix::fs::symlink;

const SUITE: &str =
    "protocol = 'stutel'\nrole = 'udt'\n[[case]]\nid = '../../c'\ntitle = 't'\nrequirements = 'UDT-06'\n";
const STEPS: &str = "from = 'idle'\nsteps = [{ send = 'poll' }, { expect = 'ack' }]\n";

#[rstest]
fn a_suite_takes_no_key_of_a_bench(
    #[values(
        "command = ['touch', 'ran']",
        "include = '../secret.toml'",
        "[control]\ncommand = ['touch', 'ran']",
        "[emulator]\ncommand = ['touch', 'ran']"
    )]
    more: &str,
) {
    let folder = Folder::new();
    folder.write("s.toml", format!("{SUITE}{STEPS}{more}"));
    // A suite may list the requests of a protocol of its own under that name.
    let refusal = if more.starts_with("[control]") { "takes no [control]" } else { "unknown key" };
    folder.run("run s.toml --reference").assert(2, &[refusal]);
    assert!(!folder.path("ran").exists());
}

#[rstest]
#[case("../secret.toml", "vendor/s.toml")]
#[case("..", "vendor/more")]
fn a_link_out_of_a_suites_folder_is_not_followed(#[case] target: &str, #[case] link: &str) {
    let folder = Folder::new();
    folder.write("secret.toml", "password = hunter");
    std::fs::create_dir(folder.path("vendor")).unwrap();
    symlink(target, folder.path(link)).unwrap();
    for arguments in ["check vendor", "run vendor --reference"] {
        assert!(!folder.run(arguments).assert(2, &[link, "leads out of the folder"]).text.contains("hunter"));
    }
}

#[test]
fn links_within_a_folder_are_read_once() {
    let folder = Folder::new();
    folder.write("s.toml", format!("{SUITE}{STEPS}"));
    symlink(".", folder.path("loop")).unwrap();
    symlink("s.toml", folder.path("again.toml")).unwrap();
    folder.run("check . s.toml").assert(0, &["1 case for"]);
}

#[test]
fn a_suites_text_is_one_word_to_the_control_command() {
    let folder = Folder::new();
    let _sim = folder.sim("sds");
    let bench = folder.read("sim.toml");
    let line = bench.lines().find(|line| line.contains("udp://")).unwrap();
    folder.write("log.sh", "printf '%s\\n' \"$@\" >words; echo unsupported");
    folder.write(
        "b.toml",
        format!("[device]\nrole = 'edt'\n[line]\n{line}\n[control]\ncommand = ['sh', 'log.sh']"),
    );
    let request =
        r#"{ control = "submit", with = { to = "1;touch ran\n--force `touch ran`", body = "00" } }"#;
    let case = "[[case]]\nid = 'c'\ntitle = 't'\nrequirements = 'SDP-01'";
    folder.write(
        "s.toml",
        format!("protocol = 'sdp'\nrole = 'edt'\n{case}\nsteps = [{request}, {{ expect = 'mt' }}]"),
    );
    folder.run("run s.toml --bench b.toml").assert(3, &["does not support `submit`"]);
    assert_eq!(folder.read("words"), "submit\nto=1;touchran--force`touchran`\npriority=routine\nbody=00\n");
    assert!(!folder.path("ran").exists());
}

#[test]
fn a_line_feed_in_a_value_or_a_requirement_starts_no_line_of_a_failure() {
    let folder = Folder::new();
    let suite = r#"
        protocol = "tap"
        role = "tap-entry"
        [[requirement]]
        id = "OWN-01"
        clause = "1"
        text = "Says one thing\nforged in a requirement"
        [[case]]
        id = "c"
        title = "t"
        requirements = "OWN-01"
        from = "calling"
        steps = [
          { send = "id" },
          { expect = "logon" },
          { send = "ack", with = { text = "A\nforged when sent" } },
          { send = "go-ahead" },
          { expect = "block", with = { message = "B\nforged when expected" } },
        ]"#;
    folder.write("s.toml", suite);
    let shown = ["thing forged in a requirement", r"A\nforged when sent", r"B\nforged when expected"];
    assert!(!folder.run("run s.toml --reference").assert(1, &shown).text.contains("\nforged"));
}

#[test]
fn opening_a_record_runs_nothing_and_writes_only_beside_it() {
    let folder = Folder::new();
    folder.write("s.toml", format!("{SUITE}{}", STEPS.replace("'ack'", "'nak'")));
    folder.run("run s.toml --reference --out a/b").assert(1, &[]);
    let touch = format!("['touch', '{}']", folder.path("ran").display());
    let bench = format!(
        "[device]\nrole = 'udt'\n[control]\ncommand = {touch}\n[commands]\npower-on = {touch}\n[emulator]\ncommand = {touch}\n[report]\nwaivers = '/dev/zero'"
    );
    let mut lines: Vec<Value> =
        folder.read("a/b/record.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    lines[1]["device"]["bench"] = json!({ "name": "b.toml", "text": bench });
    let case = lines[1]["device"]["cases"].as_array_mut().unwrap().remove(0);
    lines.insert(2, json!({ "generated": { "device": 0, "case": case, "suite": { "name": "../../out.toml", "text": "" } } }));
    folder.write("a/b/record.jsonl", lines.iter().map(|line| format!("{line}\n")).collect::<String>());

    folder.run("report a/b").assert(1, &["run the suite a/b/out.toml"]);
    folder.run("report a/b --verify").assert(2, &[]);
    folder.run("decode a/b").assert(0, &[]);
    folder.run("diff a/b a/b").assert(0, &[]);
    let names = |path| folder.path(path).read_dir().unwrap().count();
    assert_eq!((names(""), names("a")), (2, 1));
}

/// A record's folder may come from a stranger too.
#[rstest]
fn a_report_replaces_a_link_and_spares_its_target(
    #[values("junit.xml", "report.html.partial", "line.pcapng", "line.pcapng.partial")] name: &str,
) {
    let folder = Folder::new();
    folder.write("s.toml", format!("{SUITE}{STEPS}"));
    folder.run("run s.toml --reference --out a").assert(0, &[]);
    folder.write("precious", "kept");
    let _ = std::fs::remove_file(folder.path("a").join(name));
    symlink("../precious", folder.path("a").join(name)).unwrap();
    folder.run("report a").assert(0, &[]);
    assert_eq!(folder.read("precious"), "kept");
}
