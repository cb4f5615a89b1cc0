//! Remembers what the steps had the rig do, and gives each miss its [`Background`].

use super::marks::Mark;
use crate::model::parts::{holders, read_alone};
use crate::model::{
    ANY_MESSAGE, Act, Background, Catalogue, Conditions, Contents, ControlKind, Difference, Expected, FLAW,
    Finding, Landmark, Marked, Message, Moment, NamedValue, Observed, Protocol, Value, Wanted, When,
};
use crate::suite::{Action, Case, Step};
use crate::time::Instant;

const MOST_ACTS: usize = 4;

struct Done {
    at: Instant,
    step: usize,
    act: Act,
}

pub(super) struct History<'a> {
    protocol: &'a dyn Protocol,
    conditions: &'a Conditions,
    done: Vec<Done>,
}

impl<'a> History<'a> {
    pub fn new(protocol: &'a dyn Protocol, conditions: &'a Conditions) -> Self {
        Self { protocol, conditions, done: Vec::new() }
    }

    /// Notes a step that is done, and the mark that it left.
    pub fn note(&mut self, step: &Step, mark: Option<&Mark>, at: Instant) {
        let message = mark.and_then(|mark| mark.message.as_ref());
        let acts = match (&step.action, message) {
            (Action::Send(_), Some(message)) => vec![Act::Sent(message.into())],
            (Action::Control(_), Some(message)) => Vec::from_iter(self.request(message)),
            (Action::Auto(switches), _) => {
                switches.iter().map(|&(name, on)| Act::Switched { behaviour: name.into(), on }).collect()
            }
            _ => Vec::new(),
        };
        self.done.extend(acts.into_iter().map(|act| Done { at, step: step.number, act }));
    }

    pub fn forget(&mut self) {
        self.done.clear();
    }

    /// The request without its reply. `None` if it only asks a question.
    fn request(&self, answered: &Message) -> Option<Act> {
        let spec = self.protocol.catalogue().control(answered.name).filter(|spec| spec.reply.is_empty())?;
        if self.conditions.control_for(spec.verb) == ControlKind::Operator {
            return spec.prompt.map(|prompt| Act::Prompted(prompt(answered)));
        }
        let mut request = Contents::from(answered);
        request.fields.truncate(spec.keys.len());
        Some(Act::Asked(request))
    }

    /// A timed finding that passed gets its names too, so that every try of a check reads alike.
    pub fn complete(&self, findings: &mut [Finding], case: &Case) {
        for finding in findings {
            let is_miss = !finding.outcome.is_good();
            if !is_miss && finding.measured.is_none() {
                continue;
            }
            let mut background = if is_miss { self.lead_up(finding, case) } else { Background::default() };
            let catalogue = self.protocol.catalogue();
            let mut glossary = Glossary { catalogue, case, step: finding.step, background: &mut background };
            glossary.add_expected(&finding.expected);
            if is_miss {
                glossary.add_observed(&finding.seen);
                glossary.add_acts();
            }
            background.holders = self.holders(finding).into_iter().map(String::from).collect();
            finding.background = background;
        }
    }

    fn lead_up(&self, finding: &Finding, case: &Case) -> Background {
        let before = &self.done[..self.done.partition_point(|done| done.at <= finding.at)];
        let start = case.from.as_ref().filter(|_| finding.on_the_way_to.is_none());
        let first_own = start.and_then(|(_, length)| case.steps.get(*length)).map_or(0, |step| step.number);
        let own = &before[before.iter().rposition(|done| done.step < first_own).map_or(0, |last| last + 1)..];
        let shown = &own[own.len().saturating_sub(MOST_ACTS)..];
        let is_all = shown.len() == own.len() && finding.step.is_some_and(|step| step >= first_own);
        Background {
            state: start.filter(|_| is_all).map(|(state, _)| state.clone()),
            acts: shown.iter().map(|done| done.act.clone()).collect(),
            ..Background::default()
        }
    }

    fn holders(&self, finding: &Finding) -> Vec<&'static str> {
        let Some(divergence) = finding.divergence() else { return Vec::new() };
        // What was wanted is sound, so it is the better guide wherever it is whole.
        let (octets, offset) = if divergence.is_of_a_part() {
            (divergence.seen, divergence.in_seen.start)
        } else {
            (divergence.wanted, divergence.in_wanted.start)
        };
        let offset = offset.min(octets.len().saturating_sub(1));
        if let Some(Difference::Octets { .. }) = finding.seen.difference() {
            let framing = self.protocol.framing(octets).into_iter().find(|part| part.range.contains(&offset));
            let read = |octets: &[u8]| read_alone(self.protocol, self.conditions, octets);
            return framing.map_or_else(|| holders(read, octets, offset), |part| part.names);
        }
        let read = |octets: &[u8]| Vec::from_iter(self.protocol.element(octets, self.conditions));
        let is_element = read(octets).iter().any(|element| element.get(FLAW).is_none());
        if is_element || divergence.is_of_a_part() { holders(read, octets, offset) } else { Vec::new() }
    }
}

