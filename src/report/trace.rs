//! An attempt's traffic, decoded by the protocol's observer, with the device's log among it.
//!
//! A record holds octets and not messages, so they are decoded again here: for the diagrams, for the
//! last frames before a miss, and for the live view.

use super::text::one_line;
use super::{dialogue, words};
use crate::engine::Request;
use crate::model::text::{brief, brief_hex};
use crate::model::{
    Catalogue, Conditions, Difference, Event, Finding, Observation, Observed, Observer, Protocol, Seen, Side,
    Value,
};
use crate::record::Attempt;
use crate::time::{Duration, Instant};

const LONGEST_TEXT: usize = 120;
const OCTETS_SHOWN: usize = 24;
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
    /// How the device stopped working, in words.
    Crash(String),
}

/// Turns the events of one attempt into rows, as they come.
pub struct Tracer {
    observer: Box<dyn Observer>,
    conditions: Conditions,
}

impl Tracer {
    pub fn new(protocol: &dyn Protocol, conditions: &Conditions) -> Self {
        Self { observer: protocol.observer(conditions), conditions: conditions.clone() }
    }

    pub fn request(&mut self, request: &Request, at: Instant) -> Row {
        self.observer.requested(request.verb());
        Row { at, what: What::Request(dialogue::request_text(&self.conditions, request)) }
    }

