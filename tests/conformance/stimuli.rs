//! The STUTEL observer judges the rig's own side of every case, as it would a device of that role.
//! A device may be failed only for its reaction to lawful traffic, or to a breach that is the point of
//! the case. So the rig may break a rule only where a step says so.

use crate::support::{Setup, suite};
use rstest::rstest;
use std::collections::BTreeSet;
use stutel_rig::internal::bench::WhenBusy;
use stutel_rig::internal::model::{Conditions, Event, Input, Observation, Protocol, Side, Value};
use stutel_rig::internal::protocols::stutel::Stutel;
use stutel_rig::internal::record::Entry;
use stutel_rig::internal::runner::Report;
use stutel_rig::internal::suite::{Action, Operand, Send, Step};

/// What it breaks to refuse or ignore a sound frame, by the kind of that frame.
const UNDUE_ANSWER: [&str; 6] = ["ETP-03", "ETP-06", "ETP-14", "ETP-17", "ETP-20", "PHY-01"];

/// The requirements that a step says it breaks.
fn declared_by(step: &Step) -> Vec<&str> {
    match &step.action {
        Action::Send(send) => declared_by_send(send),
        Action::Auto(switches) => switches.iter().flat_map(declared_by_switch).copied().collect(),
        _ => Vec::new(),
    }
}

fn declared_by_send(send: &Send) -> Vec<&str> {
    let mut declared = Vec::new();
    if send.message.name == "octets" {
        declared.extend(["ETP-01", "ST-01"]);
    }
    if send.message.name == "nak" {
        declared.extend(UNDUE_ANSWER);
    }
    for (field, operand) in &send.message.fields {
        let Operand::Literal(value) = operand else { continue };
        let text = if let Value::Text(text) = value { text.as_str() } else { "" };
        match (*field, text) {
            ("breaks", _) => declared.extend(text.split_whitespace()),
            ("defect", "cut") | ("padded-to", _) => declared.push("ETP-01"),
            ("defect", _) => declared.push("ETP-02"),
            ("numbering", "skip") => declared.push("ETP-03"),
            ("numbering", "same") => declared.extend(["ETP-11", "TDU-01"]),
            _ => {}
        }
    }
    declared
}

fn declared_by_switch(switch: &(&str, bool)) -> &'static [&'static str] {
    match switch {
        ("ack" | "respond", false) | ("refuse-once" | "refuse-thrice", true) => &UNDUE_ANSWER,
        ("damage-once", true) => &["ETP-02"],
        ("misnumber-once", true) => &["ETP-03"],
        _ => &[],
    }
}

/// The first requirement that the rig broke in an attempt, with what was seen. The observer expects
/// a device to stand by a wrong frame, which the rig does not, so later breaches only follow from it.
fn first_breach(inputs: &[Input], conditions: &Conditions) -> Option<(&'static str, String)> {
    let mut observer = Stutel.observer(conditions);
    let mut observations = Vec::new();
    for input in inputs {
        match &input.event {
            Event::Sent(burst) => observer.feed(Side::Device, burst, &mut observations),
            Event::Received(burst) => observer.feed(Side::Rig, burst, &mut observations),
            _ => {}
        }
    }
    let breach = |observation| match observation {
        Observation::Rule(check) => Some((check.requirement, check.breach?.0)),
        _ => None,
    };
    observations.into_iter().find_map(breach)
}

#[rstest]
fn the_rig_breaks_a_rule_only_where_a_step_says_so(
    #[values("st", "udt")] role: &'static str,
    #[values(None, Some(1), Some(2), Some(3))] variety: Option<u64>,
) {
    let setup = variety.map_or(Setup::new(role), |seed| Setup::new(role).variety(seed));
    let conditions = Conditions { role: Stutel.peer(role).into(), ..setup.bench.conditions() };
    let suite = suite(role);
    let mut undeclared = BTreeSet::new();
    let mut declared_breaches = 0;
    setup.job().run(0, setup.bench.open(&Default::default(), WhenBusy::Fail), &mut |report| {
        let Report::Entry(Entry::Attempt(attempt)) = report else { return };
        let case = suite.cases.iter().find(|case| case.info.id == attempt.case).unwrap();
        let declared: Vec<&str> = case.steps.iter().flat_map(Step::and_inner).flat_map(declared_by).collect();
        let Some((requirement, seen)) = first_breach(&attempt.inputs, &conditions) else { return };
        if declared.contains(&requirement) {
            declared_breaches += 1;
        } else {
            undeclared.insert(format!("{} breaks {requirement}: {seen}", attempt.case));
        }
    });
    assert!(undeclared.is_empty(), "{undeclared:#?}");
    assert!(declared_breaches > 20, "the observer did not judge the rig");
}
