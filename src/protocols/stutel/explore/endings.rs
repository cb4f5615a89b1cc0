//! What may end a case: signalling, refusals, errors and timers. Each begins in the idle state.

use super::traffic::{is_st, send};
use crate::protocols::script::{Episode, Script};

pub fn all(case: &Script) -> Vec<Episode> {
    let is_st = is_st(case);
    let has_machine = case.has_machine();
    let has_alarm = !case.lacks("alarm");
    let is_declared = |timer: &str| case.conditions.settings.timers.contains_key(timer);
    let endings: [(Episode, bool); 17] = [
        (nothing, true),
        (abort, true),
        (unknown_tdu, true),
        (broken_transfer, true),
        (refusals, true),
        (refused_association, is_st),
        (unexpected_association, is_st),
        (noise_at_start_up, !is_st),
        (alarm, is_st && has_alarm),
        (radio_fails, is_st && has_machine),
        (buffer_full, is_st && has_machine),
        (idleness, is_st && is_declared("t1")),
        (no_access, is_st && is_declared("t3")),
        (ring, !is_st && has_machine && has_alarm),
        (store_full, !is_st && has_machine),
        (failed_uplinks, !is_st && has_machine),
        (no_poll, !is_st && is_declared("t2")),
    ];
    endings.into_iter().filter(|(_, is_possible)| *is_possible).map(|(ending, _)| ending).collect()
}

