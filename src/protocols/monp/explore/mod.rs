//! Makes up one short case: probes with random unknown elements, and then a change of call.

mod private;

use super::catalogue::CATALOGUE;
use crate::model::Conditions;
use crate::model::text::hex;
use crate::protocols::script::{Episode, Script};

pub fn suite(conditions: &Conditions, case_id: &str, seed: u64) -> String {
    let mut case = Script::new(conditions, seed);
    let mut endings: Vec<Episode> = vec![probe, refresh];
    if case.has_machine() {
        endings.extend([join, call] as [Episode; 2]);
        endings.extend(private::endings(&case));
    }
    case.play(&[probe, probe, other_group], &endings);
    case.suite(CATALOGUE.name, case_id, &[r#"from = "in-call""#, r#"rests-on = "call-rules""#])
}

/// Elements that no message knows, in the three formats that a receiver must skip (I.2.2.7).
fn unknown_elements(case: &mut Script) -> String {
    let mut octets = Vec::new();
    for _ in 0..case.rng.usize(1..=4) {
        let length = case.rng.u8(..);
        let value: Vec<u8> = (0..length).map(|_| case.rng.u8(..)).collect();
        octets.extend(match case.rng.usize(..3) {
            0 => vec![case.rng.u8(0x82..)],
            1 => [vec![case.rng.u8(..0x78), length], value].concat(),
            _ => [vec![case.rng.u8(0x79..0x80), 0, length], value].concat(),
        });
    }
    hex(&octets, " ")
}

fn probe(case: &mut Script) {
    let tail = unknown_elements(case);
    case.step(format!(r#"send = "probe", with = {{ tail = "{tail}" }}"#));
    case.check("MONP-17", r#"expect = "probe-answer", with = { call-id = "$answer.call-id" }"#);
    case.check("MONP-17", r#"expect = "silence", for = "150ms", forbid = "probe-answer""#);
}

fn other_group(case: &mut Script) {
    let how = case.pick(&["longer", "shorter", "altered"]);
    case.step(format!(r#"send = "probe", with = {{ other-group = "{how}" }}"#));
    case.check("MONP-19", r#"call = "draws-nothing""#);
}

fn refresh(case: &mut Script) {
    let limit = "1ms * $answer.refresh * 1.5";
    case.check(
        "MONP-18",
        &format!(r#"expect = "announcement", forbid = "probe-answer", within = "{limit}""#),
    );
}

fn join(case: &mut Script) {
    let id = case.rng.u16(..);
    let tail = unknown_elements(case);
    case.prepare(r#"call = "reset""#);
    case.step(format!(r#"send = "announcement", with = {{ call-id = {id}, tail = "{tail} 80" }}"#));
    case.check("MONP-16", &format!(r#"expect = "accept", with = {{ call-id = {id} }}"#));
}

fn call(case: &mut Script) {
    case.prepare(r#"call = "reset""#);
    case.step(r#"control = "call", allow = "any""#);
    case.check("MONP-14", r#"expect = "probe", forbid = "announced""#);
    case.check("MONP-14", r#"expect = "announcement""#);
}
