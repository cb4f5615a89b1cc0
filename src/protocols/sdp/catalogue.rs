//! The elements and fields that suites can name.

use super::fields::{self, Element, FAILURE_PARTS, IDENTIFIER_PARTS, Kind};
use super::layout::Layout;
use crate::model::{FieldSpec, MessageSpec, Type, Usage};
use strum::{IntoEnumIterator, VariantNames};

/// The fields that a suite can name for a layout's field.
fn specs(name: &'static str, kind: Kind) -> Vec<FieldSpec> {
    let number = |name| FieldSpec::new(name, Type::Int(0xFFFF));
    match kind {
        Kind::Number => vec![number(name)],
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
