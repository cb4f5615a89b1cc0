//! Ranks the cases by the faults that they catch for each second, which is how `--quick` chooses.
//!
//! Each next case is the one that catches most of what those before it have missed. A case cannot catch
//! more than the faults to which it gives an occasion, so it is tried only once that bound puts it first.

use super::fault::Fault;
use super::survey::Survey;
use super::trial::Fate;
use rayon::prelude::*;
use std::collections::BTreeSet;

struct Candidate {
    case: usize,
    seconds: f64,
    /// Of the faults that are still missed, those that it may catch. Once it is tried, those that it does.
    faults: Vec<Fault>,
    is_tried: bool,
}

impl Candidate {
    /// Of two that catch nothing more, the shorter is better.
    fn merit(&self) -> (f64, f64) {
        (self.faults.len() as f64 / self.seconds, -self.seconds)
    }
}

/// The ids of all the cases, the best first.
pub fn rank<'a>(survey: &'a Survey, faults: &[Fault]) -> Vec<&'a str> {
    let candidate = |case: usize| Candidate {
        case,
        seconds: survey.cases[case].length.as_secs_f64().max(f64::MIN_POSITIVE),
        faults: faults.iter().copied().filter(|fault| survey.occasions[fault].contains(&case)).collect(),
        is_tried: false,
    };
    let mut candidates: Vec<_> = (0..survey.cases.len()).map(candidate).collect();
    let mut ranking = Vec::new();
    while let Some(mut best) = take_best(&mut candidates) {
        if !best.is_tried {
            let is_caught = |&fault: &Fault| {
                survey.trial(fault, &survey.run_faulty(fault, best.case)).fate == Fate::Failed
            };
            best.faults = best.faults.into_par_iter().filter(is_caught).collect();
            candidates.push(Candidate { is_tried: true, ..best });
            continue;
        }
        let caught: BTreeSet<_> = best.faults.into_iter().collect();
        for candidate in &mut candidates {
            candidate.faults.retain(|fault| !caught.contains(fault));
        }
        ranking.push(survey.cases[best.case].id.as_str());
    }
    ranking
}

fn take_best(candidates: &mut Vec<Candidate>) -> Option<Candidate> {
    let is_better = |best: usize, next: usize| candidates[next].merit() > candidates[best].merit();
    let best = (0..candidates.len()).reduce(|best, next| if is_better(best, next) { next } else { best })?;
    Some(candidates.remove(best))
}
