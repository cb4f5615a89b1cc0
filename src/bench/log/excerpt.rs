//! The start and the end of a sequence that may be endless.

use std::collections::VecDeque;

/// The first lines show how a device booted, and the last how it failed.
const FIRST_KEPT: usize = 50;

pub(super) struct Excerpt<T> {
    first: Vec<T>,
    last: VecDeque<T>,
    last_kept: usize,
    left_out: usize,
}

impl<T> Excerpt<T> {
    pub fn new(last_kept: usize) -> Self {
        Self { first: Vec::new(), last: VecDeque::new(), last_kept, left_out: 0 }
    }

    pub fn push(&mut self, item: T) {
        if self.first.len() < FIRST_KEPT {
            return self.first.push(item);
        }
        self.last.push_back(item);
        if self.last.len() > self.last_kept {
            self.last.pop_front();
            self.left_out += 1;
        }
    }

    /// Empties it. Where items were left out, `note` makes one that says so, from the item after
    /// the gap and the words for it.
    pub fn take(&mut self, note: impl FnOnce(&T, String) -> T) -> Vec<T> {
        let mut items = std::mem::take(&mut self.first);
        let left_out = std::mem::take(&mut self.left_out);
        if left_out > 0
            && let Some(next) = self.last.front()
        {
            // One of them may itself have stood for many.
            items.push(note(next, format!("[the rig left out {left_out} or more lines here]")));
        }
        items.extend(self.last.drain(..));
        items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn excerpt_of(count: usize) -> Vec<String> {
        let mut excerpt = Excerpt::new(2);
        for number in 1..=count {
            excerpt.push(number.to_string());
        }
        excerpt.take(|_, words| words)
    }

    #[test]
    fn what_fits_is_kept_whole() {
        assert_eq!(excerpt_of(52)[48..], ["49", "50", "51", "52"]);
    }

    #[test]
    fn the_middle_gives_way_to_a_note() {
        assert_eq!(
            excerpt_of(1000)[49..],
            ["50", "[the rig left out 948 or more lines here]", "999", "1000"]
        );
    }
}
