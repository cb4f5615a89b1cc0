//! SDS as the engine and the runner meet it.

use super::catalogue::{self, CATALOGUE, GROUP, NUMBER, ROLE};
use super::{coding, faults, observer, reference, suites, tester};
use crate::model::{
    Catalogue, Character, Coding, Conditions, Device, FaultInfo, Hearing, Observer, Protocol, Settings,
    SuiteFiles, Tester,
};
use crate::protocols::fault;

pub struct Sds;

impl Protocol for Sds {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(observer::SdsObserver::new(conditions, false))
    }

    fn listener(&self, conditions: &Conditions, _: Hearing) -> Box<dyn Observer> {
        Box::new(observer::SdsObserver::new(conditions, true))
    }

    fn peer(&self, _: &str) -> &'static str {
        "peer"
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        Box::new(tester::SdsTester::new(&conditions.settings))
    }

    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>> {
        if role != ROLE {
            return None;
        }
        let change = match &character.fault {
            Some(name) => Some(fault::change_named(faults::all(), name)?),
            None => None,
        };
        Some(Box::new(reference::Handset::new(settings, character.variety, change)))
    }

    fn reference_settings(&self) -> Settings {
        let inferred = CATALOGUE.readings.iter().filter(|reading| reading.inferred);
        Settings {
            texts: [
                (NUMBER.into(), catalogue::ANY_NUMBER.into()),
                (GROUP.into(), catalogue::ANY_GROUP.into()),
            ]
            .into(),
            readings: inferred.map(|reading| (reading.name.into(), reading.forms[1].into())).collect(),
            ..Settings::default()
        }
    }

    fn faults(&self) -> Vec<FaultInfo> {
        fault::infos(&faults::all(), ROLE)
    }

    fn coding(&self, _role: &str, settings: &Settings) -> Option<Box<dyn Coding>> {
        Some(Box::new(coding::SdsCoding { form: super::catalogue::party_length(settings) }))
    }

    fn suites(&self) -> SuiteFiles {
        suites::SUITES
    }

    fn probes(&self) -> Option<&'static str> {
        Some(include_str!("probes.toml"))
    }
}
