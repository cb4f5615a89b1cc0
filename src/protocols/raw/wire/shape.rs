//! One thing that the next octets of a stream may be: a frame, or a message that has no framing.

use super::error::Flaw;
use super::framing::{Framing, LONGEST_FRAME, LONGEST_PAUSE};
use super::grammar::Content;
use super::layout::{Layout, Misfit};
use crate::time::Duration;

/// A line that idles with delimiters must not keep a step waiting.
const LONGEST_FILL: usize = 16;
/// Only so much of a frame is searched for an end that its message gives.
const LONGEST_EAGER: usize = 1024;

pub enum Shape<'g> {
    Bare(&'g Layout),
    Framed {
        framing: &'g Framing,
        layouts: Vec<&'g Layout>,
        /// A frame that a pause should end is ended already by a whole message with a right checksum.
        is_eager: bool,
    },
}

/// What the octets so far are, for one shape.
#[derive(Clone, Debug)]
pub enum Look {
    /// Nothing changes until there are `due` of them.
    Open {
        due: usize,
        has_begun: bool,
    },
    Whole {
        length: usize,
        content: Content,
    },
    Other,
}

impl Look {
    pub const FRESH: Self = Self::Open { due: 1, has_begun: false };

    fn flawed(length: usize, flaw: Flaw) -> Self {
        Self::Whole { length, content: Content::Flawed(flaw) }
    }
}

impl Shape<'_> {
    /// It has no opening of its own, so it would take any octets.
    pub fn takes_anything(&self) -> bool {
        matches!(self, Self::Framed { framing, .. } if framing.opening().is_empty())
    }

    pub fn gap(&self) -> Duration {
        match self {
            Self::Bare(_) => LONGEST_PAUSE,
            Self::Framed { framing, .. } => framing.gap(),
        }
    }

    /// No fewer than `due` octets can be whole.
    pub fn look(&self, octets: &[u8], due: usize) -> Look {
        match self {
            Self::Bare(layout) => look_bare(layout, octets),
            Self::Framed { framing, layouts, is_eager } => {
                look_framed(framing, layouts, *is_eager, octets, due)
            }
        }
    }

    /// What a pause makes of `octets`, with which it has begun.
    pub fn after_pause(&self, octets: &[u8]) -> Content {
        match self {
            Self::Framed { framing, layouts, .. } if framing.ends_by_pause() => {
                Content::of_frame(octets, framing, layouts)
            }
            Self::Framed { framing, .. } if is_fill(framing, octets) => Content::Fill,
            _ => Content::Flawed(Flaw::Stalled(self.gap())),
        }
    }
}

fn look_bare(layout: &Layout, octets: &[u8]) -> Look {
    match layout.fit(octets) {
        Ok(fitted) => Look::Whole {
            length: fitted.length(),
            content: layout.message(octets, &fitted).map_or_else(Content::Flawed, Content::Named),
        },
        Err(Misfit::Short(due)) => Look::Open { due, has_begun: true },
        Err(Misfit::Flawed(length, flaw)) => Look::flawed(length.max(1), flaw),
        Err(Misfit::Other) => Look::Other,
    }
}

fn look_framed(framing: &Framing, layouts: &[&Layout], is_eager: bool, octets: &[u8], due: usize) -> Look {
    let opening = framing.opening();
    if opening.iter().zip(octets).any(|(wanted, found)| wanted != found) {
        return Look::Other;
    }
    for length in due.max(opening.len())..=octets.len() {
        let frame = &octets[..length];
        if let Some(length) = fill_length(framing, frame) {
            return Look::Whole { length, content: Content::Fill };
        }
        if framing.is_whole(frame) {
            return Look::Whole { length, content: Content::of_frame(frame, framing, layouts) };
        }
        if is_eager && let Some(content) = whole_before_its_pause(framing, layouts, frame) {
            return Look::Whole { length, content };
        }
        if length >= LONGEST_FRAME {
            return Look::flawed(length, Flaw::TooLong(LONGEST_FRAME));
        }
    }
    Look::Open { due: octets.len() + 1, has_begun: octets.len() >= opening.len() }
}

fn is_fill(framing: &Framing, octets: &[u8]) -> bool {
    framing.stuffing.as_ref().is_some_and(|stuffing| octets.iter().all(|&it| it == stuffing.delimiter()))
}

/// The last delimiter of a row opens the next frame, and those before it are fill.
fn fill_length(framing: &Framing, octets: &[u8]) -> Option<usize> {
    let (&last, row) = octets.split_last()?;
    let has_row_ended = !is_fill(framing, &[last]) || row.len() >= LONGEST_FILL;
    (row.len() > 1 && has_row_ended && is_fill(framing, row)).then(|| row.len() - 1)
}

fn whole_before_its_pause(framing: &Framing, layouts: &[&Layout], frame: &[u8]) -> Option<Content> {
    if !framing.ends_by_pause() || framing.check.is_none() || frame.len() > LONGEST_EAGER {
        return None;
    }
    let data = frame.get(framing.start.len()..frame.len().checked_sub(framing.check_size())?)?;
    if !layouts.iter().any(|layout| !layout.is_open_ended() && layout.fit_exactly(data).is_some()) {
        return None;
    }
    Some(Content::of_frame(frame, framing, layouts)).filter(|content| matches!(content, Content::Named(_)))
}
