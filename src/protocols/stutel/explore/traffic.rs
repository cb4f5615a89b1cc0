//! Episodes that begin and end in the idle state: lawful traffic, with loss, corruption, delay and
//! crossings.

use crate::model::text::hex;
use crate::protocols::script::{Episode, Script};
use crate::protocols::stutel::catalogue::{CATALOGUE, ST};
use crate::protocols::stutel::wire::{FILE_HEADER, MAX_BLOCK, MAX_SHORT_ELEMENT};
use std::ops::RangeInclusive;

const SMALLEST_ELEMENT: usize = 40;
/// It takes three blocks: a first, a middle and a last.
const LARGEST_ELEMENT: usize = 1200;
/// How much of T3 an uplink may need for each octet, in octet times: every octet may be escaped, every
/// block may be damaged once, and as long again is left for the ST's answers.
const TIMES_PER_OCTET: i64 = 8;

pub fn episodes(case: &Script) -> Vec<Episode> {
    let mut episodes: Vec<Episode> = vec![probe, token, restart];
    if case.has_machine() {
        let with_control: [Episode; 3] = [inbound, outbound, crossing];
        episodes.extend(with_control.repeat(3));
    }
    episodes
}

pub fn is_st(case: &Script) -> bool {
    case.conditions.role == ST
}

/// An ST ends an uplink that outlasts T3.
fn largest_inbound(case: &Script) -> usize {
    let t3 = case.conditions.settings.timer(&CATALOGUE, "t3");
    let fits =
        |size: &usize| !is_st(case) || case.conditions.octet_time * TIMES_PER_OCTET * *size as i64 <= t3;
    (MAX_SHORT_ELEMENT..=LARGEST_ELEMENT).rfind(fits).unwrap_or(MAX_SHORT_ELEMENT)
}

/// Short messages, and long ones of one, two and three blocks, are equally likely.
fn sizes(case: &mut Script, largest: usize) -> RangeInclusive<usize> {
    let ends = [SMALLEST_ELEMENT, MAX_SHORT_ELEMENT, MAX_BLOCK, 2 * MAX_BLOCK, LARGEST_ELEMENT];
    let class = case.rng.usize(1..ends.len());
    ends[class - 1].min(largest)..=ends[class].min(largest)
}

