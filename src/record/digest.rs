//! SHA-256, as reports print it and as people copy it from paper.
//!
//! A digest ties a signed report to its record, and tells whether suites are the built-in ones.

use crate::model::text::{hex, parse_hex};
use sha2::{Digest as _, Sha256};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digest([u8; 32]);

#[derive(Clone, Default)]
pub struct Hasher(Sha256);

impl Hasher {
    pub fn add(&mut self, octets: &[u8]) {
        self.0.update(octets);
    }

    pub fn finish(self) -> Digest {
        Digest(self.0.finalize().into())
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex(&self.0, "").to_lowercase())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a digest is 64 hex digits, as the report prints them")]
pub struct DigestError;

impl FromStr for Digest {
    type Err = DigestError;

    fn from_str(text: &str) -> Result<Self, DigestError> {
        let text = text.trim().to_lowercase();
        let digits = ["sha256", "sha-256"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(&text);
        parse_hex(digits).ok().and_then(|octets| octets.try_into().ok()).map(Self).ok_or(DigestError)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    /// Of "abc", from FIPS 180-2, appendix B.1.
    const ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

    #[rstest]
    #[case(ABC.into())]
    #[case(format!(" SHA-256: {} {}\r\n", ABC[..32].to_uppercase(), &ABC[32..]))]
    fn a_digest_reads_as_it_is_copied(#[case] text: String) {
        let mut hasher = Hasher::default();
        hasher.add(b"abc");
        assert_eq!(text.parse(), Ok(hasher.finish()));
    }

    #[test]
    fn a_part_of_a_digest_is_refused() {
        assert_eq!(ABC[..62].parse::<Digest>(), Err(DigestError));
    }
}
