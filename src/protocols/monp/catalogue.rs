//! What MONP offers to suites and bench files.

use super::wire::{
    ACCEPT, ANNOUNCEMENT, CALL_TYPE, CALLEE, Field, Format, GROUP, LAYOUTS, Layout, Meaning, PAYLOAD,
    PRIVATE_ACCEPT, PRIVATE_REJECT, PRIVATE_RINGING, PROBE,
};
use crate::model::{
    Carrier, Catalogue, Conditions, ControlKind, ControlSpec, DeclaredSpec, FLAW, FieldSpec, JUNK, MeansSpec,
    MessageSpec, PATIENCE, PremiseSpec, ReadingSpec, Settings, TimerSpec, Type, Usage,
};
use crate::time::Duration;
use std::net::IpAddr;
use std::num::NonZeroU16;
use std::sync::LazyLock;

pub const ROLE: &str = "monp";
pub const TFG1: &str = "tfg1";
pub const TFG3: &str = "tfg3";

/// An announcement with probe-response, as the steps see it.
pub const PROBE_ANSWER: &str = "probe-answer";
pub const MALFORMED: &str = "malformed";
pub const NOISE: &str = "noise";
pub const OCTETS: &str = "octets";
/// The field that says that a message can be read by the coding rules.
pub const SOUND: &str = "sound";

pub const USER: &str = "user";
pub const PEER: &str = "peer";
pub const ANY_PEER: &str = "sip:rig@example.org";
pub const TEST_GROUP: &str = "test-group";
pub const MEDIA_ADDRESS: &str = "media-address";
pub const CLOCK: &str = "clock";
pub const PORT: &str = "port";
pub const LINK: &str = "link";

pub const MESSAGE_LAYOUTS: &str = "message-layouts";
pub const IS_READABLE: &str = "is-readable";
pub const TAKES_CONFIRM: &str = "takes-confirm";

const MOST_IDENTITY: usize = 255;

/// The name of each format, for a value of this size.
pub fn formats(size: usize) -> [(&'static str, Format); 9] {
    [
        ("half-pair", Format::HalfPair),
        ("half-tv", Format::HalfTv),
        ("t", Format::T),
        ("v", Format::V(size)),
        ("tv", Format::Tv(size)),
        ("lv", Format::Lv),
        ("tlv", Format::Tlv),
        ("lv-e", Format::LvE),
        ("tlv-e", Format::TlvE),
    ]
}

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    name: "monp",
    roles: &[ROLE],
    carrier: Carrier::Datagrams,
    bit_rate: 115_200,
    messages: messages(),
    elements: formats(0).map(|(name, _)| element(name)).into(),
    controls: vec![
        control("reset", |_| "Switch the handset off and on again, and wait until it is ready.".into()),
        control("call", |_| "Start a group call from the handset.".into()),
        machine_control("private-call"),
        machine_control("release"),
        control("alert", |_| "Raise an emergency alert in the test group.".into()),
        control("cancel-alert", |_| "Cancel the handset's emergency alert, if it has one.".into()),
    ],
    timers: vec![
        timer(TFG1, 150, true),
        timer(TFG3, 40, true),
        timer("answer-margin", 20, true),
        // Shorter than the rig's own default, since every answer is due within a twelfth of a second.
        timer(PATIENCE, 3_000, false),
    ],
    declared: vec![
        DeclaredSpec { name: GROUP.name, example: "sip:crew@example.org", read: read_identity },
        DeclaredSpec { name: USER, example: "sip:handset@example.org", read: read_identity },
        DeclaredSpec { name: PEER, example: ANY_PEER, read: read_identity },
        DeclaredSpec { name: TEST_GROUP, example: "sip:crew@example.org", read: read_identity },
        DeclaredSpec { name: MEDIA_ADDRESS, example: "127.0.0.1", read: read_address },
        DeclaredSpec { name: CLOCK, example: "1700000000", read: read_clock },
        DeclaredSpec { name: LINK, example: "direct", read: read_link },
        DeclaredSpec { name: PORT, example: "8809", read: read_port },
    ],
    features: &["private-calls", "alerts"],
    means: vec![
        MeansSpec { name: USER, lack: lacks_user },
        MeansSpec { name: TEST_GROUP, lack: lacks_test_group },
        MeansSpec { name: "direct-link", lack: lacks_direct_link },
        MeansSpec { name: "machine-control", lack: lacks_machine },
    ],
    readings: [
        (MESSAGE_LAYOUTS, "MONP-02"),
        ("error-handling", "MONP-12"),
        ("call-rules", "MONP-17"),
        ("private-call-rules", "MONP-20"),
        ("alert-rules", "MONP-23"),
    ]
    .map(|(name, requirement)| ReadingSpec {
        name,
        forms: &["inferred", "confirmed"],
        requirement,
        inferred: true,
    })
    .into(),
    premises: vec![
        PremiseSpec {
            name: IS_READABLE,
            advice: "the UE sent a message that cannot be read, which may be the one expected",
        },
        PremiseSpec {
            name: TAKES_CONFIRM,
            advice: "the UE accepted no call in this run, so it may ignore confirm anywhere: restart it, and check MONP-16",
        },
    ],
    untestable: "the destination address, and the port unless the bench has `send-from`; half-octet, extended and conditional elements, which no message has; the timers of private calls and alerts; and broadcasts and emergency group calls",
    if_silent: Some(
        "A UE answers only for its own `group`, which [declared] must name unless it is grp1, and only if it joins calls without asking its user",
    ),
    meanings: super::meanings::MEANINGS.into(),
    ..Catalogue::default()
});

