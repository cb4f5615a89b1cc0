//! Who tested what, and under which conditions.

use super::subject::Subject;
use super::unchecked::{self, Unchecked};
use crate::judge::acceptance::Assessment;
use crate::judge::seal::Seal;
use crate::judge::waiver::Waiver;
use crate::judge::{Judged, Origin, RequirementStatus};
use crate::model::{Catalogue, ControlKind, Requirement, Strength};
use crate::record::{DeviceRun, RecordFile};
use crate::report::text::Rows;
use crate::report::{facts, outcome, plain, words};
use strum::IntoEnumIterator;

const MOST_FAILED_SHOWN: usize = 4;
const NOT_STATED: &str = "not stated";

pub struct Front<'a> {
    pub device: Rows,
    pub test: Rows,
    pub digests: Rows,
    /// Of the mandatory requirements.
    pub counts: Vec<(usize, String)>,
    /// The first few, under what the device did.
    pub failed: Vec<(String, Vec<&'a Requirement>)>,
    pub more_failed: usize,
    pub waivers: Vec<(&'a Waiver, String)>,
    pub unchecked: Vec<Unchecked>,
    pub bench: Rows,
    pub declared: Vec<(String, String)>,
    pub readings: Vec<Reading<'a>>,
    pub untestable: Option<&'static str>,
}

pub struct Reading<'a> {
    pub name: &'a str,
    pub form: &'a str,
    /// What the specification says instead.
    pub letter: Option<&'static str>,
}

impl<'a> Front<'a> {
    pub fn new(subject: &Subject, judged: &'a Judged, assessment: &Assessment) -> Self {
        let run = judged.run;
        let files: Vec<&RecordFile> =
            run.parts.iter().filter_map(|part| subject.run.files.get(part.file)).collect();
        let catalogue = judged.protocol.map(|protocol| protocol.catalogue());
        let reading = |(name, form): &'a (String, String)| {
            let mut departures = catalogue.iter().flat_map(|catalogue| catalogue.departures);
            let departure = departures.find(|departure| (departure.reading, departure.form) == (name, form));
            Reading { name, form, letter: departure.map(|departure| departure.letter) }
        };
        let failed = judged.requirements.iter().filter(|(_, verdict)| *verdict == RequirementStatus::Fail);
        Self {
            device: device(run, catalogue.and_then(Catalogue::own_title)),
            test: test(run, &files, assessment),
            digests: digests(subject, judged, assessment),
            counts: counts(judged),
            more_failed: failed.clone().count().saturating_sub(MOST_FAILED_SHOWN),
            failed: by_deed(judged, failed.map(|&(requirement, _)| requirement).take(MOST_FAILED_SHOWN)),
            waivers: judged
                .waiver_uses()
                .into_iter()
                .map(|(waiver, state)| (waiver, outcome::waiver_use(state)))
                .collect(),
            unchecked: unchecked::list(judged),
            bench: bench(judged),
            declared: declared(run, catalogue),
            readings: judged.readings().into_iter().map(reading).collect(),
            untestable: catalogue.map(|catalogue| catalogue.untestable).filter(|text| !text.is_empty()),
        }
    }
}

fn by_deed<'a>(
    judged: &Judged,
    failed: impl Iterator<Item = &'a Requirement>,
) -> Vec<(String, Vec<&'a Requirement>)> {
    let mut groups: Vec<(String, Vec<_>)> = Vec::new();
    for requirement in failed {
        let deed =
            plain::failure(judged, &requirement.id).unwrap_or_else(|| "It does not do what it must.".into());
        match groups.iter_mut().find(|(other, _)| *other == deed) {
            Some((_, requirements)) => requirements.push(requirement),
            None => groups.push((deed, vec![requirement])),
        }
    }
    groups
}

