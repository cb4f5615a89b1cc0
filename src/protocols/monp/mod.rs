//! The MCPTT Off-Network Protocol between handsets (UEs): 3GPP TS 24.379, clauses 10.2 and 15, and
//! Annex I.

mod catalogue;
mod observer;
mod reference;
mod suites;
mod tester;
pub mod wire;

use crate::model::{
    Catalogue, Character, Conditions, Device, FaultInfo, Hearing, Message, Observer, Protocol, SettingError,
    Settings, SuiteFiles, Tester, Unsendable,
};
use catalogue::{CATALOGUE, ROLE, TFG1, TFG3};

pub struct Monp;

impl Protocol for Monp {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn check(&self, settings: &Settings) -> Result<(), SettingError> {
        let [tfg1, tfg3] = [TFG1, TFG3].map(|name| settings.timer(&CATALOGUE, name));
        if tfg3 < tfg1 {
            return Ok(());
        }
        Err(SettingError {
            table: "declared",
            key: if settings.timers.contains_key(TFG3) { TFG3 } else { TFG1 }.into(),
            message: format!("tfg3 ({tfg3}) must be below tfg1 ({tfg1}), which ends the probes"),
        })
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(observer::MonpObserver::for_case(conditions))
    }

    fn listener(&self, conditions: &Conditions, hearing: Hearing) -> Box<dyn Observer> {
        Box::new(observer::MonpObserver::for_listening(conditions, hearing))
    }

    fn peer(&self, _role: &str) -> &'static str {
        "peer"
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        Box::new(tester::MonpTester::new(&conditions.settings))
    }

    fn build(&self, element: &Message, _conditions: &Conditions) -> Result<Vec<u8>, Unsendable> {
        tester::build(element).map_err(|error| Unsendable::Wrong(error.to_string()))
    }

    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>> {
        Some(Box::new(reference::Ue::new(settings, character).filter(|_| role == ROLE)?))
    }

    fn reference_settings(&self) -> Settings {
        reference::settings()
    }

    fn faults(&self) -> Vec<FaultInfo> {
        reference::faults()
    }

    fn suites(&self) -> SuiteFiles {
        suites::SUITES
    }

    fn probes(&self) -> Option<&'static str> {
        Some(include_str!("probes.toml"))
    }
}
