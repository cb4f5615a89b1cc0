//! Makes up one short case of the switch's elements and the user's messages, with random fields.

use super::catalogue::CATALOGUE;
use crate::model::Conditions;
use crate::protocols::script::{Episode, Script};

/// It leaves room for the longest header.
const LONGEST_BODY: usize = 1960;

pub fn suite(conditions: &Conditions, case_id: &str, seed: u64) -> String {
    let mut case = Script::new(conditions, seed);
    let mut episodes: Vec<Episode> = vec![message, message, notification, report, unacknowledged];
    if case.has_machine() {
        episodes.extend([submission as Episode; 2]);
    }
    case.play(&episodes, &episodes);
    case.check("SDP-10", r#"expect = "silence", for = "$quiet""#);
    case.suite(CATALOGUE.name, case_id, &[r#"from = "ready""#, r#"rests-on = "sdp-layout""#])
}

fn recipients(case: &mut Script, most: usize) -> String {
    let list: Vec<_> = (0..case.rng.usize(1..=most)).map(|_| case.digits(9)).collect();
    list.join(",")
}

fn body(case: &mut Script) -> String {
    format!(r#"{{ text = "{}", length = {} }}"#, case.letters(7), case.rng.usize(1..=LONGEST_BODY))
}

/// Sends an element, and expects the AMD that copies its fields.
fn exchange(case: &mut Script, element: &str, conf: usize, fields: &str) {
    let copied = format!(
        r#"cpl-idm = {}, naexp = "{}", ord = {}, day = {}, month = {}, ttd = 1, pms = 1"#,
        case.rng.u16(..),
        case.digits(9),
        case.rng.u16(..),
        case.rng.u8(1..=28),
        case.rng.u8(1..=12),
    );
    case.step(format!(r#"send = "{element}", with = {{ {copied}, {fields} }}"#));
    case.check("SDP-10", &format!(r#"call = "acknowledged", with = {{ {copied}, conf = {conf} }}"#));
}

fn message(case: &mut Script) {
    let fields = format!("body = {}", body(case));
    exchange(case, "md", 0, &fields);
}

fn notification(case: &mut Script) {
    let has_failed = usize::from(case.rng.bool());
    let fields = format!(r#"desteff = 2, avr = {has_failed}, nadest = "{}""#, recipients(case, 8));
    exchange(case, "dcn", 1 + has_failed, &fields);
}

fn report(case: &mut Script) {
    let fields = format!(r#"nadest = "{}""#, recipients(case, 8));
    exchange(case, "dr", 3, &fields);
}

/// An AMD for one of these would upset the next step.
fn unacknowledged(case: &mut Script) {
    let service = case.pick(&["typ-serv = 8", "typapdon = 2"]);
    let body = body(case);
    case.step(format!(r#"send = "md", with = {{ {service}, body = {body} }}"#));
    let has_failed = case.rng.u8(..2);
    case.step(format!(r#"send = "scn", with = {{ apc = {has_failed} }}"#));
}

fn submission(case: &mut Script) {
    let to = recipients(case, if case.lacks("several-recipients") { 1 } else { 8 });
    let body = body(case);
    case.step(format!(r#"control = "submit", within = "patience", with = {{ to = "{to}", body = {body} }}"#));
    case.check("SDP-04", &format!(r#"expect = "mt", with = {{ nadest = "{to}" }}, forbid = "mt""#));
}
