//! The last lines that the rig and the program have exchanged, for a message about what went wrong.

use crate::model::text::{brief, printable};
use std::collections::VecDeque;

const LINES_KEPT: usize = 8;
const LONGEST_LINE: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Speaker {
    Rig,
    Program,
    Stderr,
}

#[derive(Default)]
pub(super) struct Transcript {
    lines: VecDeque<(Speaker, String)>,
    /// The last event, once the answers to it have pushed it out of `lines`.
    event: Option<String>,
}

impl Transcript {
    pub fn add(&mut self, speaker: Speaker, line: &str) {
        if self.lines.len() == LINES_KEPT
            && let Some((Speaker::Rig, event)) = self.lines.pop_front()
        {
            self.event = Some(event);
        }
        self.lines.push_back((speaker, brief(line.trim_end(), LONGEST_LINE)));
    }

    pub fn last_lines(&self) -> Vec<String> {
        let mut shown = Vec::new();
        let has_event = self.lines.iter().any(|(speaker, _)| *speaker == Speaker::Rig);
        if !has_event && let Some(event) = &self.event {
            shown.push(format!("{}: {event}", Speaker::Rig));
            shown.push("..".into());
        }
        shown.extend(self.lines.iter().map(|(speaker, line)| format!("{speaker}: {}", printable(line))));
        shown
    }
}
