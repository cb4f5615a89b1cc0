//! Makes up one call: random pages, with damaged and refused blocks, and one of the ways to end it.

use super::catalogue::{CATALOGUE, ENTRY, PAGER, UNKNOWN_PAGER};
use crate::model::Conditions;
use crate::protocols::script::{Episode, Script};

/// A call on this slow line stays short, and within what any device takes.
const LONGEST_MESSAGE: usize = 20;

pub fn suite(conditions: &Conditions, case_id: &str, seed: u64) -> String {
    let mut case = Script::new(conditions, seed);
    let start =
        if conditions.role == ENTRY { call_from_entry(&mut case) } else { call_to_terminal(&mut case) };
    case.suite(CATALOGUE.name, case_id, &[start])
}

fn message(case: &mut Script) -> String {
    let length = case.rng.usize(1..=LONGEST_MESSAGE);
    case.digits(length)
}

fn is_declared(case: &Script, name: &str) -> bool {
    case.conditions.settings.texts.contains_key(name)
}

fn call_to_terminal(case: &mut Script) -> &'static str {
    let mut endings: Vec<Episode> = vec![page, malformed_logon];
    if is_declared(case, UNKNOWN_PAGER) {
        endings.push(unknown_pager);
    }
    case.play(&[prompt, flow_control], &endings);
    case.prepare(r#"call = "finish""#);
    r#"from = "prompted""#
}

fn prompt(case: &mut Script) {
    let pause = case.rng.usize(100..500);
    case.step(format!(r#"wait = "{pause}ms""#));
    case.step(r#"send = "cr""#);
    case.check("TAP-PT-01", r#"expect = "id""#);
}

fn flow_control(case: &mut Script) {
    case.step(r#"send = "xoff""#);
    case.step(r#"wait = "100ms""#);
    case.step(r#"send = "xon""#);
}

/// The line may damage the block first.
fn page(case: &mut Script) {
    case.check("TAP-PT-02", r#"call = "log-on", allow = ["any"]"#);
    let message = message(case);
    if case.rng.bool() {
        let place = case.pick(&["first", "second", "third"]);
        case.step(format!(
            r#"send = "block", with = {{ message = "{message}", checksum = "wrong-{place}" }}"#
        ));
        case.check("TAP-PT-05", r#"expect = "nak""#);
    }
    let pieces = case.rng.usize(1..=4);
    case.step(format!(
        r#"send = "block", with = {{ message = "{message}" }}, pieces = {pieces}, gap = "200ms""#
    ));
    if !is_declared(case, PAGER) {
        return case.check("TAP-PT-04", r#"expect = "verdict""#);
    }
    case.check("TAP-PT-04", r#"expect = "ack""#);
    case.prepare(r#"call = "finish""#);
    case.check("TAP-PT-04", &format!(r#"call = "check-delivered", with = {{ message = "{message}" }}"#));
}

fn malformed_logon(case: &mut Script) {
    prompt(case);
    case.step(r#"send = "logon", with = { service = "P?", password = "" }"#);
    case.step(r#"optional = [{ expect = "logon-answer", within = "t2" }], allow = ["any"]"#);
}

fn unknown_pager(case: &mut Script) {
    case.check("TAP-PT-02", r#"call = "log-on", allow = ["any"]"#);
    case.step(r#"send = "block", with = { pager = "$declared.unknown-pager", message = "1" }"#);
    case.check("TAP-PT-04", r#"expect = "verdict""#);
}

fn call_from_entry(case: &mut Script) -> &'static str {
    if case.has_machine() {
        let message = message(case);
        let request = format!(r#"{{ to = "{}", body = {{ text = "{message}" }} }}"#, case.digits(7));
        case.step(format!(r#"control = "submit", with = {request}, within = "patience", allow = ["any"]"#));
    } else {
        case.prepare(r#"call = "ask-for-call""#);
    }
    case.prepare(r#"call = "await-call""#);
    case.check("TAP-ED-03", r#"call = "prompt""#);
    if case.rng.bool() {
        case.step(r#"send = "nak""#);
        case.check("TAP-ED-04", r#"expect = "logon""#);
    }
    case.step(r#"call = "admit""#);
    case.prepare(r#"expect = "block", mark = "block""#);
    case.play(&[flow_control], &[accept, refuse_once, abandon, disconnect]);
    case.prepare(r#"call = "finish""#);
    case.also_checks(&["TAP-ED-06", "TAP-ED-07"]);
    r#"from = "idle""#
}

fn accept(case: &mut Script) {
    case.step(r#"send = "ack""#);
    case.check("TAP-ED-11", r#"one-of = [[{ expect = "eot" }], [{ expect = "block" }]]"#);
}

fn refuse_once(case: &mut Script) {
    case.step(r#"send = "nak""#);
    case.check("TAP-ED-09", r#"expect = "block", same-as = "block""#);
    accept(case);
}

fn abandon(case: &mut Script) {
    case.step(r#"send = "rs", with = { text = "511 Unknown pager", line-end = "cr-lf" }"#);
    let next = r#"one-of = [[{ expect = "eot" }], [{ expect = "block" }]]"#;
    case.check("TAP-ED-11", &format!(r#"{next}, rests-on = "terminal-options""#));
}

fn disconnect(case: &mut Script) {
    case.step(r#"send = "disconnect""#);
    case.check("TAP-ED-12", r#"expect = "silence", for = "$pause", forbid = ["block"], allow = ["any"]"#);
}
