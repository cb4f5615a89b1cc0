//! A simulated operator at a reference terminal, on the virtual clock. They read only the prompts and the
//! screen, which for an ST is that of the test recipient, press Enter late, and may slip.

use std::sync::{Arc, Mutex};
use stutel_rig::internal::bench::{AdapterModel, Heading, Memory, Rig, converse};
use stutel_rig::internal::engine::{Request, Wake};
use stutel_rig::internal::model::text::{hex, parse_hex};
use stutel_rig::internal::model::{
    Conditions, Device, Event, Input, Levels, Message, Notice, Protocol, Value,
};
use stutel_rig::internal::protocols::stutel::Stutel;
use stutel_rig::internal::time::{Duration, Instant, soonest};

/// Longer than a terminal goes on repeating a frame.
const TIME_TO_ENTER: Duration = Duration::from_secs(20);

/// What a terminal's screen makes of a message's text.
pub type Screen = fn(Vec<u8>) -> Vec<u8>;

#[derive(Clone)]
pub struct Person {
    /// The chance of a slip at each prompt.
    pub slips: f64,
    pub seed: u64,
    pub screen: Screen,
    pub hears_beeps: bool,
    /// All that the console showed.
    pub console: Arc<Mutex<Vec<String>>>,
}

impl Person {
    pub fn careful() -> Self {
        Self { slips: 0.0, seed: 1, screen: |text| text, hears_beeps: true, console: Arc::default() }
    }

    pub fn at(&self, terminal: Box<dyn Device>, conditions: &Conditions) -> Box<dyn Rig> {
        let desk = Desk {
            terminal,
            conditions: conditions.clone(),
            person: self.clone(),
            rng: fastrand::Rng::with_seed(self.seed),
            shown: Vec::new(),
            count: String::from("count=0"),
            answer: None,
            now: Instant::START,
            has_slipped: false,
        };
        let line = Memory::new(Box::new(desk) as Box<dyn Device>, conditions, AdapterModel::default());
        Box::new(Console { line, heading: Heading::default(), asked: None })
    }
}

/// Gives the desk the prompt in place of the request, and passes what is typed through the real console.
struct Console {
    line: Memory,
    heading: Heading,
    asked: Option<Request>,
}

impl Rig for Console {
    fn now(&self) -> Instant {
        self.line.now()
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        self.line.send(octets)
    }

    fn introduce(&mut self, heading: Heading) {
        self.heading = heading;
    }

    fn ask(&mut self, request: &Request) {
        let request = self.heading.put_above(request);
        self.line.ask(&Request { line: request.prompt.clone().unwrap(), ..request.clone() });
        self.asked = Some(request);
    }

    fn lines(&mut self, set: &Levels) -> Input {
        self.line.lines(set)
    }

    fn wait(&mut self, wake: Wake) -> Input {
        let mut input = self.line.wait(wake);
        if let Event::Reply(typed) = &mut input.event {
            let keys = format!("{typed}\n");
            *typed = converse(self.asked.as_ref().unwrap(), &mut keys.as_bytes(), &mut Vec::new()).unwrap();
        }
        input
    }
}

struct Desk {
    terminal: Box<dyn Device>,
    conditions: Conditions,
    person: Person,
    rng: fastrand::Rng,
    shown: Vec<String>,
    count: String,
    answer: Option<(Instant, String)>,
    now: Instant,
    /// Since the last review.
    has_slipped: bool,
}

impl Desk {
    /// The screen shows the text of each message, and not its header.
    fn refresh_screen(&mut self) {
        let verb = if self.conditions.role == "st" { "uplinks" } else { "delivered" };
        let reply = self.terminal.control(verb, self.now).unwrap();
        let (count, last) = reply["ok ".len()..].split_once(" last=").unwrap();
        if count == self.count {
            return;
        }
        self.count = count.into();
        let element = parse_hex(last).unwrap();
        let is_label = |signs: &[u8]| signs.iter().all(u8::is_ascii_digit);
        let start = element.windows(7).position(|it| is_label(&it[..6]) && b".CFHKMPRTWX".contains(&it[6]));
        let text = (self.person.screen)(element[start.unwrap_or(0)..].to_vec());
        self.shown.push(String::from_utf8_lossy(&text).into());
    }

