//! Looks for a device on a line: for each role, at each usual bit rate.

use super::probing::{self, Forms, Progress};
use super::readings::{self, Readings};
use crate::bench::{Bench, BenchError, Signals, WhenBusy};
use crate::model::Event;
use crate::record::Attempt;
use crate::runner::{has_passed, probes};
use crate::time::Duration;

const OTHER_RATES: [u32; 7] = [9_600, 115_200, 19_200, 38_400, 57_600, 2_400, 1_200];
/// On a silent line, a probe that takes longer is not worth making at other rates.
const BRIEF_PROBE: Duration = Duration::from_secs(2);
const MOST_OCTETS_KEPT: usize = 16;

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
    pub readings: Forms,
    /// The title of a probe that failed with every form.
    pub stuck_at: Option<String>,
}

/// Tries the bench's own role and rate first. `tell` hears of each step before it is taken.
pub fn diagnose(bench: &Bench, tell: &mut dyn FnMut(Progress)) -> Result<Diagnosis, BenchError> {
    let mut search = Search { bench: bench.clone(), tell, heard: Vec::new(), slow_roles: Vec::new() };
    for bit_rate in rates_to_try(bench) {
        if let Some(found) = search.at_rate(bit_rate)? {
            return Ok(Diagnosis::Found(found));
        }
    }
    Ok(if search.heard.is_empty() { Diagnosis::Silent } else { Diagnosis::Garbled(search.heard) })
}

fn rates_to_try(bench: &Bench) -> Vec<u32> {
    let usual = bench.protocol.catalogue().bit_rate;
    let own = bench.line().map_or(usual, |line| line.bit_rate);
    let mut rates = vec![own];
    if bench.is_udp() {
        return rates;
    }
    for rate in std::iter::once(usual).chain(OTHER_RATES) {
        if !rates.contains(&rate) {
            rates.push(rate);
        }
    }
    rates
}

struct Search<'a> {
    bench: Bench,
    tell: &'a mut dyn FnMut(Progress),
    /// The first octets that came, at any rate.
    heard: Vec<u8>,
    /// The roles whose probe takes long to fail.
    slow_roles: Vec<&'static str>,
}

impl Search<'_> {
    fn at_rate(&mut self, bit_rate: u32) -> Result<Option<Found>, BenchError> {
        if let Some(line) = self.bench.line_mut() {
            line.bit_rate = bit_rate;
            // A wrong rate damages octets, and they are what the search goes by.
            line.heeds_errors = false;
        }
        let protocol = self.bench.protocol;
        let mut opened = self.bench.open(&Signals::default(), WhenBusy::Fail)?;
        for role in self.roles_to_try() {
            (self.tell)(Progress::Looking { role, bit_rate: (!self.bench.is_udp()).then_some(bit_rate) });
            opened.conditions.role = role.into();
            let probes = probes(protocol, role)?;
            let Some((first, rest)) = probes.split_first() else { continue };
            let attempt = probing::attempt(first, protocol, &opened.conditions, opened.rig.as_mut())?;
            if has_passed(&attempt) {
                let Readings { working, stuck_at } = readings::find(rest, protocol, &mut opened, self.tell)?;
                return Ok(Some(Found { role, bit_rate, readings: working, stuck_at }));
            }
            self.note_failure(role, &attempt);
        }
        Ok(None)
    }

    fn roles_to_try(&self) -> Vec<&'static str> {
        let mut roles = self.bench.protocol.catalogue().roles.to_vec();
        roles.sort_by_key(|role| *role != self.bench.role);
        if self.heard.is_empty() {
            roles.retain(|role| !self.slow_roles.contains(role));
        }
        roles
    }

    fn note_failure(&mut self, role: &'static str, attempt: &Attempt) {
        if attempt.ended - attempt.started > BRIEF_PROBE {
            self.slow_roles.push(role);
        }
        for input in &attempt.inputs {
            if let Event::Received(burst) = &input.event {
                self.heard.extend(&burst.octets);
                self.heard.truncate(MOST_OCTETS_KEPT);
            }
        }
    }
}
