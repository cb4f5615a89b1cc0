//! The names of the PDUs, and the values that their fields share.

pub const STATUS: &str = "status";
pub const STATUS_ACK: &str = "status-ack";
pub const SHORT_MSG: &str = "short-msg";
pub const SHORT_MSG_ACK: &str = "short-msg-ack";
pub const RECEIPT: &str = "receipt";
pub const UNKNOWN: &str = "unknown";
/// In the order of their types (3.2).
pub(super) const PDUS: [&str; 5] = [STATUS, STATUS_ACK, SHORT_MSG, SHORT_MSG_ACK, RECEIPT];

/// In the order of their schemes, from 1 (4.2).
pub const CODINGS: [&str; 4] = ["ascii", "utf-8", "utf-16be", "utf-16le"];

pub const POINT_TO_POINT: usize = 0;
pub const POINT_TO_MULTIPOINT: usize = 1;
pub(super) const TEXT_PROTOCOL: usize = 0x82;
pub(super) const FILLER: u8 = 0xF;

/// The name of the PDU that acknowledges this one.
pub fn ack_of(name: &str) -> Option<&'static str> {
    match name {
        STATUS => Some(STATUS_ACK),
        SHORT_MSG => Some(SHORT_MSG_ACK),
        _ => None,
    }
}

/// What the length octet of a party counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum PartyLength {
    Octets,
    Digits,
}

impl PartyLength {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub(super) fn other(self) -> Self {
        if self == Self::Octets { Self::Digits } else { Self::Octets }
    }
}
