//! From an element's octets to named fields, with what is wrong in them.

use super::address;
use super::encode::MOST_RECIPIENTS;
use super::fields::{Element, FAILURE_PARTS, Form, IDENTIFIER_PARTS, Kind};
use super::layout::{Layout, Slot};
use crate::model::{Message, Value};
use strum::IntoEnumIterator;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("the element ends inside {0}")]
    CutShort(&'static str),
    #[error("{field} says {stated} octets, and there are {found}")]
    Length { field: &'static str, stated: usize, found: usize },
    #[error("{field} has the undefined value {value}")]
    Value { field: &'static str, value: usize },
    #[error("TYPAPDON {typapdon} has no service TYP_SERV {typ_serv}")]
    Service { typapdon: usize, typ_serv: usize },
    #[error("the address {0} is neither nine BCD digits nor an O/R name")]
    Address(String),
    #[error("the end-of-list bit of recipient {0} is wrong")]
    EndOfList(usize),
    #[error("there are {0} recipients")]
    TooManyRecipients(usize),
}

#[derive(Clone, Debug)]
pub struct Decoded {
    /// `None` if TYPMES names no element.
    pub element: Option<Element>,
    /// The fields, as far as they could be read.
    pub message: Message,
    pub flaws: Vec<Flaw>,
}

/// Reads the element in `form`, or in the other form if only that one fits.
pub fn decode(layout: &Layout, form: Form, octets: &[u8]) -> Decoded {
    let typmes =
        |element| layout.place(element, "typmes").and_then(|(offset, bits)| number_at(octets, offset, bits));
    let read_as = |element: Element| {
        let read = |form| {
            Reader {
                element,
                octets,
                bit: 0,
                open: None,
                message: Message { name: element.name(), fields: Vec::with_capacity(20) },
                flaws: Vec::new(),
            }
            .read(layout, form)
        };
        let first = read(form);
        if first.flaws.is_empty() {
            return first;
        }
        let other = read(if form == Form::Udt { Form::Edt } else { Form::Udt });
        if other.flaws.is_empty() { other } else { first }
    };
    // TYPMES lies at two offsets, so another field can look like it.
    let candidates = Element::iter().filter(|&element| typmes(element) == Some(element as usize));
    candidates.map(read_as).min_by_key(|decoded| decoded.flaws.len()).unwrap_or_else(|| {
        let flaw = typmes(Element::Mt)
            .map_or(Flaw::CutShort("its headers"), |value| Flaw::Value { field: "typmes", value });
        Decoded { element: None, message: Message::new("sdp"), flaws: vec![flaw] }
    })
}

fn number_at(octets: &[u8], offset: usize, bits: u32) -> Option<usize> {
    let end = offset + bits as usize;
    let covering = octets.get(offset / 8..end.div_ceil(8))?;
    let value = covering.iter().fold(0, |value, &octet| value << 8 | usize::from(octet));
    Some(value >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1))
}

struct Reader<'a> {
    element: Element,
    octets: &'a [u8],
    bit: usize,
    /// The length field whose part is being read: its name, its value, and where the part starts.
    open: Option<(&'static str, usize, usize)>,
    message: Message,
    flaws: Vec<Flaw>,
}

impl<'a> Reader<'a> {
    fn read(mut self, layout: &Layout, form: Form) -> Decoded {
        let element = self.element;
        self.message.set("sdp", element.name());
        self.message.set("form", if form == Form::Udt { "udt" } else { "edt" });
        let mut slots = layout.slots(element).iter().filter(|slot| element.has(slot.name, form));
        match slots.find(|&&slot| self.take(slot).is_none()) {
            Some(slot) => self.flaws.push(Flaw::CutShort(slot.name)),
            None => self.close_part(),
        }
        self.check_values();
        Decoded { element: Some(element), message: self.message, flaws: self.flaws }
    }

    fn take(&mut self, Slot { name, kind, bits }: Slot) -> Option<()> {
        let value: Value = match (kind, name) {
            (Kind::Derived, "lg-ent1" | "lg-ent2" | "lcm") => {
                self.close_part();
                self.open = Some((name, self.number(bits)?, self.bit.div_ceil(8)));
                return Some(());
            }
            (Kind::Derived, _) => return self.number(bits).map(drop),
            (Kind::Number, _) => self.number(bits)?.into(),
            (Kind::Time, _) => self.take_octets(9)?.into(),
            (Kind::Identifier, _) if self.message.count("apc") == Some(1) => return Some(()),
            (Kind::Identifier, _) => return self.identifier(name),
            (Kind::Address, _) => {
                let address = self.address()?;
                if address.more_follow && self.element == Element::Mt {
                    self.flaws.push(Flaw::EndOfList(0));
                }
                address.text.into()
            }
            (Kind::Recipients, _) => self.recipients()?.into(),
            (Kind::Body, _) => self.take_octets(self.rest().len())?.into(),
        };
        self.message.set(name, value);
        Some(())
    }

    fn rest(&self) -> &'a [u8] {
        &self.octets[self.bit / 8..]
    }

    fn number(&mut self, bits: u32) -> Option<usize> {
        number_at(self.octets, self.bit, bits).inspect(|_| self.bit += bits as usize)
    }

    fn take_octets(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest().get(..count).inspect(|_| self.bit += count * 8)
    }

    fn close_part(&mut self) {
        let Some((field, stated, start)) = self.open.take() else { return };
        let found = (self.bit / 8).saturating_sub(start);
        if found != stated {
            self.flaws.push(Flaw::Length { field, stated, found });
        }
    }

    fn identifier(&mut self, name: &'static str) -> Option<()> {
        if self.number(4)? == 1 {
            let length = self.number(4).and(self.number(8))?;
            let text = String::from_utf8_lossy(self.take_octets(length)?);
            self.message.set(name, text.into_owned());
            return Some(());
        }
        for (part, bits) in IDENTIFIER_PARTS {
            let value = self.number(bits)?;
            let is_bcd = matches!(part, "day" | "month");
            self.message.set(part, if is_bcd { value / 16 * 10 + value % 16 } else { value });
        }
        Some(())
    }

    fn address(&mut self) -> Option<address::Read> {
        address::read(self.rest()).inspect(|address| self.bit += address.length * 8)
    }

    /// In an MT the list fills header 2, so its length shows a wrong end-of-list bit.
    fn recipients(&mut self) -> Option<String> {
        let header_end =
            self.open.filter(|_| self.element == Element::Mt).map(|(_, stated, start)| start + stated);
        let mut list = Vec::new();
        loop {
            let recipient = self.address()?;
            if !recipient.is_sound {
                self.flaws.push(Flaw::Address(recipient.text.clone()));
            }
            list.push(recipient.text);
            if self.message.count("avr") == Some(1) {
                for part in FAILURE_PARTS {
                    let value = self.number(8)?;
                    self.message.set(part, value);
                }
            }
            let more_follow = match header_end.and_then(|end| self.octets.get(self.bit / 8..end)) {
                Some([]) => false,
                Some(rest) if address::read(rest).is_some_and(|next| next.is_sound) => true,
                _ => recipient.more_follow,
            };
            if more_follow != recipient.more_follow {
                self.flaws.push(Flaw::EndOfList(list.len()));
            }
            if !more_follow {
                if list.len() > MOST_RECIPIENTS {
                    self.flaws.push(Flaw::TooManyRecipients(list.len()));
                }
                self.message.set("recipients", list.len());
                return Some(list.join(","));
            }
        }
    }

    /// Clauses 11.1 and 11.2. The network marks some elements with zeros that a terminal never sends.
    fn check_values(&mut self) {
        let from_terminal = self.element == Element::Mt;
        let defined: [(&str, &[usize]); 3] = [
            ("chiff", &[0, 3]),
            ("prio", &[0, 3, 7, 11]),
            ("type-codage", if from_terminal { &[1, 2, 3] } else { &[0, 1, 2, 3] }),
        ];
        for (field, values) in defined {
            if let Some(value) = self.message.count(field)
                && !values.contains(&value)
            {
                self.flaws.push(Flaw::Value { field, value });
            }
        }
        match self.message.count("typapdon").zip(self.message.count("typ-serv")) {
            None | Some((1, 1 | 8 | 15) | (2 | 3, 1)) => {}
            Some((0, _)) if !from_terminal => {}
            Some((typapdon, typ_serv)) => self.flaws.push(Flaw::Service { typapdon, typ_serv }),
        }
    }
}