fn stated(rows: impl IntoIterator<Item = (&'static str, Option<String>)>) -> Rows {
    rows.into_iter().map(|(label, text)| (label, text.unwrap_or_else(|| NOT_STATED.into()))).collect()
}

fn device(run: &DeviceRun, title: Option<&str>) -> Rows {
    let head = &run.head;
    let usual = format!("{}, {}", head.protocol, head.conditions.role).to_uppercase();
    let identity = &run.head.identity;
    stated([
        ("Device", identity.name.clone()),
        ("Maker", identity.maker.clone()),
        ("Serial number", facts::distinct(run.parts.iter().flat_map(|part| &part.serial))),
        ("Version", identity.version.clone()),
        ("Firmware", head.firmware.as_ref().map(|firmware| firmware.name.clone())),
        ("Protocol, role", Some(title.map_or(usual, String::from))),
    ])
}

fn test(run: &DeviceRun, files: &[&RecordFile], assessment: &Assessment) -> Rows {
    let dates: Vec<String> =
        files.iter().map(|file| file.started.strftime("%Y-%m-%d %H:%M UTC").to_string()).collect();
    let version = facts::distinct(files.iter().map(|file| &file.rig_version));
    stated([
        ("Laboratory", facts::distinct(run.parts.iter().flat_map(|part| &part.laboratory.name))),
        ("Operator", facts::distinct(run.parts.iter().flat_map(|part| &part.laboratory.operator))),
        ("Date", facts::distinct(dates.iter())),
        ("Rig", version.map(|version| format!("stutel-rig {version}"))),
        ("Suites", Some(origin(assessment.origin))),
        ("Line", facts::distinct(run.lines.iter().map(|line| &line.description))),
    ])
}

fn origin(origin: Origin) -> String {
    match origin {
        Origin::BuiltIn => "built in".into(),
        Origin::Release(version) => format!("built into release {version}"),
        Origin::Own => "the user's own".into(),
        Origin::Other => "not the built-in ones".into(),
    }
}

/// Only a digest that fixes this outcome is offered for signing.
fn digests(subject: &Subject, judged: &Judged, assessment: &Assessment) -> Rows {
    let mut rows: Rows = match &subject.seal {
        Seal::Records(digests) => digests.iter().map(|digest| ("Record", digest.to_string())).collect(),
        Seal::WithTerms(digest) => vec![("Record, waivers and day", digest.to_string())],
    };
    rows.push(("Suites", assessment.suites.to_string()));
    rows.extend(judged.run.head.firmware.iter().map(|firmware| ("Firmware", firmware.sha256.clone())));
    rows
}

fn counts(judged: &Judged) -> Vec<(usize, String)> {
    let mandatory =
        || judged.requirements.iter().filter(|(requirement, _)| requirement.strength == Strength::Shall);
    let mut counts = vec![(mandatory().count(), "mandatory".into())];
    for wanted in RequirementStatus::iter() {
        let count = mandatory().filter(|(_, status)| *status == wanted).count();
        let is_rare = matches!(wanted, RequirementStatus::Warning | RequirementStatus::NotRun);
        if count > 0 || !is_rare {
            counts.push((count, wanted.to_string()));
        }
    }
    // The outcome counts every failure, so the figures beside it must too.
    let others =
        judged.requirements.iter().filter(|(requirement, _)| requirement.strength != Strength::Shall);
    let others_failed = others.filter(|(_, status)| *status == RequirementStatus::Fail).count();
    if others_failed > 0 {
        counts.push((others_failed, "optional, and failed".into()));
    }
    counts
}

fn bench(judged: &Judged) -> Rows {
    let run = judged.run;
    let control = |kind| match kind {
        ControlKind::None => "none",
        ControlKind::Machine => "a control channel",
        ControlKind::Operator => "an operator",
    };
    let controls: Vec<String> =
        run.parts.iter().map(|part| control(part.conditions.control).into()).collect();
    let mut rows = facts::line(run);
    rows.extend(facts::line_health(judged.line).map(|health| ("line health", health)));
    rows.extend(facts::restarts(run).into_iter().map(|restart| ("restart", restart)));
    rows.extend(facts::distinct(controls.iter()).map(|controls| ("control", controls)));
    rows.extend(run.head.bench.iter().map(|file| ("bench file", file.name.clone())));
    rows.push(("cases", facts::tally(judged)));
    rows
}

fn declared(run: &DeviceRun, catalogue: Option<&Catalogue>) -> Vec<(String, String)> {
    let settings = &run.head.conditions.settings;
    let mut rows = vec![("tolerance".to_owned(), facts::tolerance(settings))];
    rows.extend(settings.timers.iter().map(|(name, time)| (name.clone(), time.to_string())));
    let timers = catalogue.into_iter().flat_map(|catalogue| &catalogue.timers);
    let undeclared = timers.filter(|timer| timer.declarable && !settings.timers.contains_key(timer.name));
    rows.extend(
        undeclared.map(|timer| (timer.name.into(), format!("not declared: the rig took {}", timer.default))),
    );
    rows.extend(settings.texts.clone());
    rows.extend(facts::distinct(settings.lacks.iter()).map(|features| ("lacks".into(), features)));
    rows.extend((!settings.lines.is_empty()).then(|| ("lines".into(), words::levels(&settings.lines))));
    rows.extend(settings.readings.clone());
    rows.extend(
        settings
            .accepted
            .iter()
            .map(|(name, forms)| (name.clone(), format!("only {} is accepted", forms.join(" or ")))),
    );
    rows.extend(
        settings.layouts.iter().map(|(name, fields)| (format!("layout of {name}"), fields.join(", "))),
    );
    rows
}
