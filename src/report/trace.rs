//! A recorded attempt's traffic, decoded by the protocol's observer.
//!
//! A record holds octets and not messages, so they are decoded again here, for the diagrams and for the
//! last frames before a miss.

use crate::engine::Request;
use crate::model::text::{brief, brief_hex};
use crate::model::{Conditions, Event, Observation, Protocol, Seen, Side};
use crate::record::Attempt;
use crate::time::{Duration, Instant};

const LONGEST_TEXT: usize = 120;
/// For one reason. The HTML report has the rest.
pub(super) const LOG_LINES_SHOWN: usize = 16;
/// Long enough for an observer to give up any message that has begun.
const FOR_EVER: Duration = Duration::from_secs(3600);

pub struct Row {
    pub at: Instant,
    pub what: What,
}

pub enum What {
    /// With the number of like ones that it stands for.
    Message(Seen, usize),
    Request(String),
    Reply(String),
    /// The levels of the modem lines, in words.
    Lines(String),
    /// A line of the device's log.
    Log(String),
}

/// What happened up to `until`. Each of `requests` was made after so many inputs.
pub fn rows(
    protocol: &dyn Protocol,
    conditions: &Conditions,
    attempt: &Attempt,
    requests: &[(usize, Request)],
    until: Instant,
) -> Vec<Row> {
    let mut observer = protocol.observer(conditions);
    let mut rows = Vec::<Row>::new();
    let mut requests = requests.iter().peekable();
    let mut now = attempt.started;
    let inputs =
        attempt.inputs.iter().take_while(|input| input.at <= until).map(|input| (input.at, &input.event));
    for (index, (at, event)) in inputs.chain([(until, &Event::Quiet(until + FOR_EVER))]).enumerate() {
        while let Some((_, request)) = requests.next_if(|(after, _)| *after <= index) {
            observer.requested(request.verb());
            rows.push(Row { at: now, what: What::Request(request.line.clone()) });
        }
        now = at;
        let mut observations = Vec::new();
        match event {
            Event::Received(burst) => {
                observer.quiet(burst.earliest, &mut observations);
                observer.feed(Side::Device, burst, &mut observations);
            }
            Event::Sent(burst) => observer.feed(Side::Rig, burst, &mut observations),
            Event::Quiet(until) => observer.quiet(*until, &mut observations),
            Event::Reply(reply) => rows.push(Row { at, what: What::Reply(reply.clone()) }),
            Event::Lines(Some(levels)) => {
                rows.push(Row { at, what: What::Lines(super::words::levels(levels)) })
            }
            Event::Log(text) => rows.push(Row { at, what: What::Log(text.clone()) }),
            Event::Lines(None)
            | Event::Crash(_)
            | Event::LineErrors(_)
            | Event::Fault(_)
            | Event::Interrupted => {}
        }
        for observation in observations {
            if let Observation::Message(seen) = observation {
                add_message(&mut rows, seen, protocol);
            }
        }
    }
    rows
}

/// A babbling device would bury everything else, so a third piece of junk is only counted.
fn add_message(rows: &mut Vec<Row>, seen: Seen, protocol: &dyn Protocol) {
    let like = rows.iter_mut().rev().take(4).filter_map(|row| match &mut row.what {
        What::Message(other, more) if (other.from, other.message.name) == (seen.from, seen.message.name) => {
            Some(more)
        }
        _ => None,
    });
    let is_junk = seen.from == Side::Device && protocol.catalogue().is_junk(seen.message.name);
    match like.take(if is_junk { 2 } else { 0 }).collect::<Vec<_>>().as_mut_slice() {
        [latest, _] => **latest += 1,
        _ => rows.push(Row {
            at: if seen.from == Side::Rig { seen.start.earliest } else { seen.start.latest },
            what: What::Message(seen, 0),
        }),
    }
}

/// The last `most` messages up to `until`, a line each, timed from the attempt's start. The last
/// lines of the log stand between them.
pub fn last_messages(
    protocol: &dyn Protocol,
    conditions: &Conditions,
    attempt: &Attempt,
    until: Instant,
    most: usize,
) -> Vec<String> {
    let rows = rows(protocol, conditions, attempt, &[], until);
    let (mut messages, mut log_lines) = (0, 0);
    let mut lines = Vec::new();
    for row in rows.iter().rev() {
        let is_log = matches!(row.what, What::Log(_));
        *(if is_log { &mut log_lines } else { &mut messages }) += 1;
        if messages > most {
            break;
        }
        if !is_log || log_lines <= LOG_LINES_SHOWN {
            lines.push(row.line(attempt.started));
        }
    }
    lines.reverse();
    lines
}

impl Row {
    pub(super) fn line(&self, origin: Instant) -> String {
        let (who, text) = match &self.what {
            What::Message(seen, more) => {
                let more = if *more > 0 { format!(" (and {more} more)") } else { String::new() };
                let text = brief(&seen.message.to_string(), LONGEST_TEXT);
                let octets = brief_hex(&seen.octets, 24);
                (if seen.from == Side::Rig { "rig" } else { "device" }, format!("{text}{more}  <{octets}>"))
            }
            What::Request(text) | What::Reply(text) => ("control", brief(text, LONGEST_TEXT)),
            What::Lines(text) => ("lines", text.clone()),
            What::Log(text) => ("log", text.clone()),
        };
        format!("{:8.3} s  {who:7} {text}", (self.at - origin).as_secs_f64())
    }
}
