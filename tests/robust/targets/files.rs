//! An input is a whole file.

use super::assert_printable;
use std::io::{Cursor, Read};
use std::path::Path;
use stutel_rig::internal::bench::Bench;
use stutel_rig::internal::capture::{CaptureError, Frame, Input, Kind, Link, Printer, Sink, Style};
use stutel_rig::internal::document::{Problems, Source};
use stutel_rig::internal::judge::acceptance::assess;
use stutel_rig::internal::judge::seal::Seal;
use stutel_rig::internal::judge::waiver::Waivers;
use stutel_rig::internal::judge::{Judged, verify};
use stutel_rig::internal::model::{Hearing, Settings, text};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::{self, Sources, raw::Raw, stutel::Stutel};
use stutel_rig::internal::report::html::{self, Subject};
use stutel_rig::internal::report::{console, diff, junit};
use stutel_rig::internal::runner::Job;
use stutel_rig::internal::{project, record};

/// Gives its octets a few at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.by_ref().take(self.1 as u64).read(buffer)
    }
}

struct Octets(Vec<u8>);

impl Sink for Octets {
    fn frame(&mut self, _: &Link, frame: &Frame) -> Result<(), CaptureError> {
        self.0.extend(&frame.octets);
        // A dump's `*` can stand for any number of rows.
        if self.0.len() > 1 << 16 { Err(CaptureError::Unread) } else { Ok(()) }
    }
}

fn read_hex(input: &[u8], piece_size: usize) -> Result<Vec<u8>, String> {
    let (source, mut octets) = (Trickle(Cursor::new(input.into()), piece_size), Octets(Vec::new()));
    let link = Link::new(&Raw, "raw", Hearing::Unknown, Settings::default());
    let read =
        Input::new("input", source, Some(Kind::Hex)).and_then(|input| input.read(&link, &[], &mut octets));
    read.map(|()| octets.0).map_err(|error| error.to_string())
}

pub fn hex(input: &[u8]) {
    let whole = read_hex(input, usize::MAX);
    // UTF-16 with no mark is told by as much of its start as has come.
    if !input.contains(&0) {
        assert_eq!(whole, read_hex(input, input.len() % 7 + 1));
    }
    let written = text::hex(input, " ");
    assert_eq!(read_hex(written.as_bytes(), usize::MAX).as_deref(), Ok(input));
    assert_eq!(text::parse_hex(&written).as_deref(), Ok(input));
    let _ = text::parse_hex(&String::from_utf8_lossy(input));
}

pub fn capture(input: &[u8]) {
    decode(input, Kind::Pcapng);
}

fn decode(input: &[u8], kind: Kind) {
    let (link, mut text) = (Link::new(&Stutel, "st", Hearing::Unknown, Settings::default()), Vec::new());
    let _ = Input::new("input", Cursor::new(input.to_vec()), Some(kind))
        .and_then(|input| input.read(&link, &protocols::all(), &mut Printer::new(&mut text, Style::Text)));
    assert_printable(str::from_utf8(&text).unwrap());
}

/// As a suite, a bench and a waiver file. The first case of a sound suite is run.
pub fn suite(input: &[u8]) {
    let told = |problems: Problems| {
        assert!(problems.iter().all(|it| it.span.is_some() || it.message.starts_with("input")), "{problems}");
        assert!(!problems.is_empty());
        assert_printable(&problems.to_string());
    };
    let source = match Source::decode("input", input) {
        Ok(source) => source,
        Err(problem) => return told(problem.into()),
    };
    let _ = Bench::parse_statements(&source, &protocols::all()).map_err(told);
    let _ = Waivers::parse(&source, &["ST-04".into()].into(), Default::default()).map_err(told);
    let sources = Sources { cases: vec![source], common: Vec::new() };
    for suite in project::load(&sources).map_err(told).unwrap_or_default() {
        let bench = project::reference_benches(std::slice::from_ref(&suite)).remove(0);
        let mut job = Job::unestimated(bench, suite, &Selection::default());
        job.head.cases.truncate(1);
        let conclusion = console::conclusion(&[Judged::new(&job.run_in_memory(), &protocols::all())]);
        assert!(!conclusion.contains("the rig panicked"));
        assert_printable(&conclusion);
    }
}

pub fn record(input: &[u8]) {
    decode(input, Kind::Record);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    assert_reports_are_well_formed(file.path());
}

/// False if it is no record.
pub fn assert_reports_are_well_formed(path: &Path) -> bool {
    let Ok((run, _)) = record::read(path, |_| {}) else { return false };
    let devices: Vec<_> = run.devices.iter().map(|device| Judged::new(device, &protocols::all())).collect();
    let assessments: Vec<_> = devices.iter().map(|device| assess(device, &run.header)).collect();
    assert_printable(&console::ending(&devices, &assessments).to_string());
    assert!(!diff::diff(&devices[0], &devices[0], true).has_new_failure);
    verify::verify(&run, &run.files[0], &protocols::all()).unwrap();
    roxmltree::Document::parse(&junit::xml(&devices, run.header.started, false)).unwrap();

    let (issued, folder) = (run.header.started, Path::new("out"));
    let page = html::page(&Subject {
        seal: Seal::Records(Vec::new()),
        run: &run,
        devices: &devices,
        assessments: &assessments,
        issued,
        folder,
    })
    .unwrap();
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    for node in roxmltree::Document::parse_with_options(&page, options).unwrap().descendants() {
        assert!(!node.has_tag_name("script") && node.attributes().all(|it| !it.name().starts_with("on")));
    }
    true
}
