//! Cuts one direction of a line into pieces, so that every octet is in exactly one.
//!
//! Each shape that its sender has looks at the octets that are left. A shape with an opening of its own
//! goes before one that takes anything, and a sound piece goes before a flawed one. Otherwise the suite's
//! order decides. An octet with which no shape begins is noise.

use super::error::Flaw;
use super::framing::LONGEST_PAUSE;
use super::grammar::{Content, Grammar};
use super::shape::{Look, Shape};
use crate::model::Side;
use crate::time::Duration;

/// Noise is given in pieces of at most this.
const LONGEST_NOISE: usize = 1024;

#[derive(Debug)]
pub struct Piece {
    pub octets: Vec<u8>,
    pub content: Content,
    /// Its first octet is a delimiter, which the sender may have sent at any time before the frame.
    pub has_loose_start: bool,
}

pub struct Cutter<'g> {
    shapes: Vec<(Shape<'g>, Look)>,
    octets: Vec<u8>,
    /// So many of the first octets are noise.
    noise: usize,
}

/// What the octets after the noise begin with.
enum Head {
    Undecided,
    /// The shape at this place is whole.
    Whole(usize),
    Noise,
}

/// What counts against a shape, the weightiest first. The shape with the least takes the octets.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_stalled: bool,
    takes_anything: bool,
    is_flawed: bool,
}

impl Rank {
    fn of(shape: &Shape, look: &Look) -> Self {
        let flaw =
            if let Look::Whole { content: Content::Flawed(flaw), .. } = look { Some(flaw) } else { None };
        Self {
            is_stalled: matches!(flaw, Some(Flaw::Stalled(_))),
            takes_anything: shape.takes_anything(),
            is_flawed: flaw.is_some(),
        }
    }
}

impl<'g> Cutter<'g> {
    /// For octets that any of `sides` may have sent.
    pub fn new(grammar: &'g Grammar, sides: &[Side], is_eager: bool) -> Self {
        let mut shapes: Vec<_> = grammar.layouts(sides, None).into_iter().map(Shape::Bare).collect();
        for (place, framing) in grammar.framings.iter().enumerate() {
            if sides.iter().any(|&side| framing.serves(side)) {
                shapes.push(Shape::Framed {
                    framing,
                    layouts: grammar.layouts(sides, Some(place)),
                    is_eager,
                });
            }
        }
        let shapes = shapes.into_iter().map(|shape| (shape, Look::FRESH)).collect();
        Self { shapes, octets: Vec::new(), noise: 0 }
    }

    pub fn push(&mut self, octet: u8, out: &mut Vec<Piece>) {
        self.octets.push(octet);
        self.cut(false, out);
    }

    /// The sender has paused for [`Self::gap`], so what has begun is over.
    pub fn pause(&mut self, out: &mut Vec<Piece>) {
        self.cut(true, out);
        self.give_noise(out);
    }

    /// The pause that ends what has begun.
    pub fn gap(&self) -> Duration {
        let longest = self.begun().map(Shape::gap).max();
        longest.or(self.shapes.iter().map(|(shape, _)| shape.gap()).min()).unwrap_or(LONGEST_PAUSE)
    }

    fn begun(&self) -> impl Iterator<Item = &Shape<'g>> {
        let begun = self.shapes.iter().filter(|(_, look)| matches!(look, Look::Open { has_begun: true, .. }));
        begun.map(|(shape, _)| shape)
    }

    fn cut(&mut self, has_paused: bool, out: &mut Vec<Piece>) {
        while self.noise < self.octets.len() {
            self.look(has_paused);
            match self.head() {
                Head::Undecided => {
                    if self.begun().next().is_some() {
                        self.give_noise(out);
                    }
                    return;
                }
                Head::Whole(place) => {
                    self.give_noise(out);
                    self.give_whole(place, out);
                }
                Head::Noise => self.noise += 1,
            }
            if self.noise >= LONGEST_NOISE {
                self.give_noise(out);
            }
            for (_, look) in &mut self.shapes {
                *look = Look::FRESH;
            }
        }
    }

    fn look(&mut self, has_paused: bool) {
        let octets = &self.octets[self.noise..];
        for (shape, look) in &mut self.shapes {
            if let Look::Open { due, .. } = *look
                && due <= octets.len()
            {
                *look = shape.look(octets, due);
            }
            match *look {
                Look::Open { has_begun: true, .. } if has_paused => {
                    *look = Look::Whole { length: octets.len(), content: shape.after_pause(octets) };
                }
                Look::Open { .. } if has_paused => *look = Look::Other,
                _ => {}
            }
        }
    }

    fn head(&self) -> Head {
        let candidates = self.shapes.iter().enumerate().filter(|(_, (_, look))| !matches!(look, Look::Other));
        match candidates.min_by_key(|(_, (shape, look))| Rank::of(shape, look)) {
            None => Head::Noise,
            Some((place, (_, Look::Whole { .. }))) => Head::Whole(place),
            Some(_) => Head::Undecided,
        }
    }

    fn give_whole(&mut self, place: usize, out: &mut Vec<Piece>) {
        let (shape, look) = &mut self.shapes[place];
        let Look::Whole { length, content } = std::mem::replace(look, Look::Other) else { return };
        let octets: Vec<u8> = self.octets.drain(..length).collect();
        let has_loose_start = matches!(shape, Shape::Framed { framing, .. }
            if framing.stuffing.is_some() && octets.starts_with(&framing.end));
        out.push(Piece { octets, content, has_loose_start });
    }

    fn give_noise(&mut self, out: &mut Vec<Piece>) {
        if self.noise > 0 {
            let octets = self.octets.drain(..std::mem::take(&mut self.noise)).collect();
            out.push(Piece { octets, content: Content::Noise, has_loose_start: false });
        }
    }
}
