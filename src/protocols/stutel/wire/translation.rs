//! Translation mode 3, which keeps delimiters out of a frame (ETS 300 075, 8.5.1.3).

const SHIFT_UP: u8 = 0x7B;
const SHIFT_DOWN: u8 = 0x7E;

/// The octets that a sender in mode C must escape.
pub const RESERVED: [u8; 4] = [0x0D, 0x1F, SHIFT_UP, SHIFT_DOWN];

/// Which octets a sender escapes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Escapes {
    #[default]
    Needed,
    NeededAnd7D,
    /// Every octet that has an escape.
    All,
}

impl Escapes {
    /// The pair that stands for `octet`, if it is to be escaped.
    pub fn pair(self, octet: u8) -> Option<[u8; 2]> {
        let wanted = match self {
            Self::Needed => RESERVED.contains(&octet),
            Self::NeededAnd7D => RESERVED.contains(&octet) || octet == 0x7D,
            Self::All => true,
        };
        if !wanted {
            return None;
        }
        match octet {
            0x20..=0x7A => None,
            0x7B..=0xD0 => Some([SHIFT_UP, octet - 0x58]),
            _ => Some([SHIFT_DOWN, octet.wrapping_add(0x50)]),
        }
    }
}

/// A reserved octet that stands bare, or opens no defined escape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{octet:02X} at offset {offset} of the data is not escaped, or opens an undefined escape")]
pub struct EscapeError {
    pub offset: usize,
    pub octet: u8,
}

/// The octet that `coded` starts with, and how many octets coded it.
fn first_octet(coded: &[u8]) -> Option<(u8, usize)> {
    match *coded {
        [SHIFT_DOWN, second @ 0x21..=0x6F, ..] => Some((second.wrapping_sub(0x50), 2)),
        [SHIFT_UP, second @ 0x23..=0x78, ..] => Some((second + 0x58, 2)),
        [octet, ..] if !RESERVED.contains(&octet) => Some((octet, 1)),
        _ => None,
    }
}

/// Undoes the escapes in place, and gives the new length. A wrong octet is kept as it is, so
/// that an observer can read on; the first one is reported.
pub fn untranslate(data: &mut [u8]) -> (usize, Option<EscapeError>) {
    let mut read = 0;
    let mut length = 0;
    let mut error = None;
    while let Some(&raw) = data.get(read) {
        let (octet, width) = first_octet(&data[read..]).unwrap_or_else(|| {
            error.get_or_insert(EscapeError { offset: read, octet: raw });
            (raw, 1)
        });
        data[length] = octet;
        read += width;
        length += 1;
    }
    (length, error)
}
