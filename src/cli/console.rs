//! `console`: steps that are typed or piped in, run on a device one at a time.
//!
//! Three threads share the work. One serves the line, one reads the keyboard, and this one takes what
//! both report: it checks each line against the catalogue, hands it on, and prints.

mod answer;
mod keyboard;
mod script;
mod vocabulary;

use super::failure::Failure;
use super::interrupt::interruption;
use super::output;
use super::reference::Character;
use super::subject::{REQUIREMENT, Subject, SuiteOption, without_places};
use super::terminal::complain;
use crate::bench::{Bench, Opened, Signals, WhenBusy};
use crate::document::{Problem, Problems};
use crate::judge::Exit;
use crate::model::Ending;
use crate::model::text::{counted, normal_name, parse_hex, suggest};
use crate::protocols::Sources;
use crate::report::Tone;
use crate::report::live::LiveView;
use crate::report::text::Styled;
use crate::runner::console::{ConsoleLine, Done, News, Order};
use crate::runner::{Tap, Tapped};
use crate::suite::typed::{TypedStep, split};
use answer::Answer;
use keyboard::Keyboard;
use script::Script;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use vocabulary::Vocabulary;

const MOST_QUEUED: usize = 4096;

#[derive(clap::Args)]
pub struct Arguments {
    /// A suite whose protocol, states and sequences the steps can use
    #[arg(value_name = "SUITE")]
    suites: Vec<PathBuf>,
    #[command(flatten)]
    more_suites: SuiteOption,
    /// The bench file that describes the device
    #[arg(long, value_name = "FILE", conflicts_with_all = ["reference", "role"])]
    bench: Option<PathBuf>,
    /// The device's port. With --bench, it replaces that file's port
    #[arg(long, conflicts_with = "reference")]
    port: Option<String>,
    /// The device's role, with --port or --reference
    #[arg(long)]
    role: Option<String>,
    /// Talk to the rig's own reference device, on a virtual clock
    #[arg(long)]
    reference: bool,
    #[command(flatten)]
    character: Character,
}

impl Arguments {
    fn device(&self) -> Result<(Bench, Subject), Problems> {
        let paths = [&self.suites[..], &self.more_suites.paths].concat();
        let sources = Sources::read(&paths)?;
        if let Some(path) = &self.bench {
            let mut bench = Bench::read(path, &sources.protocols()?)?;
            if let Some(port) = &self.port {
                bench = bench.moved_to(port)?;
            }
            bench.image()?;
            let subject = Subject::new(&sources, &paths, bench.role)?;
            return Ok((bench, subject));
        }
        let Some(role) = self.role.as_ref().filter(|_| self.reference || self.port.is_some()) else {
            let help = "give --bench FILE, or --port PORT --role ROLE, or --reference --role ROLE";
            return Err(Problem::general("no device is named").help(help).into());
        };
        let subject = Subject::new(&sources, &paths, role)?;
        let bench = match &self.port {
            Some(port) => Bench::on_port(subject.protocol, subject.role, port)?,
            None => Bench::reference(subject.protocol, subject.role, Default::default()),
        };
        Ok((self.character.give_to(vec![bench])?.remove(0), subject))
    }
}

enum Event {
    /// `None` at the end of the input.
    Typed(Option<String>),
    Line(News),
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let (bench, subject) = arguments.device()?;
    let vocabulary = Vocabulary::of(&subject);
    let mut script = Script::new(subject);
    let first_order = script.begin(None)?;
    let signals = Signals { interrupted: interruption(), ..Signals::default() };
    let opened = bench.open(&signals, WhenBusy::Fail)?;
    let view = LiveView::new(bench.protocol, &opened.conditions);

    let (sender, events) = mpsc::sync_channel(MOST_QUEUED);
    let orders = serve_line(&bench, opened, signals, sender.clone());
    let keyboard = Keyboard::start(bench.role, vocabulary.clone(), move |line| {
        // Nobody listens once the console has ended.
        let _ = sender.send(Event::Typed(line));
    });
    let mut console = Console {
        keyboard: keyboard
            .map_err(|error| Problem::general(format!("the terminal cannot be used: {error}")))?,
        events,
        orders: Some(orders),
        view,
        script,
        vocabulary,
        is_real_time: bench.is_real_time(),
        exit: None,
        has_quit: false,
    };
    console.greet(&bench);
    console.begin(first_order);
    while let Some(line) = console.next_line() {
        console.take(&line);
    }
    Ok(console.close())
}

