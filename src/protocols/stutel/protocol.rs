//! STUTEL as the engine and the runner meet it.

use super::catalogue::{CATALOGUE, ST, TEST_RECIPIENT};
use super::observer::{Listener, StutelObserver};
use super::reference::device;
use super::tester::StutelTester;
use super::{coding, explore, faults, suites};
use crate::model::{
    Catalogue, Character, Coding, Conditions, Device, FaultInfo, Hearing, Message, Observer, Protocol,
    SettingError, Settings, SuiteFiles, Tester, Unsendable,
};
use crate::protocols::fault;
use crate::protocols::sdp::{self, Element, Form, Layout};

pub struct Stutel;

impl Protocol for Stutel {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn check(&self, settings: &Settings) -> Result<(), SettingError> {
        match (settings.timers.get("t1"), settings.timers.get("t2")) {
            (Some(t1), Some(t2)) if t2 <= t1 => Err(SettingError {
                table: "declared",
                key: "t2".into(),
                message: format!("t2 must be above t1, which is {t1} (PAS 0001-13-3, 18.3)"),
            }),
            _ => Layout::with(&settings.layouts).map(drop),
        }
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(StutelObserver::new(conditions))
    }

    fn listener(&self, conditions: &Conditions, hearing: Hearing) -> Box<dyn Observer> {
        Box::new(Listener::new(conditions, hearing))
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        Box::new(StutelTester::new(conditions))
    }

    fn build(&self, element: &Message, conditions: &Conditions) -> Result<Vec<u8>, Unsendable> {
        let settings = &conditions.settings;
        let mut element = element.clone();
        let is_uplink = conditions.role == ST && element.name == Element::Mt.name();
        let declared = settings.texts.get(if is_uplink { TEST_RECIPIENT } else { "rfsi" });
        // On a live network a message goes to the test recipient, whatever the suite says.
        if let Some(address) = declared.filter(|_| is_uplink || element.get("nadest").is_none()) {
            element.set("nadest", address.as_str());
        }
        let form = if element.text("form") == Some("edt") { Form::Edt } else { Form::Udt };
        let layout = Layout::with(&settings.layouts).map_err(|error| Unsendable::Wrong(error.message))?;
        Ok(sdp::encode(&layout, form, &element)?)
    }

    fn element(&self, octets: &[u8], conditions: &Conditions) -> Option<Message> {
        super::parts::element(octets, conditions)
    }

    fn framing(&self, frame: &[u8]) -> Vec<crate::model::Part> {
        super::parts::framing(frame)
    }

    fn hazard(&self, message: &Message, conditions: &Conditions, controlled: &[String]) -> Option<String> {
        super::parts::hazard(message, conditions, controlled)
    }

    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>> {
        let quirks = match &character.fault {
            Some(name) => fault::change_named(faults::of_role(role), name)?,
            None => Vec::new(),
        };
        device::new(role, settings, character, quirks)
    }

    fn reference_settings(&self) -> Settings {
        device::settings()
    }

    fn faults(&self) -> Vec<FaultInfo> {
        faults::infos()
    }

    fn coding(&self, role: &str, settings: &Settings) -> Option<Box<dyn Coding>> {
        Some(Box::new(coding::StutelCoding::new(role, settings)))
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
