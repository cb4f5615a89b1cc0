//! The values that a suite lets a bench declare, such as a device's address.

use crate::model::text::parse_hex;
use crate::model::{FieldSpec, SettingError, Settings, TimerSpec, Type, Value};

#[derive(Debug)]
pub struct Declaration {
    pub field: FieldSpec,
    /// As a bench would write it.
    pub default: Option<&'static str>,
}

#[derive(Debug, Default)]
pub struct Declarations {
    pub values: Vec<Declaration>,
    pub timers: Vec<TimerSpec>,
}

impl Declarations {
    pub fn find(&self, name: &str) -> Option<&Declaration> {
        self.values.iter().find(|declaration| declaration.field.name == name)
    }

    /// What the bench declares, or else the default.
    pub fn value(&self, name: &str, settings: &Settings) -> Option<Value> {
        let declaration = self.find(name)?;
        let text = settings.texts.get(name).map(String::as_str).or(declaration.default)?;
        parse(text, declaration.field.kind)
    }

    pub fn check(&self, settings: &Settings) -> Result<(), SettingError> {
        for Declaration { field, .. } in &self.values {
            if settings.texts.get(field.name).is_some_and(|text| parse(text, field.kind).is_none()) {
                let message = format!("expected {}", wanted(field.kind));
                return Err(SettingError { table: "declared", key: field.name.into(), message });
            }
        }
        Ok(())
    }
}

pub fn parse(text: &str, kind: Type) -> Option<Value> {
    let number = |least, most| text.trim().parse().ok().filter(|it| (least..=most).contains(it));
    match kind {
        Type::Int(most) => number(0, most).map(Value::Int),
        Type::Signed(most) => number(-most - 1, most).map(Value::Int),
        Type::Octets | Type::Fixed(_) => parse_hex(text).ok().map(Value::Octets),
        Type::Bool | Type::Word(_) | Type::Text => Some(text.into()),
    }
}

/// What [`parse`] takes, in words.
pub fn wanted(kind: Type) -> String {
    match kind {
        Type::Int(most) => format!("a whole number from 0 to {most}"),
        Type::Signed(most) => format!("a whole number from {} to {most}", -most - 1),
        _ => "hex in quotes".into(),
    }
}
