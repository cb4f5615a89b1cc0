//! A pair of values, one for each direction of a line.

use crate::model::Side;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, Default)]
pub struct PerSide<T> {
    pub rig: T,
    pub device: T,
}

impl<T> Index<Side> for PerSide<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Rig => &self.rig,
            Side::Device => &self.device,
        }
    }
}

impl<T> IndexMut<Side> for PerSide<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Rig => &mut self.rig,
            Side::Device => &mut self.device,
        }
    }
}
