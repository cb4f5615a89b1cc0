//! TAP as the engine and the runner meet it.

use super::catalogue::{self, ENTRY, LINGER, TERMINAL};
use super::{coding, faults, observer, reference, suites, tester};
use crate::model::{
    Catalogue, Character, Coding, Conditions, Device, FaultInfo, Hearing, Message, Observer, Protocol,
    Settings, SuiteFiles, Tester,
};
use crate::protocols::fault;
use crate::time::Duration;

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

    fn lingering(&self, role: &str) -> Duration {
        if role == TERMINAL { LINGER } else { Duration::ZERO }
    }

    fn hazard(&self, message: &Message, conditions: &Conditions, _: &[String]) -> Option<String> {
        let pager = message.text(catalogue::PAGER).filter(|_| conditions.role == TERMINAL)?;
        let declared = |name| conditions.settings.texts.get(name).map(String::as_str);
        let is_declared = [catalogue::PAGER, catalogue::UNKNOWN_PAGER].map(declared).contains(&Some(pager));
        (!is_declared).then(|| {
            format!("the terminal would send a real page to {pager}: declare a `pager` that may receive tests, and page that")
        })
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
