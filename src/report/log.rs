//! A device's log as text: on its own where no frames are shown, and among the frames for JUnit.

use super::trace::{LOG_LINES_SHOWN, Row, What, rows};
use crate::judge::{Judged, JudgedCase};
use crate::model::Event;
use crate::record::Attempt;

/// In characters, from the start of a case's log and from its end.
const START_KEPT: usize = 3_000;
const END_KEPT: usize = 12_000;

/// The end of the attempt's log, a line each.
pub(super) fn last_lines(attempt: &Attempt) -> Vec<String> {
    let mut lines = Vec::new();
    for input in attempt.inputs.iter().rev() {
        if let Event::Log(text) = &input.event
            && lines.len() < LOG_LINES_SHOWN
        {
            lines.push(Row { at: input.at, what: What::Log(text.clone()) }.line(attempt.started));
        }
    }
    lines.reverse();
    lines
}

/// Each line of the case's log, with the frames just before and after it. Empty if it logged nothing.
pub(super) fn among_frames(device: &Judged, case: &JudgedCase) -> String {
    let Some(protocol) = device.protocol else { return String::new() };
    let conditions = &device.run.parts[0].conditions;
    let mut text = String::new();
    for attempt in device.run.attempts_at(&case.info.id).iter().filter(|attempt| attempt.has_log()) {
        let rows = rows(protocol, conditions, attempt, &[], attempt.ended);
        let is_log = |index| matches!(rows.get(index), Some(Row { what: What::Log(_), .. }));
        for (index, row) in rows.iter().enumerate() {
            if (index.saturating_sub(1)..=index + 1).any(is_log) {
                text += &row.line(attempt.started);
                text.push('\n');
            }
        }
    }
    without_middle(text)
}

fn without_middle(text: String) -> String {
    if text.len() <= START_KEPT + END_KEPT {
        return text;
    }
    let start = &text[..text.floor_char_boundary(START_KEPT)];
    let end = &text[text.ceil_char_boundary(text.len() - END_KEPT)..];
    format!("{start}\n[the record has more]\n{end}")
}
