//! Turns what steps and rules meet into findings.
//!
//! Two things can take a miss away from the device. The rig may have missed its own part, which
//! voids the attempt. Or the miss may rest on a timer or a reading that nobody has confirmed, which
//! the finding then names, for the judge to weigh.

use crate::model::{
    Assumption, AttemptResult, Catalogue, Ending, Expected, Finding, Lapse, Measurement, Observation,
    Observed, Outcome, Place, RuleCheck, Seen, Settings, Source,
};
use crate::suite::Step;
use crate::time::Instant;
use std::collections::BTreeSet;

/// What was expected, against what was seen.
#[derive(Clone, Debug)]
pub(super) struct Comparison {
    pub expected: Expected,
    pub seen: Observed,
    pub source: Source,
    pub octets: Vec<u8>,
    /// `None` for now.
    pub at: Option<Instant>,
    pub measured: Option<Measurement>,
    /// The timers that this finding alone rests on.
    pub timers: Vec<String>,
    /// The place in the inbox of the message that came in place of what was expected.
    pub intruder: Option<usize>,
}

impl Comparison {
    pub fn new(expected: Expected, seen: Observed) -> Self {
        Self {
            expected,
            seen,
            source: Source::Line,
            octets: Vec::new(),
            at: None,
            measured: None,
            timers: Vec::new(),
            intruder: None,
        }
    }

    /// Gives it the octets and the time of this message.
    pub fn about(self, message: &Seen) -> Self {
        Self { octets: message.octets.clone(), at: Some(message.end.latest), ..self }
    }
}

/// Where an attempt is, in time and in its case.
#[derive(Clone, Copy)]
pub(super) struct Position<'a> {
    pub now: Instant,
    pub place: &'a Place,
    /// The start state, until it is reached.
    pub on_the_way_to: Option<&'a str>,
}

pub(super) struct Findings<'a> {
    catalogue: &'a Catalogue,
    settings: &'a Settings,
    list: Vec<Finding>,
    readings: BTreeSet<(String, String)>,
    confirmed: BTreeSet<String>,
    /// The readings on which the latest steps rested and passed, while a further such step may yet miss.
    on_trial: BTreeSet<String>,
    /// The timers and readings on which everything from now on rests.
    assumed: BTreeSet<String>,
    /// Why no miss from now on would be the device's.
    stall: Option<Lapse>,
    /// The same for the rig's late answer at that instant, until the device is seen to have taken it.
    late_answer: Option<(Instant, Lapse)>,
}

impl<'a> Findings<'a> {
    pub fn new(catalogue: &'a Catalogue, settings: &'a Settings) -> Self {
        Self {
            catalogue,
            settings,
            list: Vec::new(),
            readings: BTreeSet::new(),
            confirmed: BTreeSet::new(),
            on_trial: BTreeSet::new(),
            assumed: BTreeSet::new(),
            stall: None,
            late_answer: None,
        }
    }

    pub fn all(&self) -> &[Finding] {
        &self.list
    }

    pub fn of<'s>(&'s self, requirement: &'s str) -> impl Iterator<Item = &'s Finding> {
        self.list.iter().filter(move |finding| finding.requirement.as_deref() == Some(requirement))
    }

    pub fn all_mut(&mut self) -> &mut [Finding] {
        &mut self.list
    }

    pub fn into_result(self, ending: Ending, finished: BTreeSet<String>) -> AttemptResult {
        AttemptResult {
            findings: self.list,
            finished,
            readings: self.readings,
            confirmed: &self.confirmed | &self.on_trial,
            ..AttemptResult::unjudged(ending)
        }
    }

    pub fn assume(&mut self, timers: impl IntoIterator<Item = String>) {
        self.assumed.extend(timers);
    }

    pub fn rig_stalled(&mut self, lapse: Lapse) {
        self.stall = Some(lapse);
    }

    pub fn stall(&self) -> Option<&Lapse> {
        self.stall.as_ref()
    }

    pub fn rig_answered_late(&mut self, at: Instant, lapse: Lapse) {
        self.late_answer = Some((at, lapse));
    }

    /// A right message that began after the rig's late answer shows that the device took that answer.
    pub fn device_went_on(&mut self, began: Instant) {
        self.late_answer.take_if(|(at, _)| began > *at);
    }

    /// Notes what a step met. A miss after a lapse of the rig is not noted, and gives that lapse.
    pub fn note(
        &mut self,
        step: &Step,
        outcome: Outcome,
        comparison: Comparison,
        position: Position,
    ) -> Result<(), Box<Lapse>> {
        let is_miss = matches!(outcome, Outcome::Fail | Outcome::Inconclusive);
        if is_miss && let Some(lapse) = self.lapse() {
            return Err(lapse.clone().into());
        }
        self.try_readings(step, outcome, &comparison.expected);
        let only_prepares = step.requirement.is_none();
        if only_prepares && !is_miss {
            return Ok(());
        }
        let outcome = if only_prepares { Outcome::Inconclusive } else { outcome };
        let assumed = self.assumed.iter().chain(&comparison.timers).map(String::as_str);
        let rests_on = self.assumptions(outcome, assumed.chain(step.rests_on.iter().copied()));
        self.list.push(Finding {
            should: step.should,
            step: Some(step.number),
            place: step.place.clone(),
            on_the_way_to: position.on_the_way_to.filter(|_| only_prepares).map(String::from),
            rests_on,
            ..finding(step.requirement.clone(), outcome, comparison, position)
        });
        Ok(())
    }

