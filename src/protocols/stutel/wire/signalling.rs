//! What typed data carries (PAS 0001-13-3, table 3).

pub const RTA: u8 = 0x01;
pub const NRTA: u8 = 0x02;
pub const POLL: u8 = 0x06;
pub const ALARM_ON: u8 = 0x08;
pub const ALARM_OFF: u8 = 0x09;
pub const STATUS: u8 = 0x0A;
pub const MESSAGE: u8 = 0x0D;

/// The identifier that a UDT gives a message, and that its RTA repeats.
pub type IdLocal = [u8; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signalling<'a> {
    Rta(IdLocal),
    Nrta {
        id_local: IdLocal,
        cause: [u8; 3],
    },
    Poll,
    AlarmOn,
    AlarmOff,
    /// Items that [`status_items`] reads.
    Status(&'a [u8]),
    Message(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SignallingError {
    #[error("signalling code {0:02X} is reserved")]
    Reserved(u8),
    #[error("signalling code {code:02X} is followed by {length} octets, which is a wrong length")]
    Length { code: u8, length: usize },
    #[error("a status item is cut short, empty or of a type other than 1 to 3")]
    StatusItem,
}

impl<'a> Signalling<'a> {
    pub fn parse(code: u8, content: &'a [u8]) -> Result<Self, SignallingError> {
        match (code, content) {
            (RTA, &[high, low]) => Ok(Self::Rta([high, low])),
            (NRTA, &[high, low, family, cause, code]) => {
                Ok(Self::Nrta { id_local: [high, low], cause: [family, cause, code] })
            }
            (POLL, []) => Ok(Self::Poll),
            (ALARM_ON, []) => Ok(Self::AlarmOn),
            (ALARM_OFF, []) => Ok(Self::AlarmOff),
            (STATUS, [_, ..]) => {
                for item in status_items(content) {
                    item?;
                }
                Ok(Self::Status(content))
            }
            (MESSAGE, [_, ..]) => Ok(Self::Message(content)),
            (RTA | NRTA | POLL | ALARM_ON | ALARM_OFF | STATUS | MESSAGE, _) => {
                Err(SignallingError::Length { code, length: content.len() })
            }
            _ => Err(SignallingError::Reserved(code)),
        }
    }
}

/// The type and value of each item of a status.
pub fn status_items(mut items: &[u8]) -> impl Iterator<Item = Result<(u8, &[u8]), SignallingError>> {
    core::iter::from_fn(move || match *core::mem::take(&mut items) {
        [] => None,
        [kind @ 1..=3, length @ 1..=0xFF, ref rest @ ..] if rest.len() >= length.into() => {
            let (value, rest) = rest.split_at(length.into());
            items = rest;
            Some(Ok((kind, value)))
        }
        _ => Some(Err(SignallingError::StatusItem)),
    })
}

/// What an ST tells its UDT of the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Network {
    pub status: u8,
    pub number: u16,
    pub cell: u16,
}

impl Default for Network {
    fn default() -> Self {
        Self { status: 0, number: 123, cell: 7 }
    }
}

impl Network {
    /// All three items, with the network number in BCD.
    pub fn items(self) -> [u8; 11] {
        let bcd = |value: u16| (value / 10 % 10 * 16 + value % 10) as u8;
        let [cell_high, cell_low] = self.cell.to_be_bytes();
        [1, 1, self.status, 2, 2, bcd(self.number / 100), bcd(self.number), 3, 2, cell_high, cell_low]
    }
}