/// Whatever was doubled would show now.
fn settle(case: &mut Script) {
    case.check("ETP-16", r#"expect = "silence", for = "$settling""#);
}

fn let_rig_answer(case: &mut Script) {
    case.step(r#"wait = "200ms""#);
}

fn nothing(case: &mut Script) {
    settle(case);
}

fn abort(case: &mut Script) {
    settle(case);
    case.step(r#"send = "t-abort""#);
    case.check("TDU-04", r#"reach = "start-up", allow = ["abort"]"#);
}

fn unknown_tdu(case: &mut Script) {
    settle(case);
    case.step("auto = { retry = false }");
    case.step(r#"send = "tdu", with = { data = "3D 03 43 01 6F" }"#);
    let objection = r#"one-of = [[{ expect = "objection" }], [{ expect = "silence", for = "3s" }]]"#;
    case.check("TDU-05", &format!(r#"{objection}, allow = ["poll-signal"]"#));
    case.check("TDU-05", r#"call = "expect-recovery""#);
}

fn broken_transfer(case: &mut Script) {
    settle(case);
    case.prepare(r#"call = "open-transfer""#);
    case.step(r#"send = "write", with = { data = "30 00" }"#);
    case.step(r#"send = "exception""#);
    case.check("TDU-13", r#"expect = "silence", for = "$settling * 2", allow = ["token"]"#);
}

/// The rig refuses one frame until the device gives up.
fn refusals(case: &mut Script) {
    settle(case);
    case.step(r#"send = "end-access""#);
    case.step("auto = { ack = false }");
    case.step(r#"call = "await-unacknowledged", with = { kind = "positive", mark = "refused" }"#);
    let answer = r#"one-of = [[{ expect = "repeat" }], [{ expect = "abort", mark = "gone" }]]"#;
    case.check(
        "ETP-13",
        &format!(r#"repeat = 6, until = "gone", steps = [{{ send = "nak" }}, {{ {answer} }}]"#),
    );
}

fn refused_association(case: &mut Script) {
    settle(case);
    case.step(r#"send = "d-abort", allow = ["data"]"#);
    case.step("auto = { presence = true, respond = false }");
    case.prepare(r#"expect = "associate", allow = ["start-up", "abort"]"#);
    case.step("auto = { presence = false }");
    case.step(r#"send = "negative""#);
    case.check("ST-08", r#"expect = "poll-signal", allow = ["abort"]"#);
}

fn unexpected_association(case: &mut Script) {
    settle(case);
    case.step("auto = { retry = false }");
    case.step(r#"send = "associate""#);
    case.check("ETP-18", r#"expect = "silence", for = "$settling", forbid = ["positive"], allow = ["any"]"#);
}

/// A UDT hears its own presence signal, as it would on a line with an echo.
fn noise_at_start_up(case: &mut Script) {
    settle(case);
    case.step(r#"send = "d-abort", allow = ["any"]"#);
    let_rig_answer(case);
    case.step(r#"send = "octets", with = { data = "06 06" }, allow = ["any"]"#);
    case.check("UDT-01", r#"expect = "silence", for = "$settling", forbid = ["presence"], allow = ["any"]"#);
}

fn alarm(case: &mut Script) {
    send(case, "alarm-on", "");
    send(case, "alarm-off", "");
    settle(case);
}

fn radio_fails(case: &mut Script) {
    settle(case);
    let cell = case.rng.u16(..);
    case.step(format!(r#"control = "network", with = {{ status = 0, network = 123, cell = {cell} }}"#));
    case.step(r#"control = "radio", with = { mode = "fail" }"#);
    case.step(r#"call = "send-short""#);
    case.check("ST-14", r#"expect = "nrta""#);
    case.step(r#"control = "radio", with = { mode = "ok" }"#);
}

fn buffer_full(case: &mut Script) {
    settle(case);
    case.step(r#"control = "radio", with = { mode = "hold" }"#);
    case.step(r#"call = "send-short""#);
    case.prepare(r#"expect = "ack""#);
    case.prepare(r#"call = "take-token""#);
    case.step(r#"send = "save", with = { element = { element = "mt", with = { size = 300 } } }"#);
    case.check("ST-26", r#"expect = "transfer-reject", rests-on = "save-group""#);
    case.prepare(r#"call = "reconnect""#);
    case.step(r#"control = "radio", with = { mode = "ok" }"#);
    case.check("ST-26", r#"expect = "report""#);
}

fn idleness(case: &mut Script) {
    case.check("ST-09", r#"expect = "poll", within = "t1 * 1.2 + $settling""#);
    let_rig_answer(case);
}

fn no_access(case: &mut Script) {
    settle(case);
    case.step(r#"send = "end-access""#);
    case.prepare(r#"expect = "positive""#);
    case.check("ST-17", r#"expect = "t-abort", within = "t3 * 1.2 + $settling""#);
    let_rig_answer(case);
}

fn ring(case: &mut Script) {
    for (is_on, signal) in [(true, "alarm-on"), (false, "alarm-off")] {
        case.step(format!(r#"control = "ring", with = {{ on = {is_on} }}"#));
        case.check("UDT-21", &format!(r#"expect = "{signal}""#));
    }
    settle(case);
}

fn store_full(case: &mut Script) {
    settle(case);
    case.step(r#"control = "storage", with = { full = true }"#);
    case.step(r#"send = "d-abort", allow = ["any"]"#);
    case.prepare(r#"call = "await-start-up""#);
    case.step(r#"send = "associate""#);
    case.check("UDT-20", r#"expect = "negative", with = { to = "associate" }"#);
    case.step(r#"send = "d-abort""#);
    case.step(r#"control = "storage", with = { full = false }, allow = ["any"]"#);
}

/// The radio fails a short uplink, and the ST rejects a long one.
fn failed_uplinks(case: &mut Script) {
    settle(case);
    case.step("auto = { report = false }");
    case.step(r#"call = "originate""#);
    case.prepare(r#"call = "await-message", with = { mark = "failed" }"#);
    case.step(r#"send = "nrta""#);
    case.step("auto = { report = true }");
    case.prepare(r#"call = "drain", with = { mark = "reported" }"#);
    case.prepare(r#"call = "await-save""#);
    case.step(r#"send = "transfer-reject""#);
    case.step(r#"send = "end-access", allow = ["traffic"]"#);
    case.check("UDT-23", r#"expect = "positive", with = { to = "end-access" }, allow = ["traffic"]"#);
    case.step("auto = { respond = true }");
    case.step(r#"send = "access""#);
    case.check("UDT-23", r#"expect = "positive", with = { to = "access" }"#);
    case.prepare(r#"call = "drain""#);
}

fn no_poll(case: &mut Script) {
    case.step("auto = { keep-alive = false }");
    case.check("UDT-07", r#"expect = "t-abort", within = "t2 * 1.2 + $settling""#);
    let_rig_answer(case);
}
