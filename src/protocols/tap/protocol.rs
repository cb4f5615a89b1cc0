//! TAP as the engine and the runner meet it.

use super::catalogue::{self, ENTRY, TERMINAL};
use super::{coding, faults, observer, reference, suites, tester};
use crate::model::{
    Catalogue, Character, Coding, Conditions, Device, FaultInfo, Hearing, Observer, Protocol, Settings,
    SuiteFiles, Tester,
};
use crate::protocols::fault;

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
        match role {
            ENTRY => {
                let mut params = reference::entry_params(settings, character.variety);
                if let Some(name) = &character.fault {
                    let change = fault::change_named(faults::entry::all(), name)?;
                    change(&mut params);
                }
                Some(Box::new(reference::entry::Entry::station(params)))
            }
            TERMINAL => {
                let mut params = reference::terminal_params(settings, character.variety);
                if let Some(name) = &character.fault {
                    let change = fault::change_named(faults::terminal::all(), name)?;
                    change(&mut params);
                }
                Some(Box::new(reference::terminal::Terminal::station(params)))
            }
            _ => None,
        }
    }

    fn reference_settings(&self) -> Settings {
        reference::settings()
    }

    fn faults(&self) -> Vec<FaultInfo> {
        [fault::infos(&faults::entry::all(), ENTRY), fault::infos(&faults::terminal::all(), TERMINAL)]
            .concat()
    }

    fn coding(&self, _role: &str, _settings: &Settings) -> Option<Box<dyn Coding>> {
        Some(Box::new(coding::TapCoding))
    }

    fn suites(&self) -> SuiteFiles {
        suites::SUITES
    }

    fn probes(&self) -> Option<&'static str> {
        Some(include_str!("probes.toml"))
    }
}
