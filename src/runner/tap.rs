//! A rig that tells a listener of all that passes through it, for `run --trace` and the console.
//!
//! It only hands copies on. Whoever takes them decodes and prints them on another thread, so the line's
//! timing does not depend on a terminal.

use crate::bench::{BenchError, Heading, Rig};
use crate::engine::{Request, Wake};
use crate::model::{Input, Levels};
use crate::time::Instant;

#[derive(Debug)]
pub enum Tap {
    /// An attempt at this case begins.
    Attempt {
        case: String,
        at: Instant,
    },
    Request {
        request: Request,
        at: Instant,
    },
    Input(Input),
    /// So many were left out here, since the listener fell behind.
    Lost(usize),
}

pub struct Tapped<F> {
    rig: Box<dyn Rig>,
    /// False if the listener has no room.
    offer: F,
    lost: usize,
}

impl<F: FnMut(Tap) -> bool> Tapped<F> {
    pub fn new(rig: Box<dyn Rig>, offer: F) -> Self {
        Self { rig, offer, lost: 0 }
    }

    fn tell(&mut self, tap: Tap) {
        if self.lost > 0 && (self.offer)(Tap::Lost(self.lost)) {
            self.lost = 0;
        }
        if self.lost > 0 || !(self.offer)(tap) {
            self.lost += 1;
        }
    }

    fn pass_on(&mut self, input: Input) -> Input {
        self.tell(Tap::Input(input.clone()));
        input
    }
}

#[deny(clippy::missing_trait_methods, reason = "a default would hide the inner rig's method")]
impl<F: FnMut(Tap) -> bool + Send> Rig for Tapped<F> {
    fn now(&self) -> Instant {
        self.rig.now()
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        let input = self.rig.send(octets);
        self.pass_on(input)
    }

    fn ask(&mut self, request: &Request) {
        self.tell(Tap::Request { request: request.clone(), at: self.now() });
        self.rig.ask(request);
    }

    fn introduce(&mut self, heading: Heading) {
        self.rig.introduce(heading);
    }

    fn lines(&mut self, set: &Levels) -> Input {
        let input = self.rig.lines(set);
        self.pass_on(input)
    }

    fn wait(&mut self, wake: Wake) -> Input {
        let input = self.rig.wait(wake);
        self.pass_on(input)
    }

    fn take_thread(&mut self) {
        self.rig.take_thread();
    }

    fn begin_case(&mut self) -> Result<bool, BenchError> {
        self.rig.begin_case()
    }

    fn begin_attempt(&mut self, case: &str) {
        self.tell(Tap::Attempt { case: case.into(), at: self.now() });
        self.rig.begin_attempt(case);
    }

    fn restart(&mut self) -> Result<bool, BenchError> {
        self.rig.restart()
    }

    fn close(&mut self) -> Result<(), BenchError> {
        self.rig.close()
    }
}