/// Sends a poll-flag frame, which the line may damage, delay or make the rig repeat.
pub fn send(case: &mut Script, name: &str, fields: &str) {
    let with = |more: &str| {
        format!(
            "send = \"{name}\", with = {{ {} }}",
            [fields, more].iter().filter(|part| !part.is_empty()).copied().collect::<Vec<_>>().join(", ")
        )
    };
    let mishap = case.rng.usize(..6);
    if mishap == 0 {
        case.step(with(r#"defect = "bad-bcs""#));
        case.check("ETP-07", r#"expect = "nak", forbid = ["ack"]"#);
    }
    let pieces = if mishap == 1 {
        format!(", pieces = {}, gap = \"{}ms\"", case.rng.usize(2..6), case.rng.usize(1..100))
    } else {
        String::new()
    };
    case.step(format!("{}{pieces}, mark = \"sent\"", with("")));
    if mishap == 2 {
        case.step(with(r#"numbering = "same""#));
    }
    if name == "message" && is_st(case) {
        case.check("ETP-06", r#"any-order = [[{ expect = "acknowledgement" }], [{ expect = "report" }]]"#);
    } else {
        case.check("ETP-06", r#"expect = "acknowledgement""#);
    }
}

/// The element marked `sent` has reached the device's other side, once and whole.
fn check_received(case: &mut Script, payload: &str) {
    if is_st(case) {
        case.check(
            "TDU-12",
            r#"control = "uplinks", reply = { count = "$before.count + 1", last = "$sent.element" }"#,
        );
    } else {
        case.check("TDU-12", &format!("call = \"check-received\", with = {{ {payload} }}"));
    }
}

/// Loses or refuses the device's next frame, which it must then repeat.
fn disturb_next(case: &mut Script) {
    let lost = case.new_mark();
    case.step(format!(r#"call = "await-unacknowledged", with = {{ kind = "positive", mark = "{lost}" }}"#));
    let requirement = if case.rng.bool() { "ETP-10" } else { "ETP-11" };
    if requirement == "ETP-10" {
        case.step(r#"send = "nak""#);
    }
    case.check(requirement, &format!(r#"expect = "repeat", same-as = "{lost}""#));
    case.step("auto = { ack = true }");
}

fn probe(case: &mut Script) {
    let pause = case.rng.usize(1..1500);
    case.step(format!("wait = \"{pause}ms\""));
    send(case, "$probe", "");
}

fn token(case: &mut Script) {
    case.step(r#"send = "end-access""#);
    case.step("auto = { ack = false }");
    disturb_next(case);
    restart(case);
}

fn restart(case: &mut Script) {
    case.step(r#"send = "d-abort", allow = ["data"]"#);
    case.step("auto = { presence = true }");
    case.check("ETP-15", r#"call = "await-start-up""#);
    case.prepare(r#"call = "connect""#);
}

/// A size, and the arguments that give an element of it a random body.
fn payload(case: &mut Script, sizes: RangeInclusive<usize>) -> (usize, String, usize) {
    let is_binary = !case.lacks("binary-body");
    // 254 and 7D are open to two readings, so they are left to their own cases.
    let drawn = case.rng.usize(sizes);
    let size = if drawn == MAX_SHORT_ELEMENT + 1 { MAX_SHORT_ELEMENT } else { drawn };
    let octets =
        (0..case.rng.usize(1..24)).map(|_| case.rng.u8(if is_binary { 0..=0xFF } else { 0x20..=0x7E }));
    let body: Vec<u8> = octets.map(|octet| if octet == 0x7D { 0x7B } else { octet }).collect();
    (size, format!("size = {size}, body = \"{}\"", hex(&body, " ")), if is_binary { 2 } else { 1 })
}

fn inbound(case: &mut Script) {
    let sizes = sizes(case, largest_inbound(case));
    let (size, payload, coding) = payload(case, sizes);
    let element =
        format!("element = {{ element = \"$inbound\", with = {{ {payload}, type-codage = {coding} }} }}");
    case.step(r#"control = "$received", mark = "before""#);
    if size <= MAX_SHORT_ELEMENT {
        send(case, "message", &element);
        return check_received(case, &payload);
    }
    case.prepare(r#"call = "become-master""#);
    case.step(format!("send = \"save\", with = {{ {element} }}, mark = \"sent\""));
    case.prepare(r#"expect = "positive""#);
    for _ in 0..(size + FILE_HEADER.len()).div_ceil(MAX_BLOCK) {
        if case.rng.usize(..4) == 0 {
            case.step(r#"send = "write", with = { defect = "bad-bcs" }"#);
            case.check("ETP-07", r#"expect = "nak", forbid = ["ack"]"#);
        }
        case.step(r#"send = "write""#);
    }
    case.check("TDU-12", r#"expect = "positive", with = { to = "write" }"#);
    case.prepare(r#"call = "finish-long""#);
    check_received(case, &payload);
}

fn outbound(case: &mut Script) {
    let sizes = sizes(case, LARGEST_ELEMENT);
    let (size, payload, coding) = payload(case, sizes);
    let is_long = size > MAX_SHORT_ELEMENT;
    let requirement = if is_st(case) {
        if is_long { "ST-21" } else { "ST-20" }
    } else if is_long {
        "UDT-11"
    } else {
        "UDT-10"
    };
    case.step(format!("call = \"originate\", with = {{ {payload}, coding = {coding} }}"));
    case.check(
        requirement,
        &format!("call = \"await-originated\", with = {{ mark = \"{}\" }}", case.new_mark()),
    );
    send(case, "$probe", "");
}

/// The rig's message leaves while the device's still waits for its acknowledgement.
fn crossing(case: &mut Script) {
    let (_, payload, coding) = payload(case, SMALLEST_ELEMENT..=200);
    let arguments = format!("with = {{ {payload}, coding = {coding} }}");
    case.step(r#"control = "$received", mark = "before""#);
    send(case, "$probe", "");
    case.step("auto = { ack = false, report = false }");
    case.step(format!("call = \"originate\", {arguments}"));
    case.step(format!(
        r#"call = "await-unacknowledged", with = {{ kind = "message", mark = "{}" }}"#,
        case.new_mark()
    ));
    case.step(format!("call = \"send-short\", {arguments}"));
    case.step("auto = { retry = false }");
    let resume = "{ auto = { ack = true, report = true, retry = true } }";
    let check =
        |sequence| format!(r#"{{ call = "{sequence}", with = {{ {payload} }}, requirement = "TDU-12" }}"#);
    case.also_checks(&["TDU-12"]);
    let mut branches = vec![format!(r#"[{{ expect = "ack" }}, {resume}, {}]"#, check("check-received"))];
    // An ST that takes our frame as an acknowledgement may let its report stand for its own.
    if is_st(case) {
        branches.push(format!(r#"[{{ expect = "report" }}, {resume}, {}]"#, check("check-last")));
    }
    case.check("ETP-14", &format!("one-of = [{}]", branches.join(", ")));
}
