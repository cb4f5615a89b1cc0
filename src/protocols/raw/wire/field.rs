//! One field of a message: how it is coded, and where its value comes from.

use super::checksum::Checksum;
use super::number::Number;
use crate::model::{Names, Value};
use crate::suite::{Expr, ExprError, Quantity};
use std::ops::RangeInclusive;

#[derive(Clone, Debug)]
pub struct Field {
    /// Empty for a constant that has none.
    pub name: &'static str,
    pub coding: Coding,
    pub source: Source,
    pub names: Names,
    pub about: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub enum Coding {
    Binary(Number),
    /// Whole octets.
    Run(Notation, Size),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Octets,
    Text,
    /// Digits, perhaps after a sign.
    Decimal,
}

#[derive(Clone, Debug)]
pub enum Size {
    Fixed(usize),
    Of(Formula),
    /// Up to these octets, which the next field holds.
    Until(Vec<u8>),
    /// All of the frame's data but so many octets at its end.
    AllBut(usize),
}

#[derive(Clone, Debug)]
pub enum Source {
    /// The sender chooses it.
    Free(Option<Fallback>),
    /// A message with another value here is another message.
    Constant(Value),
    /// This and a checksum follow from other fields, so a message with another value here is flawed.
    Formula(Formula),
    Checksum {
        checksum: Checksum,
        over: RangeInclusive<usize>,
    },
}

/// What is sent where a step leaves a field out.
#[derive(Clone, Debug)]
pub enum Fallback {
    Value(Value),
    Declared(&'static str),
}

/// Arithmetic on earlier fields.
#[derive(Clone, Debug)]
pub struct Formula {
    pub expr: Expr,
    /// Each name in it, with the place of its field.
    pub places: Vec<(String, usize)>,
}

impl Formula {
    /// `numbers` holds the value of each field, by its place. A quotient is rounded down, and `None`
    /// stands for a division by zero.
    pub fn value(&self, numbers: &[i64]) -> Option<i64> {
        self.exact_value(numbers).map(|value| value.floor() as i64)
    }

    pub fn exact_value(&self, numbers: &[i64]) -> Option<f64> {
        let field = |leaf: &Expr| {
            let is_named = |(name, _): &&(String, usize)| matches!(leaf, Expr::Timer(it) if it == name);
            let (_, place) = self.places.iter().find(is_named).ok_or(ExprError::NoOperand)?;
            Ok::<_, ExprError>(Quantity::Number(numbers[*place] as f64))
        };
        match self.expr.evaluate(&field) {
            Ok(Quantity::Number(number)) => Some(number),
            _ => None,
        }
    }
}

impl Field {
    pub fn is_number(&self) -> bool {
        matches!(self.coding, Coding::Binary(_) | Coding::Run(Notation::Decimal, _))
    }

    /// In bits, if it is the same in every message.
    pub fn fixed_width(&self) -> Option<usize> {
        match self.coding {
            Coding::Binary(number) => Some(number.bits),
            Coding::Run(_, Size::Fixed(size)) => Some(8 * size),
            Coding::Run(..) => None,
        }
    }

    /// The octets of a constant that fills whole ones.
    pub fn constant_octets(&self) -> Option<Vec<u8>> {
        match (&self.source, &self.coding) {
            (Source::Constant(Value::Int(value)), Coding::Binary(number)) => {
                number.bits.is_multiple_of(8).then(|| number.octets(*value))
            }
            (Source::Constant(value), Coding::Run(_, size)) => Some(spelled(value, size)),
            _ => None,
        }
    }
}

/// The octets of a value in a run. A number fills a fixed size with zeros.
pub fn spelled(value: &Value, size: &Size) -> Vec<u8> {
    match (value, size) {
        (Value::Octets(octets), _) => octets.clone(),
        (Value::Int(number), &Size::Fixed(width)) => {
            let sign = if *number < 0 { "-" } else { "" };
            let digits = number.unsigned_abs().to_string();
            let zeros = "0".repeat(width.saturating_sub(sign.len() + digits.len()));
            [sign, &zeros, &digits].concat().into()
        }
        (other, _) => other.to_string().into(),
    }
}
