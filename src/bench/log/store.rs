//! Where the lines of a device's log wait until the rig reads them. Any thread may add to it.

use super::excerpt::Excerpt;
use crate::model::Trouble;
use crate::model::text::brief;
use crate::time::Instant;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const LAST_KEPT: usize = 1000;
/// In characters.
const LONGEST_LINE: usize = 500;

#[derive(Clone)]
pub struct Log {
    /// In lower case.
    fail_on: Arc<[String]>,
    unread: Arc<Mutex<Unread>>,
}

struct Unread {
    lines: Excerpt<Line>,
    /// The first line that held a `fail-on` text. The excerpt may have left it out.
    alarm: Option<String>,
    trouble: Option<Trouble>,
}

pub(super) struct Line {
    pub came: Came,
    pub text: String,
}

#[derive(Clone, Copy)]
pub(super) enum Came {
    InRealTime(std::time::Instant),
    OnRigsClock(Instant),
}

/// All that has come since the log was last read.
pub(super) struct News {
    pub lines: Vec<Line>,
    pub alarm: Option<String>,
    pub trouble: Option<Trouble>,
}

impl Log {
    pub fn new(fail_on: &[String]) -> Self {
        let unread = Unread { lines: Excerpt::new(LAST_KEPT), alarm: None, trouble: None };
        Self {
            fail_on: fail_on.iter().map(|text| text.to_lowercase()).collect(),
            unread: Arc::new(Mutex::new(unread)),
        }
    }

    /// Adds a line that has just come.
    pub fn push(&self, text: &str) {
        self.add(text, Came::InRealTime(std::time::Instant::now()));
    }

    /// Adds a line from a device on the virtual clock.
    pub fn push_at(&self, text: &str, at: Instant) {
        self.add(text, Came::OnRigsClock(at));
    }

    /// Says that a source has broken, so that its `fail-on` texts can no longer be seen.
    pub fn lose(&self, trouble: Trouble) {
        self.unread().trouble = Some(trouble);
    }

    /// An empty log with the same `fail-on` texts, for lines that [`Self::append`] adds later.
    pub fn aside(&self) -> Self {
        Self::new(&self.fail_on)
    }

    /// Moves the lines of `other` to this log's end, and shows each to `see`.
    pub fn append(&self, other: &Self, mut see: impl FnMut(&str)) {
        let News { lines, alarm, .. } = other.read();
        let mut unread = self.unread();
        for line in lines {
            see(&line.text);
            unread.lines.push(line);
        }
        unread.alarm = unread.alarm.take().or(alarm);
    }

    pub(super) fn read(&self) -> News {
        let mut unread = self.unread();
        let lines = unread.lines.take(|next, text| Line { came: next.came, text });
        News { lines, alarm: unread.alarm.take(), trouble: unread.trouble.take() }
    }

    /// For a device that is started anew, and is not to answer for the last one.
    pub fn forget_alarm(&self) {
        self.unread().alarm = None;
    }

    fn add(&self, text: &str, came: Came) {
        // Many a firmware colours its log.
        let plain = anstream::adapter::strip_str(text).to_string().replace('\t', " ");
        let plain = plain.trim_end().trim_start_matches(['\r', '\u{FEFF}']);
        if plain.is_empty() {
            return;
        }
        let is_alarm = self.is_alarm(text) || self.is_alarm(plain);
        let text = brief(plain, LONGEST_LINE);
        let mut unread = self.unread();
        if is_alarm && unread.alarm.is_none() {
            unread.alarm = Some(text.clone());
        }
        unread.lines.push(Line { came, text });
    }

    fn is_alarm(&self, line: &str) -> bool {
        if self.fail_on.is_empty() {
            return false;
        }
        let line = line.to_lowercase();
        self.fail_on.iter().any(|text| line.contains(text))
    }

    fn unread(&self) -> MutexGuard<'_, Unread> {
        self.unread.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_loses_its_colours_and_its_excess() {
        let log = Log::new(&[]);
        for line in ["\x1b[1;31m<err>\x1b[0m\tclock\r", "  \r", &"é".repeat(9000)] {
            log.push(line);
        }
        let texts: Vec<String> = log.read().lines.into_iter().map(|line| line.text).collect();
        assert_eq!(texts, ["<err> clock".to_owned(), "é".repeat(LONGEST_LINE) + " .."]);
    }

    #[test]
    fn a_fail_on_text_is_found_in_a_line_that_is_left_out() {
        let log = Log::new(&["Assert".into()]);
        let aside = log.aside();
        for number in 0..5000 {
            aside.push(if number == 100 { "ASSERTION FAIL" } else { "tick" });
        }
        log.append(&aside, |_| {});
        let news = log.read();
        assert!(news.lines.iter().all(|line| !line.text.contains("FAIL")));
        assert_eq!(news.alarm.as_deref(), Some("ASSERTION FAIL"));
    }
}
