//! Small edits to the octets of a TDU or a frame.

use crate::protocols::stutel::reference::terminal::{FrameBuffer, TduBuffer};
use crate::protocols::stutel::wire::frame;

/// Replaces the first `old` in a frame's data by as many other octets.
pub fn patch(data: &mut TduBuffer, old: &[u8], new: &[u8]) {
    if let Some(start) = data.windows(old.len()).position(|window| window == old) {
        data[start..start + new.len()].copy_from_slice(new);
    }
}

/// Gives an altered frame a right BCS again.
pub fn reseal(frame: &mut FrameBuffer) {
    let end = frame.len() - 1;
    frame::reseal(&mut frame[2..end]);
}

pub fn alter_last(octets: &mut [u8]) {
    if let Some(last) = octets.last_mut() {
        *last ^= 1;
    }
}