    /// Notes why the rig itself cannot go on, which is no verdict on the device.
    pub fn note_giving_up(&mut self, comparison: Comparison, position: Position) {
        let outcome = Outcome::Inconclusive;
        let rests_on = self.assumptions(outcome, self.assumed.iter().map(String::as_str));
        self.list.push(Finding { rests_on, ..finding(None, outcome, comparison, position) });
    }

    /// No timer, reading or lapse of the rig excuses a crash.
    pub fn note_crash(
        &mut self,
        requirement: Option<String>,
        step: Option<&Step>,
        crash: Observed,
        position: Position,
    ) {
        self.list.push(Finding {
            step: step.map(|step| step.number),
            on_the_way_to: position.on_the_way_to.map(String::from),
            ..finding(requirement, Outcome::Fail, Comparison::new(Expected::Alive, crash), position)
        });
    }

    pub fn observe(&mut self, observation: Observation, position: Position) {
        match observation {
            Observation::Message(_) | Observation::Disturbed | Observation::Restarted => {}
            Observation::Rule(check) => self.note_rule(check, position),
            Observation::Shows { reading, form } => self.note_reading(reading, form, None, position),
            Observation::Doubts(name) => {
                self.assumed.insert(name.into());
            }
            Observation::Confirms(reading) => {
                self.confirmed.insert(reading.into());
            }
        }
    }

    /// A form that the bench has ruled out fails the step that showed it, or else the reading's
    /// own requirement.
    pub fn note_reading(&mut self, reading: &str, form: &str, step: Option<&Step>, position: Position) {
        let is_new = self.readings.insert((reading.into(), form.into()));
        let Some(accepted) = self.settings.accepted.get(reading) else { return };
        let Some(spec) = self.catalogue.reading(reading) else { return };
        if !is_new || accepted.iter().any(|accepted| accepted == form) {
            return;
        }
        let expected = Expected::Form { reading: reading.into(), accepted: accepted.clone() };
        let comparison = Comparison::new(expected, Observed::Form(form.into()));
        let of_step = step.and_then(|step| step.requirement.clone());
        let requirement = of_step.unwrap_or_else(|| spec.requirement.into());
        self.list.push(finding(Some(requirement), Outcome::Fail, comparison, position));
    }

    /// Keeps the first breach of each rule, and its first occasion.
    fn note_rule(&mut self, check: RuleCheck, position: Position) {
        let outcome = if check.breach.is_some() { Outcome::Fail } else { Outcome::Pass };
        let is_noted =
            self.of(check.requirement).any(|noted| noted.step.is_none() && noted.outcome == outcome);
        if is_noted {
            return;
        }
        let expected = Expected::Rule(check.expected.into());
        let comparison = match check.breach {
            Some((breach, octets)) => {
                Comparison { octets, ..Comparison::new(expected, Observed::Breach(breach)) }
            }
            None => Comparison::new(expected, Observed::Kept),
        };
        // What the device sends is right or wrong whatever it made of our timers and forms.
        let rests_on = self.assumptions(outcome, check.rests_on);
        let requirement = Some(check.requirement.into());
        self.list.push(Finding { rests_on, ..finding(requirement, outcome, comparison, position) });
    }

    fn lapse(&self) -> Option<&Lapse> {
        self.stall.as_ref().or(self.late_answer.as_ref().map(|(_, lapse)| lapse))
    }

    /// Steps in a row that rest on a reading show that the device takes it, once they have all passed.
    /// A silence shows nothing, since a device that ignores a form keeps silent too. Only the bench can
    /// confirm an inference of ours.
    fn try_readings(&mut self, step: &Step, outcome: Outcome, expected: &Expected) {
        let settled = self.on_trial.extract_if(.., |name| !step.rests_on.contains(&name.as_str()));
        self.confirmed.extend(settled);
        match outcome {
            Outcome::Fail | Outcome::Inconclusive => self.on_trial.clear(),
            Outcome::Pass if !matches!(expected, Expected::Silence { .. }) => {
                let is_open = |name: &&&str| self.catalogue.reading(name).is_some_and(|it| !it.inferred);
                self.on_trial.extend(step.rests_on.iter().filter(is_open).map(|&name| name.to_owned()));
            }
            _ => {}
        }
    }

    /// A pass rests on nothing.
    fn assumptions<'n>(&self, outcome: Outcome, names: impl IntoIterator<Item = &'n str>) -> Vec<Assumption> {
        if outcome == Outcome::Pass {
            return Vec::new();
        }
        let names = BTreeSet::from_iter(names);
        names.into_iter().filter_map(|name| self.settings.assumption(self.catalogue, name)).collect()
    }
}

/// One that belongs to no step, and rests on nothing.
fn finding(
    requirement: Option<String>,
    outcome: Outcome,
    comparison: Comparison,
    position: Position,
) -> Finding {
    Finding {
        requirement,
        outcome,
        should: false,
        source: comparison.source,
        step: None,
        place: position.place.clone(),
        on_the_way_to: None,
        at: comparison.at.unwrap_or(position.now),
        expected: comparison.expected,
        seen: comparison.seen,
        measured: comparison.measured,
        octets: comparison.octets,
        rests_on: Vec::new(),
        background: Default::default(),
    }
}
