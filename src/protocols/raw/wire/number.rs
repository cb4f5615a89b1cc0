//! Binary numbers of any width, at any bit of a message.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub bits: usize,
    pub is_signed: bool,
    /// Only for whole octets.
    pub is_little_endian: bool,
}

impl Number {
    /// Formulas are worked out in floating point, which is exact for this many bits.
    pub const MOST_BITS: usize = 48;

    /// Reads `u8`, `i16le`, `u32be` or `u3`.
    pub fn named(name: &str) -> Option<Self> {
        let (sign, rest) = name.split_at_checked(1)?;
        let is_little_endian = rest.ends_with("le");
        let digits = rest.strip_suffix("le").or(rest.strip_suffix("be")).unwrap_or(rest);
        let bits: usize = digits.parse().ok()?;
        let is_sound = matches!(sign, "u" | "i")
            && (1..=Self::MOST_BITS).contains(&bits)
            && (bits.is_multiple_of(8) || !is_little_endian);
        is_sound.then_some(Self { bits, is_signed: sign == "i", is_little_endian })
    }

    pub fn size(self) -> usize {
        self.bits.div_ceil(8)
    }

    pub fn range(self) -> RangeInclusive<i64> {
        let count = 1 << self.bits;
        if self.is_signed { -count / 2..=count / 2 - 1 } else { 0..=count - 1 }
    }

    /// `at` counts bits, from the highest of the first octet.
    pub fn read(self, octets: &[u8], at: usize) -> i64 {
        let bit = |index: usize| u64::from(octets[index / 8] >> (7 - index % 8) & 1);
        let pattern = (at..at + self.bits).fold(0, |all, index| all << 1 | bit(index));
        let value = self.in_order(pattern) as i64;
        if value > *self.range().end() { value - (1 << self.bits) } else { value }
    }

    /// Adds the number to `octets`, which so far hold `at` bits.
    pub fn write(self, value: i64, octets: &mut Vec<u8>, at: usize) {
        octets.resize((at + self.bits).div_ceil(8), 0);
        let pattern = self.in_order(value as u64);
        for (shift, index) in (at..at + self.bits).rev().enumerate() {
            octets[index / 8] |= ((pattern >> shift & 1) as u8) << (7 - index % 8);
        }
    }

    pub fn octets(self, value: i64) -> Vec<u8> {
        let mut octets = Vec::new();
        self.write(value, &mut octets, 0);
        octets
    }

    fn in_order(self, pattern: u64) -> u64 {
        if self.is_little_endian { pattern.swap_bytes() >> (64 - self.bits) } else { pattern }
    }
}
