//! A program on the virtual clock, beside the same device in real time on a pseudo-terminal:
//! `cargo bench --bench lockstep`. With `-- --quick` it leaves out the real-time run, which takes
//! minutes. docs/virtual-clock.md has the figures. It needs Linux and Python.

mod watch;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use watch::{Outcome, median};

const PROGRAM: &str = env!("CARGO_BIN_EXE_stutel-rig");
const KITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/rig/kits");
const REPEATS: usize = 3;
const HOUR: &str = "--explore 3600";
/// A program that logs may cost this much more memory, in megabytes, whatever the length of its log.
const MOST_LOG_MEMORY: f64 = 5.0;

/// Copies each event to standard error, padded to 200 characters, on its way to the ST.
const CHATTY: &str = r#"while read -r event; do printf '%-200s.\n' "$event" >&2; echo "$event"; done | "$0""#;

/// The Python kit, with a device that looks the ST's answers up. It leaves out only the ST's own logic.
const REPLAY: &str = r#"
import sys
sys.path.insert(0, sys.argv[1])
from lockstep import Device

class Replay(Device):
    answers = open("answers")

    def poll(self):
        for line in self.answers:
            word, _, value = line.rstrip().partition(" ")
            if word == "tx":
                self.send(bytes.fromhex(value))
            elif word == "reply":
                self.reply(value)
            else:
                return int(value) if value else None

    def control(self, request):
        pass

Replay().run()
"#;

struct Lab {
    folder: tempfile::TempDir,
    is_within_limits: bool,
}

fn main() -> Outcome<ExitCode> {
    let st = build_st()?;
    let st = st.to_str().ok_or("the path is not UTF-8")?;
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let mut lab = Lab { folder, is_within_limits: true };
    println!("{:46}{:>9}{:>9}{:>7}", "", "seconds", "limit", "MB");

    lab.write_bench(&in_lockstep(&[st]))?;
    lab.measure("The ST suite, Rust", "", REPEATS, Some(1.0))?;
    let verdicts = lab.verdicts()?;
    let plain_memory = lab.measure("An hour of --explore, Rust", HOUR, REPEATS, Some(10.0))?;

    lab.write_bench(&in_lockstep(&["sh", "-c", CHATTY, st]))?;
    let chatty_memory = lab.measure("The same, with 200 octets of log at each event", HOUR, 1, None)?;
    lab.is_within_limits &= chatty_memory < plain_memory + MOST_LOG_MEMORY;

    lab.write_bench(&in_lockstep(&["sh", "-c", "\"$0\" | tee answers", st]))?;
    median(1, &mut lab.run(""))?;
    std::fs::write(lab.folder.path().join("replay.py"), REPLAY)?;
    lab.write_bench(&in_lockstep(&["python3", "-B", "replay.py", &format!("{KITS}/python")]))?;
    lab.measure("The ST suite, Python", "", REPEATS, Some(5.0))?;
    lab.compare(&verdicts)?;
    let turns = std::fs::read_to_string(lab.folder.path().join("answers"))?.matches("wait").count();
    println!("The suite has {} cases, and takes {turns} turns", verdicts.len());

    if !std::env::args().any(|argument| argument == "--quick") {
        let command = Value::from([PROGRAM, "sim", "st", "--paced", "--bench-out", "sim.toml"]);
        let ports = "line-port = 'port: {port}'\ncontrol-port = 'control: {port}'";
        lab.write_bench(&format!("command = {command}\n{ports}\n[line]\npaced = true"))?;
        lab.measure("The ST suite in real time, on a pty", "", 1, None)?;
        lab.compare(&verdicts)?;
    }
    Ok(if lab.is_within_limits { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn build_st() -> Outcome<PathBuf> {
    let kit = Path::new(KITS).join("rust");
    let arguments = "build --quiet --locked --release --example st --target-dir target".split(' ');
    if !Command::new(env!("CARGO")).args(arguments).current_dir(&kit).status()?.success() {
        return Err("the Rust kit does not build".into());
    }
    Ok(kit.join("target/release/examples/st"))
}

/// A JSON list of strings is a TOML one too.
fn in_lockstep(command: &[&str]) -> String {
    format!("command = {}\nclock = 'virtual'", Value::from(command))
}

impl Lab {
    /// The Rust kit's bench, with these keys under `[emulator]`.
    fn write_bench(&self, emulator: &str) -> Outcome<()> {
        let kits = std::fs::read_to_string(format!("{KITS}/rust/bench.toml"))?;
        let declared = &kits[kits.find("[declared]").ok_or("the kit's bench declares nothing")?..];
        let text = format!("[device]\nrole = 'st'\n[emulator]\n{emulator}\n{declared}");
        Ok(std::fs::write(self.folder.path().join("bench.toml"), text)?)
    }

    fn run(&self, options: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(["run", "--bench", "bench.toml", "--out", "out"]).args(options.split_whitespace());
        command.current_dir(&self.folder);
        command
    }

    /// Gives the peak memory.
    fn measure(&mut self, what: &str, options: &str, repeats: usize, limit: Option<f64>) -> Outcome<f64> {
        let (time, memory) = median(repeats, &mut self.run(options))?;
        self.is_within_limits &= limit.is_none_or(|limit| time < limit);
        let limit = limit.map(|limit| limit.to_string()).unwrap_or_default();
        println!("{what:46}{time:9.2}{limit:>9}{memory:7.0}");
        Ok(memory)
    }

    /// Each case of the last run, with its status.
    fn verdicts(&self) -> Outcome<Vec<String>> {
        let output =
            Command::new(PROGRAM).args(["report", "out", "--json"]).current_dir(&self.folder).output()?;
        let report: Value = serde_json::from_slice(&output.stdout)?;
        let cases = report["devices"][0]["cases"].as_array().ok_or("the report has no cases")?;
        let mut verdicts: Vec<_> =
            cases.iter().map(|case| format!("{} {}", case["id"], case["status"])).collect();
        verdicts.sort();
        Ok(verdicts)
    }

    fn compare(&mut self, wanted: &[String]) -> Outcome<()> {
        let verdicts = self.verdicts()?;
        for verdict in verdicts.iter().filter(|verdict| !wanted.contains(verdict)) {
            println!("  this differs: {verdict}");
        }
        if verdicts == wanted {
            println!("  with the same verdicts");
        }
        self.is_within_limits &= verdicts == wanted;
        Ok(())
    }
}
