//! Makes the octets of a message from the fields that a step gives.
//!
//! The rest comes from defaults, constants, formulas and checksums. A field that only gives another's size,
//! such as a count of octets, is worked out backwards from that size.

use super::error::EncodeError;
use super::field::{Coding, Fallback, Field, Formula, Size, Source, spelled};
use super::layout::Layout;
use crate::model::{Message, Value};
use strum::{EnumString, VariantNames};

/// What a step asks to be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Defect {
    BadChecksum,
    /// The last octet is left out.
    Cut,
    /// A field may have another size than the layout gives it.
    BadSize,
}

/// Gives the value that a bench declares.
pub type Declared<'a> = &'a dyn Fn(&str) -> Option<Value>;

impl Layout {
    pub fn has_checksum(&self) -> bool {
        self.fields.iter().any(|field| matches!(field.source, Source::Checksum { .. }))
    }

    pub fn compose(
        &self,
        message: &Message,
        declared: Declared,
        defect: Option<Defect>,
    ) -> Result<Vec<u8>, EncodeError> {
        let chosen = self.fields.iter().map(|field| chosen(field, message, declared));
        let mut values: Vec<Option<Value>> = chosen.collect::<Result<_, _>>()?;
        self.solve_sizes(&mut values);
        // A missing run is told first, since the field that gives its size is then missing too.
        let mut missing = self.fields.iter().zip(&values).filter(|(field, value)| is_missing(field, value));
        if let Some((field, _)) = missing.clone().find(|(field, _)| !field.is_number()).or(missing.next()) {
            return Err(EncodeError::Missing(field.name));
        }
        let numbers = self.numbers(&values);

        let mut octets = Vec::new();
        let mut bits = 0;
        let mut places = Vec::new();
        for ((field, value), &number) in self.fields.iter().zip(&values).zip(&numbers) {
            let start = bits / 8;
            match &field.coding {
                Coding::Binary(binary) if binary.range().contains(&number) => {
                    binary.write(number, &mut octets, bits);
                    bits += binary.bits;
                }
                Coding::Binary(_) => {
                    return Err(EncodeError::OutOfRange { field: field.name, value: number.to_string() });
                }
                Coding::Run(_, size) => {
                    let run = match (value, &field.source) {
                        (Some(value), _) => spelled(value, size),
                        (None, Source::Checksum { checksum, .. }) => vec![0; checksum.size()],
                        (None, _) => spelled(&Value::Int(number), size),
                    };
                    if defect != Some(Defect::BadSize) {
                        check_size(field.name, &run, size, &numbers)?;
                    }
                    bits += 8 * run.len();
                    octets.extend(run);
                }
            }
            places.push(start..octets.len());
        }

        let mut damage = u8::from(defect == Some(Defect::BadChecksum));
        for ((field, value), place) in self.fields.iter().zip(&values).zip(&places) {
            if let (Source::Checksum { checksum, over }, None) = (&field.source, value) {
                let covered = places[*over.start()].start..places[*over.end()].end;
                let written = checksum.written(&octets[covered], std::mem::take(&mut damage));
                octets[place.clone()].copy_from_slice(&written);
            }
        }
        Ok(octets)
    }

    /// Checks the size of each run that `message` gives, as far as the other fields have no say in it.
    pub fn check_given(&self, message: &Message) -> Result<(), EncodeError> {
        for field in &self.fields {
            if let Coding::Run(_, size @ (Size::Fixed(_) | Size::Until(_))) = &field.coding
                && let Some(value) = message.get(field.name)
            {
                check_size(field.name, &spelled(value, size), size, &[])?;
            }
        }
        Ok(())
    }

    /// The value of each field that is a number, with zero for one that has none.
    fn numbers(&self, values: &[Option<Value>]) -> Vec<i64> {
        let mut numbers = Vec::with_capacity(values.len());
        for (field, value) in self.fields.iter().zip(values) {
            numbers.push(match (value, &field.source) {
                (Some(Value::Int(number)), _) => *number,
                (None, Source::Formula(formula)) => formula.value(&numbers).unwrap_or(0),
                _ => 0,
            });
        }
        numbers
    }

    /// Fills in each missing number on which the size of a given run depends.
    fn solve_sizes(&self, values: &mut [Option<Value>]) {
        for (place, field) in self.fields.iter().enumerate() {
            let (Coding::Run(_, size @ Size::Of(formula)), Some(value)) = (&field.coding, &values[place])
            else {
                continue;
            };
            let size = spelled(value, size).len();
            for (unknown, earlier) in self.fields[..place].iter().enumerate() {
                if earlier.is_number() && is_missing(earlier, &values[unknown]) {
                    values[unknown] = self.solve(formula, size, unknown, values).map(Value::Int);
                }
            }
        }
    }

    /// The value of the field at `unknown` for which the formula, taken as a straight line, gives `size`.
    fn solve(&self, formula: &Formula, size: usize, unknown: usize, values: &[Option<Value>]) -> Option<i64> {
        let size_at = |guess| {
            let mut values = values.to_vec();
            values[unknown] = Some(Value::Int(guess));
            formula.exact_value(&self.numbers(&values))
        };
        let at_zero = size_at(0)?;
        let slope = size_at(1)? - at_zero;
        (slope != 0.0).then(|| ((size as f64 - at_zero) / slope).round() as i64)
    }
}

/// A step may give any field, even one that should follow from the others.
fn chosen(field: &Field, message: &Message, declared: Declared) -> Result<Option<Value>, EncodeError> {
    if let Some(given) = message.get(field.name) {
        return Ok(Some(given.clone()));
    }
    match &field.source {
        Source::Constant(value) | Source::Free(Some(Fallback::Value(value))) => Ok(Some(value.clone())),
        Source::Free(Some(Fallback::Declared(name))) => {
            declared(name).map(Some).ok_or(EncodeError::Undeclared(name))
        }
        Source::Free(None) | Source::Formula(_) | Source::Checksum { .. } => Ok(None),
    }
}

fn is_missing(field: &Field, value: &Option<Value>) -> bool {
    value.is_none() && matches!(field.source, Source::Free(_))
}

/// The receiver must find the run's end where it is.
fn check_size(field: &'static str, run: &[u8], size: &Size, numbers: &[i64]) -> Result<(), EncodeError> {
    let wanted = match size {
        Size::AllBut(_) => return Ok(()),
        Size::Fixed(size) => *size as i64,
        Size::Of(formula) => formula.value(numbers).unwrap_or(-1),
        Size::Until(end) => {
            let ended = [run, end].concat();
            if ended.windows(end.len()).position(|window| window == end) == Some(run.len()) {
                return Ok(());
            }
            return Err(EncodeError::EndInField { field, end: end.clone() });
        }
    };
    if run.len() as i64 == wanted {
        Ok(())
    } else {
        Err(EncodeError::FieldSize { field, found: run.len(), wanted })
    }
}
