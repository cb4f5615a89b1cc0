//! How a protocol's messages travel.

use crate::time::Duration;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Carrier {
    #[default]
    Stream,
    /// Each burst is one whole message, and takes no time: a UDP datagram, or a line of hex.
    Datagrams,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Datagram {
    pub octets: Vec<u8>,
    pub ttl: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SerialSettings {
    pub bit_rate: u32,
    pub format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString)]
#[serde(rename_all = "kebab-case")]
pub enum Parity {
    #[strum(serialize = "N")]
    None,
    #[strum(serialize = "E")]
    Even,
    #[strum(serialize = "O")]
    Odd,
}

/// Of a character on a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Format {
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Format {
    pub const SEVEN_EVEN_ONE: Self = Self { data_bits: 7, parity: Parity::Even, stop_bits: 1 };

    /// "8N1", "7e1" or "8-N-2".
    pub fn parse(text: &str) -> Option<Self> {
        let signs: Vec<char> = text.to_uppercase().chars().filter(|c| !" -,/".contains(*c)).collect();
        let [data @ '5'..='8', parity, stop @ '1'..='2'] = signs[..] else { return None };
        let parity = parity.to_string().parse().ok()?;
        Some(Self { data_bits: data as u8 - b'0', parity, stop_bits: stop as u8 - b'0' })
    }

    pub fn octet_time(self, bit_rate: u32) -> Duration {
        let bits = 1 + self.data_bits + u8::from(self.parity != Parity::None) + self.stop_bits;
        Duration::from_secs(bits.into()) / i64::from(bit_rate.max(1))
    }
}

impl Default for Format {
    fn default() -> Self {
        Self { data_bits: 8, parity: Parity::None, stop_bits: 1 }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.data_bits, self.parity, self.stop_bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("8N1", Some(("8N1", 1_000)))]
    #[case("7e1", Some(("7E1", 1_000)))]
    #[case("8-O-2", Some(("8O2", 1_200)))]
    #[case("9N1", None)]
    #[case("8N", None)]
    fn a_format_sets_the_octet_time(#[case] text: &str, #[case] wanted: Option<(&str, i64)>) {
        let read =
            Format::parse(text).map(|format| (format.to_string(), format.octet_time(10_000).as_micros()));
        assert_eq!(read, wanted.map(|(name, micros)| (name.into(), micros)));
    }
}
