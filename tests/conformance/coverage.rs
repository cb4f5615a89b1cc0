use crate::generated::{EXPLORED, reaches};
use crate::support::{Setup, protocol, suite};
use std::collections::{BTreeMap, BTreeSet};
use stutel_rig::internal::generated::Reach;
use stutel_rig::internal::model::{ControlKind, Protocol};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::reference_roles;
use stutel_rig::internal::protocols::stutel::Stutel;
use stutel_rig::internal::report::text::span;
use stutel_rig::internal::runner::Job;

const MARK: &str = "<!-- generated -->\n";

fn job(role: &'static str, control: ControlKind, quick: bool) -> Job {
    Job::new(
        Setup::new(role).control(control).bench,
        suite(role),
        &Selection { quick, ..Selection::default() },
    )
}

fn totals() -> String {
    let mut table = "\n| Role | With control | `--quick` | With an operator | By the line alone | Requirements | Seeded faults |\n|---|---|---|---|---|---|---|\n".to_owned();
    for role in reference_roles() {
        let timed = |control, quick| {
            let job = job(role, control, quick);
            format!(
                "{} in {}",
                job.to_do().len(),
                span(job.to_do().iter().map(|&(_, expected)| expected).sum())
            )
        };
        let by_operator = job(role, ControlKind::Operator, false).to_do().len();
        let (requirements, faults) = (
            suite(role).requirements.len(),
            protocol(role).faults().iter().filter(|fault| fault.role == role).count(),
        );
        let [full, quick, line_alone] =
            [(ControlKind::Machine, false), (ControlKind::Machine, true), (ControlKind::None, false)]
                .map(|(control, quick)| timed(control, quick));
        table += &format!(
            "| {role} | {full} | {quick} | {by_operator} | {line_alone} | {requirements} | {faults} |\n"
        );
    }
    table
}

fn exploration() -> String {
    let mut table = format!(
        "\n## Exploration\n\nWhat `--explore` reaches in {} with the seed 1, of all that the suites make a reference device send and hear.\n\
         A transition is one message in one state.\n\n| Role | Messages | States | Transitions | Further transitions |\n|---|---|---|---|---|\n",
        span(EXPLORED)
    );
    for role in reference_roles() {
        let (suites, explored) = reaches(role);
        let share = |of: fn(&Reach) -> BTreeSet<String>| {
            format!("{} of {}", of(&explored).intersection(&of(&suites)).count(), of(&suites).len())
        };
        let [messages, states, transitions] = [Reach::messages, Reach::states, Reach::transitions].map(share);
        let further = explored.transitions().difference(&suites.transitions()).count();
        table += &format!("| {role} | {messages} | {states} | {transitions} | {further} |\n");
    }
    table
}

fn requirements() -> String {
    let mut rows = BTreeMap::new();
    for (column, role) in ["st", "udt"].into_iter().enumerate() {
        let (suite, line_alone) = (suite(role), job(role, ControlKind::None, false));
        for requirement in &suite.requirements {
            let count = |job: &Job| {
                job.to_do()
                    .iter()
                    .filter(|(case, _)| case.info.requirements.contains(&requirement.id))
                    .count()
            };
            let faults = Stutel
                .faults()
                .iter()
                .filter(|fault| fault.role == role && fault.requirement == requirement.id)
                .count();
            let head = format!("| {} | {} | {} |", requirement.id, requirement.clause, requirement.text);
            let order = ["PHY", "ETP", "TDU", "ST-", "UDT", "SDP"]
                .iter()
                .position(|group| requirement.id.starts_with(group));
            rows.entry((order, head)).or_insert([String::new(), String::new()])[column] =
                format!("{} / {} / {faults}", count(&Setup::new(role).job()), count(&line_alone));
        }
    }
    let intro = "\n## STUTEL's requirements\n\nFor each role: the cases, those that the line alone decides, and the seeded faults. `stutel-rig list` names the cases.\n\
                 A clause is that of PAS 0001-13-3, unless it names another document.\n\n| Id | Clause | The device | st | udt |\n|---|---|---|---|---|\n";
    rows.into_iter()
        .map(|((_, head), [st, udt])| format!("{head} {st} | {udt} |\n"))
        .fold(intro.into(), |table: String, row| table + &row)
}

#[test]
fn the_coverage_page_is_true() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/coverage.md");
    let page = std::fs::read_to_string(path).unwrap();
    let wanted =
        [page.split(MARK).next().unwrap(), MARK, &totals(), &exploration(), &requirements()].concat();
    if std::env::var_os("STUTEL_RIG_UPDATE_DOCS").is_some() {
        std::fs::write(path, &wanted).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == wanted,
        "docs/coverage.md is out of date: run this with STUTEL_RIG_UPDATE_DOCS=1"
    );
}
