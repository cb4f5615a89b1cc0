//! The line's side of the console. It runs the steps that it is given, and keeps the link alive between
//! them. It prints nothing: all that it has to say goes to the caller as [`News`].

mod guard;

use super::driver::Driver;
use super::tap::Tap;
use crate::bench::{Opened, Rig, Signals};
use crate::engine::{Manual, Output};
use crate::model::{AttemptResult, Conditions, Ending, Event, Input, Protocol, Skip, Trouble};
use crate::suite::Case;
use crate::time::Duration;
use guard::Guard;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, TryRecvError};

/// An order waits no longer than this to be noticed.
const IDLE_SLICE: Duration = Duration::from_millis(10);
/// A device that has been quiet this long has most likely answered all that it was sent.
const SETTLED: Duration = Duration::from_millis(300);
const LONGEST_SETTLING: Duration = Duration::from_secs(3);

/// A mark borrows its step's name for as long as the link lasts, so the steps must never go away.
pub enum Order {
    /// Runs the case as a run would, with a fresh tester.
    Begin(&'static Case),
    /// Runs its steps on the link as it stands.
    GoOn { case: &'static Case, counts_from_now: bool },
    /// Waits for the answers to what was last sent.
    Settle,
}

pub enum News {
    Tap(Tap),
    Done(Box<Done>),
    /// The line is closed, and takes no more orders. `Completed` if that was asked for.
    Closed(Ending),
}

/// What came of an order.
pub struct Done {
    /// Its findings include the rules that were broken since the last order.
    pub result: AttemptResult,
    /// Before the order: how long after the last step the device sent a message that no step took.
    pub pause: Option<Duration>,
    /// From the end of the step before to the end of this order's last.
    pub length: Duration,
    /// The first message that no step has taken.
    pub unread: Option<&'static str>,
}

pub struct ConsoleLine {
    pub protocol: &'static dyn Protocol,
    pub opened: Opened,
    pub signals: Signals,
    /// On the virtual clock no time passes between orders.
    pub is_real_time: bool,
}

impl ConsoleLine {
    /// Serves until the orders end, or the bench breaks. The first order is a `Begin`.
    pub fn serve(self, orders: &Receiver<Order>, tell: impl Fn(News)) {
        let Opened { mut rig, conditions, .. } = self.opened;
        rig.take_thread();
        let mut session = Session {
            protocol: self.protocol,
            conditions: &conditions,
            rig: rig.as_mut(),
            guard: Guard::new(self.protocol, &conditions),
            signals: &self.signals,
            is_real_time: self.is_real_time,
            has_crashed: false,
        };
        let ending = session.serve(orders, &tell).err().map_or(Ending::Completed, |ending| *ending);
        let closed = rig.close().map_err(|error| Ending::Broken(Trouble::from(error)));
        tell(News::Closed(closed.err().unwrap_or(ending)));
    }
}

struct Session<'a> {
    protocol: &'static dyn Protocol,
    conditions: &'a Conditions,
    rig: &'a mut dyn Rig,
    guard: Guard<'a>,
    signals: &'a Signals,
    is_real_time: bool,
    /// There is no link to keep alive until the device is started again.
    has_crashed: bool,
}

impl<'a> Session<'a> {
    fn serve(&mut self, orders: &Receiver<Order>, tell: &impl Fn(News)) -> Result<(), Box<Ending>> {
        let Ok(Order::Begin(first)) = orders.recv() else { return Ok(()) };
        let mut engine = Manual::new(first, self.protocol, self.conditions, self.rig.now());
        let mut order = Order::Begin(first);
        loop {
            let done = self.carry_out(order, &mut engine)?;
            let ending = done.result.ending.clone();
            // Ctrl-C during a step ends that step alone.
            if ending == Ending::Interrupted {
                self.signals.interrupted.store(false, Ordering::Relaxed);
            }
            if let Ending::Broken(_) = ending {
                return Err(ending.into());
            }
            tell(News::Done(done.into()));
            match self.idle_until_ordered(orders, &mut engine)? {
                Some(next) => order = next,
                None => return Ok(()),
            }
        }
    }

