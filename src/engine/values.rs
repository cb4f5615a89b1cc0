//! Works out a step's values, from the bench's settings and from the marks of earlier steps.

use super::halt::Halt;
use super::marks::Marks;
use crate::model::{Conditions, Message, Protocol, Skip, StepError, Value};
use crate::suite::{DECLARED, Expr, Operand, Quantity, Template};
use crate::time::Duration;

const LONGEST_VALUE: usize = 1 << 20;

/// What the names in a step stand for.
#[derive(Clone, Copy)]
pub(super) struct Scope<'s> {
    pub protocol: &'s dyn Protocol,
    pub conditions: &'s Conditions,
    pub marks: &'s Marks<'s>,
}

impl Scope<'_> {
    pub fn timer(self, name: &str) -> Duration {
        self.conditions.settings.timer(self.protocol.catalogue(), name)
    }

    pub fn duration(self, expr: &Expr) -> Result<Duration, Halt> {
        match self.quantity(expr)? {
            Quantity::Time(duration) => Ok(duration),
            Quantity::Number(number) => Err(StepError::NotADuration(number.to_string()).into()),
        }
    }

    pub fn fill(self, template: &Template) -> Result<Message, Halt> {
        template.fill(|operand| self.value(operand))
    }

    /// The value to compare with. `None` if any will do: nothing was declared, or a person chose it.
    pub fn wanted(self, operand: &Operand) -> Result<Option<Value>, Halt> {
        // What a suite asks a bench to declare is needed, so the case is skipped without it.
        let is_built_in = self.protocol.catalogue().description().is_none();
        match operand {
            Operand::Declared(name) if is_built_in && self.declared(name).is_err() => Ok(None),
            Operand::Field { mark, field } if self.marks.is_approximate(mark) => {
                let given = self.marks.field(mark, field).ok();
                Ok(given.filter(|value| !matches!(value, Value::Octets(_))).cloned())
            }
            _ => self.value(operand).map(Some),
        }
    }

    fn value(self, operand: &Operand) -> Result<Value, Halt> {
        match operand {
            Operand::Literal(value) => Ok(value.clone()),
            Operand::Field { mark, field } => Ok(self.marks.field(mark, field)?.clone()),
            Operand::Declared(name) => self.declared(name),
            Operand::Number(expr) => match self.quantity(expr)? {
                Quantity::Number(number) => Ok(Value::Int(number.floor() as i64)),
                Quantity::Time(duration) => Err(StepError::NotANumber(duration.to_string()).into()),
            },
            Operand::Concat(parts) => self.joined(parts).map(Value::Octets),
            Operand::Text(parts) => Ok(String::from_utf8_lossy(&self.joined(parts)?).into_owned().into()),
            Operand::Element(template) => {
                let element = self.fill(template)?;
                Ok(Value::Octets(self.protocol.build(&element, self.conditions)?))
            }
        }
    }

    fn declared(self, name: &str) -> Result<Value, Halt> {
        let settings = &self.conditions.settings;
        let value = match self.protocol.catalogue().description() {
            Some(description) => description.declared_value(name, settings),
            None => settings.texts.get(name).map(|text| text.as_str().into()),
        };
        value.ok_or_else(|| Skip::NoMeans(format!("`{name}` is not declared")).into())
    }

    fn field(self, mark: &str, field: &str) -> Result<Value, Halt> {
        if mark == DECLARED { self.declared(field) } else { Ok(self.marks.field(mark, field)?.clone()) }
    }

    fn joined(self, parts: &[Operand]) -> Result<Vec<u8>, Halt> {
        let mut all = Vec::new();
        for part in parts {
            match self.value(part)? {
                Value::Octets(octets) => all.extend(octets),
                other => all.extend(other.to_string().bytes()),
            }
            if all.len() > LONGEST_VALUE {
                return Err(StepError::ValueTooLong(LONGEST_VALUE).into());
            }
        }
        Ok(all)
    }

    fn quantity(self, expr: &Expr) -> Result<Quantity, Halt> {
        expr.evaluate(&|leaf: &Expr| match leaf {
            Expr::Timer(name) => Ok(Quantity::Time(self.timer(name))),
            Expr::Field { mark, field } => match self.field(mark, field)? {
                Value::Int(number) => Ok(Quantity::Number(number as f64)),
                other => Err(StepError::NotANumber(other.to_string()).into()),
            },
            other => self.quantity(other),
        })
    }
}
