//! A described protocol as the engine and the runner meet it.

use super::catalogue::CATALOGUE;
use super::observer;
use super::tester::RawTester;
use super::wire::Framing;
use crate::model::{Catalogue, Character, Conditions, Device, Observer, Protocol, Settings, Tester};

pub struct Raw;

impl Protocol for Raw {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(observer::RawObserver::new(framing_of(conditions), conditions.octet_time))
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        Box::new(RawTester(framing_of(conditions)))
    }

    fn device(&self, _: &str, _: &Settings, _: &Character) -> Option<Box<dyn Device>> {
        None
    }
}

/// The suite's loader has refused a wrong one.
fn framing_of(conditions: &Conditions) -> Framing {
    Framing::read(&conditions.settings).unwrap_or_default()
}