    fn carry_out(&mut self, order: Order, engine: &mut Manual<'a>) -> Result<Done, Box<Ending>> {
        let mut last_end = engine.last_step_end();
        let pause = engine.unread().last().map(|seen| seen.end.latest - last_end);
        let mut earlier = Vec::new();
        let mut ending = None;
        match order {
            Order::Begin(case) => {
                earlier = engine.take_result().findings;
                ending = self.await_device().err().map(|ending| *ending);
                self.has_crashed = false;
                self.guard.forget_requests();
                self.rig.begin_attempt(&case.info.id);
                last_end = self.rig.now();
                *engine = Manual::new(case, self.protocol, self.conditions, last_end);
                ending = ending.or_else(|| self.run_steps(engine));
            }
            Order::GoOn { case, counts_from_now } => {
                engine.go_on_with(case, self.rig.now());
                if counts_from_now {
                    engine.count_from(self.rig.now());
                }
                ending = self.run_steps(engine);
            }
            Order::Settle => self.settle(engine)?,
        }
        let mut result = engine.take_result();
        result.findings.splice(..0, earlier);
        result.ending = ending.unwrap_or(result.ending);
        Ok(Done {
            result,
            pause: pause.filter(|pause| *pause > Duration::ZERO),
            length: engine.last_step_end() - last_end,
            unread: engine.unread().next().map(|seen| seen.message.name),
        })
    }

    fn await_device(&mut self) -> Result<(), Box<Ending>> {
        let mut driver =
            Driver { device: 0, protocol: self.protocol, conditions: self.conditions, rig: self.rig };
        driver.await_device(&mut Default::default())
    }

    /// Gives an ending only if the guard stopped the steps.
    fn run_steps(&mut self, engine: &mut Manual) -> Option<Ending> {
        loop {
            let output = engine.next_output();
            if output == Output::Done {
                return None;
            }
            if let Err(hazard) = self.exchange(output, engine) {
                return Some(Ending::Skipped(hazard));
            }
        }
    }

    /// `None` once the orders have ended.
    fn idle_until_ordered(
        &mut self,
        orders: &Receiver<Order>,
        engine: &mut Manual,
    ) -> Result<Option<Order>, Box<Ending>> {
        while self.is_real_time && !self.has_crashed {
            match orders.try_recv() {
                Ok(order) => return Ok(Some(order)),
                Err(TryRecvError::Disconnected) => return Ok(None),
                Err(TryRecvError::Empty) => self.idle(engine)?,
            };
        }
        Ok(orders.recv().ok())
    }

    fn settle(&mut self, engine: &mut Manual) -> Result<(), Box<Ending>> {
        let given_up_at = self.rig.now() + LONGEST_SETTLING;
        let mut quiet_since = self.rig.now().max(engine.last_step_end());
        while !self.has_crashed && self.rig.now() < given_up_at.min(quiet_since + SETTLED) {
            if self.idle(engine)? {
                quiet_since = quiet_since.max(self.rig.now());
            }
        }
        Ok(())
    }

    /// One turn with no step. True if octets passed.
    fn idle(&mut self, engine: &mut Manual) -> Result<bool, Box<Ending>> {
        let output = engine.idle_output(IDLE_SLICE);
        // The tester may repeat what the guard has refused, and the user has been told of that.
        match self.exchange(output, engine).ok().flatten().map(|input| input.event) {
            Some(Event::Fault(trouble)) => Err(Ending::Broken(trouble).into()),
            Some(Event::Interrupted) => Err(Ending::Interrupted.into()),
            event => Ok(matches!(event, Some(Event::Received(_) | Event::Sent(_)))),
        }
    }

    /// Carries out one output, and hands the engine what came of it.
    fn exchange(&mut self, output: Output, engine: &mut Manual) -> Result<Option<Input>, Skip> {
        let input = match output {
            Output::Done => return Ok(None),
            Output::Ask(request) => {
                self.guard.admit_request(request.verb())?;
                self.rig.ask(&request);
                return Ok(None);
            }
            Output::Send(octets) => {
                self.guard.admit(&octets)?;
                self.rig.send(&octets)
            }
            Output::Lines(levels) => self.rig.lines(&levels),
            Output::Wait(wake) => self.rig.wait(wake),
        };
        match &input.event {
            Event::Reply(line) => self.guard.answered(line),
            Event::Crash(_) => self.has_crashed = true,
            _ => {}
        }
        engine.handle(&input);
        Ok(Some(input))
    }
}
