//! SDP between an external data terminal (EDT) and a radio switch (RSW): PAS 0001-13-2, over a
//! test port.

mod catalogue;
mod faults;
mod observer;
mod reference;
mod suites;
mod tester;

use super::sdp::{self, Form, LAYOUT_READING, Layout};
use super::seeded;
use crate::model::{
    Catalogue, Character, Conditions, Device, FaultInfo, Hearing, Message, Observer, Protocol, SettingError,
    Settings, SuiteFiles, Tester, Unsendable,
};
use catalogue::{ANY_RFSI, CATALOGUE, RFSI, ROLE};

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
        Box::new(observer::EdtObserver { layout: Link::new(&conditions.settings).layout, hearing })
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
        let fault = character
            .fault
            .as_ref()
            .map_or(Some(None), |name| seeded::named(faults::FAULTS, name).map(Some))?;
        (role == ROLE).then(|| Box::new(reference::Edt::new(settings, character.variety, fault)) as _)
    }

    fn reference_settings(&self) -> Settings {
        Settings {
            texts: [(RFSI.into(), ANY_RFSI.into())].into(),
            readings: [(LAYOUT_READING.into(), "confirmed".into())].into(),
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

/// What a bench says of the link between the two ends.
#[derive(Clone, Debug)]
struct Link {
    layout: Layout,
    /// The EDT's address.
    rfsi: String,
}

impl Link {
    /// The settings have passed the protocol's check.
    fn new(settings: &Settings) -> Self {
        Self {
            layout: Layout::with(&settings.layouts).unwrap_or_default(),
            rfsi: settings.texts.get(RFSI).map_or(ANY_RFSI, String::as_str).into(),
        }
    }

    fn encode(&self, element: &Message) -> Result<Vec<u8>, sdp::EncodeError> {
        sdp::encode(
            &self.layout,
            if element.text("form") == Some("udt") { Form::Udt } else { Form::Edt },
            element,
        )
    }
}

/// TYPAPDON 1 with TYP_SERV 1 (11.2.5).
fn is_inter_personal(element: &Message) -> bool {
    (element.count("typapdon"), element.count("typ-serv")) == (Some(1), Some(1))
}
