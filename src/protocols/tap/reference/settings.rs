//! What a bench states of the reference devices, and the devices that a bench's statements describe.

use super::{entry, terminal, variety};
use crate::model::{PATIENCE, Settings};
use crate::protocols::tap::catalogue::{CATALOGUE, EDITION, EDITION_1_8, PAGER, PASSWORD, UNKNOWN_PAGER};
use crate::time::Duration;
use fastrand::Rng;

/// The terminal knows every other pager.
const NOBODY: &str = "9999999";

/// TAP 1.8, with every inference confirmed. The patience is above t3, so that a late answer is
/// not also a missing one.
pub fn settings() -> Settings {
    Settings {
        timers: [(PATIENCE.into(), Duration::from_secs(15))].into(),
        texts: [(PAGER.into(), "1234567".into()), (UNKNOWN_PAGER.into(), NOBODY.into())].into(),
        readings: CATALOGUE.readings.iter().map(|spec| (spec.name.into(), spec.forms[1].into())).collect(),
        ..Settings::default()
    }
}

pub fn entry_params(settings: &Settings, variety: Option<u64>) -> entry::Params {
    let mut params = entry::Params::plain(is_1_8(settings));
    if let Some(seed) = variety {
        variety::entry(&mut params, &mut Rng::with_seed(seed));
    }
    params
}

pub fn terminal_params(settings: &Settings, variety: Option<u64>) -> terminal::Params {
    let declared = |name| settings.texts.get(name).map(String::as_str);
    let unknown_pager = declared(UNKNOWN_PAGER).unwrap_or(NOBODY);
    let mut params = terminal::Params::plain(is_1_8(settings), unknown_pager, declared(PASSWORD));
    if let Some(seed) = variety {
        variety::terminal(&mut params, is_1_8(settings), &mut Rng::with_seed(seed));
    }
    params
}

fn is_1_8(settings: &Settings) -> bool {
    settings.form(&CATALOGUE, EDITION) == EDITION_1_8
}
