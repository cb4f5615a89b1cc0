//! What SDS offers to suites and bench files.

use super::wire::{CODINGS, PartyLength, RECEIPT, SHORT_MSG, SHORT_MSG_ACK, STATUS, STATUS_ACK, UNKNOWN};
use crate::model::text::brief;
use crate::model::{
    Carrier, Catalogue, Conditions, ControlKind, ControlSpec, DeclaredSpec, FLAW, FieldSpec, JUNK, MeansSpec,
    Message, MessageSpec, PremiseSpec, ReadingSpec, Settings, Type, Usage,
};
use std::sync::LazyLock;
use strum::VariantNames;

pub const ROLE: &str = "sds";
pub const OCTETS: &str = "octets";

pub const NUMBER: &str = "number";
pub const PEER: &str = "peer";
pub const GROUP: &str = "group";
pub const ANY_NUMBER: &str = "4567";
pub const ANY_PEER: &str = "123";
pub const ANY_GROUP: &str = "8900";
pub const KNOWN_PARTIES: &str = "known-parties";

pub const PARTY_LENGTH: &str = "party-length";
pub const PDU_END: &str = "pdu-end";
pub const PARTY_DIGITS: &str = "party-digits";
pub const BINARY_TIME: &str = "binary-time";
pub const TEXT_LAYOUT: &str = "text-layout";
pub const RESERVED_VALUES: &str = "reserved-values";
pub const ACKNOWLEDGEMENT: &str = "acknowledgement";
pub const REPLY_TI: &str = "reply-ti";
pub const REPLY_PARTIES: &str = "reply-parties";

const OCTET: Type = Type::Int(0xFF);

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    name: "sds",
    roles: &[ROLE],
    bit_rate: 115_200,
    carrier: Carrier::Datagrams,
    messages: messages(),
    controls: controls(),
    autos: &["ack"],
    declared: [(NUMBER, ANY_NUMBER), (PEER, ANY_PEER), (GROUP, ANY_GROUP)]
        .map(|(name, example)| DeclaredSpec { name, example, read: read_number })
        .into(),
    features: &["sends-status", "sends-to-groups", "sends-unicode", "own-number"],
    means: vec![
        MeansSpec { name: "machine-control", lack: lacks_machine },
        MeansSpec { name: NUMBER, lack: |conditions| lacks_declared(conditions, NUMBER) },
        MeansSpec { name: GROUP, lack: |conditions| lacks_declared(conditions, GROUP) },
    ],
    readings: readings(),
    premises: vec![PremiseSpec {
        name: KNOWN_PARTIES,
        advice: "the device refused a number that the rig made up: give `number` and `peer` under [declared]",
    }],
    untestable: "the LTE NAS messages that carry SDS in service, which the test port bypasses",
    meanings: super::meanings::MEANINGS.into(),
    ..Catalogue::default()
});

pub fn party_length(settings: &Settings) -> PartyLength {
    if settings.form(&CATALOGUE, PARTY_LENGTH) == PartyLength::Digits.name() {
        PartyLength::Digits
    } else {
        PartyLength::Octets
    }
}

fn readings() -> Vec<ReadingSpec> {
    let inferred = [
        (PDU_END, "SDS-02"),
        (PARTY_DIGITS, "SDS-03"),
        (BINARY_TIME, "SDS-07"),
        (TEXT_LAYOUT, "SDS-08"),
        (RESERVED_VALUES, "SDS-09"),
        (ACKNOWLEDGEMENT, "SDS-10"),
        (REPLY_TI, "SDS-13"),
        (REPLY_PARTIES, "SDS-14"),
        ("fresh-ti", "SDS-26"),
    ]
    .map(|(name, requirement)| ReadingSpec {
        name,
        forms: &["inferred", "confirmed"],
        requirement,
        inferred: true,
    });
    let open = ReadingSpec {
        name: PARTY_LENGTH,
        forms: PartyLength::VARIANTS,
        requirement: "SDS-03",
        inferred: false,
    };
    [open].into_iter().chain(inferred).collect()
}

