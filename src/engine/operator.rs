//! What an attempt owes a person: code words, a second chance, and tidying up.
//!
//! A person may slip, so a miss that follows a prompt is put to them when the steps are over. They do
//! it again, which voids the attempt, or confirm that they did as they were asked. With neither, the
//! miss is inconclusive. The answers are inputs like any other, so all of this replays.

use super::output::{Output, Request, Wake};
use crate::model::operator::{
    AGAIN, CODE_WORDS, CONFIRMED, LABEL, LETTERS, REVIEW, TYPED, UNDO, WORD_LENGTH, WORDS,
};
use crate::model::{
    AttemptResult, ControlSpec, Ending, Expected, Finding, Lapse, Message, Observed, Outcome, Value,
};
use crate::time::Instant;
use sha2::{Digest, Sha256};

/// An older message with the same label would be read too, and fail the device. So labels are many.
const LABEL_LENGTH: usize = 6;
const DIGITS: &[u8] = b"0123456789";

/// They follow from the instant alone, which differs in each attempt and is in the record.
pub(super) fn code_words(now: Instant) -> Message {
    let micros = (now - Instant::START).as_micros();
    let draw = |name: &str, signs: &[u8], length| {
        let noise = Sha256::digest(format!("{micros} {name}"));
        let drawn = noise.iter().take(length).map(|&octet| signs[usize::from(octet) % signs.len()]);
        Value::Octets(drawn.collect())
    };
    let mut words = Message::new(CODE_WORDS).with(LABEL, draw(LABEL, DIGITS, LABEL_LENGTH));
    for name in WORDS {
        words.set(name, draw(name, LETTERS, WORD_LENGTH));
    }
    words
}

/// An attempt's dealings with the operator.
#[derive(Default)]
pub(super) struct Dialogue {
    /// The last prompt.
    asked: Option<String>,
    /// How many findings there were before the first prompt. No slip can explain those.
    earlier_findings: usize,
    /// For each switch that is on, its verb and the prompt that turns it off.
    left_on: Vec<(&'static str, String)>,
    /// The verb of the closing question that waits for its answer.
    awaited: Option<&'static str>,
    choice: Option<Choice>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Again,
    Confirmed,
    Neither,
}

impl Dialogue {
    pub fn note_request(&mut self, spec: &ControlSpec, request: &Message, findings: usize) {
        let Some(prompt) = spec.prompt else { return };
        if self.asked.replace(prompt(request)).is_none() {
            self.earlier_findings = findings;
        }
        // A request whose only key is a flag is a switch.
        if let [(key, Value::Bool(is_on))] = request.fields[..] {
            self.left_on.retain(|(verb, _)| *verb != spec.verb);
            if is_on {
                self.left_on
                    .push((spec.verb, prompt(&Message::new(spec.verb).with(key, Value::Bool(false)))));
            }
        }
    }

    /// The steps are over. `None` once nothing is left to ask.
    pub fn closing_output(&mut self, findings: &[Finding]) -> Option<Output> {
        if self.awaited.is_some() {
            return Some(Output::Wait(Wake::ON_INPUT));
        }
        let asked = self.asked.as_ref()?;
        let miss = findings.iter().skip(self.earlier_findings).find(|finding| may_be_a_slip(finding));
        let (verb, prompt) = match miss.filter(|_| self.choice.is_none()) {
            Some(miss) => {
                (REVIEW, format!("That was not as expected: {}.\nYou were asked: {asked}", what_came(miss)))
            }
            None => (UNDO, self.left_on.last()?.1.clone()),
        };
        self.awaited = Some(verb);
        Some(Output::Ask(Request { line: verb.into(), prompt: Some(prompt), reply_keys: Vec::new() }))
    }

    pub fn take_reply(&mut self, line: &str) {
        match self.awaited.take() {
            Some(REVIEW) => {
                self.choice = Some(match line.split_once('=') {
                    Some((_, AGAIN)) => Choice::Again,
                    Some((_, CONFIRMED)) => Choice::Confirmed,
                    _ => Choice::Neither,
                });
            }
            Some(UNDO) => drop(self.left_on.pop()),
            _ => {}
        }
    }

    /// The prompts for what is still on, since the attempt was cut off before they could be answered.
    pub fn left_to_undo(&self) -> Vec<String> {
        self.left_on.iter().rev().map(|(_, prompt)| prompt.clone()).collect()
    }

    /// A miss that a slip could explain stays a failure only if the operator has confirmed it.
    pub fn settle(&self, mut result: AttemptResult) -> AttemptResult {
        if self.asked.is_none() || self.choice == Some(Choice::Confirmed) {
            return result;
        }
        let mut later = result.findings.split_off(self.earlier_findings.min(result.findings.len()));
        if self.choice == Some(Choice::Again) {
            // The passes go too: they may be of the wrong deed.
            later.retain(|finding| !finding.outcome.is_good() && !may_be_a_slip(finding));
            result.finished.clear();
            if !matches!(result.ending, Ending::Interrupted | Ending::Broken(_)) {
                result.ending = Ending::Void(Lapse::Redone);
            }
        }
        for finding in later.iter_mut().filter(|finding| may_be_a_slip(finding)) {
            finding.outcome = Outcome::Inconclusive;
        }
        result.findings.extend(later);
        result
    }
}

/// No slip makes a device crash, or break a rule that is always on.
fn may_be_a_slip(finding: &Finding) -> bool {
    let is_miss = matches!(finding.outcome, Outcome::Fail | Outcome::Inconclusive);
    is_miss && finding.step.is_some() && finding.expected != Expected::Alive
}

/// It never gives away the answer that was wanted.
fn what_came(miss: &Finding) -> String {
    match &miss.seen {
        Observed::Reply { reply, .. } => match reply.fields.last() {
            Some((key, Value::Octets(typed))) if key == TYPED => {
                format!("you typed \"{}\", which is not what the rig sent", String::from_utf8_lossy(typed))
            }
            Some((_, answer)) => format!("your answer was \"{answer}\""),
            None => "your answer was not the one that the rig needs".into(),
        },
        Observed::Nothing { waited, .. } => format!("nothing came from the terminal in {waited}"),
        Observed::Differing { .. } => {
            "the terminal sent something else, perhaps to another number, or of another priority or length"
                .into()
        }
        Observed::Message(_) => "the terminal sent something else, or sent it twice".into(),
        _ => "the terminal did something else".into(),
    }
}
