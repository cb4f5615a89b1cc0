//! The pages that are agreed before a test: the maker's statement, and the test plan.
//!
//! They follow the PICS and PIXIT of ISO/IEC 9646. The statement's rows come from the protocol's
//! catalogue, so it asks for all that the bench file can declare.

use crate::judge::acceptance::Assessment;
use crate::model::Catalogue;
use crate::record::{DeviceHead, Intent};
use crate::report::outcome;
use crate::report::text::span;
use crate::time::Duration;
use askama::Template;
use std::collections::BTreeMap;

/// A page of tables, which may end with signatures.
#[derive(Template)]
#[template(path = "sheet.html")]
pub struct Sheet {
    pub kind: &'static str,
    pub title: String,
    pub notes: Vec<String>,
    pub tables: Vec<Grid>,
    pub signers: &'static [&'static str],
}

pub struct Grid {
    pub title: &'static str,
    pub heads: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    fn new<const N: usize>(title: &'static str, heads: [&str; N], rows: Vec<[String; N]>) -> Self {
        Self { title, heads: heads.map(String::from).into(), rows: rows.into_iter().map(Vec::from).collect() }
    }
}

/// What the bench file already declares is filled in, and the rest is left blank.
pub fn statement(head: &DeviceHead, catalogue: &Catalogue) -> String {
    let tables =
        [identity(head), values(head, catalogue), features(head, catalogue), readings(head, catalogue)];
    let note = "Each answer can change a verdict. The buyer copies it into the bench file, under the name that is given here.";
    Sheet {
        kind: "Maker's statement",
        title: head.label.clone(),
        notes: vec![note.into()],
        tables: tables.into_iter().filter(|table| !table.rows.is_empty()).collect(),
        signers: &["For the maker"],
    }
    .to_string()
}

fn identity(head: &DeviceHead) -> Grid {
    let identity = &head.identity;
    let rows = [
        ("name", &identity.name),
        ("maker", &identity.maker),
        ("serial", &identity.serial),
        ("version", &identity.version),
    ];
    let rows = rows.map(|(name, value)| [name.into(), value.clone().unwrap_or_default()]);
    Grid::new("The device, under [device]", ["Name", "Answer"], rows.into())
}

fn values(head: &DeviceHead, catalogue: &Catalogue) -> Grid {
    let settings = &head.conditions.settings;
    let tolerance = settings.tolerance.map(|it| it.to_string()).unwrap_or_default();
    let mut rows = vec![["tolerance".into(), "How far each timer may be off".into(), tolerance]];
    for timer in catalogue.all_timers().filter(|timer| timer.declarable) {
        let declared = settings.timers.get(timer.name).map(ToString::to_string).unwrap_or_default();
        rows.push([
            timer.name.into(),
            format!("A time. With none, the rig takes {}", timer.default),
            declared,
        ]);
    }
    for text in &catalogue.declared {
        let declared = settings.texts.get(text.name).cloned().unwrap_or_default();
        rows.push([text.name.into(), format!("Such as {}", text.example), declared]);
    }
    if head.conditions.has_modem_lines {
        let levels = settings.lines.iter().map(|(line, is_on)| format!("{} = {is_on}", line.name()));
        let about = "Which of cts, dsr, cd and ri the device holds on";
        rows.push(["lines".into(), about.into(), levels.collect::<Vec<_>>().join(", ")]);
    }
    Grid::new("Values, under [declared]", ["Name", "Meaning", "Answer"], rows)
}

fn features(head: &DeviceHead, catalogue: &Catalogue) -> Grid {
    let row = |feature: &&str| {
        let is_lacked = head.conditions.settings.lacks.iter().any(|lacked| lacked == feature);
        [feature.to_string(), if is_lacked { "no" } else { "\u{2610} yes   \u{2610} no" }.into()]
    };
    let title = "Features. Each that is absent goes into lacks, under [declared]";
    Grid::new(title, ["Feature", "The device has it"], catalogue.features.iter().map(row).collect())
}

fn readings(head: &DeviceHead, catalogue: &Catalogue) -> Grid {
    let mut rows = Vec::new();
    for reading in &catalogue.readings {
        let declared = head.conditions.settings.readings.get(reading.name).cloned().unwrap_or_default();
        rows.push([reading.name.into(), reading.requirement.into(), reading.forms.join(" or "), declared]);
    }
    let title = "Points that the specification leaves open, under [readings]";
    Grid::new(title, ["Name", "Requirement", "Forms", "Answer"], rows)
}

/// `prompts` tells, by case, how often an operator is asked.
pub fn plan(head: &DeviceHead, forecast: &Assessment, prompts: &BTreeMap<String, usize>) -> String {
    let mut running = Vec::new();
    let mut skipped = Vec::new();
    let mut length = Duration::ZERO;
    for case in &head.cases {
        let info = &case.info;
        let what = format!("{} ({})", info.title, info.id);
        let requirements = info.requirements.join(", ");
        match &case.intent {
            Intent::Run => {
                let asked = prompts.get(&info.id).filter(|&&count| count > 0).map(ToString::to_string);
                running.push([what, requirements, span(case.expected), asked.unwrap_or_default()]);
                length = length + case.expected;
            }
            Intent::Skip(skip) => skipped.push([what, requirements, skip.to_string()]),
            Intent::Elsewhere | Intent::NotSelected => {}
        }
    }
    let mut notes = vec![format!(
        "The cases take about {} on the line. Prompts for an operator: {}, whose time comes on top.",
        span(length),
        prompts.values().sum::<usize>()
    )];
    notes.extend(outcome::forecast(forecast));
    let tables = [
        Grid::new("Cases that will be skipped", ["Case", "Requirements", "Why"], skipped),
        Grid::new("Cases, in the order of the run", ["Case", "Requirements", "Time", "Prompts"], running),
    ];
    Sheet {
        kind: "Test plan",
        title: head.label.clone(),
        notes,
        tables: tables.into_iter().filter(|table| !table.rows.is_empty()).collect(),
        signers: &["For the buyer", "For the maker"],
    }
    .to_string()
}
