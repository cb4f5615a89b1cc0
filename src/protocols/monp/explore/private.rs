//! The private calls and emergency alerts that may end a case.

use crate::protocols::script::{Episode, Script};

/// An alert alarms real people, so it needs a group that the bench has set aside for tests.
pub fn endings(case: &Script) -> Vec<Episode> {
    let is_declared = |name: &str| case.conditions.settings.texts.contains_key(name);
    let has_calls = !case.lacks("private-calls") && is_declared("user");
    let has_alerts = !case.lacks("alerts") && is_declared("test-group");
    let endings: [(Episode, bool); 6] = [
        (called, has_calls),
        (accepted, has_calls),
        (rejected, has_calls),
        (emergency, has_calls && has_alerts),
        (alerted, has_alerts),
        (alerts, has_alerts),
    ];
    endings.into_iter().filter(|(_, is_possible)| *is_possible).map(|(ending, _)| ending).collect()
}

fn expect_in_call(case: &mut Script, requirement: &'static str, message: &str) {
    let step = format!(r#"expect = "{message}", with = "$in-kind", allow = "any""#);
    case.check(requirement, &format!(r#"{step}, rests-on = "private-call-rules""#));
}

fn expect_in_alert(case: &mut Script, requirement: &'static str, message: &str) {
    let step = format!(r#"expect = "{message}", with = {{ sound = true }}, mark = "{message}""#);
    case.check(requirement, &format!(r#"{step}, allow = "any", rests-on = "alert-rules""#));
}

/// A call in each mode, each with a second call that finds the UE busy.
fn called(case: &mut Script) {
    case.prepare(r#"call = "settle""#);
    for mode in ["automatic", "manual"] {
        let id = case.rng.u16(..u16::MAX);
        case.prepare(&format!(r#"call = "set-up", with = {{ id = {id}, mode = "{mode}" }}"#));
        expect_in_call(case, "MONP-20", "private-answer");
        case.step(format!(r#"send = "private-setup", with = {{ call-id = {} }}"#, id + 1));
        case.prepare(&format!(r#"call = "hang-up", with = {{ id = {} }}"#, id + 1));
        case.prepare(&format!(r#"call = "hang-up", with = {{ id = {id} }}"#));
    }
}

fn be_called(case: &mut Script) {
    case.prepare(r#"call = "settle""#);
    case.step(r#"control = "private-call", within = "patience", allow = "any""#);
    case.prepare(r#"expect = "private-setup", mark = "setup", allow = "any""#);
}

fn reply(case: &mut Script, message: &str) {
    let call = r#"call-id = "$setup.call-id", caller = "$setup.caller", callee = "$setup.callee""#;
    case.step(format!(r#"send = "{message}", with = {{ {call} }}, allow = "any""#));
}

fn accepted(case: &mut Script) {
    be_called(case);
    reply(case, "private-accept");
    expect_in_call(case, "MONP-21", "private-accept-ack");
    // A callee that has missed the acknowledgement sends its accept again.
    reply(case, "private-accept");
    case.step(r#"wait = "150ms""#);
    case.step(r#"control = "release", allow = "any""#);
    expect_in_call(case, "MONP-21", "private-release");
    reply(case, "private-release-ack");
    case.step(r#"wait = "150ms""#);
}

fn rejected(case: &mut Script) {
    be_called(case);
    reply(case, "private-ringing");
    reply(case, "private-reject");
    case.step(r#"wait = "150ms""#);
}

fn emergency(case: &mut Script) {
    let id = case.rng.u16(..);
    case.prepare(r#"call = "settle""#);
    case.prepare(&format!(r#"call = "set-up", with = {{ id = {id}, type = "emergency-private" }}"#));
    expect_in_call(case, "MONP-20", "private-answer");
    for message in ["private-accept-ack", "private-emergency-cancel"] {
        case.step(format!(r#"send = "{message}", with = {{ call-id = {id} }}, allow = "any""#));
    }
    case.prepare(&format!(r#"call = "hang-up", with = {{ id = {id} }}"#));
}

/// The alert is cancelled before anything is judged, so that a miss leaves none raised.
fn alerted(case: &mut Script) {
    case.prepare(r#"call = "settle""#);
    case.step(r#"send = "alert", allow = "any""#);
    case.step(r#"wait = "$settling""#);
    case.step(r#"send = "alert-cancel", allow = "any""#);
    expect_in_alert(case, "MONP-23", "alert-cancel-ack");
}

fn alerts(case: &mut Script) {
    case.prepare(r#"call = "settle""#);
    case.prepare(
        r#"control = "cancel-alert", reply = { result = { one-of = ["ok", "refused"] } }, allow = "any""#,
    );
    case.step(r#"wait = "150ms""#);
    case.step(r#"control = "alert", allow = "any""#);
    let acknowledge = r#"{ send = "alert-ack", with = { originator = "$raised.originator" } }"#;
    let raised = r#"{ expect = "alert", mark = "raised", within = "patience" }"#;
    case.prepare(&format!(r#"optional = [{raised}, {acknowledge}], allow = "any""#));
    case.step(r#"control = "cancel-alert", allow = "any""#);
    expect_in_alert(case, "MONP-24", "alert-cancel");
    case.step(r#"send = "alert-cancel-ack", with = { originator = "$alert-cancel.originator" }"#);
    case.step(r#"wait = "150ms""#);
}
