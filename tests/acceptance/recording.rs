//! Records such as a real bench would leave. A reference device makes them on the virtual clock,
//! and the kind of line is then whatever the test says.

use crate::support::Folder;
use serde_json::Value;
use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{AdapterModel, Bench, Connection, Signals, WhenBusy};
use stutel_rig::internal::document::Source;
use stutel_rig::internal::model::{Character, ControlKind};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::record::{Entry, Firmware, Header, LineKind, Shard, Writer};
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::suite::Suite;
use stutel_rig::internal::{project, protocols};

pub const BENCH: &str = r#"
[device]
name = "Example UDT"
maker = "Example maker"
serial = "0042"
version = "2.1"
role = "udt"

[line]
port = "/dev/ttyUSB0"

[report]
laboratory = "Example laboratory"
operator = "Bench 3"

[readings]
sdp-layout = "confirmed"

[declared]
rfsi = "123456789"
t2 = "30s"
t3 = "30s"
lines = { cts = true, dsr = true }
"#;

/// A seeded fault, and the one requirement that it fails.
pub const FAULT: &str = "takes-skipped-code";
pub const FAILED: &str = "ETP-08";

#[derive(Clone)]
pub struct Recording {
    pub bench: String,
    pub line: LineKind,
    pub character: Character,
    pub adapter: AdapterModel,
    pub control: ControlKind,
    pub selection: Selection,
    pub firmware: char,
}

impl Recording {
    pub fn new() -> Self {
        Self {
            bench: BENCH.into(),
            line: LineKind::Serial,
            character: Character::default(),
            adapter: AdapterModel::default(),
            control: ControlKind::Machine,
            selection: Selection::default(),
            firmware: 'a',
        }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub fn fault(self, name: &str) -> Self {
        self.with(|it| it.character.fault = Some(name.into()))
    }

    pub fn only(self, requirements: &str) -> Self {
        self.with(|it| it.selection.requirements = requirements.split(',').map(Into::into).collect())
    }

    pub fn cases(self, ids: &[&str]) -> Self {
        self.with(|it| it.selection.cases = ids.iter().map(ToString::to_string).collect())
    }

    pub fn shard(self, index: usize) -> Self {
        self.with(|it| it.selection.shard = Some(Shard { index, count: 2 }))
    }

    pub fn declaring(self, line: &str) -> Self {
        self.with(|it| it.bench += line)
    }

    pub fn replacing(self, text: &str, by: &str) -> Self {
        assert!(self.bench.contains(text));
        self.with(|it| it.bench = it.bench.replace(text, by))
    }

    pub fn save(&self, folder: &Folder, out: &str) {
        static SUITES: LazyLock<Vec<Arc<Suite>>> =
            LazyLock::new(|| project::load(&Sources::built_in()).unwrap());
        let connection = Connection::Reference {
            character: self.character.clone(),
            adapter: self.adapter,
            control: self.control,
        };
        let bench = Bench {
            connection,
            ..Bench::parse(&Source::new("bench.toml", &self.bench), &protocols::all()).unwrap()
        };
        let suite = project::suite_for(&SUITES, bench.role).unwrap();
        let plan = if self.selection.shard.is_some() { Job::new } else { Job::unestimated };
        let mut job = plan(bench, suite, &self.selection);
        job.head.firmware =
            Some(Firmware { name: "udt.elf".into(), sha256: self.firmware.to_string().repeat(64) });

        let mut writer = Writer::open(&folder.path(out).join("record.jsonl"), 0).unwrap();
        writer.append(&Entry::Header(Header::new(&Sources::built_in(), 1))).unwrap();
        writer.append(&Entry::Device(Box::new(job.head.clone()))).unwrap();
        job.run(0, job.bench.open(&Signals::default(), WhenBusy::Fail), &mut |report| {
            let Report::Entry(mut entry) = report else { return };
            if let Entry::Opened { line, .. } = &mut entry {
                (line.kind, line.flashing) = (self.line, Some("written and verified".into()));
            }
            writer.append(&entry).unwrap();
        });
    }

    /// A new folder, with the record in `a`.
    pub fn saved(&self) -> Folder {
        let folder = Folder::new();
        self.save(&folder, "a");
        folder
    }
}

/// Changes the entries of the record in `out`.
pub fn edit(folder: &Folder, out: &str, change: impl FnOnce(&mut Vec<Value>)) {
    let path = format!("{out}/record.jsonl");
    let mut entries: Vec<Value> =
        folder.read(&path).lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let before = entries.clone();
    change(&mut entries);
    assert!(entries != before, "the edit changed nothing");
    folder.write(&path, entries.iter().map(|entry| format!("{entry}\n")).collect::<String>());
}

pub fn waiver(requirement: &str, expires: &str) -> String {
    format!(
        "[[waiver]]\nrequirement = \"{requirement}\"\nreason = \"Agreed for this delivery\"\nexpires = {expires}\n"
    )
}

/// The page's text, without its markup.
pub fn text_of(html: &str) -> String {
    let body = html.split_once("<body>").unwrap().1;
    let words = body
        .split('<')
        .flat_map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text).split_whitespace());
    words.collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text:.6000}");
    }
}
