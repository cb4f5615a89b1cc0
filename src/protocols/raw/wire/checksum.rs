//! Checksums: the common ones by name, and any CRC by its parameters.

use super::number::Number;
use crate::model::text::hex;
use crc::Crc;

#[derive(Clone, Copy, Debug)]
pub enum Algorithm {
    Named(fn(&[u8]) -> u32),
    Crc(&'static crc::Algorithm<u32>),
}

/// An algorithm, and how its result is written.
#[derive(Clone, Copy, Debug)]
pub struct Checksum {
    pub algorithm: Algorithm,
    pub octets: usize,
    pub is_little_endian: bool,
    pub is_hex: bool,
}

impl Checksum {
    /// On the line.
    pub fn size(&self) -> usize {
        if self.is_hex { 2 * self.octets } else { self.octets }
    }

    pub fn value(&self, covered: &[u8]) -> u32 {
        match self.algorithm {
            Algorithm::Named(of) => of(covered),
            Algorithm::Crc(parameters) => Crc::<u32, crc::NoTable>::new(parameters).checksum(covered),
        }
    }

    /// As it is sent, with the bits of `damage` inverted.
    pub fn written(&self, covered: &[u8], damage: u8) -> Vec<u8> {
        let number =
            Number { bits: 8 * self.octets, is_signed: false, is_little_endian: self.is_little_endian };
        let octets = number.octets((self.value(covered) ^ u32::from(damage)).into());
        if self.is_hex { hex(&octets, "").into() } else { octets }
    }

    /// Hex digits may be in either case.
    pub fn agrees(&self, found: &[u8], wanted: &[u8]) -> bool {
        if self.is_hex { found.eq_ignore_ascii_case(wanted) } else { found == wanted }
    }
}

/// A CRC that takes each octet's low bit first is usually sent low octet first too.
macro_rules! crc {
    ($width:ty, $algorithm:ident) => {
        Checksum {
            is_little_endian: crc::$algorithm.refout,
            ..simple(size_of::<$width>(), |octets| {
                const { &Crc::<$width>::new(&crc::$algorithm) }.checksum(octets).into()
            })
        }
    };
}

const fn simple(octets: usize, of: fn(&[u8]) -> u32) -> Checksum {
    Checksum { algorithm: Algorithm::Named(of), octets, is_little_endian: false, is_hex: false }
}

fn sum(octets: &[u8]) -> u32 {
    octets.iter().fold(0, |sum, &octet| sum.wrapping_add(octet.into()))
}

pub const NAMED_CHECKSUMS: [(&str, Checksum); 12] = [
    ("sum8", simple(1, |octets| sum(octets) & 0xFF)),
    ("sum16", simple(2, |octets| sum(octets) & 0xFFFF)),
    ("lrc8", simple(1, |octets| sum(octets).wrapping_neg() & 0xFF)),
    ("xor8", simple(1, |octets| octets.iter().fold(0, |all, &octet| all ^ u32::from(octet)))),
    ("crc8-smbus", crc!(u8, CRC_8_SMBUS)),
    ("crc8-maxim", crc!(u8, CRC_8_MAXIM_DOW)),
    ("crc16-modbus", crc!(u16, CRC_16_MODBUS)),
    ("crc16-xmodem", crc!(u16, CRC_16_XMODEM)),
    ("crc16-ccitt-false", crc!(u16, CRC_16_IBM_3740)),
    ("crc16-kermit", crc!(u16, CRC_16_KERMIT)),
    ("crc16-x25", crc!(u16, CRC_16_IBM_SDLC)),
    ("crc32", crc!(u32, CRC_32_ISO_HDLC)),
];