/// The UE's group. Undeclared, it is that of the usual examples.
pub fn group(settings: &Settings) -> &str {
    let declared = settings.texts.get(GROUP.name).or(settings.texts.get(TEST_GROUP));
    declared.map_or("grp1", String::as_str)
}

fn timer(name: &'static str, millis: i64, declarable: bool) -> TimerSpec {
    TimerSpec { name, default: Duration::from_millis(millis), declarable }
}

fn control(verb: &'static str, prompt: fn(&crate::model::Message) -> String) -> ControlSpec {
    ControlSpec { verb, roles: &[ROLE], keys: Vec::new(), reply: Vec::new(), prompt: Some(prompt) }
}

/// A person is too slow for it: a UE gives up an unanswered private call within some 120 ms.
fn machine_control(verb: &'static str) -> ControlSpec {
    ControlSpec { verb, roles: &[ROLE], keys: Vec::new(), reply: Vec::new(), prompt: None }
}

fn element(name: &'static str) -> MessageSpec {
    let fields = vec![FieldSpec::sent("iei", Type::Fixed(1)), FieldSpec::sent("value", Type::Octets)];
    MessageSpec { name, groups: &[], usage: Usage::Sent, fields }
}

fn messages() -> Vec<MessageSpec> {
    let mut messages: Vec<_> = LAYOUTS.iter().map(message).collect();
    let answer = messages.iter().find(|spec| spec.name == ANNOUNCEMENT).cloned();
    messages.extend(answer.map(|spec| MessageSpec { name: PROBE_ANSWER, usage: Usage::Seen, ..spec }));
    let raw = |name, groups, usage| MessageSpec {
        name,
        groups,
        usage,
        fields: vec![FieldSpec::new("data", Type::Octets), FieldSpec::seen(FLAW, Type::Text)],
    };
    messages.extend([
        raw(OCTETS, &[], Usage::Sent),
        raw(MALFORMED, &["unreadable"], Usage::Seen),
        raw(NOISE, &["unreadable", JUNK], Usage::Seen),
    ]);
    messages
}

