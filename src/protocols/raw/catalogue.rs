//! What a suite that describes its own protocol can name.

use super::declared::Declarations;
use super::names::{BAD_FRAME, DATA, DEFECT, FILL, FRAME, FRAMING, NOISE, OCTETS, RAW, TEXT};
use super::wire::{Coding, Defect, Field, Form, Grammar, Notation, Number, Source};
use crate::model::{
    Catalogue, ControlSpec, DeclaredSpec, Definition, FLAW, FieldSpec, JUNK, MessageSpec, Side, Type, Usage,
};
use strum::VariantNames;

const RESET: &str = "reset";

const MEANINGS: [(&str, &str); 10] = [
    (FRAME, "Any data in the suite's framing. One that is seen is none of the named messages"),
    (OCTETS, "Octets that are sent as they are, with no framing"),
    (BAD_FRAME, "A frame or a message that is broken"),
    (NOISE, "Octets outside any frame or message"),
    (FILL, "A delimiter that ends no frame. Steps never see it"),
    ("frame.data", "Its data, without the framing"),
    ("frame.text", "The same as text"),
    ("frame.framing", "The name of the framing to send it in"),
    (".defect", "What is made wrong on purpose"),
    (".flaw", "What is wrong with it"),
];

/// All but the suite's own meanings and its definition.
pub fn catalogue(grammar: &Grammar, declarations: &Declarations, controls: &[ControlSpec]) -> Catalogue {
    let mut controls = controls.to_vec();
    if controls.iter().all(|control| control.verb != RESET) {
        controls.push(control(RESET));
    }
    let declared = declarations.values.iter().map(|declaration| DeclaredSpec {
        name: declaration.field.name,
        example: declaration.default.unwrap_or_default(),
        // The protocol checks the value against its type.
        read: |text| Ok(text.into()),
    });
    Catalogue {
        name: RAW,
        roles: &[RAW],
        bit_rate: 9600,
        definition: Definition::Missing,
        messages: [named_messages(grammar), common_messages(grammar)].concat(),
        controls,
        timers: declarations.timers.clone(),
        declared: declared.collect(),
        meanings: MEANINGS.into_iter().chain(grammar.forms.iter().flat_map(meanings)).collect(),
        untestable: "whatever the suite leaves out",
        ..Catalogue::default()
    }
}

/// A request with no keys.
pub fn control(verb: &'static str) -> ControlSpec {
    ControlSpec { verb, roles: &[RAW], keys: Vec::new(), reply: Vec::new(), prompt: None }
}

pub fn number_type(number: Number) -> Type {
    let most = *number.range().end();
    if number.is_signed { Type::Signed(most) } else { Type::Int(most) }
}

pub fn type_of(coding: &Coding) -> Type {
    match coding {
        Coding::Binary(number) => number_type(*number),
        Coding::Run(Notation::Decimal, _) => Type::Signed(i64::MAX),
        Coding::Run(Notation::Text, _) => Type::Text,
        Coding::Run(Notation::Octets, _) => Type::Octets,
    }
}

fn common_messages(grammar: &Grammar) -> Vec<MessageSpec> {
    let content = [FieldSpec::new(DATA, Type::Octets), FieldSpec::new(TEXT, Type::Text)];
    let message = |name, groups, usage, fields| MessageSpec { name, groups, usage, fields };
    let mut messages = Vec::new();

    let is_framed = |side| grammar.framings_of(side).next().is_some();
    if let Some(usage) = usage(is_framed(Side::Rig), is_framed(Side::Device)) {
        let mut fields = content.to_vec();
        fields.push(FieldSpec::sent(DEFECT, Type::Word(&["bad-checksum", "cut"])));
        let names: Vec<_> = grammar.framings_of(Side::Rig).filter_map(|framing| framing.name).collect();
        if !names.is_empty() {
            fields.push(FieldSpec::sent(FRAMING, Type::Word(names.leak())));
        }
        messages.push(message(FRAME, &[], usage, fields));
    }
    messages.push(message(OCTETS, &[], Usage::Sent, content.into()));
    if grammar.framings.iter().any(|framing| framing.stuffing.is_some()) {
        messages.push(message(FILL, &[JUNK], Usage::Sent, Vec::new()));
    }
    messages.push(message(BAD_FRAME, &[JUNK], Usage::Seen, vec![FieldSpec::seen(FLAW, Type::Text)]));
    messages.push(message(NOISE, &[JUNK], Usage::Seen, content.into()));
    messages
}

fn usage(is_sent: bool, is_seen: bool) -> Option<Usage> {
    match (is_sent, is_seen) {
        (true, true) => Some(Usage::Both),
        (true, false) => Some(Usage::Sent),
        (false, true) => Some(Usage::Seen),
        (false, false) => None,
    }
}

/// A message that both ends send has two forms, which follow one another.
fn named_messages(grammar: &Grammar) -> Vec<MessageSpec> {
    let mut messages = Vec::new();
    for forms in grammar.forms.chunk_by(|one, other| one.layout.name == other.layout.name) {
        let is_from = |side| forms.iter().any(|form| form.from == side);
        let Some(usage) = usage(is_from(Side::Rig), is_from(Side::Device)) else { continue };
        let mut fields: Vec<FieldSpec> = Vec::new();
        for field in forms.iter().flat_map(fields_of) {
            match fields.iter_mut().find(|known| FieldSpec { usage: field.usage, ..**known } == field) {
                Some(known) => known.usage = Usage::Both,
                None => fields.push(field),
            }
        }
        messages.push(MessageSpec { name: forms[0].layout.name, groups: forms[0].groups, usage, fields });
    }
    messages
}

/// A step may send any field wrong. It need expect only those that the sender chooses, since a message
/// is known by the others.
fn fields_of(form: &Form) -> Vec<FieldSpec> {
    let usage = if form.from == Side::Rig { Usage::Sent } else { Usage::Seen };
    let is_offered = |field: &&Field| {
        !field.name.is_empty() && (usage == Usage::Sent || matches!(field.source, Source::Free(_)))
    };
    let spec = |field: &Field| FieldSpec {
        usage,
        ..FieldSpec::new(field.name, type_of(&field.coding)).named(field.names)
    };
    let mut fields: Vec<_> = form.layout.fields.iter().filter(is_offered).map(spec).collect();
    if usage == Usage::Sent {
        fields.push(FieldSpec::sent(DEFECT, Type::Word(Defect::VARIANTS)));
    }
    fields
}

fn meanings(form: &Form) -> Vec<(&'static str, &'static str)> {
    let name = form.layout.name;
    let mut meanings = Vec::from_iter(form.about.map(|about| (name, about)));
    for field in &form.layout.fields {
        meanings.extend(field.about.map(|about| (&*format!("{name}.{}", field.name).leak(), about)));
    }
    meanings
}
