//! Makes up one short case of statuses and texts in both directions, with random fields.

use super::catalogue::CATALOGUE;
use super::wire::CODINGS;
use crate::model::Conditions;
use crate::protocols::script::{Episode, Script};

const FIRST_USER_STATUS: u16 = 0x8000;
/// In UTF-16 this still fits beside a time stamp.
const LONGEST_TEXT: usize = 120;

pub fn suite(conditions: &Conditions, case_id: &str, seed: u64) -> String {
    let mut case = Script::new(conditions, seed);
    let mut episodes: Vec<Episode> = vec![status, text, text, group_text, receipt];
    if case.has_machine() {
        episodes.push(users_text);
    }
    if case.has_machine() && !case.lacks("sends-status") {
        episodes.push(users_status);
    }
    case.play(&episodes, &episodes);
    status(&mut case);
    case.check("SDS-10", r#"expect = "silence", for = "$quiet""#);
    case.suite(CATALOGUE.name, case_id, &[r#"from = "ready""#, r#"rests-on = "acknowledgement""#])
}

fn acknowledged(case: &mut Script, requirement: &'static str, message: &str, fields: &str) {
    let ti = case.rng.u8(..16);
    case.step(format!(r#"send = "{message}", with = {{ ti = {ti}, {fields} }}"#));
    let ack = format!(r#"{{ cause = 0, ti = {ti}, parties = "exchanged" }}"#);
    let readings = r#"["party-length", "reply-ti", "reply-parties"]"#;
    case.check(requirement, &format!(r#"expect = "{message}-ack", with = {ack}, rests-on = {readings}"#));
}

fn status(case: &mut Script) {
    let fields = format!("status = {}", case.rng.u16(FIRST_USER_STATUS..));
    acknowledged(case, "SDS-10", "status", &fields);
}

fn words(case: &mut Script) -> String {
    let length = case.rng.usize(1..=LONGEST_TEXT);
    case.letters(length)
}

fn text(case: &mut Script) {
    let fields = format!(r#"coding = "{}", text = "{}""#, case.pick(&CODINGS), words(case));
    acknowledged(case, "SDS-11", "short-msg", &fields);
}

fn group_text(case: &mut Script) {
    let text = words(case);
    case.step(format!(r#"send = "short-msg", with = {{ mode = 1, text = "{text}" }}"#));
    case.check("SDS-12", r#"expect = "silence", for = "$quiet""#);
}

fn receipt(case: &mut Script) {
    case.step(r#"send = "receipt", with = { time = "36 02 1D 0D 05 09" }"#);
}

fn number(case: &mut Script) -> String {
    let pairs = case.rng.usize(1..=6);
    case.digits(2 * pairs)
}

fn users_text(case: &mut Script) {
    let to = number(case);
    let text = words(case);
    let request = format!(r#"{{ to = "{to}", text = {{ text = "{text}" }} }}"#);
    case.step(format!(r#"control = "send-text", within = "patience", with = {request}"#));
    let fields = format!(r#"{{ called = "{to}", text = "{text}" }}"#);
    case.check("SDS-08", &format!(r#"expect = "short-msg", with = {fields}, forbid = "short-msg""#));
}

fn users_status(case: &mut Script) {
    let to = number(case);
    let status = case.rng.u16(FIRST_USER_STATUS..);
    let request = format!(r#"{{ to = "{to}", status = {status} }}"#);
    case.step(format!(r#"control = "send-status", within = "patience", with = {request}"#));
    let fields = format!(r#"{{ called = "{to}", status = {status} }}"#);
    case.check("SDS-09", &format!(r#"expect = "status", with = {fields}, forbid = "status""#));
}