fn message(layout: &Layout) -> MessageSpec {
    let mut fields: Vec<_> = layout.mandatory.iter().chain(layout.optional).map(field).collect();
    if layout.is_carrier() {
        fields.push(FieldSpec::new(PAYLOAD, Type::Octets));
    } else {
        fields.push(FieldSpec::sent("overstate", Type::Int(0xFF00)));
    }
    if layout.mandatory.contains(&CALL_TYPE) {
        fields.push(FieldSpec::sent("call-type-code", Type::Int(0xFF)));
    }
    if layout.mandatory.contains(&GROUP) {
        fields.push(FieldSpec::sent("other-group", Type::Word(&["longer", "shorter", "altered"])));
    }
    if layout.mandatory.contains(&CALLEE) {
        fields.push(FieldSpec::sent("other-callee", Type::Bool));
    }
    if layout.name != PROBE && !layout.is_carrier() {
        fields.push(FieldSpec::seen("unlike", Type::Text));
    }
    fields.extend([
        FieldSpec::sent("type", Type::Fixed(1)),
        FieldSpec::sent("tail", Type::Octets),
        FieldSpec::sent("cut", Type::Int(0xFFFF)),
        FieldSpec::seen("unknown", Type::Octets),
        FieldSpec::seen(SOUND, Type::Bool),
        FieldSpec::seen("ttl", Type::Int(0xFF)),
        FieldSpec::seen(FLAW, Type::Text),
    ]);
    let groups: &[&str] = match layout.name {
        ANNOUNCEMENT => &["group-call", "announced"],
        PROBE | ACCEPT => &["group-call"],
        PRIVATE_RINGING | PRIVATE_ACCEPT | PRIVATE_REJECT => &["other", "private-answer"],
        _ => &["other"],
    };
    MessageSpec { name: layout.name, groups, usage: Usage::Both, fields }
}

fn field(field: &Field) -> FieldSpec {
    let kind = match (field.meaning, field.format) {
        (Meaning::Number, Format::V(size)) => Type::Int((1 << (8 * size)) - 1),
        (Meaning::Coded { names, .. }, _) => Type::Word(names),
        (Meaning::Identity | Meaning::Name, _) => Type::Text,
        (Meaning::Flag, _) => Type::Bool,
        _ => Type::Octets,
    };
    FieldSpec::new(field.name, kind)
}

fn read_identity(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    (1..=MOST_IDENTITY).contains(&text.len()).then(|| text.into()).ok_or("an identity of 1 to 255 octets")
}

fn read_address(text: &str) -> Result<String, &'static str> {
    text.trim().parse::<IpAddr>().map(|address| address.to_string()).map_err(|_| "an IP address")
}

fn read_clock(text: &str) -> Result<String, &'static str> {
    let seconds = text.trim().parse::<u64>().ok().filter(|seconds| seconds >> 40 == 0);
    seconds.map(|seconds| seconds.to_string()).ok_or("a number of seconds since 1970 that fits five octets")
}

fn read_port(text: &str) -> Result<String, &'static str> {
    text.trim().parse::<NonZeroU16>().map(|port| port.to_string()).map_err(|_| "a port from 1 to 65535")
}

fn read_link(text: &str) -> Result<String, &'static str> {
    text.trim().eq_ignore_ascii_case("direct").then(|| "direct".into()).ok_or("\"direct\"")
}

pub fn lacks_direct_link(conditions: &Conditions) -> Option<String> {
    if !conditions.is_udp {
        return Some("only a udp:// line shows a TTL".into());
    }
    (!conditions.settings.texts.contains_key(LINK)).then(|| {
        "a router or a relay may change the TTL: if there is none, declare `link = \"direct\"`".into()
    })
}

fn lacks_user(conditions: &Conditions) -> Option<String> {
    (!conditions.settings.texts.contains_key(USER))
        .then(|| "declare the `user` that the rig is to call".into())
}

pub fn lacks_test_group(conditions: &Conditions) -> Option<String> {
    // A UE raises its alert in its own group, so the word must be about that one.
    let test_group = conditions.settings.texts.get(TEST_GROUP).map(String::as_str);
    (test_group != Some(group(&conditions.settings))).then(|| {
        "an emergency alarms real people: if nobody in the UE's group minds, declare it as the `test-group`".into()
    })
}

fn lacks_machine(conditions: &Conditions) -> Option<String> {
    (conditions.control != ControlKind::Machine).then(|| "it has no control channel that acts at once".into())
}
