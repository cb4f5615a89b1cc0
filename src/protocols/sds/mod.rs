//! B-TrunC short data (TS 01.006): the transmission layer SDS-TL and the text of SDS-AL, over a
//! test port.

mod catalogue;
mod faults;
mod observer;
mod reference;
mod suites;
mod tester;
pub mod wire;

use super::seeded;
use crate::model::{
    Catalogue, Character, Conditions, Device, FaultInfo, Hearing, Observer, Protocol, Settings, SuiteFiles,
    Tester,
};
use catalogue::{CATALOGUE, NUMBER, ROLE};

pub struct Sds;

impl Protocol for Sds {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(observer::SdsObserver::new(&conditions.settings, false))
    }

    fn listener(&self, conditions: &Conditions, _: Hearing) -> Box<dyn Observer> {
        Box::new(observer::SdsObserver::new(&conditions.settings, true))
    }

    fn peer(&self, _: &str) -> &'static str {
        "peer"
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        Box::new(tester::SdsTester::new(&conditions.settings))
    }

    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>> {
        let fault = character
            .fault
            .as_ref()
            .map_or(Some(None), |name| seeded::named(faults::FAULTS, name).map(Some))?;
        (role == ROLE).then(|| Box::new(reference::Handset::new(settings, character.variety, fault)) as _)
    }

    fn reference_settings(&self) -> Settings {
        let inferred = CATALOGUE.readings.iter().filter(|reading| reading.inferred);
        Settings {
            texts: [(NUMBER.into(), catalogue::ANY_NUMBER.into())].into(),
            readings: inferred.map(|reading| (reading.name.into(), reading.forms[1].into())).collect(),
            ..Settings::default()
        }
    }

    fn faults(&self) -> Vec<FaultInfo> {
        seeded::infos(faults::FAULTS, ROLE)
    }

    fn suites(&self) -> SuiteFiles {
        suites::SUITES
    }

    fn probes(&self) -> Option<&'static str> {
        Some(include_str!("probes.toml"))
    }
}
