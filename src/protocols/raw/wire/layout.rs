//! A message as a row of fields, and the reading of octets as that message.
//!
//! Reading has two stages. Fitting finds where each field lies, and copies nothing, since most octets are
//! tried against many layouts. Only octets that fit are then checked and made into a message.

use super::error::Flaw;
use super::field::{Coding, Field, Notation, Size, Source};
use super::framing::LONGEST_FRAME;
use crate::model::text::hex;
use crate::model::{Message, Value};
use std::ops::Range;

/// The end of a field that has no size is looked for only so far.
const LONGEST_UNSIZED: usize = 4096;

#[derive(Clone, Debug)]
pub struct Layout {
    pub name: &'static str,
    pub fields: Vec<Field>,
}

/// Where the fields lie in some octets.
#[derive(Default)]
pub struct Fitted {
    /// The octets that each field touches.
    places: Vec<Range<usize>>,
    /// The value of each field that is a number, and otherwise zero.
    numbers: Vec<i64>,
    bits: usize,
}

impl Fitted {
    pub fn length(&self) -> usize {
        self.bits / 8
    }
}

/// Why octets do not begin with a whole message.
pub enum Misfit {
    Other,
    /// They may be its start. Nothing changes until there are this many.
    Short(usize),
    /// So many of them are its start, and it cannot go on.
    Flawed(usize, Flaw),
}

impl Layout {
    /// Only a frame's end can say where such a message ends.
    pub fn is_open_ended(&self) -> bool {
        self.fields.iter().any(|field| matches!(field.coding, Coding::Run(_, Size::AllBut(_))))
    }

    /// Finds the message at the start of `octets`.
    pub fn fit(&self, octets: &[u8]) -> Result<Fitted, Misfit> {
        let mut fitted = Fitted::default();
        for field in &self.fields {
            let at = fitted.bits;
            let width = self.width(field, &octets[at / 8..], &fitted)?;
            let place = at / 8..(at + width).div_ceil(8);
            let Some(own) = octets.get(place.clone()) else {
                return Err(short(field, &octets[place.start..], place));
            };
            let number = match field.coding {
                Coding::Binary(number) => number.read(octets, at),
                Coding::Run(Notation::Decimal, _) => decimal(own).ok_or(Misfit::Other)?,
                Coding::Run(..) => 0,
            };
            let holds = match &field.source {
                Source::Constant(Value::Int(constant)) => *constant == number,
                Source::Constant(Value::Octets(constant)) => constant == own,
                Source::Constant(Value::Text(constant)) => constant.as_bytes() == own,
                _ => true,
            };
            if !holds {
                return Err(Misfit::Other);
            }
            fitted.places.push(place);
            fitted.numbers.push(number);
            fitted.bits += width;
        }
        Ok(fitted)
    }

    /// The same, where the message must be all of a frame's data.
    pub fn fit_exactly(&self, data: &[u8]) -> Option<Fitted> {
        self.fit(data).ok().filter(|fitted| fitted.length() == data.len())
    }

    /// In bits. `rest` begins with the field.
    fn width(&self, field: &Field, rest: &[u8], fitted: &Fitted) -> Result<usize, Misfit> {
        let flawed = |more: usize| {
            let flaw = Flaw::Size { message: self.name, field: field.name };
            Misfit::Flawed(fitted.length() + more, flaw)
        };
        let size = match &field.coding {
            Coding::Binary(number) => return Ok(number.bits),
            Coding::Run(_, Size::Fixed(size)) => *size,
            Coding::Run(_, Size::AllBut(tail)) => rest.len().checked_sub(*tail).ok_or(Misfit::Other)?,
            Coding::Run(_, Size::Of(formula)) => {
                let size = formula.value(&fitted.numbers).and_then(|size| usize::try_from(size).ok());
                size.filter(|&size| size <= LONGEST_FRAME).ok_or_else(|| flawed(0))?
            }
            Coding::Run(_, Size::Until(end)) => {
                let within_reach = &rest[..rest.len().min(LONGEST_UNSIZED + end.len())];
                match within_reach.windows(end.len()).position(|window| window == end) {
                    Some(size) => size,
                    None if within_reach.len() < rest.len() => return Err(flawed(LONGEST_UNSIZED)),
                    None => return Err(Misfit::Short(fitted.length() + rest.len() + 1)),
                }
            }
        };
        Ok(8 * size)
    }

    /// The fields that the sender chose, if all the others are as they follow from those.
    pub fn message(&self, octets: &[u8], fitted: &Fitted) -> Result<Message, Flaw> {
        let mut message = Message::new(self.name);
        for ((field, place), &number) in self.fields.iter().zip(&fitted.places).zip(&fitted.numbers) {
            let own = &octets[place.clone()];
            let wrong = |found, wanted| Flaw::Field { message: self.name, field: field.name, found, wanted };
            match &field.source {
                Source::Free(_) => message.fields.push((field.name, value_of(field, own, number))),
                Source::Constant(_) => {}
                Source::Formula(formula) => match formula.value(&fitted.numbers) {
                    Some(wanted) if wanted == number => {}
                    Some(wanted) => return Err(wrong(number.to_string(), wanted.to_string())),
                    None => return Err(wrong(number.to_string(), "a quotient by zero".into())),
                },
                Source::Checksum { checksum, over } => {
                    let covered = fitted.places[*over.start()].start..fitted.places[*over.end()].end;
                    let wanted = checksum.written(&octets[covered], 0);
                    if !checksum.agrees(own, &wanted) {
                        return Err(wrong(hex(own, " "), hex(&wanted, " ")));
                    }
                }
            }
        }
        Ok(message)
    }
}

/// `begun` is the start of a field that should fill `place`.
fn short(field: &Field, begun: &[u8], place: Range<usize>) -> Misfit {
    let is_run = matches!(field.coding, Coding::Run(Notation::Octets | Notation::Text, _));
    match field.constant_octets().filter(|_| is_run) {
        Some(constant) if constant.starts_with(begun) => Misfit::Short(place.start + begun.len() + 1),
        Some(_) => Misfit::Other,
        None => Misfit::Short(place.end),
    }
}

fn decimal(octets: &[u8]) -> Option<i64> {
    str::from_utf8(octets).ok()?.parse().ok()
}

fn value_of(field: &Field, own: &[u8], number: i64) -> Value {
    match field.coding {
        Coding::Binary(_) | Coding::Run(Notation::Decimal, _) => Value::Int(number),
        Coding::Run(Notation::Octets, _) => own.into(),
        Coding::Run(Notation::Text, _) => String::from_utf8_lossy(own).into_owned().into(),
    }
}
