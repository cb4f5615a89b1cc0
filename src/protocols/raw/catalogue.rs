//! What a suite that describes its own frames can name.

use super::wire;
use crate::model::{Catalogue, ControlSpec, FLAW, FieldSpec, JUNK, MessageSpec, Type, Usage};
use std::sync::LazyLock;

pub const FRAME: &str = "frame";
pub const BAD_FRAME: &str = "bad-frame";
pub const NOISE: &str = "noise";
pub const OCTETS: &str = "octets";
pub const DATA: &str = "data";
pub const TEXT: &str = "text";
pub const DEFECT: &str = "defect";

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let content = [FieldSpec::new(DATA, Type::Octets), FieldSpec::new(TEXT, Type::Text)];
    let defect = FieldSpec::sent(DEFECT, Type::Word(&["bad-checksum", "cut"]));
    let message = |name, groups, usage, fields| MessageSpec { name, groups, usage, fields };
    Catalogue {
        name: "raw",
        roles: &["raw"],
        bit_rate: 9600,
        messages: vec![
            message(FRAME, &[], Usage::Both, [&content[..], &[defect]].concat()),
            message(OCTETS, &[], Usage::Sent, content.into()),
            message(BAD_FRAME, &[JUNK], Usage::Seen, vec![FieldSpec::seen(FLAW, Type::Text)]),
            message(NOISE, &[JUNK], Usage::Seen, content.into()),
        ],
        controls: vec![ControlSpec {
            verb: "reset",
            roles: &["raw"],
            keys: Vec::new(),
            reply: Vec::new(),
            prompt: None,
        }],
        framing: Some(wire::SPEC),
        untestable: "whatever the suite leaves out",
        ..Catalogue::default()
    }
});
