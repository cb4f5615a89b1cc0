//! The messages that suites can send and expect, and their fields.

use crate::model::{FieldSpec, JUNK, MessageSpec, Names, Type, Usage};
use crate::protocols::sdp;
use crate::protocols::stutel::wire::tdu::code;

pub const POLL_SIGNAL: &str = "poll-signal";
pub const ENQ: &str = "enq";
pub const PRESENCE: &str = "presence";
pub const MORE_PRESENCE: &str = "more-presence";
pub const XOFF: &str = "xoff";
pub const OCTETS: &str = "octets";
pub const NOISE: &str = "noise";
/// Whatever comes before the first start-up signal, or between a reset and the next.
pub const LEFTOVER: &str = "leftover";
pub const BAD_FRAME: &str = "bad-frame";
/// The device's last frame again.
pub const REPEAT: &str = "repeat";
pub const ACK: &str = "ack";
pub const NAK: &str = "nak";
pub const D_ABORT: &str = "d-abort";
pub const ASSOCIATE: &str = "associate";
pub const ACCESS: &str = "access";
pub const END_ACCESS: &str = "end-access";
pub const SAVE: &str = "save";
pub const WRITE: &str = "write";
pub const LAST_WRITE: &str = "last-write";
pub const POSITIVE: &str = "positive";
pub const NEGATIVE: &str = "negative";
pub const TRANSFER_REJECT: &str = "transfer-reject";
pub const T_ABORT: &str = "t-abort";
pub const EXCEPTION: &str = "exception";
/// Any other TDU, or a malformed one.
pub const TDU: &str = "tdu";
pub const RTA: &str = "rta";
pub const NRTA: &str = "nrta";
pub const POLL: &str = "poll";
pub const ALARM_ON: &str = "alarm-on";
pub const ALARM_OFF: &str = "alarm-off";
pub const STATUS: &str = "status";
pub const MESSAGE: &str = "message";
/// Any other typed data, or a malformed one.
pub const SIGNALLING: &str = "signalling";

pub const TYPED_DATA: [&str; 8] = [RTA, NRTA, POLL, ALARM_ON, ALARM_OFF, STATUS, MESSAGE, SIGNALLING];
pub const PRIORITY: Type = Type::Word(&["routine", "urgent", "flash"]);

/// The requests, as a response's `to` names them, with their codes.
pub const REQUESTS: [(&str, u8); 5] = [
    (ASSOCIATE, code::ASSOCIATE),
    (ACCESS, code::ACCESS),
    (END_ACCESS, code::END_ACCESS),
    (SAVE, code::SAVE),
    (WRITE, code::WRITE),
];

/// The `to` of the response that this message needs, if it needs one.
pub fn response_to(name: &str) -> Option<&'static str> {
    match name {
        LAST_WRITE => Some(WRITE),
        WRITE => None,
        _ => REQUESTS.iter().map(|(request, _)| *request).find(|request| *request == name),
    }
}

/// This message takes the place of a response.
pub fn answers_a_request(name: &str) -> bool {
    matches!(name, POSITIVE | NEGATIVE | TRANSFER_REJECT | EXCEPTION)
}

const OCTET: Type = Type::Fixed(1);
const COUNT: Type = Type::Int(0xFFFF);

/// The values of the reason parameter (ETS 300 075, clause 7).
const CAUSES: Names = &[
    ("other", 0x6F),
    ("repeated-errors", 0x70),
    ("time-out", 0x71),
    ("unknown-tdu", 0x72),
    ("syntax-error", 0x73),
    ("lower-layer", 0x74),
    ("conflict", 0x75),
    ("not-handled", 0x76),
];
const PRE_EMPTIONS: Names = &[("no", 0x80), ("yes", 0x81)];
/// The command octets of the profile: each has translation mode 3.
const COMMANDS: Names = &[("confirm", 0x56), ("poll", 0x5E), ("set-mode", 0x76)];

/// The fields of every numbered frame.
const FRAME: [FieldSpec; 9] = [
    FieldSpec::seen("sequence", OCTET),
    FieldSpec::new("command", OCTET).named(COMMANDS),
    FieldSpec::seen("shared", Type::Bool),
    FieldSpec::sent("numbering", Type::Word(&["next", "skip", "same", "reset", "first"])),
    FieldSpec::sent("defect", Type::Word(&["bad-bcs", "bad-bcs-start", "cut"])),
    FieldSpec::sent("escapes", Type::Word(&["needed", "with-7d", "all"])),
    FieldSpec::sent("style", Type::Word(&["reversed", "unknown-parameter"])),
    FieldSpec::sent("padded-to", Type::Int(0x4000)),
    // The requirements that the rig itself breaks with this frame, on purpose.
    FieldSpec::sent("breaks", Type::Text),
];

