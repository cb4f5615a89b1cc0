//! Holds every AMD to the element that it answers (PAS 0001-13-2, 12.6), whatever the case is about.

use super::link::is_inter_personal;
use crate::model::{Message, RuleCheck, Value};
use crate::protocols::sdp::{Element, LAYOUT_READING};

const ROUTINE: usize = 3;
const COPIED: [&str; 2] = ["typapdon", "naexp"];
/// An EDT that never answers must not fill the memory during a long capture.
const MOST_AWAITED: usize = 256;
const IDENTIFIER_PARTS: [&str; 5] = ["ttd", "ord", "day", "month", "pms"];

/// The CONF of the AMD for this element, if its kind has one (12.6.1).
fn conf_for(element: &Message) -> Option<usize> {
    match Element::named(element.name)? {
        Element::Md => Some(0),
        Element::Dcn => Some(1 + element.count("avr")?),
        Element::Dr => Some(3),
        _ => None,
    }
}

#[derive(Default)]
pub struct Acknowledgements {
    /// The EDT's address, if the bench declares it.
    rfsi: Option<String>,
    awaited: Vec<Message>,
    /// The CPL_IDM of the last element that had its AMD.
    answered: Option<usize>,
}

impl Acknowledgements {
    pub fn new(rfsi: Option<String>) -> Self {
        Self { rfsi, ..Self::default() }
    }

    pub fn switch_sent(&mut self, element: &Message) {
        if conf_for(element).is_some() && is_inter_personal(element) {
            self.awaited.truncate(MOST_AWAITED - 1);
            self.awaited.insert(0, element.clone());
        }
    }

    /// `None` for an AMD that may answer an element from before this observer's time.
    pub fn check(&mut self, amd: &Message) -> Option<RuleCheck> {
        let number = amd.count("cpl-idm")?;
        let has_number = |element: &Message| element.count("cpl-idm") == Some(number);
        let breach = match self.awaited.iter().rposition(has_number) {
            Some(index) => {
                let element = self.awaited.remove(index);
                self.answered = Some(number);
                self.wrong_field(amd, &element).map(|field| format!("an AMD with a wrong `{field}`"))
            }
            None if self.answered == Some(number) => Some(format!("a second AMD for CPL_IDM {number}")),
            None => return None,
        };
        Some(RuleCheck {
            requirement: "SDP-10",
            expected: "one AMD, with the fields of the element that it answers",
            breach: breach.map(|seen| (seen, Vec::new())),
            rests_on: Some(LAYOUT_READING),
        })
    }

    /// Clause 12.6 has PRIO both copied and routine, and IDMESSAGE both copied and zero.
    fn wrong_field(&self, amd: &Message, element: &Message) -> Option<&'static str> {
        let is_copied = |field: &&str| amd.get(field) == element.get(field);
        let is_zero = |field: &&str| amd.get(field) == Some(&Value::Int(0));
        let copies_identifier = IDENTIFIER_PARTS.iter().all(is_copied) && is_copied(&"idmessage");
        let checks = [
            ("conf", amd.count("conf") == conf_for(element)),
            ("prio", is_copied(&"prio") || amd.count("prio") == Some(ROUTINE)),
            ("idmessage", copies_identifier || IDENTIFIER_PARTS.iter().all(is_zero)),
            ("nadest", self.rfsi.is_none() || amd.text("nadest") == self.rfsi.as_deref()),
        ];
        let mut checks = checks.into_iter().chain(COPIED.map(|field| (field, is_copied(&field))));
        checks.find(|(_, holds)| !holds).map(|(field, _)| field)
    }
}
