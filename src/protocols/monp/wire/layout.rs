//! The elements of each message (clause 15).

use super::format::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Number,
    /// The names of the values from `first` on. Any other is reserved.
    Coded {
        first: u8,
        names: &'static [&'static str],
    },
    /// UTF-8 of at least one octet.
    Identity,
    Name,
    /// At least one octet.
    Sdp,
    Opaque,
    /// Its presence is all that it says.
    Flag,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: &'static str,
    pub iei: Option<u8>,
    pub format: Format,
    pub meaning: Meaning,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Layout {
    pub code: u8,
    pub name: &'static str,
    pub mandatory: &'static [Field],
    pub optional: &'static [Field],
}

pub const PROBE: &str = "probe";
pub const ANNOUNCEMENT: &str = "announcement";
pub const ACCEPT: &str = "accept";
pub const PRIVATE_SETUP: &str = "private-setup";
pub const PRIVATE_RINGING: &str = "private-ringing";
pub const PRIVATE_ACCEPT: &str = "private-accept";
pub const PRIVATE_REJECT: &str = "private-reject";
pub const PRIVATE_RELEASE: &str = "private-release";
pub const PRIVATE_RELEASE_ACK: &str = "private-release-ack";
pub const PRIVATE_ACCEPT_ACK: &str = "private-accept-ack";
pub const PRIVATE_EMERGENCY_CANCEL: &str = "private-emergency-cancel";
pub const PRIVATE_EMERGENCY_CANCEL_ACK: &str = "private-emergency-cancel-ack";
pub const ALERT: &str = "alert";
pub const ALERT_ACK: &str = "alert-ack";
pub const ALERT_CANCEL: &str = "alert-cancel";
pub const ALERT_CANCEL_ACK: &str = "alert-cancel-ack";

/// The field of a carrier: all that follows its type octet.
pub const PAYLOAD: &str = "payload";

const fn plain(name: &'static str, format: Format, meaning: Meaning) -> Field {
    Field { name, iei: None, format, meaning }
}

const fn identity(name: &'static str) -> Field {
    plain(name, Format::LvE, Meaning::Identity)
}

const fn coded(name: &'static str, first: u8, names: &'static [&'static str]) -> Field {
    plain(name, Format::V(1), Meaning::Coded { first, names })
}

pub const CALL_ID: Field = plain("call-id", Format::V(2), Meaning::Number);
pub const CALL_TYPE: Field = coded(
    "call-type",
    1,
    &["basic", "broadcast", "emergency", "imminent-peril", "private", "emergency-private"],
);
pub const REFRESH: Field = plain("refresh", Format::V(2), Meaning::Number);
pub const START_TIME: Field = plain("start-time", Format::V(5), Meaning::Number);
pub const CHANGE_TIME: Field = plain("change-time", Format::V(5), Meaning::Number);
pub const MODE: Field = coded("mode", 0, &["automatic", "manual"]);
pub const REASON: Field =
    coded("reason", 0, &["reject", "media-failure", "busy", "security-failure", "failed"]);
pub const GROUP: Field = identity("group");
pub const ORIGINATOR: Field = identity("originator");
pub const CHANGER: Field = identity("changer");
pub const SENDER: Field = identity("sender");
pub const CALLER: Field = identity("caller");
pub const CALLEE: Field = identity("callee");
pub const SDP: Field = plain("sdp", Format::LvE, Meaning::Sdp);
pub const ORGANISATION: Field = plain("organisation", Format::LvE, Meaning::Name);
pub const CONFIRM: Field = Field { iei: Some(0x80), ..plain("confirm", Format::T, Meaning::Flag) };
pub const PROBE_RESPONSE: Field =
    Field { iei: Some(0x81), ..plain("probe-response", Format::T, Meaning::Flag) };
pub const LOCATION: Field = Field { iei: Some(0x78), ..plain("location", Format::TlvE, Meaning::Opaque) };

const CALL: &[Field] =
    &[CALL_ID, CALL_TYPE, REFRESH, START_TIME, CHANGE_TIME, GROUP, SDP, ORIGINATOR, CHANGER];
const TYPE_END: &[Field] = &[CALL_ID, CHANGE_TIME, CHANGER, GROUP, ORIGINATOR];
const PRIVATE: &[Field] = &[CALL_ID, CALLER, CALLEE];
const ALERT_REPLY: &[Field] = &[GROUP, ORIGINATOR, SENDER];

const fn layout(code: u8, name: &'static str, mandatory: &'static [Field]) -> Layout {
    Layout { code, name, mandatory, optional: &[] }
}

pub static LAYOUTS: [Layout; 22] = [
    layout(1, PROBE, &[GROUP]),
    Layout { optional: &[CONFIRM, PROBE_RESPONSE], ..layout(2, ANNOUNCEMENT, CALL) },
    layout(3, ACCEPT, &[CALL_ID, CALL_TYPE, GROUP, SENDER]),
    layout(4, "emergency-end", TYPE_END),
    layout(5, "imminent-peril-end", TYPE_END),
    layout(6, "broadcast", &[CALL_ID, CALL_TYPE, ORIGINATOR, GROUP, SDP]),
    layout(7, "broadcast-end", &[CALL_ID, GROUP, ORIGINATOR]),
    Layout {
        optional: &[LOCATION],
        ..layout(8, PRIVATE_SETUP, &[CALL_ID, MODE, CALL_TYPE, CALLER, CALLEE, SDP])
    },
    layout(9, PRIVATE_RINGING, PRIVATE),
    layout(10, PRIVATE_ACCEPT, &[CALL_ID, CALLER, CALLEE, SDP]),
    layout(11, PRIVATE_REJECT, &[CALL_ID, REASON, CALLER, CALLEE]),
    layout(12, PRIVATE_RELEASE, PRIVATE),
    layout(13, PRIVATE_RELEASE_ACK, PRIVATE),
    layout(14, PRIVATE_ACCEPT_ACK, PRIVATE),
    layout(15, PRIVATE_EMERGENCY_CANCEL, PRIVATE),
    layout(16, PRIVATE_EMERGENCY_CANCEL_ACK, PRIVATE),
    Layout { optional: &[LOCATION], ..layout(17, ALERT, &[GROUP, ORIGINATOR, ORGANISATION]) },
    layout(18, ALERT_ACK, ALERT_REPLY),
    layout(19, ALERT_CANCEL, ALERT_REPLY),
    layout(20, ALERT_CANCEL_ACK, ALERT_REPLY),
    layout(21, "mcdata-carrier", &[]),
    layout(22, "mcvideo-carrier", &[]),
];

impl Layout {
    pub fn of_code(code: u8) -> Option<&'static Self> {
        LAYOUTS.iter().find(|layout| layout.code == code)
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        LAYOUTS.iter().find(|layout| layout.name == name)
    }

    /// It holds another protocol's message, and no elements.
    pub fn is_carrier(&self) -> bool {
        self.mandatory.is_empty()
    }

    /// Only the other two were checked against the published text.
    pub fn is_inferred(&self) -> bool {
        ![PROBE, ANNOUNCEMENT].contains(&self.name)
    }
}
