//! The formats of information elements (I.2.2).

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Two half-octet values of format V. The one that a message lists first takes bits 4 to 1.
    HalfPair,
    /// A half-octet IEI and a half-octet value.
    HalfTv,
    T,
    /// With this many octets of value.
    V(usize),
    Tv(usize),
    Lv,
    Tlv,
    LvE,
    TlvE,
}

/// A half octet takes a whole octet here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    pub iei: Option<u8>,
    pub value: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Shortfall {
    #[error("is missing")]
    Missing,
    #[error("is cut short")]
    Cut,
    #[error("has the length {length}, and the datagram holds only {left} more")]
    Overrun { length: usize, left: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unfit {
    #[error("takes an IEI")]
    NoIei,
    #[error("takes half octets, from 00 to 0F")]
    NotHalf,
    #[error("takes a value of length {wanted}, not {given}")]
    WrongSize { wanted: usize, given: usize },
    #[error("holds at most {most} octets, not {given}")]
    TooLong { most: usize, given: usize },
}

impl Format {
    /// How a receiver must skip an element whose IEI it does not know (I.2.2.7).
    pub fn of_unknown(iei: u8) -> Self {
        match iei {
            0x80.. => Self::T,
            0x78..=0x7F => Self::TlvE,
            _ => Self::Tlv,
        }
    }

    fn has_whole_iei(self) -> bool {
        matches!(self, Self::T | Self::Tv(_) | Self::Tlv | Self::TlvE)
    }

    fn length_size(self) -> usize {
        match self {
            Self::Lv | Self::Tlv => 1,
            Self::LvE | Self::TlvE => 2,
            _ => 0,
        }
    }

    fn fixed_size(self) -> Option<usize> {
        match self {
            Self::T => Some(0),
            Self::HalfTv => Some(1),
            Self::HalfPair => Some(2),
            Self::V(size) | Self::Tv(size) => Some(size),
            _ => None,
        }
    }

    /// Takes one element off the front of `input`, or else leaves that as it was.
    pub fn read(self, input: &mut &[u8]) -> Result<Element, Shortfall> {
        let (&first, after_first) = input.split_first().ok_or(Shortfall::Missing)?;
        let high = first >> 4;
        let low = first & 0x0F;
        let (iei, value, rest) = match self {
            Self::HalfPair => (None, vec![low, high], after_first),
            Self::HalfTv => (Some(high), vec![low], after_first),
            _ => {
                let iei = self.has_whole_iei().then_some(first);
                let rest = if iei.is_some() { after_first } else { *input };
                let (indicator, rest) = rest.split_at_checked(self.length_size()).ok_or(Shortfall::Cut)?;
                let length = self.fixed_size().unwrap_or(number(indicator) as usize);
                let (value, rest) = rest.split_at_checked(length).ok_or(match indicator {
                    [] => Shortfall::Cut,
                    _ => Shortfall::Overrun { length, left: rest.len() },
                })?;
                (iei, value.into(), rest)
            }
        };
        *input = rest;
        Ok(Element { iei, value })
    }

    pub fn write(self, Element { iei, value }: &Element) -> Result<Vec<u8>, Unfit> {
        let given = value.len();
        let most = (1 << (8 * self.length_size())) - 1;
        match self.fixed_size() {
            Some(wanted) if wanted != given => return Err(Unfit::WrongSize { wanted, given }),
            None if given > most => return Err(Unfit::TooLong { most, given }),
            _ => {}
        }
        let halves =
            |high: u8, low: u8| ((high | low) < 16).then(|| vec![high << 4 | low]).ok_or(Unfit::NotHalf);
        match self {
            Self::HalfPair => halves(value[1], value[0]),
            Self::HalfTv => halves(iei.ok_or(Unfit::NoIei)?, value[0]),
            _ => {
                let iei = self.has_whole_iei().then(|| iei.ok_or(Unfit::NoIei)).transpose()?;
                Ok([iei.as_slice(), &octets_of(given as i64, self.length_size()), value].concat())
            }
        }
    }
}

/// High octet first.
pub(super) fn number(octets: &[u8]) -> i64 {
    octets.iter().fold(0, |number, &octet| number << 8 | i64::from(octet))
}

pub(super) fn octets_of(number: i64, size: usize) -> Vec<u8> {
    number.to_be_bytes()[8 - size..].into()
}
