//! Where the observer's parts put what they find.

use crate::model::{Observation, RuleCheck};

pub struct Notes<'a> {
    pub out: &'a mut Vec<Observation>,
    /// The octets of the piece at hand.
    pub octets: &'a [u8],
    /// The piece is the device's, and it was sent on a link that was up.
    pub is_judged: bool,
    /// The reading that could explain a breach.
    rests_on: Option<&'static str>,
}

impl<'a> Notes<'a> {
    pub fn new(out: &'a mut Vec<Observation>, octets: &'a [u8], is_judged: bool) -> Self {
        Self { out, octets, is_judged, rests_on: None }
    }

    /// The same notes, for rules that a device may break because it has not understood the rig.
    pub fn resting_on(mut self, reading: Option<&'static str>) -> Self {
        self.rest_on(reading);
        self
    }

    pub fn rest_on(&mut self, reading: Option<&'static str>) {
        self.rests_on = reading.or(self.rests_on);
    }

    /// The same notes, for rules that apply under another condition.
    pub fn judging(&mut self, is_judged: bool) -> Notes<'_> {
        Notes { out: self.out, octets: self.octets, is_judged, rests_on: self.rests_on }
    }

    pub fn breach(&mut self, requirement: &'static str, expected: &'static str, seen: String) {
        self.rule(requirement, expected, Some(seen));
    }

    /// A breach that a bad cable could explain.
    pub fn line_breach(&mut self, requirement: &'static str, expected: &'static str, seen: String) {
        if self.is_judged {
            self.disturbed();
            self.breach(requirement, expected, seen);
        }
    }

    pub fn disturbed(&mut self) {
        self.out.push(Observation::Disturbed);
    }

    /// An always-on rule has had its occasion. `breach` says what was seen instead.
    pub fn rule(&mut self, requirement: &'static str, expected: &'static str, breach: Option<String>) {
        self.rule_resting(requirement, expected, breach, None);
    }

    #[inline]
    pub fn rule_resting(
        &mut self,
        requirement: &'static str,
        expected: &'static str,
        breach: Option<String>,
        rests_on: Option<&'static str>,
    ) {
        if self.is_judged {
            let breach = breach.map(|seen| (seen, self.octets.to_vec()));
            let rests_on = rests_on.or(self.rests_on);
            self.out.push(Observation::Rule(RuleCheck { requirement, expected, breach, rests_on }));
        }
    }

    pub fn shows(&mut self, reading: &'static str, form: &'static str) {
        if self.is_judged {
            self.out.push(Observation::Shows { reading, form });
        }
    }

    pub fn doubts(&mut self, name: &'static str) {
        self.out.push(Observation::Doubts(name));
    }

    pub fn confirms(&mut self, reading: &'static str) {
        self.out.push(Observation::Confirms(reading));
    }
}
