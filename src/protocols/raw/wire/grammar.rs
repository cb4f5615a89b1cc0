//! All that the two ends of a line can send: the framings, and the messages inside and outside them.

use super::compose::{Declared, Defect};
use super::error::{EncodeError, Flaw};
use super::framing::Framing;
use super::layout::Layout;
use crate::model::{Message, Side};

/// A named message as one end sends it.
#[derive(Clone, Debug)]
pub struct Form {
    pub from: Side,
    /// Its framing's place in the grammar. With none, its fields are all that is on the line.
    pub framing: Option<usize>,
    pub layout: Layout,
    pub groups: &'static [&'static str],
    pub about: Option<&'static str>,
}

#[derive(Debug, Default)]
pub struct Grammar {
    pub framings: Vec<Framing>,
    /// In the order in which they are tried.
    pub forms: Vec<Form>,
}

/// What some octets of a line turned out to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    Named(Message),
    /// The data of a sound frame that is none of the named messages.
    Data(Vec<u8>),
    Flawed(Flaw),
    /// Delimiters with nothing between them.
    Fill,
    Noise,
}

impl Grammar {
    pub fn framings_of(&self, side: Side) -> impl Iterator<Item = &Framing> {
        self.framings.iter().filter(move |framing| framing.serves(side))
    }

    pub fn form(&self, from: Side, name: &str) -> Option<&Form> {
        self.forms.iter().find(|form| form.from == from && form.layout.name == name)
    }

    /// The messages that one of `sides` sends in this framing, or in none.
    pub fn layouts(&self, sides: &[Side], framing: Option<usize>) -> Vec<&Layout> {
        let forms = self.forms.iter().filter(|form| sides.contains(&form.from) && form.framing == framing);
        forms.map(|form| &form.layout).collect()
    }

    /// The octets of a named message on the line, but for a cut.
    pub fn encode(
        &self,
        form: &Form,
        message: &Message,
        declared: Declared,
        defect: Option<Defect>,
    ) -> Result<Vec<u8>, EncodeError> {
        let framing = form.framing.map(|place| &self.framings[place]);
        // Of two checksums the frame's is made wrong, since a receiver checks it first.
        let is_bad = defect == Some(Defect::BadChecksum);
        let is_frame_bad = is_bad && framing.is_some_and(|framing| framing.check.is_some());
        if is_bad && !is_frame_bad && !form.layout.has_checksum() {
            return Err(EncodeError::NoChecksum);
        }
        let data = form.layout.compose(message, declared, defect.filter(|_| !is_frame_bad))?;
        match framing {
            Some(framing) => framing.wrap(&data, is_frame_bad),
            None => Ok(data),
        }
    }

    /// Whether some framing of the device can carry `data`, and gives it as no named message.
    pub fn check_seen_as_data(&self, data: &[u8]) -> Result<(), EncodeError> {
        let mut obstacle = None;
        for (place, framing) in self.framings.iter().enumerate().filter(|(_, it)| it.serves(Side::Device)) {
            let layouts = self.layouts(&[Side::Device], Some(place));
            obstacle =
                match framing.wrap(data, false).map(|frame| Content::of_frame(&frame, framing, &layouts)) {
                    Ok(Content::Named(message)) => Some(EncodeError::Named(message.name)),
                    Ok(_) => return Ok(()),
                    Err(error) => Some(error),
                };
        }
        obstacle.map_or(Ok(()), Err)
    }
}

impl Content {
    /// The first of `layouts` that a whole frame holds.
    pub fn of_frame(frame: &[u8], framing: &Framing, layouts: &[&Layout]) -> Self {
        let data = match framing.unwrap(frame) {
            Ok(data) => data,
            Err(flaw) => return Self::Flawed(flaw),
        };
        let mut first_flaw = None;
        for layout in layouts {
            match layout.fit_exactly(&data).map(|fitted| layout.message(&data, &fitted)) {
                Some(Ok(message)) => return Self::Named(message),
                Some(Err(flaw)) => first_flaw = first_flaw.or(Some(flaw)),
                None => {}
            }
        }
        first_flaw.map_or(Self::Data(data), Self::Flawed)
    }
}
