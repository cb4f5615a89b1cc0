//! Finds out what is at the other end of a line: its role, its bit rate and its readings.

use super::Driver;
use crate::bench::{Bench, BenchError, Opened, Signals, WhenBusy};
use crate::document::Source;
use crate::model::{Conditions, Ending, Event, Outcome, Protocol};
use crate::protocols::Sources;
use crate::record::Attempt;
use crate::suite::{Case, Step, files_of, load};
use crate::time::Duration;
use std::collections::BTreeMap;

const OTHER_RATES: [u32; 7] = [9_600, 115_200, 19_200, 38_400, 57_600, 2_400, 1_200];
/// On a silent line, a probe that takes longer is not worth making at other rates.
const BRIEF_PROBE: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Diagnosis {
    Silent,
    /// The first of the octets, none of which made sense at any rate.
    Garbled(Vec<u8>),
    Found(Found),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    pub role: &'static str,
    pub bit_rate: u32,
    /// The forms that the device was seen to take.
    pub readings: BTreeMap<String, String>,
    /// The title of a probe that failed with every form.
    pub stuck_at: Option<String>,
}

/// Tries the bench's own role and rate first. `tell` hears of each step before it is taken.
pub fn diagnose(bench: &Bench, tell: &mut dyn FnMut(String)) -> Result<Diagnosis, BenchError> {
    let catalogue = bench.protocol.catalogue();
    let own_rate = bench.line().map_or(catalogue.bit_rate, |line| line.bit_rate);
    let is_udp = bench.line().is_some_and(|line| line.is_udp());
    let mut roles: Vec<&'static str> = catalogue.roles.into();
    roles.sort_by_key(|role| *role != bench.role);
    let (mut heard, mut slow_roles) = (Vec::new(), Vec::new());
    for bit_rate in [own_rate].into_iter().chain(
        [catalogue.bit_rate].into_iter().chain(OTHER_RATES).filter(|rate| *rate != own_rate && !is_udp),
    ) {
        let mut bench = bench.clone();
        bench.line_mut().into_iter().for_each(|line| line.bit_rate = bit_rate);
        let mut opened = bench.open(&Signals::default(), WhenBusy::Fail)?;
        for &role in
            roles.iter().filter(|role| !heard.is_empty() || !slow_roles.contains(*role)).collect::<Vec<_>>()
        {
            let rate = if is_udp { String::new() } else { format!(" at {bit_rate} bit/s") };
            tell(format!("Looking for the role {role}{rate}"));
            opened.conditions.role = role.into();
            let probes = probes(bench.protocol, role)?;
            let Some((first, rest)) = probes.split_first() else { continue };
            let attempt = probe(first, bench.protocol, &opened.conditions.clone(), &mut opened)?;
            if has_passed(&attempt) {
                return try_readings(rest, bench.protocol, &mut opened, tell).map(|(readings, stuck_at)| {
                    Diagnosis::Found(Found { role, bit_rate, readings, stuck_at })
                });
            }
            slow_roles.extend((attempt.ended - attempt.started > BRIEF_PROBE).then_some(role));
            heard.extend(
                attempt
                    .inputs
                    .into_iter()
                    .flat_map(|input| {
                        if let Event::Received(burst) = input.event { burst.octets } else { Vec::new() }
                    })
                    .take(16 - heard.len()),
            );
        }
    }
    Ok(if heard.is_empty() { Diagnosis::Silent } else { Diagnosis::Garbled(heard) })
}

/// The forms that work, and the probe for which none did. A device most likely takes what it sends.
pub fn try_readings(
    probes: &[Case],
    protocol: &dyn Protocol,
    opened: &mut Opened,
    tell: &mut dyn FnMut(String),
) -> Result<(BTreeMap<String, String>, Option<String>), BenchError> {
    let (mut working, mut likely) = (BTreeMap::new(), opened.conditions.settings.readings.clone());
    for case in probes {
        let mut untried = combinations(case, protocol);
        loop {
            let likelihood = |forms: &BTreeMap<String, String>| {
                forms.iter().filter(|&(reading, form)| likely.get(reading) == Some(form)).count()
            };
            untried.sort_by_key(|forms| std::cmp::Reverse(likelihood(forms)));
            if untried.is_empty() {
                return Ok((working, Some(case.info.title.clone())));
            }
            let (forms, mut conditions) = (untried.remove(0), opened.conditions.clone());
            tell(format!(
                "Trying {}",
                forms
                    .iter()
                    .map(|(reading, form)| format!("{reading} = {form}"))
                    .collect::<Vec<_>>()
                    .join(", ")
            ));
            conditions.settings.readings.extend(working.clone().into_iter().chain(forms.clone()));
            let attempt = probe(case, protocol, &conditions, opened)?;
            likely.extend(attempt.result.readings.iter().cloned());
            if has_passed(&attempt) {
                working.extend(forms);
                break;
            }
        }
    }
    Ok((working, None))
}

pub fn probes(protocol: &dyn Protocol, role: &str) -> Result<Vec<Case>, BenchError> {
    let sources: Vec<_> =
        protocol.probes().map(|text| Source::new("probes.toml", text)).into_iter().collect();
    let common = files_of(protocol.catalogue(), &Sources::built_in().common);
    let suites = load(&sources, &common, &[protocol.catalogue()])
        .map_err(|problems| BenchError::Command(problems.to_string()))?;
    Ok(suites.into_iter().filter(|suite| suite.role == role).flat_map(|suite| suite.cases).collect())
}

/// Every choice of forms for the readings that the case's last step rests on.
fn combinations(case: &Case, protocol: &dyn Protocol) -> Vec<BTreeMap<String, String>> {
    let readings = case
        .steps
        .last()
        .into_iter()
        .flat_map(|step: &Step| &step.rests_on)
        .filter_map(|name| protocol.catalogue().reading(name));
    readings.fold(vec![BTreeMap::new()], |so_far, reading| {
        let with = |forms: &BTreeMap<String, String>, form: &str| {
            forms.clone().into_iter().chain([(reading.name.into(), form.into())]).collect()
        };
        so_far.iter().flat_map(|forms| reading.forms.iter().map(move |form| with(forms, form))).collect()
    })
}

fn probe(
    case: &Case,
    protocol: &dyn Protocol,
    conditions: &Conditions,
    opened: &mut Opened,
) -> Result<Attempt, BenchError> {
    let attempt = Driver { device: 0, protocol, conditions, rig: opened.rig.as_mut() }.attempt(case);
    if let Ending::Broken(cause) = &attempt.result.ending {
        Err(BenchError::Command(cause.clone()))
    } else {
        Ok(attempt)
    }
}

/// The always-on rules are left to a run.
pub(super) fn has_passed(attempt: &Attempt) -> bool {
    let has_missed = attempt.result.findings.iter().any(|finding| {
        finding.step.is_some() && matches!(finding.outcome, Outcome::Fail | Outcome::Inconclusive)
    });
    attempt.result.ending == Ending::Completed && !has_missed
}
