//! Makes up one short case of lawful traffic, with loss, corruption, delay and crossings.

use super::catalogue::{CATALOGUE, ST};
use super::wire::{FILE_HEADER, MAX_BLOCK, MAX_SHORT_ELEMENT};
use crate::model::text::hex;
use crate::model::{Conditions, ControlKind};
use crate::time::Duration;
use std::collections::BTreeSet;

const SMALLEST_ELEMENT: usize = 40;
const LARGEST_ELEMENT: usize = 1200;
/// An ST needs this much of T3 for the largest uplink, with every block damaged once.
const ROOMY_T3: Duration = Duration::from_secs(20);

pub fn suite(conditions: &Conditions, case_id: &str, seed: u64) -> String {
    let mut case = Generator {
        conditions,
        rng: fastrand::Rng::with_seed(seed),
        steps: Vec::new(),
        requirements: BTreeSet::new(),
    };
    let mut episodes: Vec<fn(&mut Generator)> =
        vec![|case| case.probe(), |case| case.token(), |case| case.restart()];
    if conditions.control == ControlKind::Machine {
        let with_control: [fn(&mut Generator); 3] =
            [|case| case.inbound(), |case| case.outbound(), |case| case.crossing()];
        episodes.extend(with_control.repeat(3));
    }
    for _ in 0..case.rng.usize(2..=5) {
        episodes[case.rng.usize(..episodes.len())](&mut case);
    }
    // Whatever was doubled would show now.
    case.check("ETP-16", r#"expect = "silence", for = "$settling""#);
    let steps: String = case.steps.iter().map(|step| format!("  {{ {step} }},\n")).collect();
    let requirements: Vec<_> = case.requirements.into_iter().chain(["ETP-01", "ETP-02", "ETP-03"]).collect();
    format!(
        "protocol = \"stutel\"\nrole = \"{}\"\n\n[[case]]\nid = \"{case_id}\"\ntitle = \"Random lawful traffic with line faults\"\n\
         requirements = {requirements:?}\nfrom = \"idle\"\nsteps = [\n{steps}]\n",
        conditions.role
    )
}

struct Generator<'a> {
    conditions: &'a Conditions,
    rng: fastrand::Rng,
    /// Each without its braces.
    steps: Vec<String>,
    requirements: BTreeSet<&'static str>,
}

