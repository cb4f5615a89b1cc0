//! The JSON Schema of a suite file. It takes the names of every protocol: which of them suit a
//! file's own, and its marks and values, are left to `check`.

use super::keys;
use super::matchers::Comparison;
use super::messages::{ANY, specs};
use super::step_kind::{SILENCE, StepKind};
use crate::document::Shape::{self, *};
use crate::document::shape::{closed_table, file_schema, table_schema, words_schema};
use crate::model::{ASK_OPERATOR, Catalogue, ModemLine, Usage};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use strum::IntoEnumIterator;

pub fn schema(catalogues: &[&Catalogue]) -> Value {
    let words =
        |names: fn(&Catalogue) -> Vec<&'static str>| words_schema(catalogues.iter().flat_map(|it| names(it)));
    // A suite that describes its own protocol adds names, so these are only offered here. For any other
    // suite, `built-in-names` insists on them.
    let offered = |name| json!({ "anyOf": [Defined(name).schema(), Text.schema()] });
    let switches = catalogues.iter().flat_map(|catalogue| catalogue.autos);
    let definitions = [
        ("protocol", words(|it| vec![it.name])),
        ("role", words(|it| it.roles.into())),
        ("sent-message", offered("built-in-sent-message")),
        ("built-in-sent-message", words(|it| messages(it, Usage::Sent))),
        ("seen-message", offered("built-in-seen-message")),
        ("built-in-seen-message", words(|it| [messages(it, Usage::Seen), groups(it), vec![ANY]].concat())),
        ("element", words(|it| it.elements.iter().map(|spec| spec.name).collect())),
        ("verb", offered("built-in-verb")),
        (
            "built-in-verb",
            words(|it| it.controls.iter().map(|spec| spec.verb).chain([ASK_OPERATOR]).collect()),
        ),
        ("need", words(|it| it.means.iter().map(|means| means.name).chain(it.features.to_vec()).collect())),
        ("assumption", offered("built-in-assumption")),
        ("built-in-assumption", words(|it| it.assumptions().collect())),
        ("switches", closed_table(switches.map(|&name| (name.into(), or_value(Flag.schema()))))),
        ("input-levels", levels_schema(&ModemLine::INPUTS)),
        ("output-levels", levels_schema(&ModemLine::OUTPUTS)),
        ("reading-form", reading_form(catalogues)),
        ("fields", fields(catalogues)),
        ("value", field_value()),
        ("state", table_schema(keys::STATE, &or_value)),
        ("sequence", table_schema(keys::SEQUENCE, &or_value)),
        ("case", table_schema(keys::CASE, &or_value)),
        ("step", step()),
        ("built-in-names", built_in_names()),
        ("named-value", Like(r"\$").schema()),
    ];
    let mut schema = file_schema("A suite file of stutel-rig", keys::FILE, definitions);
    let described = catalogues.iter().filter(|it| it.lacks_its_suite()).map(|it| it.name);
    schema["if"] = json!({ "properties": { "protocol": words_schema(described) } });
    schema["else"] = Defined("built-in-names").schema();
    schema
}

/// Holds the names in a file, a case, a state, a sequence or a step to those of the built-in protocols.
fn built_in_names() -> Value {
    const SEEN: Shape = Defined("built-in-seen-message");
    let inner = Defined("built-in-names").schema();
    let list = json!({ "items": inner });
    let names = |shape: Shape| or_value(shape.schema_with(&or_value));
    json!({ "properties": {
        "send": names(Defined("built-in-sent-message")),
        "expect": names(Either(&[SEEN, Word(&[SILENCE])])),
        "allow": names(OneOrMany(&SEEN)),
        "forbid": names(OneOrMany(&SEEN)),
        "control": names(Defined("built-in-verb")),
        "rests-on": names(OneOrMany(&Defined("built-in-assumption"))),
        "case": list,
        "steps": list,
        "proof": list,
        "optional": list,
        "one-of": { "items": list },
        "any-order": { "items": list },
        "state": { "additionalProperties": inner },
        "sequence": { "additionalProperties": inner },
    } })
}

/// Inside a case, a state or a sequence, a `$name` may stand for anything.
fn or_value(schema: Value) -> Value {
    if schema == Text.schema() {
        return schema;
    }
    json!({ "anyOf": [schema, Defined("named-value").schema()] })
}

/// A plain value, or a table that stands for octets or for comparisons.
fn field_value() -> Value {
    let mut keys = [keys::OCTETS, keys::ELEMENT].concat();
    keys.extend(Comparison::iter().map(Comparison::key));
    let plain = json!({ "type": ["string", "integer", "boolean", "array"] });
    json!({ "anyOf": [plain, table_schema(&keys, &or_value)] })
}

/// Every key for an editor to offer, and then which of them go together.
fn step() -> Value {
    let mut keys = Vec::new();
    for kind in StepKind::iter() {
        keys.push(kind.key());
        keys.extend(kind.further_keys());
    }
    keys.extend(keys::INHERITED);
    let mut step = table_schema(&keys, &or_value);
    step["anyOf"] = StepKind::iter().map(step_of_kind).collect();
    step
}

fn step_of_kind(kind: StepKind) -> Value {
    // It is the one key whose shape depends on the kind.
    let with = kind.further_keys().iter().find(|key| key.name == keys::WITH.name);
    let with = with.map_or(Any, |key| key.shape);
    json!({
        "required": [kind.name()],
        "propertyNames": words_schema(kind.key_names()),
        "properties": { "with": or_value(with.schema()) },
    })
}

/// The names are only offered, since captures add others.
fn fields(catalogues: &[&Catalogue]) -> Value {
    let messages = catalogues.iter().flat_map(|it| it.messages.iter().chain(&it.elements));
    let controls = catalogues.iter().flat_map(|it| &it.controls);
    let of_controls = controls.flat_map(|spec| spec.keys.iter().map(|(key, _)| key).chain(&spec.reply));
    let names = messages.flat_map(|spec| &spec.fields).chain(of_controls).map(|field| field.name);
    let properties: Map<_, _> = names.map(|name| (name.into(), Defined("value").schema())).collect();
    json!({ "type": "object", "properties": properties })
}

fn messages(catalogue: &Catalogue, usage: Usage) -> Vec<&'static str> {
    specs(catalogue, usage).map(|spec| spec.name).collect()
}

fn groups(catalogue: &Catalogue) -> Vec<&'static str> {
    catalogue.messages.iter().flat_map(|spec| spec.groups).copied().collect()
}

/// By reading, the forms that any protocol has for it.
pub fn forms_schemas(catalogues: &[&Catalogue]) -> impl Iterator<Item = (String, Value)> {
    let mut forms = BTreeMap::<&str, Vec<&str>>::new();
    for reading in catalogues.iter().flat_map(|catalogue| &catalogue.readings) {
        forms.entry(reading.name).or_default().extend(reading.forms);
    }
    forms.into_iter().map(|(name, forms)| (name.into(), words_schema(forms)))
}

fn reading_form(catalogues: &[&Catalogue]) -> Value {
    closed_table(forms_schemas(catalogues).map(|(name, forms)| (name, or_value(forms))))
}

pub fn levels_schema(lines: &[ModemLine]) -> Value {
    closed_table(lines.iter().map(|line| (line.name().into(), Flag.schema())))
}
