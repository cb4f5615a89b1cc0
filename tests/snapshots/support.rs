//! Runs the program in a folder of its own, and takes out of its output what differs between runs.

use flate2::read::GzDecoder;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

const OTHER_PROGRAM: &str = "STUTEL_RIG_PROGRAM";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn released(path: &str) -> PathBuf {
    repository("fixtures/released/0.1.0").join(path)
}

pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
    arguments: String,
}

impl Ran {
    /// The command, all that it printed, and its exit code.
    pub fn transcript(&self) -> String {
        let mut text = format!("$ stutel-rig {}\n{}", self.arguments, self.stdout);
        if !self.stderr.is_empty() {
            text += &format!("[standard error]\n{}", self.stderr);
        }
        text + &format!("[exit code {}]\n", self.code)
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Each released record is unpacked into a folder of its name.
    pub fn with_records(names: &[&str]) -> Self {
        let folder = Self::new();
        for name in names {
            let packed = File::open(released(&format!("records/{name}.jsonl.gz"))).unwrap();
            let record = std::io::read_to_string(GzDecoder::new(packed)).unwrap();
            folder.write(&format!("{name}/record.jsonl"), &record);
        }
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    #[allow(dead_code, reason = "only the tests of verdicts, which share this file, ask")]
    pub fn has(&self, name: &str) -> bool {
        self.0.path().join(name).exists()
    }

    /// Copies a file, or a folder with all that it holds.
    pub fn copy(&self, source: &Path, name: &str) {
        if source.is_file() {
            return self.write(name, &fs::read_to_string(source).unwrap());
        }
        for entry in fs::read_dir(source).unwrap() {
            let entry = entry.unwrap();
            self.copy(&entry.path(), &format!("{name}/{}", entry.file_name().display()));
        }
    }

    pub fn run(&self, arguments: &str) -> Ran {
        let program = std::env::var_os(OTHER_PROGRAM).unwrap_or(env!("CARGO_BIN_EXE_stutel-rig").into());
        let output = Command::new(program)
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env("XDG_STATE_HOME", self.0.path().join("state"))
            .env("NO_COLOR", "1")
            .output()
            .unwrap();
        Ran {
            code: output.status.code().expect("a signal ended the program"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
            arguments: arguments.into(),
        }
    }

    /// The JUnit file in `out`, with each case on a new line.
    pub fn junit(&self, out: &str) -> String {
        self.read(&format!("{out}/junit.xml")).replace("<testcase ", "\n<testcase ")
    }

    /// The page in `out`, without its stylesheet, and with each term of a list on a new line.
    pub fn html(&self, out: &str) -> String {
        let page = self.read(&format!("{out}/report.html"));
        let (head, rest) = page.split_once("<style>").unwrap();
        let (_, body) = rest.split_once("</style>").unwrap();
        format!("{head}{body}").replace("<dt>", "\n<dt>")
    }
}

/// Compares `text` with the snapshot `name`, apart from the rig's version and the day of issue.
pub fn assert_snapshot(name: &str, text: &str) {
    assert_filtered_snapshot(name, text, &[]);
}

/// `filters` are further regular expressions, each with what replaces it.
pub fn assert_filtered_snapshot(name: &str, text: &str, filters: &[(&str, &str)]) {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path("expected");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    // A rig says more about the suites of a record that another version made.
    settings.add_filter(
        r"The suites differ from those built into this rig, version \S+ Version \S+ made the run\.",
        "The suites differ from the built-in ones.",
    );
    settings.add_filter(r"(stutel-rig|[Vv]ersion) \d+\.\d+\.\d+", "$1 [version]");
    settings.add_filter(r"Issued \d{4}-\d\d-\d\d", "Issued [today]");
    for (pattern, replacement) in filters {
        settings.add_filter(pattern, *replacement);
    }
    settings.bind(|| insta::assert_snapshot!(name, text));
}
