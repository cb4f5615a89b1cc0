//! Reads the values of a suite's `[framing]`, which reach the protocol as texts among its settings.

use crate::model::text::{normal_name, parse_hex, suggest};
use crate::model::{SettingError, Settings};
use std::ops::RangeInclusive;

pub struct Keys<'a>(pub &'a Settings);

impl Keys<'_> {
    /// Empty if the key is left out.
    pub fn octets(&self, key: &str) -> Result<Vec<u8>, SettingError> {
        let Some(text) = self.0.texts.get(key) else { return Ok(Vec::new()) };
        parse_hex(text)
            .map_err(|error| wrong(key, format!("{error}; write hex, such as \"0D 0A\" for CR LF")))
    }

    pub fn number(&self, key: &str, range: RangeInclusive<i64>) -> Result<Option<i64>, SettingError> {
        let Some(text) = self.0.texts.get(key) else { return Ok(None) };
        match text.trim().parse() {
            Ok(number) if range.contains(&number) => Ok(Some(number)),
            _ => {
                Err(wrong(key, format!("expected a whole number from {} to {}", range.start(), range.end())))
            }
        }
    }

    pub fn choice<T: Copy>(&self, key: &str, known: &[(&str, T)]) -> Result<Option<T>, SettingError> {
        let Some(text) = self.0.texts.get(key) else { return Ok(None) };
        if let Some(&(_, value)) = known.iter().find(|(name, _)| *name == normal_name(text)) {
            return Ok(Some(value));
        }
        let hint = suggest(text, known.iter().map(|&(name, _)| name));
        Err(wrong(key, format!("unknown {key} `{text}`: {hint}")))
    }
}

pub fn wrong(key: &str, message: String) -> SettingError {
    SettingError { table: "framing", key: key.into(), message }
}