fn serve_line(bench: &Bench, opened: Opened, signals: Signals, events: SyncSender<Event>) -> Sender<Order> {
    let is_real_time = bench.is_real_time();
    let taps = events.clone();
    // A real line must not wait for the terminal, and a virtual one has the time.
    let offer = move |tap| {
        let event = Event::Line(News::Tap(tap));
        if is_real_time { taps.try_send(event).is_ok() } else { taps.send(event).is_ok() }
    };
    let opened = Opened { rig: Box::new(Tapped::new(opened.rig, offer)), ..opened };
    let line = ConsoleLine { protocol: bench.protocol, opened, signals, is_real_time };
    let (orders, ordered) = mpsc::channel();
    std::thread::spawn(move || {
        line.serve(&ordered, |news| {
            // Nobody listens once the console has ended.
            let _ = events.send(Event::Line(news));
        })
    });
    orders
}

struct Console {
    keyboard: Keyboard,
    events: Receiver<Event>,
    /// `None` once the line is closed.
    orders: Option<Sender<Order>>,
    view: LiveView,
    script: Script,
    vocabulary: Vocabulary,
    is_real_time: bool,
    /// The worst so far. `None` until a line has been given.
    exit: Option<Exit>,
    has_quit: bool,
}

impl Console {
    fn greet(&mut self, bench: &Bench) {
        if !self.keyboard.has_a_person() {
            return;
        }
        let start = if self.vocabulary.has_states() { "Begin with `reach` and a state. " } else { "" };
        let clock = if self.is_real_time { "" } else { ", on a virtual clock that runs only with a step" };
        self.keyboard.say(format!(
            "{}{clock}.\n{start}`help` shows what can be typed, and Ctrl-D ends.",
            bench.label()
        ));
    }

    fn note(&mut self, exit: Exit) {
        self.exit = self.exit.max(Some(exit));
    }

    /// Shows the traffic until a line comes.
    fn next_line(&mut self) -> Option<String> {
        if !self.has_quit {
            self.keyboard.ask();
        }
        while !self.has_quit {
            match self.events.recv().ok()? {
                Event::Line(news) => _ = self.hear(news),
                Event::Typed(line) => {
                    self.keyboard.answered();
                    return line;
                }
            }
        }
        None
    }

    /// Shows the traffic until the order is carried out. `None` if the line is closed.
    fn order(&mut self, order: Order) -> Option<Done> {
        if let Some(orders) = &self.orders {
            // A line that has just closed is about to say so.
            let _ = orders.send(order);
        }
        while self.orders.is_some() {
            if let Event::Line(news) = self.events.recv().ok()?
                && let Some(done) = self.hear(news)
            {
                return Some(done);
            }
        }
        None
    }

    fn hear(&mut self, news: News) -> Option<Done> {
        match news {
            News::Done(done) => return Some(*done),
            News::Tap(tap) => {
                let is_heading = matches!(tap, Tap::Attempt { .. });
                for line in self.view.lines(tap).into_iter().filter(|_| !is_heading) {
                    self.keyboard.say(line);
                }
            }
            News::Closed(ending) => self.closed(&ending),
        }
        None
    }

    /// A person keeps the prompt after the bench has broken, so that their work can still be saved.
    fn closed(&mut self, ending: &Ending) {
        self.orders = None;
        self.has_quit |= !self.keyboard.has_a_person() || *ending == Ending::Interrupted;
        match ending {
            Ending::Broken(trouble) => {
                self.keyboard.say(Styled::headed(Tone::Bad, "error", format!(": {trouble}")));
                self.note(Exit::Broken);
            }
            Ending::Interrupted => self.note(Exit::Undecided),
            _ => {}
        }
    }

    /// Prints what came of an order. True if its steps passed.
    fn answer(&mut self, done: &Done) -> bool {
        let answer = Answer::of(&done.result, &self.script);
        for line in answer.lines {
            self.keyboard.say(line);
        }
        if answer.exit != Exit::Passed {
            self.note(answer.exit);
        }
        self.has_quit |= done.result.ending == Ending::Interrupted && !self.keyboard.has_a_person();
        answer.has_passed
    }

