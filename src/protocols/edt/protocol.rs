//! SDP as the engine and the runner meet it.

use super::acknowledgements::Acknowledgements;
use super::catalogue::{ANY_RFSI, CATALOGUE, RFSI, ROLE};
use super::link::Link;
use super::{coding, explore, faults, observer, reference, suites, tester};
use crate::model::{
    Catalogue, Character, Coding, Conditions, Device, FaultInfo, Hearing, Message, Observer, Protocol,
    SettingError, Settings, SuiteFiles, Tester, Unsendable,
};
use crate::protocols::fault;
use crate::protocols::sdp::{LAYOUT_READING, Layout};

pub struct Sdp;

impl Protocol for Sdp {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn check(&self, settings: &Settings) -> Result<(), SettingError> {
        Layout::with(&settings.layouts).map(drop)
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        self.listener(conditions, Hearing::Run)
    }

    fn listener(&self, conditions: &Conditions, hearing: Hearing) -> Box<dyn Observer> {
        let settings = &conditions.settings;
        let acknowledgements = Acknowledgements::new(settings.texts.get(RFSI).cloned());
        Box::new(observer::EdtObserver { layout: Link::new(settings).layout, hearing, acknowledgements })
    }

    fn peer(&self, _: &str) -> &'static str {
        "rsw"
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        Box::new(tester::Switch::new(Link::new(&conditions.settings)))
    }

    fn build(&self, element: &Message, conditions: &Conditions) -> Result<Vec<u8>, Unsendable> {
        tester::build(&Link::new(&conditions.settings), element)
    }

    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>> {
        if role != ROLE {
            return None;
        }
        let change = match &character.fault {
            Some(name) => Some(fault::change_named(faults::all(), name)?),
            None => None,
        };
        Some(Box::new(reference::Edt::new(settings, character.variety, change)))
    }

    fn reference_settings(&self) -> Settings {
        Settings {
            texts: [(RFSI.into(), ANY_RFSI.into())].into(),
            readings: [(LAYOUT_READING.into(), "confirmed".into())].into(),
            ..Settings::default()
        }
    }

    fn faults(&self) -> Vec<FaultInfo> {
        fault::infos(&faults::all(), ROLE)
    }

    fn coding(&self, _role: &str, settings: &Settings) -> Option<Box<dyn Coding>> {
        Some(Box::new(coding::EdtCoding { layout: Link::new(settings).layout }))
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
