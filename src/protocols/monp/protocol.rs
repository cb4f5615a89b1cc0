//! MONP as the engine and the runner meet it.

use super::catalogue::{CATALOGUE, ROLE, TFG1, TFG3, lacks_test_group};
use super::wire::{ALERT, CALL_TYPE};
use super::{coding, explore, faults, observer, reference, suites, tester};
use crate::model::{
    Catalogue, Character, Coding, Conditions, Device, FaultInfo, Hearing, Message, Observer, Protocol,
    SettingError, Settings, SuiteFiles, Tester, Unsendable,
};
use crate::protocols::fault;

pub struct Monp;

impl Protocol for Monp {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn check(&self, settings: &Settings) -> Result<(), SettingError> {
        let tfg1 = settings.timer(&CATALOGUE, TFG1);
        let tfg3 = settings.timer(&CATALOGUE, TFG3);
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
        Ok(tester::build(element)?)
    }

    fn hazard(&self, message: &Message, conditions: &Conditions, _: &[String]) -> Option<String> {
        let call_type = message.text(CALL_TYPE.name);
        let is_urgent_call = matches!(call_type, Some("emergency" | "imminent-peril" | "emergency-private"));
        let own_group = super::catalogue::group(&conditions.settings);
        let other_group = message.text("group").filter(|group| *group != own_group);
        let stranger = other_group
            .map(|group| format!("an emergency alarms real people, and {group} is not the `test-group`"));
        lacks_test_group(conditions).or(stranger).filter(|_| is_urgent_call || message.name == ALERT)
    }

    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>> {
        if role != ROLE {
            return None;
        }
        let change = match &character.fault {
            Some(name) => Some(fault::change_named(faults::all(), name)?),
            None => None,
        };
        Some(Box::new(reference::Ue::new(settings, character.variety, change)))
    }

    fn reference_settings(&self) -> Settings {
        reference::settings()
    }

    fn faults(&self) -> Vec<FaultInfo> {
        fault::infos(&faults::all(), ROLE)
    }

    fn coding(&self, _role: &str, _settings: &Settings) -> Option<Box<dyn Coding>> {
        Some(Box::new(coding::MonpCoding))
    }

    fn suites(&self) -> SuiteFiles {
        suites::SUITES
    }

    fn probes(&self) -> Option<&'static str> {
        Some(include_str!("probes.toml"))
    }

    fn explore(&self, conditions: &Conditions, case_id: &str, seed: u64) -> Option<String> {
        Some(explore::suite(conditions, case_id, seed))
    }
}
