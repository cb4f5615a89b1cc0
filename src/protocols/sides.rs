//! What an observer keeps once for each direction of a line.

use crate::model::Side;
use std::ops::{Index, IndexMut};

#[derive(Debug, Default)]
pub struct Sides<T> {
    pub rig: T,
    pub device: T,
}

impl<T> Sides<T> {
    pub fn from_fn(make: impl Fn(Side) -> T) -> Self {
        Self { rig: make(Side::Rig), device: make(Side::Device) }
    }

    /// That of the other end.
    pub fn peer_of(&mut self, side: Side) -> &mut T {
        match side {
            Side::Rig => &mut self.device,
            Side::Device => &mut self.rig,
        }
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Rig => &self.rig,
            Side::Device => &self.device,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Rig => &mut self.rig,
            Side::Device => &mut self.device,
        }
    }
}
