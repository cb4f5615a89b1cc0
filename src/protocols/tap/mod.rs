//! TAP (Telocator/IXO) paging, as in Glenayre GLP-3000-180, issue 5, chapter 7, and TAP 1.8.

mod catalogue;
mod observer;
mod reference;
mod suites;
mod tester;
pub mod wire;

use crate::model::{
    Catalogue, Character, Conditions, Device, FaultInfo, Hearing, Observer, Protocol, Settings, SuiteFiles,
    Tester,
};

pub struct Tap;

impl Protocol for Tap {
    fn catalogue(&self) -> &Catalogue {
        &catalogue::CATALOGUE
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        self.listener(conditions, Hearing::Run)
    }

    fn listener(&self, conditions: &Conditions, hearing: Hearing) -> Box<dyn Observer> {
        Box::new(observer::TapObserver::new(conditions, hearing))
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        Box::new(tester::TapTester::new(conditions))
    }

    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>> {
        reference::device(role, settings, character)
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
