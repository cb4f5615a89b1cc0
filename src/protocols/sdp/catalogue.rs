//! The elements and fields that suites can name.

use super::fields::{self, Element, FAILURE_PARTS, IDENTIFIER_PARTS, Kind};
use super::layout::Layout;
use crate::model::{FieldSpec, MessageSpec, Names, Type, Usage};
use strum::{IntoEnumIterator, VariantNames};

/// The fields that a suite can name for a layout's field.
fn specs(name: &'static str, kind: Kind) -> Vec<FieldSpec> {
    let number = |name| FieldSpec::new(name, Type::Int(0xFFFF));
    match kind {
        Kind::Number => vec![number(name).named(names(name))],
        Kind::Derived => Vec::new(),
        Kind::Time => vec![FieldSpec::new(name, Type::Fixed(9))],
        Kind::Identifier => [FieldSpec::new(name, Type::Text)]
            .into_iter()
            .chain(IDENTIFIER_PARTS.map(|(part, _)| number(part)))
            .collect(),
        Kind::Address => vec![FieldSpec::new(name, Type::Text)],
        Kind::Recipients => {
            [FieldSpec::new(name, Type::Text)].into_iter().chain(FAILURE_PARTS.map(number)).collect()
        }
        Kind::Body => vec![FieldSpec::new(name, Type::Octets)],
    }
}

/// The values that PAS 0001-13-2 defines, in clauses 11 and 12.
fn names(field: &str) -> Names {
    match field {
        "chiff" => &[("clear", 0), ("encrypted", 3)],
        "prio" => &[("none", 0), ("routine", 3), ("urgent", 7), ("flash", 11)],
        "typapdon" => &[("garbage", 0), ("hrsw", 1), ("outside-hrsw", 2), ("st-to-st", 3)],
        "type-codage" => &[("ascii", 1), ("private-dt", 2), ("private-switch", 3)],
        "desteff" => &[
            ("none", 0),
            ("back-up", 2),
            ("host-back-up", 3),
            ("alternate", 4),
            ("host-alternate", 5),
            ("primary", 8),
            ("host-primary", 9),
            ("all-phases", 15),
        ],
        "ard" => &[("not-requested", 0), ("requested", 1)],
        "arej" => &[("normal", 0), ("rejection", 1)],
        "apc" | "avr" => &[("success", 0), ("failure", 1)],
        "conf" => &[("md", 0), ("positive-dcn", 1), ("negative-dcn", 2), ("dr", 3)],
        "cause-nr" => &[("positive", 0), ("negative", 1)],
        "typ-dist" => &[("back-up", 2), ("host-back-up", 3)],
        _ => &[],
    }
}

/// The fields of any decoded element.
pub fn seen_fields() -> Vec<FieldSpec> {
    let own = [
        FieldSpec::new("sdp", Type::Word(Element::VARIANTS)),
        FieldSpec::new("recipients", Type::Int(0xFFFF)),
        FieldSpec::new("form", Type::Word(&["udt", "edt"])),
    ];
    let placed = fields::all().flat_map(|(name, kind)| specs(name, kind));
    own.into_iter().chain(placed).map(|spec| FieldSpec { usage: Usage::Seen, ..spec }).collect()
}

/// What a suite can build. `size` repeats the body until the element is that long, and `only`
/// gives that body alone.
pub fn element_specs() -> Vec<MessageSpec> {
    let layout = Layout::default();
    let own = [
        FieldSpec::new("form", Type::Word(&["udt", "edt"])),
        FieldSpec::new("size", Type::Int(0xFFFF)),
        FieldSpec::new("only", Type::Word(&["body"])),
    ];
    let spec = |element: Element| {
        let placed = layout.slots(element).iter().flat_map(|slot| specs(slot.name, slot.kind));
        MessageSpec {
            name: element.name(),
            groups: &[],
            usage: Usage::Sent,
            fields: placed.chain(own).collect(),
        }
    };
    Element::iter().map(spec).collect()
}
