//! `faults --generated`: what the suites catch of the faults that a machine makes.

use crate::cli::failure::Failure;
use crate::cli::terminal::{emit_json, say};
use crate::document::{Problem, Source};
use crate::generated::{Allowance, Fate, Fault, Survey, SurveyError, Trial, rank, try_all};
use crate::judge::Exit;
use crate::project::{find_role, suite_for};
use crate::protocols;
use crate::report::text::Styled;
use crate::report::{Tone, console};
use crate::suite::Suite;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Options {
    /// Take the faults that a machine derives from each reference device's traffic
    #[arg(long)]
    pub generated: bool,
    /// Take only the generated faults whose names hold this text
    #[arg(long, value_name = "TEXT", requires = "generated")]
    filter: Option<String>,
    /// Take about one generated fault in N, the same ones each time
    #[arg(long, value_name = "N", requires = "generated")]
    sample: Option<NonZeroUsize>,
    /// A file that names survivors, one to a line. Only other survivors give exit code 1
    #[arg(long, value_name = "FILE", requires = "generated")]
    known: Option<PathBuf>,
    /// Try the generated faults against the cases of `run --quick` alone
    #[arg(long, requires = "generated")]
    quick: bool,
    /// Print the cases, ranked by the generated faults that they catch for each second
    #[arg(long, requires = "generated", conflicts_with_all = ["quick", "list", "json"])]
    rank: bool,
}

/// What the options of `faults` ask for.
pub struct Request<'a> {
    pub options: &'a Options,
    pub role: Option<&'static str>,
    pub fault: Option<&'a str>,
    pub only_lists: bool,
    pub is_json: bool,
}

/// A trial, and the clause that allows a fault which no case failed.
struct Finding<'a> {
    name: String,
    trial: Trial,
    allowance: Option<&'a Allowance>,
}

impl<'a> Finding<'a> {
    fn new(survey: &'a Survey, trial: Trial) -> Self {
        let name = trial.fault.to_string();
        let allowance = survey.lawful.allowance_for(&name).filter(|_| trial.fate != Fate::Failed);
        Self { name, trial, allowance }
    }

    fn has_survived(&self) -> bool {
        matches!(self.trial.fate, Fate::Undecided | Fate::Passed) && self.allowance.is_none()
    }

    fn fate(&self) -> &'static str {
        match self.trial.fate {
            Fate::Failed => "caught",
            _ if self.allowance.is_some() => "lawful",
            Fate::Warned => "warned",
            Fate::Undecided => "undecided",
            Fate::Passed => "passed",
        }
    }

    fn json(&self) -> Value {
        let clause = self.allowance.map(|allowance| &allowance.clause);
        let Trial { fault, case, .. } = &self.trial;
        json!({ "name": self.name, "role": fault.role, "fate": self.fate(), "case": case, "clause": clause })
    }
}

impl From<SurveyError> for Failure {
    fn from(error: SurveyError) -> Self {
        Problem::general(error.to_string()).into()
    }
}

pub fn run(suites: &[Arc<Suite>], request: &Request) -> Result<Exit, Failure> {
    let known = request.options.known.as_deref().map(Source::read).transpose()?;
    let known: BTreeSet<&str> = known.iter().flat_map(|file| file.text.lines()).map(str::trim).collect();
    let surveys = surveys(suites, request)?;
    let selected: Vec<_> = surveys.iter().map(|survey| (survey, select(survey, request))).collect();
    if selected.iter().all(|(_, faults)| faults.is_empty()) {
        let problem = Problem::general("no fault is selected");
        return Err(problem.help("`stutel-rig faults --generated --list` names them").into());
    }
    if request.only_lists {
        return list(selected.iter().flat_map(|(_, faults)| faults), request.is_json);
    }
    if request.options.rank {
        for (survey, faults) in &selected {
            say_ranking(survey, faults);
        }
        return Ok(Exit::Passed);
    }
    let mut findings = Vec::new();
    for (survey, faults) in &selected {
        let trials = match request.fault {
            Some(_) => faults.iter().map(|&fault| show(survey, fault)).collect(),
            None => try_all(survey, faults),
        };
        findings.extend(trials.into_iter().map(|trial| Finding::new(survey, trial)));
    }
    let mut exit = Exit::Passed;
    for finding in findings.iter().filter(|finding| finding.has_survived()) {
        if !known.contains(finding.name.as_str()) {
            say(Styled::headed(Tone::Bad, "SURVIVED", format!("  {:9}  {}", finding.fate(), finding.name)));
            exit = Exit::Failed;
        }
    }
    say_allowances(&surveys, &findings);
    say_totals(&findings);
    if request.is_json {
        emit_json(&json!({ "faults": findings.iter().map(Finding::json).collect::<Value>() }))?;
    }
    Ok(exit)
}

