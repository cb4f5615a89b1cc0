//! The common checksums.

use crc::Crc;

#[derive(Clone, Copy, Debug)]
pub struct Checksum {
    pub name: &'static str,
    pub size: usize,
    /// As it is usually sent.
    pub is_little_endian: bool,
    pub of: fn(&[u8]) -> u32,
}

/// A CRC that takes each octet's low bit first is sent low octet first too.
macro_rules! crc {
    ($name:literal, $width:ty, $algorithm:ident) => {
        Checksum {
            name: $name,
            size: size_of::<$width>(),
            is_little_endian: crc::$algorithm.refout,
            of: |octets| const { &Crc::<$width>::new(&crc::$algorithm) }.checksum(octets).into(),
        }
    };
}

const fn simple(name: &'static str, size: usize, of: fn(&[u8]) -> u32) -> Checksum {
    Checksum { name, size, is_little_endian: false, of }
}

fn sum(octets: &[u8]) -> u32 {
    octets.iter().fold(0, |sum, &octet| sum.wrapping_add(octet.into()))
}

pub const ALL: [Checksum; 12] = [
    simple("sum8", 1, |octets| sum(octets) & 0xFF),
    simple("sum16", 2, |octets| sum(octets) & 0xFFFF),
    simple("lrc8", 1, |octets| sum(octets).wrapping_neg() & 0xFF),
    simple("xor8", 1, |octets| octets.iter().fold(0, |all, &octet| all ^ u32::from(octet))),
    crc!("crc8-smbus", u8, CRC_8_SMBUS),
    crc!("crc8-maxim", u8, CRC_8_MAXIM_DOW),
    crc!("crc16-modbus", u16, CRC_16_MODBUS),
    crc!("crc16-xmodem", u16, CRC_16_XMODEM),
    crc!("crc16-ccitt-false", u16, CRC_16_IBM_3740),
    crc!("crc16-kermit", u16, CRC_16_KERMIT),
    crc!("crc16-x25", u16, CRC_16_IBM_SDLC),
    crc!("crc32", u32, CRC_32_ISO_HDLC),
];
