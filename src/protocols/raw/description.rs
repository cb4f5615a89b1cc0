//! From suite files to the protocol that they describe.
//!
//! Protocols and their names are static everywhere else, so each distinct description is read once, and
//! kept for as long as the program runs.

use super::catalogue::catalogue;
use super::names::{DATA, FRAME, RAW, TEXT};
use super::protocol::Described;
use super::read::{self, Parts};
use super::tester::encode;
use super::wire::EncodeError;
use crate::document::{Node, Problems, Source, Table};
use crate::model::{
    Catalogue, Definition, Description, FieldSpec, Message, PlannedField, Protocol, Settings, Side, Type,
    Value,
};
use crate::suite::description::{gather, inline};
use std::collections::BTreeMap;
use std::error::Error;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

struct Own {
    text: String,
    parts: Parts,
    protocol: OnceLock<Described>,
}

/// By their texts.
static KNOWN: Mutex<BTreeMap<&str, &Own>> = Mutex::new(BTreeMap::new());

/// The protocol whose catalogue holds this description.
pub fn protocol_of(description: &dyn Description) -> Option<&'static dyn Protocol> {
    let known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.get(description.text()).map(|own| own.protocol())
}

/// The protocol that the raw suites among `sources` describe, if there are any. Whatever else is wrong
/// with a file is left to the loader of suites.
pub fn described(sources: &[Arc<Source>]) -> Result<Option<&'static dyn Protocol>, Problems> {
    let is_raw = |file: &Table| file.required("protocol").and_then(Node::name).is_ok_and(|name| name == RAW);
    let files: Vec<Table> = sources.iter().flat_map(Table::parse).filter(is_raw).collect();
    if files.is_empty() {
        return Ok(None);
    }
    let mut problems = Problems::default();
    let nodes = gather(&files, &mut problems);
    let mut text = format!("protocol = \"{RAW}\"\nrole = \"{RAW}\"\n");
    for (key, node) in &nodes {
        text += &format!("{key} = {}\n", inline(node));
    }

    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(&own) = known.get(text.as_str()) {
        return problems.into_result(Ok(Some(own.protocol())));
    }
    let parts = read::parts(&nodes, &mut problems);
    let parts = problems.into_result(parts)?;
    let own: &Own = Box::leak(Box::new(Own { text, parts, protocol: OnceLock::new() }));
    known.insert(&own.text, own);
    Ok(Some(own.protocol()))
}

impl Own {
    fn protocol(&'static self) -> &'static dyn Protocol {
        self.protocol.get_or_init(|| {
            let Parts { grammar, declarations, controls, meanings, .. } = &self.parts;
            let mut catalogue = Catalogue {
                definition: Definition::Suite(self),
                ..catalogue(grammar, declarations, controls)
            };
            catalogue.meanings.extend(meanings);
            Described { catalogue, grammar, declarations }
        })
    }
}

impl Description for Own {
    fn title(&self) -> Option<&str> {
        self.parts.title.as_deref()
    }

    fn text(&self) -> &str {
        &self.text
    }

    fn declared_field(&self, name: &str) -> Option<FieldSpec> {
        Some(self.parts.declarations.find(name)?.field)
    }

    fn declared_value(&self, name: &str, settings: &Settings) -> Option<Value> {
        self.parts.declarations.value(name, settings)
    }

    /// The message is coded twice, with other samples for what is unknown. A mistake that comes out the
    /// same both times is the step's own.
    fn check_send(&self, name: &'static str, fields: &[PlannedField]) -> Result<(), Box<dyn Error>> {
        let catalogue = self.protocol.get().map(Protocol::catalogue);
        let attempt = |seed: u8| {
            let mut message = Message::new(name);
            for (field, value) in fields {
                let kind = catalogue.and_then(|it| it.field(name, field)).map_or(Type::Text, |it| it.kind);
                message.set(field, value.clone().unwrap_or_else(|| sample(kind, seed)));
            }
            let declared = |name: &str| Some(sample(self.declared_field(name)?.kind, seed));
            encode(&self.parts.grammar, &message, &declared)
        };
        let is_known = fields.iter().all(|(_, value)| value.is_some());
        match (attempt(0), attempt(1)) {
            (Err(first), Err(second)) if first == second => Err(first.with_remedy().into()),
            (Ok(octets), _) if octets.is_empty() && is_known => Err(EncodeError::Empty.into()),
            _ => Ok(()),
        }
    }

    fn check_expect(&self, wanted: &Message) -> Result<(), Box<dyn Error>> {
        let grammar = &self.parts.grammar;
        if let Some(form) = grammar.form(Side::Device, wanted.name) {
            return Ok(form.layout.check_given(wanted)?);
        }
        match wanted.octets(DATA).or(wanted.text(TEXT).map(str::as_bytes)) {
            Some(data) if wanted.name == FRAME => Ok(grammar.check_seen_as_data(data)?),
            _ => Ok(()),
        }
    }
}

/// Two seeds give two sizes, and no octet in common.
fn sample(kind: Type, seed: u8) -> Value {
    let letters = vec![b'p' + seed; usize::from(seed) + 1];
    match kind {
        Type::Int(_) | Type::Signed(_) => Value::Int(seed.into()),
        Type::Octets | Type::Fixed(_) => Value::Octets(letters),
        Type::Bool | Type::Word(_) | Type::Text => String::from_utf8_lossy(&letters).into_owned().into(),
    }
}

/// Its protocol's catalogue leads back to it.
impl fmt::Debug for Own {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Own").field(&self.text).finish()
    }
}
