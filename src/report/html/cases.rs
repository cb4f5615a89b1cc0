//! The cases that the report shows, each with its attempts drawn from the record.
//!
//! A long run would make a page too large to open. So the troubled cases and the others each have an
//! allowance of generated cases and of diagrams, and the page says what it leaves out.

use super::diagram::{self, Step};
use super::subject::Subject;
use crate::judge::Reason;
use crate::judge::replay;
use crate::judge::{Judged, JudgedCase, Standing, suites};
use crate::model::{Conditions, Ending};
use crate::protocols::Sources;
use crate::record::{Attempt, Entry, Reader, RecordError};
use crate::report::text::{Rows, span};
use crate::report::{Tone, command, detail, trace, words};
use crate::suite::Suite;
use std::collections::BTreeMap;

/// Of a soak's generated cases, only the first few are shown.
const MOST_GENERATED_TROUBLED: usize = 50;
const MOST_GENERATED_OTHERS: usize = 10;
/// For one device's diagrams: this much for the cases that did not pass, and as much for the rest.
const DIAGRAM_BUDGET: usize = 8 << 20;

pub struct Cases<'a> {
    /// Failures first.
    pub troubled: Vec<Case<'a>>,
    pub others: Vec<Case<'a>>,
    /// Generated cases that are not shown.
    pub troubled_left_out: usize,
    pub others_left_out: usize,
}

pub struct Case<'a> {
    pub number: usize,
    pub judged: &'a JudgedCase<'a>,
    pub word: String,
    pub tone: Tone,
    pub reasons: Vec<Rows>,
    pub command: Option<String>,
    pub attempts: Vec<Drawn>,
}

pub struct Drawn {
    pub title: String,
    /// It shows the case's weightiest reason, or is the only one.
    pub is_open: bool,
    /// `None` if it is left out.
    pub steps: Option<Vec<Step>>,
}

impl<'a> Case<'a> {
    /// Those that it checks, and those that it found wrong on its way.
    pub fn requirements(&self) -> impl Iterator<Item = &'a String> + use<'a> {
        self.judged.info.requirements.iter().chain(self.judged.verdict.gaps.iter().map(|(id, _)| id))
    }
}

fn is_troubled(case: &JudgedCase) -> bool {
    case.verdict.status.is_troubled()
}

/// For each device of the subject. Each record is read once, whatever its length.
pub fn of_all<'a>(subject: &Subject<'a>) -> Result<Vec<Cases<'a>>, RecordError> {
    let sources = subject.run.header.sources();
    let mut artists: Vec<Artist> =
        subject.devices.iter().map(|judged| Artist::new(subject, judged, &sources)).collect();
    for (index, file) in subject.run.files.iter().enumerate() {
        let mut reader = Reader::open(&file.path)?;
        while artists.iter().any(|artist| artist.awaited > 0)
            && let Some(entry) = reader.next_entry()?
        {
            let Entry::Attempt(attempt) = entry else { continue };
            for artist in &mut artists {
                let parts = &artist.judged.run.parts;
                if let Some(part) =
                    parts.iter().find(|part| (part.file, part.device) == (index, attempt.device))
                {
                    artist.draw(&attempt, &part.conditions, index);
                }
            }
        }
    }
    Ok(artists.into_iter().map(Artist::finish).collect())
}

/// Draws one device's attempts as they come by.
struct Artist<'a, 's> {
    judged: &'a Judged<'a>,
    sources: &'s Sources,
    /// `None` if this rig cannot load it. The diagrams then lack only the control requests.
    suite: Option<Suite>,
    cases: BTreeMap<&'a str, Case<'a>>,
    awaited: usize,
    allowances: Allowances,
}

/// What one group of cases has used of its room in the report.
#[derive(Default)]
struct Allowance {
    most_generated: usize,
    generated: usize,
    /// Of the budget for diagrams.
    spent: usize,
}

impl Allowance {
    /// Counts a generated case, and says whether there is room for it.
    fn admit_generated(&mut self) -> bool {
        self.generated += 1;
        self.generated <= self.most_generated
    }

    fn left_out(&self) -> usize {
        self.generated.saturating_sub(self.most_generated)
    }
}

struct Allowances {
    troubled: Allowance,
    others: Allowance,
}

impl Allowances {
    fn new() -> Self {
        Self {
            troubled: Allowance { most_generated: MOST_GENERATED_TROUBLED, ..Allowance::default() },
            others: Allowance { most_generated: MOST_GENERATED_OTHERS, ..Allowance::default() },
        }
    }

    fn of(&mut self, case: &JudgedCase) -> &mut Allowance {
        if is_troubled(case) { &mut self.troubled } else { &mut self.others }
    }
}

impl<'a, 's> Artist<'a, 's> {
    fn new(subject: &Subject, judged: &'a Judged<'a>, sources: &'s Sources) -> Self {
        let mut ordered: Vec<&JudgedCase> = judged.cases.iter().collect();
        ordered.sort_by_key(|case| std::cmp::Reverse(is_troubled(case).then_some(case.verdict.status)));
        let mut allowances = Allowances::new();
        ordered.retain(|case| {
            let is_generated = judged.run.generated.contains_key(&case.info.id);
            !is_generated || allowances.of(case).admit_generated()
        });
        let cases = ordered
            .iter()
            .zip(1..)
            .map(|(case, number)| (&*case.info.id, describe(subject, judged, case, number)));
        Self {
            judged,
            sources,
            suite: judged
                .protocol
                .and_then(|protocol| suites::load(sources, protocol, &judged.run.head).ok()?),
            cases: cases.collect(),
            awaited: ordered.iter().map(|case| judged.run.attempts_at(&case.info.id).len()).sum(),
            allowances,
        }
    }