fn surveys(suites: &[Arc<Suite>], request: &Request) -> Result<Vec<Survey>, Failure> {
    // A fault's name opens with its role.
    let named_role = request.fault.and_then(|name| name.split(' ').next());
    let mut surveys = Vec::new();
    for role in protocols::reference_roles() {
        let is_wanted = request.role.or(named_role).is_none_or(|wanted| wanted.eq_ignore_ascii_case(role));
        if let Some(suite) = suite_for(suites, role).ok().filter(|_| is_wanted) {
            let (protocol, _) = find_role(role)?;
            let survey = surveys.push_mut(Survey::new(protocol, role, &suite)?);
            if request.options.quick {
                survey.keep_quick_cases();
            }
        }
    }
    Ok(surveys)
}

fn select(survey: &Survey, request: &Request) -> Vec<Fault> {
    let filter = request.options.filter.as_deref().unwrap_or_default().to_lowercase();
    let one_in = request.options.sample.map_or(1, NonZeroUsize::get);
    let mut random = fastrand::Rng::with_seed(0);
    let is_wanted = |fault: &Fault| {
        let name = fault.to_string().to_lowercase();
        let is_named = request.fault.is_none_or(|wanted| wanted.eq_ignore_ascii_case(&name));
        random.usize(..one_in) == 0 && is_named && name.contains(&filter)
    };
    survey.faults().filter(is_wanted).collect()
}

fn list<'a>(faults: impl Iterator<Item = &'a Fault>, is_json: bool) -> Result<Exit, Failure> {
    if is_json {
        let listed: Value =
            faults.map(|fault| json!({ "name": fault.to_string(), "role": fault.role })).collect();
        emit_json(&json!({ "faults": listed }))?;
    } else {
        for fault in faults {
            say(fault.to_string());
        }
    }
    Ok(Exit::Passed)
}

fn show(survey: &Survey, fault: Fault) -> Trial {
    let (trial, run) = survey.try_one(fault);
    if let Some(run) = &run {
        say(console::conclusion(&[survey.judge(run)]));
    }
    let cases: Vec<_> = survey.cases_of(&fault).collect();
    say(format!("The fault has an occasion in: {}", cases.join(" ")));
    trial
}

/// A lawful change is no fault, so it earns a case nothing.
fn say_ranking(survey: &Survey, faults: &[Fault]) {
    let is_unlawful = |fault: &Fault| survey.lawful.allowance_for(&fault.to_string()).is_none();
    let faults: Vec<_> = faults.iter().copied().filter(is_unlawful).collect();
    for case in rank(survey, &faults) {
        say(case);
    }
}

fn say_allowances(surveys: &[Survey], findings: &[Finding]) {
    for survey in surveys {
        for allowance in &survey.lawful.allowances {
            let used = findings.iter().filter_map(|finding| finding.allowance);
            let count = used.filter(|used| std::ptr::eq(*used, allowance)).count();
            if count > 0 {
                say(format!(
                    "lawful    {:>4} of {}: {} ({})",
                    count, survey.role, allowance.reason, allowance.clause
                ));
            }
        }
    }
}

fn say_totals(findings: &[Finding]) {
    say("\nRole          Faults  Lawful  Caught  Warned  Undecided  Passed  Share caught");
    for role in findings.chunk_by(|one, next| one.trial.fault.role == next.trial.fault.role) {
        say_total(role[0].trial.fault.role, role);
    }
    say_total("all", findings);
}

fn say_total(label: &str, findings: &[Finding]) {
    let count = |fate| findings.iter().filter(|finding| finding.fate() == fate).count();
    let [lawful, caught, warned, undecided, passed] =
        ["lawful", "caught", "warned", "undecided", "passed"].map(count);
    // It is rounded down, so that one survivor keeps it below 100 %.
    let per_mille = (caught * 1000).checked_div(caught + undecided + passed);
    let share = per_mille.map_or("-".into(), |share| format!("{}.{} %", share / 10, share % 10));
    say(format!(
        "{label:12}{:8}{lawful:8}{caught:8}{warned:8}{undecided:11}{passed:8}{share:>14}",
        findings.len()
    ));
}
