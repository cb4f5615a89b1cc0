//! A described protocol as the engine and the runner meet it, and what stands in its place while no
//! suite is at hand.

use super::catalogue::catalogue;
use super::declared::Declarations;
use super::observer::RawObserver;
use super::tester::RawTester;
use super::wire::{Framing, Grammar};
use crate::model::{
    Catalogue, Character, Conditions, Device, Hearing, Observer, Protocol, SettingError, Settings, Tester,
};
use std::sync::LazyLock;

#[derive(Debug)]
pub struct Described {
    pub catalogue: Catalogue,
    pub grammar: &'static Grammar,
    pub declarations: &'static Declarations,
}

impl Protocol for Described {
    fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    fn check(&self, settings: &Settings) -> Result<(), SettingError> {
        self.declarations.check(settings)
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(RawObserver::new(self.grammar, Hearing::Run, conditions.octet_time).hiding_fill())
    }

    fn listener(&self, conditions: &Conditions, hearing: Hearing) -> Box<dyn Observer> {
        Box::new(RawObserver::new(self.grammar, hearing, conditions.octet_time))
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester> {
        let described = Some((self.grammar, self.declarations));
        Box::new(RawTester { described, settings: conditions.settings.clone() })
    }

    fn device(&self, _: &str, _: &Settings, _: &Character) -> Option<Box<dyn Device>> {
        None
    }
}

/// It gives the role to bench files. It sends nothing, and calls nothing sound.
pub struct Raw;

const UNCHECKED: &str = "nothing is checked, since no suite describes the frames: give one with --suite";

static PAUSES: LazyLock<Grammar> =
    LazyLock::new(|| Grammar { framings: vec![Framing::default()], forms: Vec::new() });
static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| catalogue(&PAUSES, &Declarations::default(), &[]));

impl Protocol for Raw {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(RawObserver::new(&PAUSES, Hearing::Run, conditions.octet_time).noting(UNCHECKED))
    }

    fn tester(&self, _: &Conditions) -> Box<dyn Tester> {
        Box::new(RawTester { described: None, settings: Settings::default() })
    }

    fn device(&self, _: &str, _: &Settings, _: &Character) -> Option<Box<dyn Device>> {
        None
    }
}
