//! What changed from one run of a device to another.
//!
//! It compares the judge's statuses, the particulars of the device, and the timing margins.

use super::facts;
use super::text::one_line;
use super::timing::{Timing, timings};
use crate::judge::RequirementStatus;
use crate::judge::{Judged, JudgedCase};
use crate::model::text::counted;
use crate::record::DeviceHead;
use crate::time::Duration;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// Less than this does not show in a printed time.
const LEAST_CHANGE: Duration = Duration::from_millis(1);

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Diff {
    particulars: Vec<Change>,
    requirements: Vec<Change>,
    cases: Vec<Change>,
    /// The greatest loss first.
    margins: Vec<Margin>,
    /// How many more shrank within their uncertainty.
    slight_losses: usize,
    /// The second run fails a requirement that the first did not.
    pub has_new_failure: bool,
}

#[derive(Serialize)]
struct Change {
    name: String,
    before: String,
    after: String,
}

#[derive(Serialize)]
struct Margin {
    requirement: String,
    expected: String,
    case: String,
    #[serde(rename = "before-us")]
    before: Duration,
    #[serde(rename = "after-us")]
    after: Duration,
}

impl Diff {
    pub fn text(&self) -> String {
        let lines = |changes: &[Change]| -> Vec<String> {
            changes
                .iter()
                .map(|Change { name, before, after }| format!("{name}: {before} -> {after}"))
                .collect()
        };
        let margins = self.margins.iter().map(|Margin { requirement, expected, case, before, after }| {
            format!("{requirement}: {before} -> {after}, for {expected} (in {case})")
        });
        let sections = [
            ("the device and the bench", lines(&self.particulars)),
            ("requirements", lines(&self.requirements)),
            ("cases", lines(&self.cases)),
            ("timing margins that shrank", margins.collect()),
        ];
        let mut text = String::new();
        for (title, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
            text += &format!("  {title}\n");
            text.extend(lines.iter().map(|line| format!("    {}\n", one_line(line))));
        }
        if sections[1..].iter().all(|(_, lines)| lines.is_empty()) {
            text += "  No verdict changed, and no margin shrank by more than its uncertainty.\n";
        }
        if self.slight_losses > 0 {
            let slight = counted(self.slight_losses, "margin");
            text += &format!("  {slight} shrank within the uncertainty; --all lists them.\n");
        }
        text
    }
}

/// With `all`, a margin is listed even if the uncertainty could explain its loss.
pub fn diff(before: &Judged, after: &Judged, all: bool) -> Diff {
    let requirements = |device: &Judged| {
        device
            .requirements
            .iter()
            .map(|(requirement, verdict)| (requirement.id.clone(), verdict.to_string()))
            .collect()
    };
    let (margins, slight_losses) = shrunken_margins(before, after, all);
    let [failed, fails] =
        [before, after].map(|device| BTreeSet::from_iter(device.requirements_with(RequirementStatus::Fail)));
    Diff {
        particulars: changes(particulars(&before.run.head), particulars(&after.run.head), "not stated"),
        requirements: changes(requirements(before), requirements(after), "not in the suites"),
        cases: changes(case_verdicts(before), case_verdicts(after), "not selected"),
        margins,
        slight_losses,
        has_new_failure: !fails.is_subset(&failed),
    }
}

fn changes(before: BTreeMap<String, String>, after: BTreeMap<String, String>, absent: &str) -> Vec<Change> {
    let keys: BTreeSet<&String> = before.keys().chain(after.keys()).collect();
    let change = |key: &String| {
        let [was, is] = [&before, &after].map(|values| values.get(key).map_or(absent, String::as_str));
        (was != is).then(|| Change { name: key.clone(), before: was.into(), after: is.into() })
    };
    keys.into_iter().filter_map(change).collect()
}

fn particulars(head: &DeviceHead) -> BTreeMap<String, String> {
    let identity = &head.identity;
    let settings = &head.conditions.settings;
    let named = [
        ("name", identity.name.clone()),
        ("maker", identity.maker.clone()),
        ("serial number", identity.serial.clone()),
        ("version", identity.version.clone()),
        ("firmware", head.firmware.as_ref().map(facts::firmware)),
        ("tolerance", settings.tolerance.map(|tolerance| tolerance.to_string())),
        ("lacks", facts::distinct(settings.lacks.iter())),
    ];
    let timers = settings.timers.iter().map(|(name, time)| (name.clone(), time.to_string()));
    let named = named.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
    named.chain(timers).chain(settings.texts.clone()).chain(settings.readings.clone()).collect()
}

fn case_verdicts(device: &Judged) -> BTreeMap<String, String> {
    // Two soaks seldom make the same cases, and those that passed would bury the rest.
    let is_listed = |case: &&JudgedCase| {
        !case.verdict.gaps.is_empty() || !device.run.generated.contains_key(&case.info.id)
    };
    device
        .cases
        .iter()
        .filter(is_listed)
        .map(|case| (case.info.id.clone(), case.verdict.status.to_string()))
        .collect()
}

/// The greatest loss first, and the number that are left out.
fn shrunken_margins(before: &Judged, after: &Judged, all: bool) -> (Vec<Margin>, usize) {
    let [before, after] = [before.run, after.run].map(timings);
    let earlier: BTreeMap<_, _> =
        before.iter().map(|timing| ((timing.requirement, &timing.expected), timing)).collect();
    let loss = |(was, is): &(&Timing, &Timing)| was.worst.margin() - is.worst.margin();
    let pairs = after.iter().filter_map(|is| Some((*earlier.get(&(is.requirement, &is.expected))?, is)));
    let (mut listed, slight): (Vec<_>, Vec<_>) = pairs
        .filter(|pair| loss(pair) >= LEAST_CHANGE)
        .partition(|pair| all || loss(pair) > pair.0.uncertainty().max(pair.1.uncertainty()));
    listed.sort_by_key(|pair| std::cmp::Reverse(loss(pair)));
    let margin = |(was, is): (&Timing, &Timing)| Margin {
        requirement: is.requirement.into(),
        expected: is.expected.clone(),
        case: is.worst_case.into(),
        before: was.worst.margin(),
        after: is.worst.margin(),
    };
    (listed.into_iter().map(margin).collect(), slight.len())
}
