//! Loads what a run is made from: suites, benches and waivers.
//!
//! The command line and the `cargo test` harness both start here, so that they read the same files
//! in the same way and neither needs the other.

use crate::bench::Bench;
use crate::document::{Problem, Problems, Source};
use crate::judge::suites;
use crate::judge::waiver::{Waivers, day_of};
use crate::model::text::{normal_name, suggest};
use crate::model::{Character, Protocol};
use crate::protocols;
use crate::protocols::Sources;
use crate::suite::{Suite, load_roles};
use std::sync::Arc;

pub fn roles() -> impl Iterator<Item = (&'static dyn Protocol, &'static str)> {
    protocols::all()
        .into_iter()
        .flat_map(|protocol| protocol.catalogue().roles.iter().map(move |&role| (protocol, role)))
}

pub fn find_role(name: &str) -> Result<(&'static dyn Protocol, &'static str), Problem> {
    let unknown = || {
        Problem::general(format!("unknown role `{name}`")).help(suggest(name, roles().map(|(_, role)| role)))
    };
    roles().find(|(_, role)| *role == normal_name(name)).ok_or_else(unknown)
}

pub fn load(sources: &Sources) -> Result<Vec<Arc<Suite>>, Problems> {
    load_for(sources, |_| true)
}

pub fn load_for(sources: &Sources, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Arc<Suite>>, Problems> {
    let catalogues: Vec<_> = sources.protocols()?.into_iter().map(Protocol::catalogue).collect();
    let suites = load_roles(&sources.cases, &sources.common, &catalogues, is_wanted)?;
    Ok(suites.into_iter().map(Arc::new).collect())
}

pub fn suite_for(suites: &[Arc<Suite>], role: &str) -> Result<Arc<Suite>, Problem> {
    let suite = suites.iter().find(|suite| suite.role == role).cloned();
    suite.ok_or_else(|| {
        Problem::general(format!("none of these suites is for the role {role}"))
            .help("a suite's `role` is the device's, not the rig's")
    })
}

pub fn reference_benches(suites: &[Arc<Suite>]) -> Vec<Bench> {
    let tested = roles().filter(|(_, role)| suites.iter().any(|suite| suite.role == *role));
    tested.map(|(protocol, role)| Bench::reference(protocol, role, Character::default())).collect()
}

pub fn require_reference_devices<'a>(mut roles: impl Iterator<Item = &'a str>) -> Result<(), Problem> {
    let Some(role) = roles.find(|role| !protocols::reference_roles().contains(role)) else { return Ok(()) };
    let problem =
        Problem::general(format!("--reference: the rig has no reference device for the role {role}"));
    Err(problem.help(format!("name a device with --bench FILE, or with --port PORT --role {role}")))
}

/// The waivers of a file as they stand today. One file may serve runs with fewer suites.
pub fn waivers(file: Option<&Arc<Source>>, sources: &Sources) -> Result<Waivers, Problems> {
    let Some(file) = file else { return Ok(Waivers::default()) };
    let known = [sources, &Sources::built_in()].into_iter().flat_map(suites::requirement_ids).collect();
    Waivers::parse(file, &known, day_of(jiff::Timestamp::now()))
}