    fn take(&mut self, line: &str) {
        let obeyed = split(line).map_err(Problems::from).and_then(|words| {
            if words.is_empty() {
                return Ok(());
            }
            if !self.keyboard.has_a_person() {
                self.keyboard.say(format!("> {}", line.trim()));
            }
            self.note(Exit::Passed);
            self.obey(&words)
        });
        if let Err(problems) = obeyed {
            complain(without_places(problems.iter()).to_string());
            self.note(Exit::BadInput);
        }
    }

    fn obey(&mut self, words: &[&str]) -> Result<(), Problems> {
        let first = normal_name(words[0]);
        match (first.as_str(), &words[1..]) {
            ("quit" | "exit", _) => self.has_quit = true,
            ("help" | "?", rest) => self.keyboard.say(self.vocabulary.help(rest.first().copied())?),
            ("save", [path]) => self.save(Path::new(path.trim_matches(['"', '\''])))?,
            ("save", _) => {
                return Err(Problem::general("`save` takes one file name, in quotes if it has spaces").into());
            }
            _ if self.orders.is_none() => {
                return Err(Problem::general("the line is closed")
                    .help("`save` and `quit` still work")
                    .into());
            }
            ("reach", [state]) => self.reach(state.trim_matches(['"', '\'']))?,
            ("reach", _) => {
                return Err(Problem::general("`reach` takes one state")
                    .help("`prove` checks for one of several")
                    .into());
            }
            ("prove", states) => self.step(&[&["reach"], states].concat())?,
            (first, _) if is_unknown(first, words) => {
                let help = suggest(first, Vocabulary::first_words());
                return Err(Problem::general(format!("unknown step `{first}`")).help(help).into());
            }
            _ => self.step(words)?,
        }
        Ok(())
    }

    fn reach(&mut self, state: &str) -> Result<(), Problems> {
        let order = self.script.begin(Some(state))?;
        if self.begin(order) {
            self.keyboard.say(Styled::headed(
                Tone::Good,
                "ok",
                format!(": the state {}", normal_name(state)),
            ));
        }
        Ok(())
    }

    fn begin(&mut self, order: Order) -> bool {
        let is_reached = self.order(order).is_some_and(|done| self.answer(&done));
        self.script.begun(is_reached);
        is_reached
    }

    fn step(&mut self, words: &[&str]) -> Result<(), Problems> {
        let step = TypedStep::read(self.script.subject.protocol.catalogue(), words)?;
        let (order, pending) = self.script.prepare(step)?;
        let Some(done) = self.order(order) else { return Ok(()) };
        let has_passed = self.answer(&done);
        self.script.keep(pending, &done, has_passed);
        // A virtual device answers only while its clock runs.
        if !self.is_real_time && self.keyboard.has_a_person() {
            self.settle();
        }
        Ok(())
    }

    /// Gives the first message that no step has taken.
    fn settle(&mut self) -> Option<&'static str> {
        let done = self.order(Order::Settle)?;
        self.answer(&done);
        done.unread
    }

    fn save(&mut self, path: &Path) -> Result<(), Problems> {
        let is_another_file = match std::fs::read(path) {
            Ok(old) => !old.is_empty() && !String::from_utf8_lossy(&old).contains(REQUIREMENT),
            Err(_) => false,
        };
        if is_another_file {
            let problem =
                Problem::general(format!("{} exists, and the console did not write it", path.display()));
            return Err(problem.help("choose another name").into());
        }
        let unread = self.settle();
        let (suite, left_out) = self.script.suite(unread)?;
        output::replace(path, &suite).map_err(|error| Problem::general(error.to_string()))?;
        let remark = match left_out {
            0 => String::new(),
            count => format!(", without {} that did not pass", counted(count, "step")),
        };
        self.keyboard.say(format!("saved {}{remark}", path.display()));
        Ok(())
    }

    /// A person has seen each answer, so only a broken bench gives them another code than 0.
    fn close(mut self) -> Exit {
        self.settle();
        if self.orders.take().is_some() {
            while let Ok(event) = self.events.recv() {
                if let Event::Line(News::Closed(ending)) = event {
                    self.closed(&ending);
                    break;
                }
            }
        }
        match self.exit {
            Some(Exit::Broken) => Exit::Broken,
            _ if self.keyboard.has_a_person() => Exit::Passed,
            Some(exit) => exit,
            None => Failure::from(Problem::general("the input has no line")).tell(),
        }
    }
}

fn is_unknown(first: &str, words: &[&str]) -> bool {
    let is_octets = parse_hex(&words.join(" ")).is_ok();
    !first.starts_with('{') && !is_octets && !Vocabulary::first_words().contains(&first)
}
