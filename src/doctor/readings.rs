//! Finds the forms of the readings that a device takes, by trying each until its probe passes.

use super::probing::{self, Forms, Progress};
use crate::bench::{BenchError, Opened};
use crate::model::Protocol;
use crate::runner::has_passed;
use crate::suite::Case;
use std::cmp::Reverse;

pub(super) struct Readings {
    pub working: Forms,
    /// The title of a probe that failed with every form.
    pub stuck_at: Option<String>,
}

pub(super) fn find(
    probes: &[Case],
    protocol: &dyn Protocol,
    opened: &mut Opened,
    tell: &mut dyn FnMut(Progress),
) -> Result<Readings, BenchError> {
    let mut working = Forms::new();
    // A device most likely takes what it sends.
    let mut likely = opened.conditions.settings.readings.clone();
    for case in probes {
        let mut untried = combinations(case, protocol);
        loop {
            if untried.is_empty() {
                return Ok(Readings { working, stuck_at: Some(case.info.title.clone()) });
            }
            untried.sort_by_key(|forms| Reverse(in_common(forms, &likely)));
            let forms = untried.remove(0);
            tell(Progress::Trying(forms.clone()));

            let mut conditions = opened.conditions.clone();
            conditions.settings.readings.extend(working.clone());
            conditions.settings.readings.extend(forms.clone());
            let attempt = probing::attempt(case, protocol, &conditions, opened.rig.as_mut())?;
            likely.extend(attempt.result.readings.iter().cloned());
            if has_passed(&attempt) {
                working.extend(forms);
                break;
            }
        }
    }
    Ok(Readings { working, stuck_at: None })
}

fn in_common(forms: &Forms, others: &Forms) -> usize {
    forms.iter().filter(|&(reading, form)| others.get(reading) == Some(form)).count()
}

/// Every choice of forms for the readings that the case's last step rests on.
fn combinations(case: &Case, protocol: &dyn Protocol) -> Vec<Forms> {
    let mut choices = vec![Forms::new()];
    let Some(last_step) = case.steps.last() else { return choices };
    for name in &last_step.rests_on {
        let Some(reading) = protocol.catalogue().reading(name) else { continue };
        for mut choice in std::mem::take(&mut choices) {
            for &form in reading.forms {
                choice.insert(reading.name.into(), form.into());
                choices.push(choice.clone());
            }
        }
    }
    choices
}
