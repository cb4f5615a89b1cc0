//! One attempt as a sequence diagram.
//!
//! Each miss is noted after the frame that caused it, or else at its time. On paper only the rows around
//! the first miss are shown.

use crate::model::text::{brief, brief_hex};
use crate::model::{Finding, Outcome, Placement, Seen, Side, Value};
use crate::record::Attempt;
use crate::report::trace::{Row, What, offender};
use crate::report::words;
use crate::time::Instant;

const MOST_ROWS: usize = 400;
/// Of a longer diagram, the start stays, and what surrounds the first miss.
const FIRST_ROWS: usize = 40;
const ROWS_AFTER_MISS: usize = 60;
/// Paper has room only for what leads up to the first miss, and a little more.
const MOST_PRINTED: usize = 32;
const PRINTED_AFTER_MISS: usize = 6;
const MOST_OCTETS: usize = 2_400;
const MOST_FIELD_OCTETS: usize = 32;
const LONGEST_LABEL: usize = 56;
const LONGEST_TEXT: usize = 600;

pub struct Step {
    /// Seconds from the attempt's start.
    pub time: String,
    /// How it is drawn.
    pub class: &'static str,
    pub label: String,
    /// What it opens to.
    pub inside: String,
    pub is_offending: bool,
    pub is_printed: bool,
}

impl Step {
    fn note(class: &'static str, time: String, label: String) -> Self {
        Self { time, class, label, inside: String::new(), is_offending: false, is_printed: true }
    }

    /// About its size in the page.
    pub fn weight(&self) -> usize {
        self.label.len() + self.inside.len() + 100
    }
}

pub fn steps(attempt: &Attempt, mut rows: Vec<Row>) -> Vec<Step> {
    rows.sort_by_key(|row| row.at);
    let time = |at: Instant| format!("{:.3}", (at.max(attempt.started) - attempt.started).as_secs_f64());
    let mut steps: Vec<Step> = rows.iter().map(|row| step(row, time(row.at), attempt.started)).collect();
    let mut notes = Vec::new();
    for finding in attempt.result.findings.iter().filter(|finding| !finding.outcome.is_good()) {
        let offender = offender(&rows, finding);
        if let Some(index) = offender {
            steps[index].is_offending = true;
        }
        let after =
            offender.map_or_else(|| rows.partition_point(|row| row.at <= finding.at), |index| index + 1);
        let time = if offender.is_some() { String::new() } else { time(finding.at) };
        notes.push((after, Step::note("miss", time, tell(finding))));
    }
    notes.sort_by_key(|&(after, _)| after);
    for (after, note) in notes.into_iter().rev() {
        steps.insert(after, note);
    }
    shorten(&mut steps);
    let end = (first_miss(&steps) + PRINTED_AFTER_MISS).max(MOST_PRINTED).min(steps.len());
    let printed = end.saturating_sub(MOST_PRINTED)..end;
    for (index, step) in steps.iter_mut().enumerate() {
        step.is_printed = printed.contains(&index);
    }
    steps
}

pub fn unprinted(steps: &[Step]) -> usize {
    steps.iter().filter(|step| !step.is_printed).count()
}

/// Or else the end.
fn first_miss(steps: &[Step]) -> usize {
    steps.iter().position(|step| step.class == "miss").unwrap_or(steps.len())
}

fn tell(finding: &Finding) -> String {
    let id = finding.requirement.as_ref().map(|id| format!("{id}: ")).unwrap_or_default();
    let remark = match finding.outcome {
        Outcome::Try { placement: Placement::Undecided, .. } => ", which is too close to call",
        _ => "",
    };
    brief(
        &format!("{id}expected {}; saw {}{remark}", words::expected(finding), words::seen(finding)),
        LONGEST_TEXT,
    )
}

fn step(row: &Row, time: String, origin: Instant) -> Step {
    let (class, text) = match &row.what {
        What::Message(seen, more) => {
            let more = if *more > 0 { format!(", and {more} more") } else { String::new() };
            let class = if seen.from == Side::Rig { "out" } else { "in" };
            let label = format!("{}{more}", seen.message.name);
            return Step { inside: decoded(seen, origin), ..Step::note(class, time, label) };
        }
        What::Request(line) => ("out aside", format!("control: {line}")),
        What::Reply(line) => ("in aside", format!("control: {line}")),
        What::Crash(how) => ("in aside", how.clone()),
        What::Lines(levels) => ("in aside", format!("lines: {levels}")),
        What::Log(text) => ("in aside", format!("log: {text}")),
    };
    let label = brief(&text, LONGEST_LABEL);
    let inside = if label == text { String::new() } else { brief(&text, LONGEST_TEXT) };
    Step { inside, ..Step::note(class, time, label) }
}

fn decoded(seen: &Seen, origin: Instant) -> String {
    let field = |(name, value): &(&str, Value)| match value {
        Value::Octets(octets) => format!("{name} = {}\n", brief_hex(octets, MOST_FIELD_OCTETS)),
        other => format!("{name} = {}\n", brief(&other.to_string(), LONGEST_TEXT).replace('\n', "\\n")),
    };
    let fields: String = seen.message.fields.iter().map(field).collect();
    let [earliest, latest] = [seen.start.earliest, seen.start.latest].map(|at| (at - origin).as_secs_f64());
    format!("{fields}began: {earliest:.4} to {latest:.4} s\noctets: {}", brief_hex(&seen.octets, MOST_OCTETS))
}

fn shorten(steps: &mut Vec<Step>) {
    if steps.len() <= MOST_ROWS {
        return;
    }
    let end = (first_miss(steps) + ROWS_AFTER_MISS).clamp(MOST_ROWS, steps.len());
    for cut in [end..steps.len(), FIRST_ROWS..FIRST_ROWS + end - MOST_ROWS] {
        let note = format!("{} more are left out here; the record holds them", cut.len());
        steps.splice(cut.clone(), (!cut.is_empty()).then(|| Step::note("gap", String::new(), note)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn a_long_diagram_keeps_its_first_miss_and_counts_what_it_drops(
        #[values(0, 399, 2_500, 4_999)] miss: usize,
    ) {
        let class = |index| if index == miss { "miss" } else { "in" };
        let mut steps: Vec<_> =
            (0..5_000).map(|index| Step::note(class(index), String::new(), String::new())).collect();
        shorten(&mut steps);
        let (gaps, kept): (Vec<_>, Vec<_>) = steps.iter().partition(|step| step.class == "gap");
        let dropped: usize =
            gaps.iter().map(|gap| gap.label.split(' ').next().unwrap().parse::<usize>().unwrap()).sum();
        assert_eq!((kept.len(), dropped), (MOST_ROWS, 5_000 - MOST_ROWS));
        assert!(kept.iter().any(|step| step.class == "miss"));
    }
}
