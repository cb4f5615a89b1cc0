//! Measures how much of what the suites exchange an exploration reaches too.

use super::fault::{Act, NOISE, Occasion, State};
use super::survey::Survey;
use crate::runner::Exploration;
use std::collections::BTreeSet;

impl Survey {
    pub fn reach_of_suites(&self) -> Reach {
        (0..self.cases.len()).flat_map(|case| self.watch(&self.cases[case].job).1).collect()
    }

    pub fn reach_of(&self, exploration: Exploration) -> Reach {
        let mut job = self.job();
        job.head.cases.clear();
        job.exploration = Some(exploration);
        self.watch(&job).1.into_iter().collect()
    }
}

/// What a device was seen to send and hear.
#[derive(Clone, Debug, Default)]
pub struct Reach(BTreeSet<(Act, State)>);

impl FromIterator<Occasion> for Reach {
    fn from_iter<T: IntoIterator<Item = Occasion>>(occasions: T) -> Self {
        let frames =
            occasions.into_iter().filter(|occasion| matches!(occasion.act, Act::Sends(_) | Act::Hears(_)));
        Self(frames.map(|occasion| (occasion.act, occasion.state)).collect())
    }
}

impl Reach {
    /// Such as `sends ack`.
    pub fn messages(&self) -> BTreeSet<String> {
        self.0.iter().map(|(act, _)| act.to_string()).collect()
    }

    /// Such as `after hearing poll`. Noise is no message, so it leads to no state.
    pub fn states(&self) -> BTreeSet<String> {
        let states = self.0.iter().map(|(_, state)| state);
        let after_noise = [State::Heard(NOISE), State::Sent(NOISE)];
        states.filter(|state| !after_noise.contains(state)).map(State::to_string).collect()
    }

    /// Such as `sends ack after hearing poll`.
    pub fn transitions(&self) -> BTreeSet<String> {
        self.0.iter().map(|(act, state)| format!("{act} {state}")).collect()
    }
}
