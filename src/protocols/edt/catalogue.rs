//! What SDP offers to the suites and bench files of an EDT.

use crate::model::{
    Carrier, Catalogue, ControlKind, ControlSpec, DeclaredSpec, FLAW, FieldSpec, JUNK, MeansSpec,
    MessageSpec, ReadingSpec, Type, Usage,
};
use crate::protocols::sdp::{self, Element, LAYOUT_READING};
use std::sync::LazyLock;
use strum::VariantNames;

pub const ROLE: &str = "edt";
pub const RFSI: &str = "rfsi";
pub const ANY_RFSI: &str = "555000111";
pub const OCTETS: &str = "octets";
pub const UNKNOWN: &str = "unknown";
pub const AMD_PRIORITY: &str = "amd-priority";
pub const AMD_IDMESSAGE: &str = "amd-idmessage";

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    name: "sdp",
    roles: &[ROLE],
    bit_rate: 115_200,
    carrier: Carrier::Datagrams,
    messages: messages(),
    elements: sdp::element_specs(),
    controls: vec![
        ControlSpec { verb: "reset", roles: &[ROLE], keys: Vec::new(), reply: Vec::new(), prompt: None },
        sdp::submit_request(&[ROLE]),
        sdp::delivered_request(&[ROLE]),
    ],
    autos: &["confirm"],
    declared: vec![DeclaredSpec { name: RFSI, example: ANY_RFSI, read: sdp::read_rfsi }],
    features: &["flash", "urgent", "binary-body", "several-recipients"],
    means: vec![MeansSpec {
        name: "machine-control",
        lack: |conditions| {
            (conditions.control != ControlKind::Machine)
                .then(|| "it has no control channel that acts at once and to the octet".into())
        },
    }],
    readings: vec![
        ReadingSpec {
            name: AMD_PRIORITY,
            forms: &["copy", "routine"],
            requirement: "SDP-10",
            inferred: false,
        },
        ReadingSpec { name: AMD_IDMESSAGE, forms: &["copy", "zero"], requirement: "SDP-10", inferred: false },
        ReadingSpec {
            name: LAYOUT_READING,
            forms: &["inferred", "confirmed"],
            requirement: "SDP-02",
            inferred: true,
        },
    ],
    layouts: Element::VARIANTS.into(),
    meanings: sdp::MEANINGS.into(),
    untestable: "the OSI session and X.25 that carry SDP in service, which the test port bypasses",
    ..Catalogue::default()
});

fn messages() -> Vec<MessageSpec> {
    let seen = [FieldSpec::seen("size", Type::Int(0xFFFF)), FieldSpec::seen(FLAW, Type::Text)];
    let element = |spec: MessageSpec| {
        let own = spec.fields.into_iter().filter(|field| field.name != "only");
        let counts = [FieldSpec::seen("recipients", Type::Int(0xFFFF)), FieldSpec::seen(FLAW, Type::Text)];
        let groups: &[&str] = if is_from_edt(spec.name) { &["from-edt"] } else { &["from-rsw"] };
        MessageSpec { name: spec.name, groups, usage: Usage::Both, fields: own.chain(counts).collect() }
    };
    let data = vec![FieldSpec::sent("data", Type::Octets)];
    let others = [
        MessageSpec { name: OCTETS, groups: &[], usage: Usage::Sent, fields: data },
        MessageSpec { name: UNKNOWN, groups: &[JUNK], usage: Usage::Seen, fields: seen.into() },
    ];
    sdp::element_specs().into_iter().map(element).chain(others).collect()
}

/// Table 1.
pub fn is_from_edt(element: &str) -> bool {
    matches!(Element::named(element), Some(Element::Mt | Element::Amd))
}