pub fn specs() -> Vec<MessageSpec> {
    let both = FieldSpec::new;
    let sent = FieldSpec::sent;
    let seen = FieldSpec::seen;
    let plain = |name, groups, usage, fields: &[FieldSpec]| MessageSpec {
        name,
        groups,
        usage,
        fields: fields.into(),
    };
    let framed =
        |name, groups, fields: &[FieldSpec]| plain(name, groups, Usage::Both, &[&FRAME, fields].concat());
    let element = [&[both("element", Type::Octets), seen("size", COUNT)][..], &sdp::seen_fields()].concat();
    let block = [both("block", Type::Word(&["first", "middle", "last", "only"])), both("data", Type::Octets)];
    let raw = [both("data", Type::Octets), seen("flaw", Type::Text)];
    let to = both("to", Type::Word(&[ASSOCIATE, ACCESS, END_ACCESS, SAVE, WRITE]));
    let access = [seen("functions", OCTET), seen("limits", OCTET)];
    let associate = [
        seen("mode", OCTET),
        seen("timer", COUNT),
        seen("inactivity-timer", COUNT),
        seen("rfsi", Type::Text),
        seen("application", Type::Octets),
        seen("response-timer", COUNT),
        seen("service-class", OCTET),
        seen("confirmation", OCTET),
    ];
    let save = [
        seen("group", OCTET),
        both("priority", PRIORITY),
        both("length", COUNT),
        both("name", Type::Octets),
        sent("element", Type::Octets),
        sent("block-size", COUNT),
    ];
    let status = [
        both("items", Type::Octets),
        seen("item-form", Type::Word(&["all", "any"])),
        seen("network-status", COUNT),
        seen("network", Type::Text),
        seen("cell", COUNT),
    ];
    vec![
        plain(POLL_SIGNAL, &["start-up"], Usage::Both, &[seen("count", COUNT)]),
        plain(ENQ, &["start-up", JUNK], Usage::Seen, &[]),
        plain(PRESENCE, &["start-up"], Usage::Both, &[sent("count", COUNT)]),
        plain(MORE_PRESENCE, &["start-up", JUNK], Usage::Seen, &[seen("count", COUNT)]),
        plain(XOFF, &["start-up", JUNK], Usage::Both, &[]),
        plain(OCTETS, &[], Usage::Sent, &[sent("data", Type::Octets)]),
        plain(NOISE, &[JUNK], Usage::Seen, &raw),
        plain(LEFTOVER, &["start-up", JUNK], Usage::Seen, &raw),
        plain(BAD_FRAME, &[JUNK], Usage::Seen, &raw),
        plain(REPEAT, &[], Usage::Seen, &[seen("sequence", OCTET), seen("of", Type::Text)]),
        plain(ACK, &["acknowledgement"], Usage::Both, &[]),
        plain(NAK, &["acknowledgement", "objection"], Usage::Both, &[]),
        plain(D_ABORT, &["abort", "objection"], Usage::Both, &[]),
        framed(ASSOCIATE, &["data", "start-up"], &associate),
        framed(ACCESS, &["data", "start-up", "token", "traffic"], &access),
        framed(
            END_ACCESS,
            &["data", "token", "traffic"],
            &[both("cause", OCTET).named(CAUSES), both("pre-emption", OCTET).named(PRE_EMPTIONS)],
        ),
        framed(SAVE, &["data", "transfer", "traffic"], &save),
        framed(WRITE, &["data", "transfer", "traffic"], &block),
        MessageSpec {
            usage: Usage::Seen,
            ..framed(LAST_WRITE, &["data", "delivery", "traffic"], &[&block[..], &element].concat())
        },
        framed(
            POSITIVE,
            &["data", "response"],
            &[&[to, seen("response-timer", COUNT)][..], &access].concat(),
        ),
        framed(NEGATIVE, &["data", "response", "objection"], &[to]),
        framed(TRANSFER_REJECT, &["data", "objection", "traffic"], &[seen("cause", OCTET).named(CAUSES)]),
        framed(T_ABORT, &["data", "abort", "objection"], &[seen("cause", OCTET).named(CAUSES)]),
        framed(EXCEPTION, &["data", "objection"], &[both("cause", OCTET).named(CAUSES)]),
        framed(TDU, &["data"], &raw),
        framed(RTA, &["data", "typed-data", "report", "traffic"], &[both("id-local", COUNT)]),
        framed(
            NRTA,
            &["data", "typed-data", "report", "traffic"],
            &[both("id-local", COUNT), seen("failure", Type::Fixed(3))],
        ),
        framed(POLL, &["data", "typed-data"], &[]),
        framed(ALARM_ON, &["data", "typed-data", "traffic"], &[]),
        framed(ALARM_OFF, &["data", "typed-data", "traffic"], &[]),
        framed(STATUS, &["data", "typed-data"], &status),
        framed(MESSAGE, &["data", "typed-data", "delivery", "traffic"], &element),
        framed(SIGNALLING, &["data", "typed-data"], &raw),
    ]
}