    fn draw(&mut self, attempt: &Attempt, conditions: &Conditions, file: usize) {
        let Some(case) = self.cases.get(&*attempt.case) else { return };
        let index = case.attempts.len();
        let count = self.judged.run.attempts_at(&attempt.case).len();
        if index == count {
            return;
        }
        let judged = case.judged;
        let telling = judged.verdict.reasons.first().and_then(Reason::miss).map(|miss| miss.attempt);
        let is_open = index == telling.unwrap_or(count - 1);
        let budget = if is_open { DIAGRAM_BUDGET } else { DIAGRAM_BUDGET / 2 };
        let has_room = self.allowances.of(judged).spent < budget;
        let steps = has_room.then(|| self.steps(attempt, conditions)).flatten();
        self.allowances.of(judged).spent += steps.iter().flatten().map(Step::weight).sum::<usize>();
        let record =
            if self.judged.run.is_merged() { format!(", in record {}", file + 1) } else { String::new() };
        let title = format!("Attempt {} of {count}{record}: {}", index + 1, ending(attempt));
        if let Some(case) = self.cases.get_mut(&*attempt.case) {
            case.attempts.push(Drawn { title, is_open, steps });
        }
        self.awaited -= 1;
    }

    fn steps(&self, attempt: &Attempt, conditions: &Conditions) -> Option<Vec<Step>> {
        let protocol = self.judged.protocol?;
        let run = self.judged.run;
        let generated = run.generated.get(&attempt.case);
        let generated =
            generated.and_then(|suite| suites::load_generated(suite, self.sources, protocol, &run.head));
        let case = self.suite.as_ref().and_then(|suite| suite.case(&attempt.case)).or(generated.as_ref());
        let replayed = match case {
            Some(case) => Some(replay(case, protocol, conditions, attempt)?).filter(|replayed| replayed.fits),
            None => None,
        };
        let requests = replayed.map(|replayed| replayed.requests).unwrap_or_default();
        Some(diagram::steps(attempt, trace::rows(protocol, conditions, attempt, &requests, attempt.ended)))
    }

    fn finish(self) -> Cases<'a> {
        let mut cases: Vec<Case> = self.cases.into_values().collect();
        cases.sort_by_key(|case| case.number);
        let (troubled, others) = cases.into_iter().partition(|case| is_troubled(case.judged));
        let troubled_left_out = self.allowances.troubled.left_out();
        let others_left_out = self.allowances.others.left_out();
        Cases { troubled, others, troubled_left_out, others_left_out }
    }
}

fn describe<'a>(subject: &Subject, judged: &Judged, case: &'a JudgedCase<'a>, number: usize) -> Case<'a> {
    let status = case.verdict.status;
    let attempts = judged.run.attempts_at(&case.info.id);
    Case {
        number,
        judged: case,
        word: format!("{status}{}", if case.standing == Standing::Waived { ", waived" } else { "" }),
        tone: status.into(),
        reasons: case.verdict.reasons.iter().map(|reason| reason_rows(judged, reason, attempts)).collect(),
        command: is_troubled(case)
            .then(|| command::again(&subject.run.header, judged.run, &case.info.id, subject.folder)),
        attempts: Vec::new(),
    }
}

/// A buyer has not read how the rig measures, so a range of times is explained where it stands.
fn reason_rows(judged: &Judged, reason: &Reason, attempts: &[Attempt]) -> Rows {
    const BOUNDS: &str = "The adapter and the computer delay each octet a little, so the true time lies somewhere \
                          in that range. A try counts against the device only if all of the range is past the limit.";
    let mut rows = detail::rows(judged, reason, attempts);
    if let Some(index) = rows.iter().position(|(label, _)| *label == detail::MEASURED) {
        rows.insert(index + 1, ("why a range", BOUNDS.into()));
    }
    rows
}

fn ending(attempt: &Attempt) -> String {
    let misses = attempt.result.findings.iter().filter(|finding| !finding.outcome.is_good());
    let mut missed: Vec<&str> =
        misses.map(|finding| finding.requirement.as_deref().unwrap_or("a preparing step")).collect();
    missed.sort_unstable();
    missed.dedup();
    let ending = match &attempt.result.ending {
        Ending::Completed => "ran to its end".into(),
        Ending::Stopped => "stopped".into(),
        Ending::Void(why) => format!("void ({})", words::lapse(why)),
        Ending::Skipped(why) => format!("skipped ({why})"),
        Ending::Silent(_) => "the device was silent".into(),
        Ending::Broken(_) => "the bench broke".into(),
        Ending::Blocked(_) => "not tried".into(),
        Ending::Hung(_) => "the device hung".into(),
        Ending::Interrupted => "interrupted".into(),
    };
    let missed = if missed.is_empty() { String::new() } else { format!("; not met: {}", missed.join(", ")) };
    format!("{ending} after {}{missed}", span(attempt.ended - attempt.started))
}