/// Looks up the marks, groups and values that one finding names.
struct Glossary<'g> {
    catalogue: &'g Catalogue,
    case: &'g Case,
    step: Option<usize>,
    background: &'g mut Background,
}

impl Glossary<'_> {
    fn add_expected(&mut self, expected: &Expected) {
        match expected {
            Expected::Message { name, fields, same_as, when } => {
                self.add_group(name);
                for (field, wanted) in fields {
                    self.add_wanted(name, field, wanted);
                }
                if let Some(mark) = same_as {
                    self.add_mark(mark);
                }
                self.add_origin(when.as_ref());
            }
            Expected::Silence { when, .. } => self.add_origin(when.as_ref()),
            Expected::AnyOf(choices) => {
                for choice in choices {
                    self.add_expected(choice);
                }
            }
            Expected::Mark(mark) => self.add_mark(mark),
            _ => {}
        }
    }

    fn add_observed(&mut self, seen: &Observed) {
        match seen {
            Observed::Message(message) => self.add_contents(message),
            Observed::Differing { name, difference: Difference::Field { name: field, seen, .. } } => {
                self.add_value(name, field, seen)
            }
            Observed::Unproved { expected, seen, .. } => {
                self.add_expected(expected);
                self.add_observed(seen);
            }
            _ => {}
        }
    }

    fn add_acts(&mut self) {
        for act in self.background.acts.clone() {
            if let Act::Sent(message) | Act::Asked(message) = act {
                self.add_contents(&message);
            }
        }
    }

    fn add_contents(&mut self, message: &Contents) {
        for (field, value) in &message.fields {
            self.add_value(&message.name, field, value);
        }
    }

    fn add_wanted(&mut self, owner: &str, field: &str, wanted: &Wanted) {
        match wanted {
            Wanted::Is(Some(value)) => self.add_value(owner, field, value),
            Wanted::Not(inner) => self.add_wanted(owner, field, inner),
            Wanted::AnyOf(all) | Wanted::AllOf(all) => {
                for one in all {
                    self.add_wanted(owner, field, one);
                }
            }
            _ => {}
        }
    }

    fn add_value(&mut self, owner: &str, field: &str, value: &Value) {
        if self.background.name_of(field, value).is_none()
            && let Some(name) = self.catalogue.value_name(owner, field, value)
        {
            self.background.names.push(NamedValue {
                field: field.into(),
                value: value.clone(),
                name: name.into(),
            });
        }
    }

    fn add_group(&mut self, group: &str) {
        let members = self.catalogue.messages.iter().filter(|spec| spec.groups.contains(&group));
        let members: Vec<String> = members.map(|spec| spec.name.into()).collect();
        if !members.is_empty() && self.background.members(group).is_none() {
            self.background.groups.push((group.into(), members));
        }
    }

    fn add_origin(&mut self, when: Option<&When>) {
        let moments = when.and_then(|when| when.since.as_ref());
        for Moment::StartOf(landmark) | Moment::EndOf(landmark) in moments.into_iter().flatten() {
            if let Landmark::Mark(mark) = landmark {
                self.add_mark(mark);
            }
        }
    }

    /// Several steps may set one mark. Those up to the finding's own count, or else all of them.
    fn add_mark(&mut self, mark: &str) {
        let steps = self.case.steps.iter().flat_map(Step::and_inner);
        let mut setting: Vec<&Step> = steps.filter(|step| step.mark.as_deref() == Some(mark)).collect();
        let is_earlier = |step: &&Step| self.step.is_some_and(|number| step.number <= number);
        if setting.iter().any(is_earlier) {
            setting.retain(is_earlier);
        }
        let meaning = setting.into_iter().map(marked).reduce(in_common).flatten();
        let Some(meaning) = meaning.filter(|_| self.background.marked(mark).is_none()) else { return };
        if let Marked::Received(kind) = &meaning {
            self.add_group(kind);
        }
        self.background.marks.push((mark.into(), meaning));
    }
}

fn in_common(one: Option<Marked>, other: Option<Marked>) -> Option<Marked> {
    match (one?, other?) {
        (one, other) if one == other => Some(one),
        (Marked::Sent(_), Marked::Sent(_)) => Some(Marked::Sent(ANY_MESSAGE.into())),
        (Marked::Received(_), Marked::Received(_)) => Some(Marked::Received(ANY_MESSAGE.into())),
        _ => None,
    }
}

fn marked(step: &Step) -> Option<Marked> {
    match &step.action {
        Action::Send(send) => Some(Marked::Sent(send.message.name.into())),
        Action::Control(control) => Some(Marked::Request(control.request.name.into())),
        Action::Expect(expect) => {
            Some(expect.kind.as_ref().map_or(Marked::Silence, |kind| Marked::Received(kind.label.into())))
        }
        _ => None,
    }
}
