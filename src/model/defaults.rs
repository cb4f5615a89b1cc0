//! A bench's settings together with its protocol's catalogue, which fills in what the bench leaves out.

use super::catalogue::{Catalogue, ReadingSpec};
use super::finding::{Assumption, Unsettled};
use super::settings::Settings;
use crate::time::Duration;

impl Settings {
    /// A timer's declared value, or else its default.
    pub fn timer(&self, catalogue: &Catalogue, name: &str) -> Duration {
        if let Some(&declared) = self.timers.get(name) {
            return declared;
        }
        let spec = catalogue.all_timers().find(|timer| timer.name == name);
        spec.map(|timer| timer.default).unwrap_or_default()
    }

    /// The form of a reading that the rig sends.
    pub fn form<'a>(&'a self, catalogue: &Catalogue, reading: &str) -> &'a str {
        if let Some(stated) = self.readings.get(reading) {
            return stated;
        }
        catalogue.reading(reading).map(|spec| spec.forms[0]).unwrap_or_default()
    }

    /// What a finding assumes when it uses this timer, premise or reading of the protocol.
    pub fn assumption(&self, catalogue: &Catalogue, name: &str) -> Option<Assumption> {
        let assumption = |advice| Some(Assumption { name: name.into(), advice });
        if let Some(timer) = catalogue.timers.iter().find(|timer| timer.name == name) {
            let is_undeclared = timer.declarable && !self.timers.contains_key(name);
            return assumption(is_undeclared.then_some(Unsettled::Timer { default: timer.default }));
        }
        if let Some(premise) = catalogue.premises.iter().find(|premise| premise.name == name) {
            return assumption(Some(Unsettled::Worded(premise.advice.into())));
        }
        let reading = catalogue.reading(name)?;
        if self.settles(reading) {
            return None;
        }
        let others = reading.forms[1..].iter().map(|form| form.to_string()).collect();
        if reading.inferred {
            return assumption(Some(Unsettled::Inference { confirmed_by: others }));
        }
        assumption(Some(Unsettled::Form { sent: reading.forms[0].into(), others }))
    }

    /// Naming our own inference does not confirm it.
    fn settles(&self, reading: &ReadingSpec) -> bool {
        let stated = self.readings.get(reading.name);
        stated.is_some_and(|form| !reading.inferred || form != reading.forms[0])
    }
}
