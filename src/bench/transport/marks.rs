//! Takes a Unix driver's error marks out of what it delivers.
//!
//! With `PARMRK` set (POSIX, General Terminal Interface, Input Modes), an octet with a framing or parity
//! error comes as FF 00 and the octet, a break as FF 00 00, and a sound FF as FF FF.

const ESCAPE: u8 = 0xFF;

#[derive(Clone, Copy, Debug, Default)]
enum State {
    #[default]
    Plain,
    Escaped,
    Marked,
}

#[derive(Debug, Default)]
pub(super) struct Marks {
    state: State,
    /// Octets that were marked.
    pub damaged: u32,
}

impl Marks {
    /// Moves the octets that were on the line to the start, and gives their number.
    pub fn remove(&mut self, octets: &mut [u8]) -> usize {
        let mut kept = 0;
        for index in 0..octets.len() {
            let octet = octets[index];
            self.state = match (self.state, octet) {
                (State::Plain, ESCAPE) => State::Escaped,
                (State::Escaped, 0) => State::Marked,
                (state, _) => {
                    self.damaged += u32::from(matches!(state, State::Marked));
                    octets[kept] = octet;
                    kept += 1;
                    State::Plain
                }
            };
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn marks_are_counted_however_the_reads_are_split(#[values(1, 2, 3, 100)] size: usize) {
        let mut delivered = [1, 0xFF, 0xFF, 0, 0xFF, 0, 0x41, 0xFF, 0, 0xFF, 0xFF, 0, 0, 2];
        let mut marks = Marks::default();
        let mut octets = Vec::new();
        for read in delivered.chunks_mut(size) {
            let count = marks.remove(read);
            octets.extend_from_slice(&read[..count]);
        }
        assert_eq!((octets, marks.damaged), (vec![1, 0xFF, 0, 0x41, 0xFF, 0, 2], 3));
    }
}
