//! The test report: one HTML file with no script, for a screen or for A4 paper.
//!
//! These modules gather what the templates beside them show.

mod cases;
mod diagram;
mod front;
mod links;
pub mod paperwork;
mod plot;
mod subject;
mod tables;
mod unchecked;

pub use subject::Subject;

use super::{Tone, outcome};
use crate::judge::acceptance::{Acceptance, Assessment};
use crate::judge::waiver;
use crate::model::text::printable;
use crate::record::{RIG_VERSION, RecordError};
use askama::Template;
use askama::filters::{Escaper, Html};
use std::fmt;

pub const HTML_FILE: &str = "report.html";

/// Every value in a template passes through this: see askama.toml.
#[derive(Clone, Copy)]
pub struct AsText;

impl Escaper for AsText {
    fn write_escaped_str<W: fmt::Write>(&self, out: W, text: &str) -> fmt::Result {
        Html.write_escaped_str(out, &printable(text))
    }
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    title: String,
    /// On every printed page, to tie it to the first.
    footer: String,
    rig_version: &'static str,
    issued: String,
    devices: Vec<Device<'a>>,
}

struct Device<'a> {
    /// Starts each id, which tells the devices' apart.
    anchor: String,
    label: &'a str,
    assessment: &'a Assessment,
    front: front::Front<'a>,
    requirements: Vec<tables::RequirementRow<'a>>,
    timings: tables::Timings<'a>,
    cases: cases::Cases<'a>,
}

/// Reads the records again, for the traffic that a `Run` does not keep.
pub fn page(subject: &Subject) -> Result<String, RecordError> {
    let mut devices = Vec::new();
    let cases = cases::of_all(subject)?;
    for (index, ((judged, assessment), cases)) in
        subject.devices.iter().zip(subject.assessments).zip(cases).enumerate()
    {
        devices.push(Device {
            anchor: format!("d{}", index + 1),
            label: &judged.run.head.label,
            assessment,
            front: front::Front::new(subject, judged, assessment),
            requirements: tables::requirements(judged, &cases),
            timings: tables::timings(judged),
            cases,
        });
    }
    let labels: Vec<&str> = devices.iter().map(|device| device.label).collect();
    let footer = match subject.seal.digests() {
        [digest] => format!("Digest {digest}"),
        digests => digests
            .iter()
            .take(6)
            .fold("Digests".into(), |text: String, digest| format!("{text} {:.12}", digest.to_string())),
    };
    let issued = waiver::day_of(subject.issued).to_string();
    Ok(Page { title: labels.join(", "), footer, rig_version: RIG_VERSION, issued, devices }.to_string())
}

impl Device<'_> {
    fn tone(&self) -> Tone {
        self.assessment.acceptance.into()
    }

    /// The label for the head of each printed page. HTML's escapes do not hold in a style sheet.
    fn label_in_css(&self) -> String {
        let escaped = |sign: char| match sign {
            'a'..='z' | 'A'..='Z' | '0'..='9' | ' ' => sign.to_string(),
            _ => format!("\\{:X} ", u32::from(sign)),
        };
        printable(self.label).chars().map(escaped).collect()
    }

    fn is_incomplete(&self) -> bool {
        self.assessment.acceptance == Acceptance::Incomplete
    }

    fn sentences(&self) -> Vec<Vec<links::Piece>> {
        let is_id = |word: &str| self.requirements.iter().any(|row| row.requirement.id == word);
        outcome::sentences(self.assessment).iter().map(|sentence| links::pieces(sentence, is_id)).collect()
    }
}
