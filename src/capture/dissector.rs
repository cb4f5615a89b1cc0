//! A Wireshark dissector for our captures. Its logic is in `dissector.lua`, and its fields come from the
//! catalogues.

use crate::model::{Catalogue, FieldSpec, Type, Usage};
use std::collections::BTreeMap;

const SCRIPT: &str = include_str!("dissector.lua");
const PLACE: &str = "--CATALOGUES\n";
const TEXT: &str = "text";

pub fn dissector(catalogues: &[&Catalogue]) -> String {
    let mut tables = String::new();
    for catalogue in catalogues {
        tables += &format!("  [{}] = {{\n", lua(catalogue.name));
        for (name, specs) in seen_fields(catalogue) {
            // One filter has one type, so a name that has two in a protocol is matched as text.
            let kind = kind(specs[0].1);
            let kind = if specs.iter().all(|(_, spec)| self::kind(spec) == kind) { kind } else { TEXT };
            let names: BTreeMap<&str, i64> = specs.iter().flat_map(|(_, spec)| spec.names).copied().collect();
            let names: String =
                names.iter().map(|(name, number)| format!("[{}] = {number}, ", lua(name))).collect();
            let meaning = lua(catalogue.field_meaning(specs[0].0, name).unwrap_or(name));
            tables += &format!(
                "    [{}] = {{ kind = \"{kind}\", meaning = {meaning}, names = {{ {names}}} }},\n",
                lua(name)
            );
        }
        tables += "  },\n";
    }
    SCRIPT.replace(PLACE, &tables)
}

/// By name, each with the messages that have it.
fn seen_fields(catalogue: &Catalogue) -> BTreeMap<&'static str, Vec<(&'static str, &FieldSpec)>> {
    let mut fields = BTreeMap::<_, Vec<_>>::new();
    for message in catalogue.messages.iter().filter(|spec| spec.usage.serves(Usage::Seen)) {
        for field in message.fields.iter().filter(|field| field.usage.serves(Usage::Seen)) {
            fields.entry(field.name).or_default().push((message.name, field));
        }
    }
    fields
}

fn kind(field: &FieldSpec) -> &'static str {
    match field.kind {
        Type::Int(most) if most <= u32::MAX.into() => "number",
        Type::Int(_) | Type::Signed(_) => "wide",
        Type::Bool => "flag",
        Type::Word(_) | Type::Text => TEXT,
        Type::Fixed(1) => "octet",
        Type::Octets | Type::Fixed(_) => "octets",
    }
}

/// A string of Lua. A suite's names must not become code.
fn lua(text: &str) -> String {
    let spelled = |octet: u8| match octet {
        b'"' | b'\\' | ..b' ' | 0x7F.. => format!("\\{octet:03}"),
        _ => char::from(octet).into(),
    };
    format!("\"{}\"", text.bytes().map(spelled).collect::<String>())
}
