//! The main error messages. Each snapshot shows the bad input, and then what the program says to it.

use crate::support::{Folder, assert_filtered_snapshot, assert_snapshot, released};

const SUITE: &str = r#"protocol = "stutel"
role = "udt"

[[case]]
id = "poll"
title = "Acknowledges a poll"
requirements = ["ETP-06"]
from = "idle"
steps = [{ send = "poll", mark = "poll" }, { expect = "ack", since = "poll.end", within = "3s" }]
"#;

const BENCH: &str = r#"[device]
role = "udt"

[line]
port = "./no-such-port"
bit-rate = 4800

[control]
operator = true

[declared]
t2 = "30s"
tolerance = "5%"
lacks = ["alarm"]

[readings]
save-group = "30"
"#;

const WAIVERS: &str = r#"[[waiver]]
requirement = "ETP-08"
reason = "Agreed"
expires = 2999-06-30
"#;

/// Makes each mistake in turn in the file `name`, and gives what `command` says to them.
fn with_mistakes(name: &str, good: &str, command: &str, mistakes: &[(&str, &str)]) -> String {
    let folder = Folder::new();
    let mut text = String::new();
    for (right, wrong) in mistakes {
        assert!(good.contains(right), "{name} does not hold {right}");
        folder.write(name, &good.replacen(right, wrong, 1));
        text += &format!("# With {wrong:?} for {right:?}\n{}\n", folder.run(command).transcript());
    }
    text
}

fn transcripts(folder: &Folder, commands: &[&str]) -> String {
    commands.iter().map(|command| folder.run(command).transcript() + "\n").collect()
}

#[test]
fn a_bad_suite() {
    let mistakes = [
        ("[[case]]", "[[case]"),
        ("stutel", "stutle"),
        ("udt", "utd"),
        ("title", "titel"),
        ("ETP-06", "OWN-99"),
        ("idle", "idel"),
        (r#"send = "poll""#, r#"sned = "poll""#),
        (r#"send = "poll""#, r#"send = "pol""#),
        (r#"send = "poll""#, r#"send = "poll", expect = "ack""#),
        (r#"send = "poll""#, r#"send = "poll", with = { defcet = "cut" }"#),
        (r#"send = "poll""#, r#"send = "octets", with = { data = "1G" }"#),
        (r#"send = "poll""#, r#"control = "rign""#),
        (r#"send = "poll", mark = "poll""#, r#"call = "conect""#),
        ("poll.end", "pole.end"),
        ("3s", "3"),
        ("3s", "$limit"),
        (r#"within = "3s""#, r#"between = ["3s", "1s"]"#),
        (r#"within = "3s""#, r#"within = "3s", tries = "many""#),
    ];
    assert_snapshot("errors-suite", &with_mistakes("suite.toml", SUITE, "check suite.toml", &mistakes));
}

#[test]
fn a_bad_bench() {
    let mistakes = [
        ("udt", "utd"),
        ("port =", "prot ="),
        ("./no-such-port", "tcp://127.0.0.1"),
        ("./no-such-port", "ftp://127.0.0.1:1"),
        ("4800", "0"),
        ("bit-rate = 4800", r#"format = "9X1""#),
        ("operator = true", "operator = true\ncommand = [\"./ctl\"]"),
        ("30s", "30"),
        ("5%", "five"),
        ("alarm", "alram"),
        (r#""30""#, r#""32""#),
    ];
    assert_snapshot("errors-bench", &with_mistakes("bench.toml", BENCH, "check bench.toml", &mistakes));
}

#[test]
fn a_bad_waiver() {
    let mistakes = [("ETP-08", "ETP-80"), ("reason", "raeson"), ("Agreed", ""), ("2999-06-30", r#""soon""#)];
    assert_snapshot(
        "errors-waiver",
        &with_mistakes("waivers.toml", WAIVERS, "check waivers.toml", &mistakes),
    );
}

#[test]
fn a_bad_record() {
    let folder = Folder::with_records(&["passing", "failing"]);
    let mistakes = [
        (r#""format":1"#, r#""format":999"#),
        (r#"{"header""#, "not JSON"),
        (r#"{"attempt":{"device":0"#, r#"{"attempt":{"device":7"#),
        (r#""kind":"virtual""#, r#""kind":5"#),
    ];
    let record = folder.read("passing/record.jsonl");
    let mut text = with_mistakes("run/record.jsonl", &record, "report run", &mistakes);
    folder.write("empty/record.jsonl", "");
    text += &transcripts(&folder, &["report missing", "report empty", "report passing failing"]);
    assert_snapshot("errors-record", &text);
}

#[test]
fn a_bad_port() {
    let folder = Folder::new();
    folder.write("suite.toml", SUITE);
    folder.copy(&released("suites/stutel/common"), "common");
    folder.write("a-file", "");
    let commands = [
        "run suite.toml common --role udt --port ./no-such-port",
        "run suite.toml common --role udt --port ./a-file",
        "run suite.toml common --role udt --port tcp://127.0.0.1",
        "run suite.toml common --role udt --port udp://127.0.0.1",
    ];
    // The advice names the ports that the machine has.
    let ports = [(r"correct the name( \(.*\))?", "correct the name [the machine's ports]")];
    assert_filtered_snapshot("errors-port", &transcripts(&folder, &commands), &ports);
}

#[test]
fn bad_usage() {
    let commands = [
        "run",
        "run --refrence",
        "run --port ./no-such-port",
        "run --reference --role utd",
        "run --reference --role udt --requirement OWN-99",
        "run --reference --role udt --filter no-such-case",
        "run --reference --shard 3/2",
        "run missing.toml --reference",
        "run --bench missing.toml",
        "run --reference --role udt --resume",
        "report run --digest 12",
        "faults --role udt --fault takes-skiped-code",
    ];
    assert_snapshot("errors-usage", &transcripts(&Folder::new(), &commands));
}