    /// The event's rows, and each always-on rule that it broke, with the breach.
    pub fn take(&mut self, at: Instant, event: &Event) -> (Vec<Row>, Vec<(&'static str, String)>) {
        let mut observations = Vec::new();
        let mut rows = Vec::new();
        let mut add = |what| rows.push(Row { at, what });
        match event {
            Event::Received(burst) => {
                self.observer.quiet(burst.earliest, &mut observations);
                self.observer.feed(Side::Device, burst, &mut observations);
            }
            Event::Sent(burst) => self.observer.feed(Side::Rig, burst, &mut observations),
            Event::Quiet(until) => self.observer.quiet(*until, &mut observations),
            Event::Reply(reply) => add(What::Reply(dialogue::reply_text(&self.conditions, reply))),
            Event::Lines(Some(levels)) => add(What::Lines(words::levels(levels))),
            Event::Log(text) => add(What::Log(text.clone())),
            Event::Crash(crash) => add(What::Crash(format!("the rig saw {}", words::crash(crash)))),
            Event::LineErrors(errors) => add(What::Lines(words::line_errors(errors))),
            Event::Lines(None) | Event::Fault(_) | Event::Interrupted => {}
        }
        let mut breaches = Vec::new();
        for observation in observations {
            match observation {
                Observation::Message(seen) => rows.push(Row {
                    at: if seen.from == Side::Rig { seen.start.earliest } else { seen.start.latest },
                    what: What::Message(seen, 0),
                }),
                Observation::Rule(check) => {
                    breaches.extend(check.breach.map(|(seen, _)| (check.requirement, seen)))
                }
                _ => {}
            }
        }
        (rows, breaches)
    }
}

/// What happened up to `until`. Each of `requests` was made after so many inputs.
pub fn rows(
    protocol: &dyn Protocol,
    conditions: &Conditions,
    attempt: &Attempt,
    requests: &[(usize, Request)],
    until: Instant,
) -> Vec<Row> {
    let mut tracer = Tracer::new(protocol, conditions);
    let mut rows = Vec::new();
    let mut requests = requests.iter().peekable();
    let mut now = attempt.started;
    let inputs =
        attempt.inputs.iter().take_while(|input| input.at <= until).map(|input| (input.at, &input.event));
    for (index, (at, event)) in inputs.chain([(until, &Event::Quiet(until + FOR_EVER))]).enumerate() {
        while let Some((_, request)) = requests.next_if(|(after, _)| *after <= index) {
            rows.push(tracer.request(request, now));
        }
        now = at;
        for row in tracer.take(at, event).0 {
            add_row(&mut rows, row, protocol.catalogue());
        }
    }
    rows
}

/// A babbling device would bury everything else, so a third piece of junk is only counted.
fn add_row(rows: &mut Vec<Row>, row: Row, catalogue: &Catalogue) {
    // So would a question that is asked again until its answer is right. The last answer is the one judged.
    if let What::Reply(reply) = &row.what {
        rows.pop_if(
            |last| matches!(&last.what, What::Reply(earlier) if earlier == reply && reply.contains('=')),
        );
    }
    let Some(junk) = row.of_device().map(|seen| seen.message.name).filter(|name| catalogue.is_junk(name))
    else {
        return rows.push(row);
    };
    let like = rows.iter_mut().rev().take(4).filter_map(|row| match &mut row.what {
        What::Message(other, more) if (other.from, other.message.name) == (Side::Device, junk) => Some(more),
        _ => None,
    });
    match like.take(2).collect::<Vec<_>>().as_mut_slice() {
        [latest, _] => **latest += 1,
        _ => rows.push(row),
    }
}

/// The row that carried what the finding is about.
pub fn offender(rows: &[Row], finding: &Finding) -> Option<usize> {
    let judged = judged_row(rows, finding)?;
    Some(carrier(&rows[..=judged], finding).unwrap_or(judged))
}

/// A step's finding is made at the end of its message, and a rule's as soon as that is whole.
fn judged_row(rows: &[Row], finding: &Finding) -> Option<usize> {
    let distance = |row: &Row| match &row.what {
        What::Message(seen, _) if seen.from == Side::Device && seen.octets == finding.octets => {
            // One frame may hold several messages.
            let is_another = !words::seen(finding).starts_with(seen.message.name);
            Some(((seen.end.latest - finding.at).as_micros().unsigned_abs(), is_another))
        }
        What::Reply(_) if finding.judged_request().is_some() && row.at <= finding.at => {
            Some(((finding.at - row.at).as_micros().unsigned_abs(), false))
        }
        _ => None,
    };
    let distances = rows.iter().enumerate().filter_map(|(index, row)| Some((distance(row)?, index)));
    distances.min().map(|(_, index)| index)
}

/// A long value may have come in several frames, of which the last was judged. So the value is taken
/// apart from its end, a frame at a time, until the wrong octet is reached.
fn carrier(rows: &[Row], finding: &Finding) -> Option<usize> {
    let Observed::Differing { difference: Difference::Field { .. }, .. } = finding.seen else { return None };
    let divergence = finding.divergence()?;
    let mut rest = divergence.seen;
    for (index, row) in rows.iter().enumerate().rev() {
        let Some(seen) = row.of_device() else { continue };
        let carried = |(_, value): &(&str, Value)| match value {
            // A frame carries no more than its own length. The first may begin with a header.
            Value::Octets(piece) if piece.len() <= seen.octets.len() && piece.len() > 1 => {
                (rest.ends_with(piece) || piece.ends_with(rest)).then_some(piece.len())
            }
            _ => None,
        };
        let Some(length) = seen.message.fields.iter().filter_map(carried).max() else { continue };
        rest = &rest[..rest.len().saturating_sub(length)];
        if rest.len() <= divergence.in_seen.start {
            return Some(index);
        }
    }
    None
}

/// The last `most` rows before a miss, a line each, timed from the attempt's start. The last lines of
/// the log stand between them. The offending row is marked, and is shown however early it came.
pub fn last_messages(
    protocol: &dyn Protocol,
    conditions: &Conditions,
    attempt: &Attempt,
    finding: &Finding,
    most: usize,
) -> Vec<String> {
    let rows = rows(protocol, conditions, attempt, &[], finding.at);
    let offender = offender(&rows, finding);
    let line = |index: usize| {
        let mark = if Some(index) == offender { '>' } else { ' ' };
        format!("{mark}{}", rows[index].spelled(attempt.started, protocol.catalogue()))
    };
    let mut messages = 0;
    let mut log_lines = 0;
    let mut lines = Vec::new();
    for (index, row) in rows.iter().enumerate().rev() {
        let is_log = matches!(row.what, What::Log(_));
        if is_log {
            log_lines += 1;
        } else {
            messages += 1;
        }
        if messages > most {
            if let Some(earlier) = offender.filter(|&offender| offender <= index) {
                lines.extend((earlier < index).then(|| format!("{:>9}", "..")));
                lines.push(line(earlier));
            }
            break;
        }
        if !is_log || log_lines <= LOG_LINES_SHOWN {
            lines.push(line(index));
        }
    }
    lines.reverse();
    lines
}

impl Row {
    fn of_device(&self) -> Option<&Seen> {
        match &self.what {
            What::Message(seen, _) if seen.from == Side::Device => Some(seen),
            _ => None,
        }
    }

    /// One line, with the time since `origin`, and with values by their names in the catalogue.
    pub fn spelled(&self, origin: Instant, catalogue: &Catalogue) -> String {
        let (who, text) = match &self.what {
            What::Message(seen, more) => {
                let more = if *more > 0 { format!(" (and {more} more)") } else { String::new() };
                let text = brief(&catalogue.spell(&seen.message), LONGEST_TEXT);
                let octets = brief_hex(&seen.octets, OCTETS_SHOWN);
                (if seen.from == Side::Rig { "rig" } else { "device" }, format!("{text}{more}  <{octets}>"))
            }
            What::Request(text) => ("control", brief(text, LONGEST_TEXT)),
            What::Reply(text) => ("reply", brief(text, LONGEST_TEXT)),
            What::Lines(text) => ("lines", text.clone()),
            What::Log(text) => ("log", text.clone()),
            What::Crash(text) => ("crash", text.clone()),
        };
        format!("{:8.3} s  {who:7} {}", (self.at - origin).as_secs_f64(), one_line(&text))
    }

    /// The same with no names.
    pub(super) fn line(&self, origin: Instant) -> String {
        self.spelled(origin, &Catalogue::default())
    }
}