fn messages() -> Vec<MessageSpec> {
    let both = FieldSpec::new;
    let sent = FieldSpec::sent;
    let seen = FieldSpec::seen;
    let ti = both("ti", Type::Int(15));
    let mode = both("mode", OCTET);
    let time = both("time", Type::Fixed(6));
    let cause = both("cause", OCTET);
    let parties = seen("parties", Type::Word(&["exchanged", "same", "other"]));
    let common = [
        ti,
        both("calling", Type::Text),
        both("called", Type::Text),
        sent("other-number", Type::Bool),
        sent("type", Type::Int(15)),
        sent("extra", Type::Octets),
        sent("cut", Type::Int(0xFFFF)),
        seen(FLAW, Type::Text),
    ];
    let user_data = [
        mode,
        both("protocol", OCTET),
        both("length", OCTET),
        both("data", Type::Octets),
        both("coding", Type::Word(&CODINGS)),
        time,
        both("text", Type::Text),
    ];
    let spec = |name, groups, usage, fields| MessageSpec { name, groups, usage, fields };
    let pdu = |name, groups, own: &[FieldSpec]| spec(name, groups, Usage::Both, [&common, own].concat());
    vec![
        pdu(STATUS, &["pdu", "message"], &[mode, both("status", Type::Int(0xFFFF))]),
        pdu(STATUS_ACK, &["pdu", "ack"], &[cause, parties]),
        pdu(SHORT_MSG, &["pdu", "message"], &user_data),
        pdu(SHORT_MSG_ACK, &["pdu", "ack"], &[cause, parties]),
        pdu(RECEIPT, &["pdu"], &[time, parties]),
        spec(OCTETS, &[], Usage::Sent, vec![sent("data", Type::Octets)]),
        spec(UNKNOWN, &[JUNK], Usage::Seen, vec![ti, seen("type", Type::Int(15)), seen(FLAW, Type::Text)]),
    ]
}

fn controls() -> Vec<ControlSpec> {
    let key = |name, kind, default| (FieldSpec::new(name, kind), default);
    let to = key("to", Type::Text, None);
    let mode = key("mode", Type::Word(&["ptp", "ptm"]), Some("ptp"));
    let spec = |verb, keys, prompt| ControlSpec { verb, roles: &[ROLE], keys, reply: Vec::new(), prompt };
    let counted = |verb, last| ControlSpec {
        reply: vec![FieldSpec::new("count", Type::Int(i64::MAX)), FieldSpec::new("last", last)],
        ..spec(verb, Vec::new(), None)
    };
    let text = vec![
        to,
        mode,
        key("coding", Type::Word(&CODINGS), Some(CODINGS[0])),
        key("text", Type::Octets, None),
    ];
    vec![
        spec("reset", Vec::new(), None),
        counted("delivered", Type::Octets),
        counted("delivered-status", Type::Int(0xFFFF)),
        spec("send-text", text, Some(ask_text)),
        spec("send-status", vec![to, mode, key("status", Type::Int(0xFFFF), None)], Some(ask_status)),
    ]
}

fn ask_text(request: &Message) -> String {
    let text = String::from_utf8_lossy(request.octets("text").unwrap_or_default());
    format!("Send a text message such as \"{}\" to {}.", brief(&text, 40), recipient(request))
}

fn ask_status(request: &Message) -> String {
    format!(
        "Send a status message, such as {}, to {}.",
        request.count("status").unwrap_or(0),
        recipient(request)
    )
}

fn recipient(request: &Message) -> String {
    let kind = if request.text("mode") == Some("ptm") { "group" } else { "number" };
    format!("the {kind} {}", request.text("to").unwrap_or_default())
}

fn lacks_machine(conditions: &Conditions) -> Option<String> {
    (conditions.control != ControlKind::Machine)
        .then(|| "it has no control channel that is exact to the character".into())
}

fn lacks_declared(conditions: &Conditions, name: &str) -> Option<String> {
    (!conditions.settings.texts.contains_key(name)).then(|| format!("declare the device's `{name}`"))
}

fn read_number(text: &str) -> Result<String, &'static str> {
    let digits = text.replace([' ', '-', '.'], "");
    let is_number = (1..=40).contains(&digits.len()) && digits.bytes().all(|digit| digit.is_ascii_digit());
    is_number.then_some(digits).ok_or("a number of 1 to 40 digits")
}
