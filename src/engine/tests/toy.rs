//! A protocol of text lines, `name` or `name number`, and a device that follows a script.

use crate::model::*;
use crate::time::{Bounds, Duration, Instant};
use std::collections::VecDeque;
use std::sync::LazyLock;

const NAMES: [&str; 5] = ["ping", "pong", "tick", "busy", "hello"];

pub struct Toy;

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let number = |name| FieldSpec::new(name, Type::Int(9999));
    let fields = vec![number("n"), FieldSpec::seen("line", Type::Octets)];
    let message = |name, groups| MessageSpec { name, groups, usage: Usage::Both, fields: fields.clone() };
    Catalogue {
        name: "toy",
        roles: &["toy"],
        bit_rate: 1_000_000,
        messages: NAMES
            .map(|name| message(name, &[][..]))
            .into_iter()
            .chain([message("garble", &[JUNK][..])])
            .collect(),
        controls: vec![ControlSpec {
            verb: "count",
            roles: &["toy"],
            keys: vec![],
            reply: vec![number("count")],
            prompt: None,
        }],
        autos: &["pong"],
        timers: vec![TimerSpec { name: "period", default: Duration::from_secs(10), declarable: true }],
        readings: vec![ReadingSpec {
            name: "manner",
            forms: &["pong", "busy"],
            requirement: "A",
            inferred: false,
        }],
        ..Catalogue::default()
    }
});

impl Protocol for Toy {
    fn catalogue(&self) -> &Catalogue {
        &CATALOGUE
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer> {
        Box::new(Lines { octet_time: conditions.octet_time, line: Vec::new() })
    }

    fn tester(&self, _: &Conditions) -> Box<dyn Tester> {
        Box::new(Answerer { answers: true, owed: VecDeque::new() })
    }

    fn device(&self, _: &str, _: &Settings, _: &Character) -> Option<Box<dyn Device>> {
        None
    }
}

struct Lines {
    octet_time: Duration,
    line: Vec<TimedOctet>,
}

impl Observer for Lines {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        for octet in burst.timed(self.octet_time).filter(|_| from == Side::Device) {
            self.line.push(octet);
            if octet.value == b'\n' {
                let octets: Vec<u8> = self.line.iter().map(|octet| octet.value).collect();
                let text = String::from_utf8_lossy(&octets).into_owned();
                let breach = (text != text.to_lowercase()).then(|| (text.clone(), octets.clone()));
                out.push(Observation::Rule(RuleCheck {
                    requirement: "LOWER",
                    expected: "lower case",
                    breach,
                    rests_on: None,
                }));
                let mut words = text.split_whitespace().map(str::to_lowercase);
                let name = words.next().and_then(|word| NAMES.into_iter().find(|name| *name == word));
                let message = Message::new(name.unwrap_or("garble"))
                    .with_optional("n", words.next().and_then(|n| n.parse::<usize>().ok()))
                    .with_optional("line", (name == Some("hello")).then_some(&octets[..]));
                out.push(Observation::Message(Seen {
                    from,
                    message,
                    octets,
                    start: self.line[0].start,
                    end: octet.end,
                }));
                self.line.clear();
            }
        }
    }

    fn quiet(&mut self, _: Instant, _: &mut Vec<Observation>) {}

    fn unfinished(&self) -> Option<Unfinished> {
        self.line.first().map(|first| Unfinished {
            began: first.start.earliest,
            given_up_at: first.start.latest + Duration::from_secs(1),
        })
    }
}

struct Answerer {
    answers: bool,
    /// The end of each ping that is still to be answered.
    owed: VecDeque<Bounds>,
}

impl Tester for Answerer {
    fn set_auto(&mut self, _: &str, on: bool) {
        self.answers = on;
    }

    fn is_ready_for(&self, message: &Message) -> bool {
        message.name != "busy"
    }

    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        if message.name == "garble" {
            return Ok(Vec::new());
        }
        Ok(format!("{}{}\n", message.name, message.count("n").map(|n| format!(" {n}")).unwrap_or_default())
            .into())
    }

    fn next_automatic(&mut self, _: Instant) -> Option<Automatic> {
        let ping = self.owed.pop_front()?;
        Some(Automatic { octets: b"pong\n".into(), deadline: Some((ping, Duration::from_millis(80))) })
    }

    fn sent(&mut self, _: Bounds) {}

    fn react(&mut self, seen: &Seen) -> Handling {
        self.owed.extend((self.answers && seen.message.name == "ping").then_some(seen.end));
        Handling::Shown
    }

    fn wake_at(&self) -> Option<Instant> {
        None
    }
}

/// Rules such as `ping > 50 pong`: on that line, after 50 ms, send this one. Delays such as
/// `60/90` are taken in turn. The trigger `on` is power-on, and `count` a control request.
pub struct Script {
    rules: Vec<(String, VecDeque<f64>, String)>,
    heard: Vec<u8>,
    outgoing: Vec<(Instant, u8)>,
}

impl Script {
    pub fn new(script: &str) -> Self {
        let rule = |rule: &str| {
            let (trigger, rest) = rule.split_once(" > ").unwrap();
            let (delays, line) = rest.split_once(' ').unwrap();
            (
                trigger.trim().into(),
                delays.split('/').map(|delay| delay.parse().unwrap()).collect(),
                line.into(),
            )
        };
        let mut script = Self {
            rules: script.split(';').filter(|rule| !rule.is_empty()).map(rule).collect(),
            heard: Vec::new(),
            outgoing: Vec::new(),
        };
        script.trigger("on", Instant::START);
        script
    }

    fn trigger(&mut self, heard: &str, now: Instant) {
        for (_, delays, line) in self.rules.iter_mut().filter(|(trigger, ..)| trigger == heard) {
            let due = now + Duration::from_millis(1).scaled(delays[0]);
            delays.rotate_left(1);
            self.outgoing.extend(line.bytes().chain([b'\n']).map(|octet| (due, octet)));
        }
        self.outgoing.sort_by_key(|&(due, _)| due);
    }
}

impl Device for Script {
    fn receive(&mut self, octet: u8, now: Instant) {
        self.heard.push(octet);
        if octet == b'\n' {
            let line = String::from_utf8(std::mem::take(&mut self.heard)).unwrap();
            self.trigger(line.trim(), now);
        }
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        self.wake_at().is_some_and(|due| due <= now).then(|| self.outgoing.remove(0).1)
    }

    fn wake_at(&self) -> Option<Instant> {
        self.outgoing.first().map(|&(due, _)| due)
    }

    /// Gives the last reply whose delay, counted from power-on, has passed.
    fn control(&mut self, request: &str, now: Instant) -> Option<String> {
        let is_due = |delay: f64| Instant::START + Duration::from_millis(1).scaled(delay) <= now;
        let rule = self.rules.iter().rfind(|(trigger, delays, _)| trigger == request && is_due(delays[0]));
        Some(rule.map_or("unsupported".into(), |(.., reply)| reply.clone()))
    }
}
