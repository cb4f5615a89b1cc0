//! Reads each datagram as an element, and applies the rules on what an EDT sends.

use super::acknowledgements::Acknowledgements;
use super::catalogue::{UNKNOWN, is_from_edt};
use crate::model::{Burst, FLAW, Hearing, Message, Observation, Observer, RuleCheck, Seen, Side, Unfinished};
use crate::protocols::sdp::{self, Decoded, Element, Flaw, Form, LAYOUT_READING, Layout};
use crate::time::{Bounds, Instant};

const LAST_CONF: usize = 3;

pub struct EdtObserver {
    pub layout: Layout,
    pub hearing: Hearing,
    pub acknowledgements: Acknowledgements,
}

impl Observer for EdtObserver {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        let octets = &burst.octets;
        let Decoded { element, mut message, mut flaws } = sdp::decode(&self.layout, Form::Edt, octets);
        message.name = element.map_or(UNKNOWN, Element::name);
        message.fields.retain(|(field, _)| *field != "sdp");
        let is_edt = match self.hearing {
            Hearing::Unknown => is_from_edt(message.name),
            _ => from == Side::Device,
        };
        if is_edt {
            flaws.extend(element.and_then(|element| edt_flaw(element, &message)));
            let mut rules = Vec::from(sdp::terminal_rules(octets.len(), &flaws));
            if element == Some(Element::Mt) {
                rules.extend(originator_rule(&message));
            }
            if element == Some(Element::Amd) && flaws.is_empty() && self.hearing.is_two_way() {
                rules.extend(self.acknowledgements.check(&message));
            }
            for mut rule in rules {
                if let Some((_, shown)) = &mut rule.breach {
                    shown.clone_from(octets);
                }
                out.push(Observation::Rule(rule));
            }
        } else {
            self.acknowledgements.switch_sent(&message);
        }
        // The switch fills in with ones whatever it cannot know (12.5).
        let flaw = flaws.iter().find(|flaw| is_edt || !matches!(flaw, Flaw::Address(text) if text == "none"));
        let message = message.with("size", octets.len()).with_optional(FLAW, flaw.map(Flaw::to_string));
        let at = Bounds { earliest: burst.earliest, latest: burst.latest };
        out.push(Observation::Message(Seen { from, message, octets: octets.clone(), start: at, end: at }));
    }

    fn quiet(&mut self, _: Instant, _: &mut Vec<Observation>) {}

    fn unfinished(&self) -> Option<Unfinished> {
        None
    }
}

/// A value that is not defined for what an EDT sends (table 1 and 12.6.1).
fn edt_flaw(element: Element, message: &Message) -> Option<Flaw> {
    if !is_from_edt(message.name) {
        return Some(Flaw::Value { field: "typmes", value: element as usize });
    }
    message.count("conf").filter(|conf| *conf > LAST_CONF).map(|value| Flaw::Value { field: "conf", value })
}

/// `None` for an MT that ends too soon to tell.
fn originator_rule(mt: &Message) -> Option<RuleCheck> {
    let breach = if mt.text("form") == Some("udt") {
        Some("an MT without NAEXP".into())
    } else {
        let naexp = mt.text("naexp")?;
        sdp::read_rfsi(naexp).is_err().then(|| format!("NAEXP {naexp}"))
    };
    Some(RuleCheck {
        requirement: "SDP-05",
        expected: "the EDT's own RFSI in NAEXP",
        breach: breach.map(|seen| (seen, Vec::new())),
        rests_on: Some(LAYOUT_READING),
    })
}
