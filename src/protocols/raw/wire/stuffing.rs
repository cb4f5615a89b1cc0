//! The ways of keeping a frame's delimiter out of its contents.

use super::error::Flaw;

const SLIP_END: u8 = 0xC0;
const SLIP_ESC: u8 = 0xDB;
const SLIP_ESC_END: u8 = 0xDC;
const SLIP_ESC_ESC: u8 = 0xDD;

const HDLC_FLAG: u8 = 0x7E;
const HDLC_ESCAPE: u8 = 0x7D;
const HDLC_FLIP: u8 = 0x20;

#[derive(Clone, Debug)]
pub enum Stuffing {
    /// RFC 1055.
    Slip,
    /// Consistent Overhead Byte Stuffing, with a zero as the delimiter.
    Cobs,
    /// The octet stuffing of RFC 1662, 4.2.
    Hdlc { also_escaped: Vec<u8> },
}

impl Stuffing {
    pub fn delimiter(&self) -> u8 {
        match self {
            Self::Slip => SLIP_END,
            Self::Cobs => 0,
            Self::Hdlc { .. } => HDLC_FLAG,
        }
    }

    pub fn stuff(&self, contents: &[u8]) -> Vec<u8> {
        match self {
            Self::Cobs => cobs::encode_vec(contents),
            Self::Slip => escape(contents, SLIP_ESC, |octet| match octet {
                SLIP_END => Some(SLIP_ESC_END),
                SLIP_ESC => Some(SLIP_ESC_ESC),
                _ => None,
            }),
            Self::Hdlc { also_escaped } => escape(contents, HDLC_ESCAPE, |octet| {
                let is_escaped = matches!(octet, HDLC_FLAG | HDLC_ESCAPE) || also_escaped.contains(&octet);
                is_escaped.then_some(octet ^ HDLC_FLIP)
            }),
        }
    }

    /// `stuffed` holds no delimiter.
    pub fn unstuff(&self, stuffed: &[u8]) -> Result<Vec<u8>, Flaw> {
        match self {
            Self::Cobs => cobs::decode_vec(stuffed).map_err(|_| Flaw::Stuffing),
            Self::Slip => unescape(stuffed, SLIP_ESC, |code| match code {
                SLIP_ESC_END => Some(SLIP_END),
                SLIP_ESC_ESC => Some(SLIP_ESC),
                _ => None,
            }),
            Self::Hdlc { also_escaped } => match stuffed.iter().find(|octet| also_escaped.contains(octet)) {
                Some(&octet) => Err(Flaw::Unescaped(octet)),
                None => unescape(stuffed, HDLC_ESCAPE, |code| Some(code ^ HDLC_FLIP)),
            },
        }
    }

    /// An octet can be escaped further unless its escaped form would itself need an escape.
    pub fn can_also_escape(octets: &[u8]) -> bool {
        let is_special = |octet| matches!(octet, HDLC_FLAG | HDLC_ESCAPE);
        octets.iter().all(|&octet| {
            let escaped = octet ^ HDLC_FLIP;
            !is_special(octet) && !is_special(escaped) && !octets.contains(&escaped)
        })
    }
}

fn escape(contents: &[u8], escape: u8, code_of: impl Fn(u8) -> Option<u8>) -> Vec<u8> {
    let mut stuffed = Vec::with_capacity(contents.len());
    for &octet in contents {
        match code_of(octet) {
            Some(code) => stuffed.extend([escape, code]),
            None => stuffed.push(octet),
        }
    }
    stuffed
}

fn unescape(stuffed: &[u8], escape: u8, meaning: impl Fn(u8) -> Option<u8>) -> Result<Vec<u8>, Flaw> {
    let mut contents = Vec::with_capacity(stuffed.len());
    let mut octets = stuffed.iter().copied();
    while let Some(octet) = octets.next() {
        let meant = if octet == escape { octets.next().and_then(&meaning) } else { Some(octet) };
        contents.push(meant.ok_or(Flaw::Stuffing)?);
    }
    Ok(contents)
}