    fn act(&mut self, prompt: &str) -> String {
        let after = |lead: &str| prompt.split_once(lead).map(|(_, rest)| rest);
        if prompt.contains("not as expected") {
            return if std::mem::take(&mut self.has_slipped) { "" } else { "fail" }.into();
        }
        if prompt.contains("alarm ringing?") {
            return if self.terminal.control("alarm", self.now).unwrap().ends_with("yes") {
                "y"
            } else {
                "n"
            }
            .into();
        }
        if prompt.ends_with("Did it beep?") {
            return if self.person.hears_beeps { "y" } else { "n" }.into();
        }
        let is_tidying = prompt.contains("Make room") || prompt.contains("Stop the alarm");
        let slips = !is_tidying && self.rng.f64() < self.person.slips;
        self.has_slipped |= slips;
        if let Some(rest) = after("starts with ") {
            let texts = self.shown.iter().filter_map(|text| text.strip_prefix(&rest[..6]));
            let typed = texts.collect::<String>().replace('.', "").replace(char::is_control, "");
            let typed: String = typed.chars().skip(slips.into()).collect();
            return if typed.trim().is_empty() { "none".into() } else { typed.to_lowercase() };
        }
        let slip = slips.then(|| self.rng.usize(..5));
        let request = match after(" message of about ") {
            Some(rest) if prompt.contains("From another terminal") => self.downlink(text(rest, slip)),
            Some(rest) => submission(prompt, rest, slip),
            None if slips => return String::new(),
            None if prompt.contains("Fill") => "storage full=yes".into(),
            None if prompt.contains("Make room") => "storage full=no".into(),
            None if prompt.contains("Start the alarm") => "ring on=yes".into(),
            None if prompt.contains("Stop the alarm") => "ring on=no".into(),
            None => panic!("a person would not understand: {prompt}"),
        };
        if slip == Some(0) {
            return String::new();
        }
        let reply = self.terminal.control(&request, self.now).unwrap();
        if slip == Some(4) {
            self.terminal.control(&request, self.now);
        }
        if reply == "ok" { "" } else { "r" }.into()
    }

    fn downlink(&self, text: Vec<u8>) -> String {
        let element = Message::new("md").with("body", Value::Octets(text));
        format!("downlink sdpe={}", hex(&Stutel.build(&element, &self.conditions).unwrap(), ""))
    }
}

/// The slips are: nothing done, a wrong digit, a wrong priority, half the length, and sending twice.
fn submission(prompt: &str, rest: &str, slip: Option<usize>) -> String {
    let mut to = rest.split_once(" to ").unwrap().1.split('.').next().unwrap().replace(" and ", ",");
    let mut priority = ["urgent", "flash"].into_iter().find(|word| prompt.contains(&format!(" {word} ")));
    match slip {
        Some(1) => to = to.replace('5', "6"),
        Some(2) => priority = if priority.is_some() { None } else { Some("flash") },
        _ => {}
    }
    let body = hex(&text(rest, slip), "");
    format!("submit to={to} priority={} body={body}", priority.unwrap_or("routine"))
}

/// `rest` is the prompt from the message's length on.
fn text(rest: &str, slip: Option<usize>) -> Vec<u8> {
    let length: usize = rest.split(' ').next().unwrap().parse().unwrap();
    let word = rest.split_once("end it with ").map_or("", |(_, word)| &word[..4]);
    let length = if slip == Some(3) { length / 2 } else { length };
    ("k".repeat(length.saturating_sub(word.len())) + word).into_bytes()
}

impl Device for Desk {
    fn receive(&mut self, octet: u8, now: Instant) {
        self.now = now;
        self.terminal.receive(octet, now);
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        self.now = now;
        let octet = self.terminal.transmit(now);
        // Each frame ends with this octet, and the terminal answers each message with a frame.
        if octet == Some(0x0D) {
            self.refresh_screen();
        }
        octet
    }

    fn wake_at(&self) -> Option<Instant> {
        soonest([self.terminal.wake_at(), self.answer.as_ref().map(|(due, _)| *due)])
    }

    fn control(&mut self, prompt: &str, now: Instant) -> Option<String> {
        self.now = now;
        self.person.console.lock().unwrap().push(prompt.into());
        self.refresh_screen();
        self.answer = Some((now + TIME_TO_ENTER, self.act(prompt)));
        None
    }

    fn next_notice(&mut self) -> Option<Notice> {
        self.answer.take_if(|(due, _)| *due <= self.now).map(|(_, typed)| Notice::Reply(typed))
    }

    fn holds_lines(&self) -> bool {
        self.terminal.holds_lines()
    }
}
