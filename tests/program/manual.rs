//! The examples in the README, the docs and `--help`.

use crate::support::{Folder, PROGRAM, Process, Ran, Sim, await_line, has_tool, repository, signal};
use rstest::rstest;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Lines that no test here runs. `.ci/run` or another test does, but for the fuzzers, the mutants and `pip`.
const ELSEWHERE: [&str; 11] = [
    "cargo run --release -- run --reference",
    "cargo test",
    "cargo install",
    "cargo mutants",
    ".ci/",
    "rig/",
    "actionlint",
    "qemu-system-arm",
    "pip install labgrid",
    "export LG_",
    "tshark -r stutel-rig-out/line.pcapng",
];

fn pages() -> Vec<PathBuf> {
    let docs = repository("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([repository("README.md")])
        .collect()
}

/// Each fenced block, with its language.
fn blocks(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// A reader of one page, with a simulated device wherever it names a real one.
struct Reader {
    folder: Folder,
    page: String,
    sims: Vec<Sim>,
    /// What the page itself starts.
    served: Vec<Process>,
}

impl Reader {
    fn shell(&self, line: &str) -> Command {
        let path =
            format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-c", line]).current_dir(self.folder.path("")).env("PATH", path);
        command.env("HOME", self.folder.path("")).env("XDG_STATE_HOME", self.folder.path("state"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, line: &str) -> Ran {
        Ran::of(self.shell(line).spawn().unwrap())
    }

    fn port_of(&mut self, sim: &str) -> String {
        self.sims.push_mut(self.folder.sim(sim)).port.clone()
    }

    /// Gives the line with devices in place, and its exit code.
    fn prepare(&mut self, written: &str) -> (String, i32) {
        let words: Vec<&str> = written.split_whitespace().collect();
        let role = words.iter().skip_while(|word| **word != "--role").nth(1).unwrap_or(&"udt");
        // A rerun needs something that did not pass.
        let is_faulty = self.page == "running.md";
        for name in words.iter().filter(|word| ["bench.toml", "a.toml", "b.toml", "c.toml"].contains(word)) {
            if !self.folder.path(name).exists() && words[1] != "sim" {
                let fault = if is_faulty { "--fault takes-skipped-code" } else { "" };
                self.sims.push(self.folder.sim_as(name, &format!("udt {fault}")));
            }
        }
        if words.contains(&"order-4.toml") {
            let case = "{ id = 'own', title = 'Answers', requirements = 'OWN-1', from = 'idle', steps = [{ send = 'poll' }, { expect = 'ack' }] }";
            let requirement = "{ id = 'OWN-1', clause = '4', text = 'Answers a poll' }";
            self.folder.write(
                "order-4.toml",
                format!("protocol = 'stutel'\nrole = 'udt'\nrequirement = [{requirement}]\ncase = [{case}]"),
            );
        }
        // Other runs of the same terminal stand for those of other firmware and other vendors.
        for name in words.iter().filter(|word| word.starts_with("vendor-") || **word == "delivery-8") {
            std::os::unix::fs::symlink("delivery-7", self.folder.path(name)).unwrap();
        }
        let mut line = written.to_owned();
        for port in words.iter().filter(|word| word.starts_with("/dev/tty") || word.starts_with("udp://")) {
            line = line.replace(port, &self.port_of(role));
        }
        if words[1..] == ["init"] {
            line += &format!(" --port {}", self.port_of(role));
        }
        let digest = self.folder.path("delivery-7/record.jsonl");
        line = line.replace("DIGEST", &format!("$(sha256sum <'{}' | cut -c1-64)", digest.display()));
        // A whole run takes minutes in real time.
        if words[1] == "run"
            && !words.iter().any(|word| {
                ["--reference", "--requirement", "--explore"].contains(word) || word.contains("thermometer")
            })
        {
            line += match *role {
                "udt" => " --requirement UDT-06,ETP-08 --exclude every-frame",
                "monp" => " --requirement MONP-01",
                _ => " --requirement TAP-PT-01",
            };
        }
        let code = i32::from(is_faulty && ["first", "second"].iter().any(|out| words.contains(out)));
        (line.replace("--explore 3600", "--explore 1"), code)
    }

    /// A line that is meant to fail says so in its comment.
    fn follow(&mut self, commented: &str) {
        let (written, comment) = commented.split_once(" #").unwrap_or((commented, ""));
        let written = written.trim();
        if ELSEWHERE.iter().any(|start| written.starts_with(start)) {
            let script = written.split(' ').next().filter(|program| program.contains('/'));
            return assert!(script.is_none_or(|script| repository(script).is_file()), "{written}");
        }
        // These need hardware, or have a step of their own in CI.
        if let Some(bench) = written.split(' ').find(|word| word.starts_with("rig/benches/")) {
            self.run(&format!("stutel-rig check {bench} && {written} --help")).assert(0, &["Usage:"]);
            return;
        }
        let (line, code) = self.prepare(written);
        let code = if comment.contains("exits with 1") { 1 } else { code };
        match written.split(' ').nth(1) {
            Some("sim") => {
                let sim = Process(self.shell(&format!("exec {line}")).spawn().unwrap());
                await_line(&mut self.served.push_mut(sim).0, "bench");
            }
            Some("monitor") => {
                let mut child = self.shell(&format!("exec {line}")).spawn().unwrap();
                await_line(&mut child, "-- ");
                signal(&child, "INT");
                Ran::of(child).assert(3, &[]);
            }
            _ => _ = self.run(&line).assert(code, &[]),
        }
    }

    fn take_toml(&self, block: &str) {
        // A guide builds one file from several blocks.
        if block.starts_with("# own.toml") {
            let so_far = std::fs::read_to_string(self.folder.path("own.toml")).unwrap_or_default();
            self.folder.write("own.toml", so_far + block);
            self.folder.run("check own.toml").assert(0, &[]);
            return;
        }
        let starts = |start| block.starts_with(start);
        let whole = match () {
            () if starts("[[test]]") => return,
            () if starts("protocol") || starts("[device]") || starts("[[waiver]]") => block.into(),
            () if block.contains("[emulator]") => format!("device.role = 'st'\n{block}"),
            () => format!("device.role = 'st'\nline.port = 'x'\n{block}"),
        };
        self.folder.write("waivers.toml", "");
        self.folder.write("mine.toml", whole);
        self.folder.run("check mine.toml").assert(0, &[]);
        if starts("protocol = \"stutel\"") {
            self.folder.run("run mine.toml --reference").assert(0, &[]);
        }
    }
}

#[rstest]
fn a_pages_examples_work(
    #[files("README.md")]
    #[files("docs/*.md")]
    page: PathBuf,
) {
    let (text, folder) = (std::fs::read_to_string(&page).unwrap(), Folder::new());
    if text.contains("thermometer") && !has_tool("python3") {
        return;
    }
    if text.contains("# own.toml") && !crate::raw::has_program_of("modbus") {
        return;
    }
    std::os::unix::fs::symlink(repository("rig"), folder.path("rig")).unwrap();
    let page = page.file_name().unwrap().display().to_string();
    let mut reader = Reader { folder, page, sims: Vec::new(), served: Vec::new() };
    for (language, block) in blocks(&text) {
        match language {
            "sh" => block.lines().for_each(|line| reader.follow(line)),
            "toml" => reader.take_toml(block),
            "console" => {
                let (line, output) = block.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
                assert_eq!(reader.run(line).text, output);
            }
            // The harness's doc test and the tests through ser2net hold the like of these.
            other => assert!(
                ["rust", "yaml", "text", "c", "python", "powershell"].contains(&other),
                "no test takes a block of `{other}`"
            ),
        }
    }
}

#[test]
fn the_examples_in_help_use_options_that_exist() {
    let (folder, mut count) = (Folder::new(), 0);
    let help = folder.run("--help").text;
    let commands =
        help.split("Commands:\n").nth(1).unwrap().lines().map_while(|line| line.split_whitespace().next());
    for command in commands.filter(|command| *command != "help").chain([""]) {
        let help = folder.run(&format!("{command} --help")).text;
        for example in help
            .split_once("Examples:")
            .unwrap()
            .1
            .lines()
            .filter_map(|line| line.strip_prefix("  stutel-rig "))
        {
            folder
                .run(&format!("{} --help", example.split(['#', '>', '|']).next().unwrap()))
                .assert(0, &["Usage:"]);
            count += 1;
        }
    }
    assert!(count > 20);
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            assert!(target.exists(), "{page:?}: {link}");
            let slug = |line: &str| {
                let heading = line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
                heading.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
            };
            let has_anchor = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && slug(line) == anchor)
            };
            assert!(anchor.is_empty() || has_anchor(), "{page:?}: {link}");
        }
    }
}
