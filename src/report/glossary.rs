//! A catalogue's messages, elements and requests in words, and a frame taken apart into its fields.
//! `explain`, the console's help and `decode --fields` share them.

use super::text::one_line;
use crate::model::parts::parts;
use crate::model::text::{brief, brief_hex, counted, listed};
use crate::model::{
    Catalogue, Conditions, ControlSpec, FieldSpec, Message, MessageSpec, Protocol, Type, Usage, Value,
};

const OCTETS_SHOWN: usize = 8;
const LONGEST_VALUE: usize = 60;

/// All that [`describe`] knows.
pub fn names(catalogue: &Catalogue) -> impl Iterator<Item = &'static str> {
    let specs = catalogue.messages.iter().chain(&catalogue.elements).map(|spec| spec.name);
    let groups = catalogue.messages.iter().flat_map(|spec| spec.groups.iter().copied());
    specs.chain(groups).chain(catalogue.controls.iter().map(|spec| spec.verb))
}

/// Each thing of the catalogue that has this name. `None` if nothing has.
pub fn describe(catalogue: &Catalogue, name: &str) -> Option<String> {
    let is_named = |spec: &&MessageSpec| spec.name == name;
    let message = catalogue.messages.iter().find(is_named);
    let element = catalogue.elements.iter().find(is_named).filter(|_| message.is_none());
    let members = catalogue.messages.iter().filter(|spec| spec.groups.contains(&name));
    let members: Vec<&str> = members.map(|spec| spec.name).collect();
    let mut texts = Vec::new();
    texts.extend(message.map(|spec| of_message(catalogue, spec)));
    texts.extend(
        element
            .map(|spec| heading(catalogue, name, "an element") + &of_fields(catalogue, name, &spec.fields)),
    );
    texts.extend(catalogue.control(name).map(|spec| of_control(catalogue, spec)));
    if !members.is_empty() {
        texts.push(format!(
            "{}It stands for {}.\n",
            heading(catalogue, name, "a group of messages"),
            listed(&members, "or")
        ));
    }
    (!texts.is_empty()).then(|| texts.join("\n"))
}

fn heading(catalogue: &Catalogue, name: &str, what: &str) -> String {
    let meaning = catalogue.meaning(name).map(|meaning| format!("{meaning}.\n")).unwrap_or_default();
    format!("{name}: {what} of {}\n{meaning}", catalogue.name)
}

fn of_message(catalogue: &Catalogue, spec: &MessageSpec) -> String {
    let mut text = heading(catalogue, spec.name, "a message");
    text += match spec.usage {
        Usage::Both => "A step can send it and expect it.",
        Usage::Sent => "A step can only send it.",
        Usage::Seen => "A step can only expect it.",
    };
    if !spec.groups.is_empty() {
        text += &format!(" Its groups: {}.", spec.groups.join(", "));
    }
    text + "\n" + &of_fields(catalogue, spec.name, &spec.fields)
}

fn of_control(catalogue: &Catalogue, spec: &ControlSpec) -> String {
    let mut text = heading(catalogue, spec.verb, "a control request");
    text += &format!("It is for the role {}.\n", listed(spec.roles, "or"));
    for (key, default) in &spec.keys {
        let remark = default.map_or("required".into(), |default| format!("{default} if left out"));
        text += &of_field(catalogue, spec.verb, key, &remark);
    }
    for key in &spec.reply {
        text += &of_field(catalogue, spec.verb, key, "in the reply");
    }
    text
}

fn of_fields(catalogue: &Catalogue, owner: &str, fields: &[FieldSpec]) -> String {
    let remark = |field: &FieldSpec| match field.usage {
        Usage::Both => "",
        Usage::Sent => "only to send",
        Usage::Seen => "only to expect",
    };
    fields.iter().map(|field| of_field(catalogue, owner, field, remark(field))).collect()
}

fn of_field(catalogue: &Catalogue, owner: &str, field: &FieldSpec, remark: &str) -> String {
    let remark = if remark.is_empty() { String::new() } else { format!(" ({remark})") };
    let values = format!("{}{remark}", values(field));
    match catalogue.field_meaning(owner, field.name) {
        Some(meaning) => format!("  {:17} {meaning}\n  {:17} {values}\n", field.name, ""),
        None => format!("  {:17} {values}\n", field.name),
    }
}

fn values(field: &FieldSpec) -> String {
    let kind = match field.kind {
        Type::Int(most) if most == i64::MAX || !field.names.is_empty() => "a number".into(),
        Type::Int(most) => format!("a number up to {most}"),
        Type::Signed(most) => format!("a number from {} to {most}", -most - 1),
        Type::Bool => "true or false".into(),
        Type::Word(words) => listed(words, "or"),
        Type::Text => "text".into(),
        Type::Octets => "octets".into(),
        Type::Fixed(count) => counted(count, "octet"),
    };
    let named = |&(name, number): &(&str, i64)| {
        if field.kind.is_number() { format!("{name} = {number}") } else { format!("{name} = {number:02X}") }
    };
    let names: Vec<String> = field.names.iter().map(named).collect();
    if names.is_empty() { kind } else { format!("{kind}: {}", names.join(", ")) }
}

/// A row for each part of a frame: its offset, its octets, and the fields that they make.
pub fn field_rows(
    protocol: &dyn Protocol,
    conditions: &Conditions,
    octets: &[u8],
    messages: &[Message],
) -> Vec<String> {
    let mut rows = Vec::new();
    for part in parts(protocol, conditions, octets) {
        let fields: Vec<String> =
            part.names.iter().map(|name| field(protocol.catalogue(), messages, name)).collect();
        let fields = if fields.is_empty() {
            "(a code, a length or another fixed part)".into()
        } else {
            fields.join(", ")
        };
        let shown = brief_hex(&octets[part.range.clone()], OCTETS_SHOWN);
        rows.push(one_line(&format!("{:4}  {shown:23}  {fields}", part.range.start)));
    }
    rows
}

fn field(catalogue: &Catalogue, messages: &[Message], name: &str) -> String {
    let found = messages.iter().find_map(|message| Some((message.name, message.get(name)?)));
    let Some((owner, value)) = found else { return name.into() };
    match (catalogue.value_name(owner, name, value), value) {
        (Some(named), Value::Int(number)) => format!("{name}={named} ({number})"),
        (Some(named), _) => format!("{name}={named}"),
        (None, Value::Octets(_)) => name.into(),
        (None, _) => format!("{name}={}", brief(&value.to_string(), LONGEST_VALUE)),
    }
}
