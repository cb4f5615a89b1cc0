//! How long a case takes at the least, from its steps alone.
//!
//! It serves a protocol that has no reference device to time the case with. The device is taken to answer
//! as early as its steps allow, and to choose the longest branch.

use super::case::{Action, Case, Limit, Step, Window};
use super::expr::{Expr, ExprError, Quantity};
use crate::time::Duration;

/// Gives the value of a timer on this bench.
type Timers<'a> = &'a dyn Fn(&str) -> Duration;

impl Case {
    pub fn least_duration(&self, timers: Timers) -> Duration {
        let tries = |step: &Step| if let Action::Expect(expect) = &step.action { expect.tries } else { 1 };
        let attempts = self.steps.iter().flat_map(Step::and_inner).map(tries).max().unwrap_or(1);
        of_steps(&self.steps, timers).scaled(attempts.into())
    }
}

fn of_steps(steps: &[Step], timers: Timers) -> Duration {
    steps.iter().map(|step| of_step(step, timers)).sum()
}

fn of_step(step: &Step, timers: Timers) -> Duration {
    let each = |branches: &[Vec<Step>]| Vec::from_iter(branches.iter().map(|steps| of_steps(steps, timers)));
    match &step.action {
        Action::Send(send) => {
            wait(&send.window, send.late, timers) + send.gap.scaled(send.pieces as f64 - 1.0)
        }
        Action::Expect(expect) => wait(&expect.window, expect.kind.is_none(), timers),
        Action::Repeat(repeat) if repeat.until.is_some() => of_steps(&repeat.steps, timers),
        Action::Repeat(repeat) => of_steps(&repeat.steps, timers).scaled(repeat.times as f64),
        Action::Optional(steps) => {
            // Where its first step does not come about, all of that step's limit is waited out.
            let waited_out = match steps.first().map(|step| &step.action) {
                Some(Action::Expect(expect)) => wait(&expect.window, true, timers),
                _ => Duration::ZERO,
            };
            of_steps(steps, timers).max(waited_out)
        }
        Action::OneOf(branches) => each(branches).into_iter().max().unwrap_or_default(),
        Action::AnyOrder(branches) => each(branches).into_iter().sum(),
        Action::Reach(proofs) => proofs.first().map_or(Duration::ZERO, |(_, steps)| of_steps(steps, timers)),
        _ => Duration::ZERO,
    }
}

/// Until the window opens, or until it closes.
fn wait(window: &Window, to_its_end: bool, timers: Timers) -> Duration {
    let length = match (&window.limit, to_its_end) {
        (Limit::Open, _) | (Limit::Within(_), false) => return Duration::ZERO,
        (Limit::Between(least, _), false) => least,
        (Limit::Within(most) | Limit::Between(_, most), true) => most,
        (Limit::At(nominal), _) => nominal,
    };
    let leaf = |leaf: &Expr| match leaf {
        Expr::Timer(name) => Ok::<_, ExprError>(Quantity::Time(timers(name))),
        _ => Ok(Quantity::Number(1.0)),
    };
    if let Ok(Quantity::Time(time)) = length.evaluate(&leaf) {
        time.max(Duration::ZERO)
    } else {
        Duration::ZERO
    }
}
