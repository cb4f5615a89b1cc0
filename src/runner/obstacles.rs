//! Remembers where cases have missed on the way to their start states, so that the cases which would
//! take the same way do not each wait for the same miss.

use crate::model::{AttemptResult, Blockage, Ending, Place};
use crate::suite::{Case, Step};

/// So many cases in a row must miss at a step before it blocks the rest.
const MISSES_TO_BLOCK: usize = 2;
/// A device that has taken the step before may only be stuck for a while.
const MISSES_ONCE_PASSED: usize = 6;

#[derive(Default)]
pub(super) struct Obstacles {
    missed: Vec<Obstacle>,
    /// The ways that some case has gone to their end.
    passed: Vec<Vec<Place>>,
}

struct Obstacle {
    /// The steps up to the one that missed.
    way: Vec<Place>,
    misses: usize,
    last_case: String,
}

impl Obstacles {
    pub fn blockage(&self, case: &Case) -> Option<Blockage> {
        let way = places(preparation(case));
        let blocks = |obstacle: &&Obstacle| {
            let was_passed = self.passed.iter().any(|passed| passed.starts_with(&obstacle.way));
            let needed = if was_passed { MISSES_ONCE_PASSED } else { MISSES_TO_BLOCK };
            obstacle.misses >= needed && way.starts_with(&obstacle.way)
        };
        let obstacle = self.missed.iter().find(blocks)?;
        Some(Blockage { case: obstacle.last_case.clone() })
    }

    pub fn learn(&mut self, case: &Case, result: &AttemptResult) {
        if !matches!(result.ending, Ending::Completed | Ending::Stopped) {
            return;
        }
        let steps = preparation(case);
        let miss = result.findings.iter().find(|finding| finding.blocks_the_way());
        let holds_it = |step: &Step| {
            step.and_inner().iter().any(|inner| Some(inner.number) == miss.and_then(|miss| miss.step))
        };
        match steps.iter().position(holds_it) {
            Some(index) => self.missed_at(places(&steps[..=index]), case),
            None => self.passed(places(steps)),
        }
    }

    fn missed_at(&mut self, way: Vec<Place>, case: &Case) {
        let earlier = self.missed.extract_if(.., |obstacle| obstacle.way == way).next();
        let misses = earlier.map_or(0, |obstacle| obstacle.misses) + 1;
        self.missed.push(Obstacle { way, misses, last_case: case.info.id.clone() });
    }

    fn passed(&mut self, way: Vec<Place>) {
        self.missed.retain(|obstacle| !way.starts_with(&obstacle.way));
        if !self.passed.contains(&way) {
            self.passed.push(way);
        }
    }
}

fn preparation(case: &Case) -> &[Step] {
    let length = case.from.as_ref().map_or(0, |(_, length)| *length);
    &case.steps[..length]
}

fn places(steps: &[Step]) -> Vec<Place> {
    steps.iter().map(|step| step.place.clone()).collect()
}