impl Generator<'_> {
    fn step(&mut self, step: impl Into<String>) {
        self.steps.push(step.into());
    }

    fn prepare(&mut self, step: &str) {
        self.step(format!("{step}, prepare = true"));
    }

    fn check(&mut self, requirement: &'static str, step: &str) {
        self.requirements.insert(requirement);
        self.step(format!("{step}, requirement = \"{requirement}\""));
    }

    fn is_st(&self) -> bool {
        self.conditions.role == ST
    }

    /// Sends a poll-flag frame, which the line may damage, delay or make the rig repeat.
    fn send(&mut self, name: &str, fields: &str) {
        let with = |more: &str| {
            format!(
                "send = \"{name}\", with = {{ {} }}",
                [fields, more].iter().filter(|part| !part.is_empty()).copied().collect::<Vec<_>>().join(", ")
            )
        };
        let mishap = self.rng.usize(..6);
        if mishap == 0 {
            self.step(with(r#"defect = "bad-bcs""#));
            self.check("ETP-07", r#"expect = "nak", forbid = ["ack"]"#);
        }
        let pieces = if mishap == 1 {
            format!(", pieces = {}, gap = \"{}ms\"", self.rng.usize(2..6), self.rng.usize(1..100))
        } else {
            String::new()
        };
        self.step(format!("{}{pieces}, mark = \"sent\"", with("")));
        if mishap == 2 {
            self.step(with(r#"numbering = "same""#));
        }
        if name == "message" && self.is_st() {
            self.check(
                "ETP-06",
                r#"any-order = [[{ expect = "acknowledgement" }], [{ expect = "report" }]]"#,
            );
        } else {
            self.check("ETP-06", r#"expect = "acknowledgement""#);
        }
    }

    /// The element marked `sent` has reached the device's other side, once and whole.
    fn check_received(&mut self, payload: &str) {
        if self.is_st() {
            self.check(
                "TDU-12",
                r#"control = "uplinks", reply = { count = "$before.count + 1", last = "$sent.element" }"#,
            );
        } else {
            self.check("TDU-12", &format!("call = \"check-received\", with = {{ {payload} }}"));
        }
    }

    /// Loses or refuses the device's next frame, which it must then repeat.
    fn disturb_next(&mut self) {
        let lost = format!("lost-{}", self.steps.len());
        self.step(format!(
            r#"call = "await-unacknowledged", with = {{ kind = "positive", mark = "{lost}" }}"#
        ));
        let requirement = if self.rng.bool() { "ETP-10" } else { "ETP-11" };
        if requirement == "ETP-10" {
            self.step(r#"send = "nak""#);
        }
        self.check(requirement, &format!(r#"expect = "repeat", same-as = "{lost}""#));
        self.step("auto = { ack = true }");
    }

    fn probe(&mut self) {
        let pause = self.rng.usize(1..1500);
        self.step(format!("wait = \"{pause}ms\""));
        self.send("$probe", "");
    }

    fn token(&mut self) {
        self.step(r#"send = "end-access""#);
        self.step("auto = { ack = false }");
        self.disturb_next();
        self.restart();
    }

    fn restart(&mut self) {
        self.step(r#"send = "d-abort", allow = ["data"]"#);
        self.step("auto = { presence = true }");
        self.check("ETP-15", r#"call = "await-start-up""#);
        self.prepare(r#"call = "connect""#);
    }

    /// A size, and the arguments that give an element of it a random body.
    fn payload(&mut self, sizes: std::ops::RangeInclusive<usize>) -> (usize, String, usize) {
        let is_binary = !self.conditions.settings.lacks.iter().any(|lacked| lacked == "binary-body");
        // 254 and 7D are open to two readings, so they are left to their own cases.
        let drawn = self.rng.usize(sizes);
        let size = if drawn == MAX_SHORT_ELEMENT + 1 { MAX_SHORT_ELEMENT } else { drawn };
        let octets =
            (0..self.rng.usize(1..24)).map(|_| self.rng.u8(if is_binary { 0..=0xFF } else { 0x20..=0x7E }));
        let body: Vec<u8> = octets.map(|octet| if octet == 0x7D { 0x7B } else { octet }).collect();
        (size, format!("size = {size}, body = \"{}\"", hex(&body, " ")), if is_binary { 2 } else { 1 })
    }

    fn inbound(&mut self) {
        let has_time = !self.is_st() || self.conditions.settings.timer(&CATALOGUE, "t3") >= ROOMY_T3;
        let largest = if has_time && self.rng.bool() { LARGEST_ELEMENT } else { MAX_SHORT_ELEMENT };
        let (size, payload, coding) = self.payload(SMALLEST_ELEMENT..=largest);
        let element =
            format!("element = {{ element = \"$inbound\", with = {{ {payload}, type-codage = {coding} }} }}");
        self.step(r#"control = "$received", mark = "before""#);
        if size <= MAX_SHORT_ELEMENT {
            self.send("message", &element);
            return self.check_received(&payload);
        }
        self.prepare(r#"call = "become-master""#);
        self.step(format!("send = \"save\", with = {{ {element} }}, mark = \"sent\""));
        self.prepare(r#"expect = "positive""#);
        for _ in 0..(size + FILE_HEADER.len()).div_ceil(MAX_BLOCK) {
            if self.rng.usize(..4) == 0 {
                self.step(r#"send = "write", with = { defect = "bad-bcs" }"#);
                self.check("ETP-07", r#"expect = "nak", forbid = ["ack"]"#);
            }
            self.step(r#"send = "write""#);
        }
        self.check("TDU-12", r#"expect = "positive", with = { to = "write" }"#);
        self.prepare(r#"call = "finish-long""#);
        self.check_received(&payload);
    }

    fn outbound(&mut self) {
        let largest = if self.rng.bool() { LARGEST_ELEMENT } else { MAX_SHORT_ELEMENT };
        let (size, payload, coding) = self.payload(SMALLEST_ELEMENT..=largest);
        let is_long = size > MAX_SHORT_ELEMENT;
        let requirement = if self.is_st() {
            if is_long { "ST-21" } else { "ST-20" }
        } else if is_long {
            "UDT-11"
        } else {
            "UDT-10"
        };
        self.step(format!("call = \"originate\", with = {{ {payload}, coding = {coding} }}"));
        self.check(
            requirement,
            &format!("call = \"await-originated\", with = {{ mark = \"arrived-{}\" }}", self.steps.len()),
        );
        self.send("$probe", "");
    }

    /// The rig's message leaves while the device's still waits for its acknowledgement.
    fn crossing(&mut self) {
        let (_, payload, coding) = self.payload(SMALLEST_ELEMENT..=200);
        let arguments = format!("with = {{ {payload}, coding = {coding} }}");
        self.step(r#"control = "$received", mark = "before""#);
        self.send("$probe", "");
        self.step("auto = { ack = false, report = false }");
        self.step(format!("call = \"originate\", {arguments}"));
        self.step(format!(
            r#"call = "await-unacknowledged", with = {{ kind = "message", mark = "crossed-{}" }}"#,
            self.steps.len()
        ));
        self.step(format!("call = \"send-short\", {arguments}"));
        self.step("auto = { retry = false }");
        self.check("ETP-14", r#"expect = "ack""#);
        self.step("auto = { ack = true, report = true, retry = true }");
        self.check("TDU-12", &format!("call = \"check-received\", with = {{ {payload} }}"));
    }
}
