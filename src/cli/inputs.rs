//! The arguments that name suites, devices and cases, and the jobs that they make.
//!
//! `run` and `list` share them, so that a list shows just what the same run would do.

use crate::bench::Bench;
use crate::document::{Problem, Problems};
use crate::model::Character;
use crate::model::text::{listed, normal_name, suggest};
use crate::plan::Selection;
use crate::project::{find_role, load_for, reference_benches, suite_for};
use crate::protocols;
use crate::protocols::Sources;
use crate::record::Shard;
use crate::runner::Job;
use crate::suite::Suite;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Inputs {
    /// Suite files, or folders of them [default: the built-in suites]
    #[arg(value_name = "SUITE")]
    suites: Vec<PathBuf>,
    /// Take this suite as well as the built-in ones, which can be accepted together
    #[arg(long, value_name = "SUITE", conflicts_with = "suites")]
    also: Vec<PathBuf>,
    /// Test the rig's own reference devices, on a virtual clock
    #[arg(long)]
    pub reference: bool,
    #[command(flatten)]
    character: super::reference::Character,
    /// The device's port: /dev/ttyUSB0, COM3, usb:SERIAL, or rfc2217://, tcp:// or udp://HOST:PORT.
    /// With one --bench, it replaces that file's port
    #[arg(long, conflicts_with = "reference")]
    pub port: Option<String>,
    #[arg(long, conflicts_with = "bench", help = format!("The device's role: {}", listed(&protocols::roles(), "or")))]
    role: Option<String>,
    /// Bench files, each of which describes one device
    #[arg(long, conflicts_with = "reference", value_name = "FILE", num_args = 1..)]
    pub bench: Vec<PathBuf>,
    /// Take this firmware image in place of each bench file's
    #[arg(long, value_name = "FILE", requires = "bench")]
    image: Option<PathBuf>,
    /// Take only the cases that check this requirement
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    requirement: Vec<String>,
    /// Take only this case; it may be repeated
    #[arg(long, value_name = "ID")]
    case: Vec<String>,
    /// Leave out the cases whose id, title or requirements hold this text; it may be repeated
    #[arg(long, value_name = "TEXT")]
    exclude: Vec<String>,
    /// Take only the cases whose id, title or requirements hold this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Take only the cases that catch most faults in two minutes
    #[arg(long)]
    quick: bool,
    /// Take only part K of N, which are of about equal duration
    #[arg(long, value_name = "K/N", value_parser = parse_shard)]
    shard: Option<Shard>,
}

const MOST_SHARDS: usize = 1000;

#[derive(Debug, thiserror::Error)]
#[error("write K/N, such as 2/4, with K from 1 to N and N up to {MOST_SHARDS}")]
struct BadShard;

fn parse_shard(text: &str) -> Result<Shard, BadShard> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.trim().parse().ok()?, count.trim().parse().ok()?)));
    let shard = numbers
        .map(|(index, count)| Shard { index, count })
        .filter(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= MOST_SHARDS);
    shard.ok_or(BadShard)
}

impl Inputs {
    /// A job for each device; with none named, for the reference devices.
    pub fn jobs(&self) -> Result<(Sources, Vec<Job>), Problems> {
        let (sources, jobs) = self.plans()?;
        for job in &jobs {
            job.bench.image()?;
        }
        Ok((sources, jobs))
    }

    /// The same, though a firmware image may not be built yet.
    pub fn plans(&self) -> Result<(Sources, Vec<Job>), Problems> {
        let mut problems = Problems::default();
        let sources = problems.take_all(self.sources());
        // A wrong description is reported when the suites are loaded.
        let described = sources.as_ref().ok().and_then(|sources| sources.protocols().ok());
        let protocols = described.unwrap_or_else(protocols::all);
        let mut benches: Vec<_> =
            self.bench.iter().flat_map(|path| problems.take_all(Bench::read(path, &protocols))).collect();
        if let Some(image) = &self.image {
            for bench in &mut benches {
                bench.replace_image(image)?;
            }
        }
        // A user's files are checked whole. Of the built-in ones, the other roles' only cost time.
        let named: Vec<String> = benches
            .iter()
            .map(|bench| bench.role.into())
            .chain(self.role.as_deref().map(normal_name))
            .collect();
        let is_wanted = |role: &str| {
            !self.suites.is_empty()
                || !self.also.is_empty()
                || named.is_empty()
                || named.iter().any(|named| named == role)
        };
        let loaded =
            sources.and_then(|sources| Ok((problems.take_all(load_for(&sources, is_wanted))?, sources)));
        let (suites, sources) = problems.into_result(loaded)?;
        let benches = match (self.role.as_deref().map(find_role).transpose()?, &self.port) {
            (Some((protocol, role)), Some(port)) => vec![Bench::on_port(protocol, role, port)?],
            (Some((protocol, role)), None) => vec![Bench::reference(protocol, role, Character::default())],
            (None, Some(port)) => match &benches[..] {
                [bench] => vec![bench.clone().moved_to(port)?],
                _ => return Err(Problem::general("--port needs --role, or else one --bench").into()),
            },
            (None, None) if benches.is_empty() => reference_benches(&suites),
            (None, None) => benches,
        };
        let benches = self.character.give_to(benches)?;
        let suites =
            benches.iter().map(|bench| suite_for(&suites, bench.role)).collect::<Result<Vec<_>, _>>()?;
        let selection = Selection {
            requirements: self.requirements(&suites)?,
            cases: self.cases(&suites)?,
            excluded: self.exclude.clone(),
            filter: self.filter.clone(),
            quick: self.quick,
            shard: self.shard,
        };
        Ok((
            sources,
            benches
                .into_iter()
                .zip(suites)
                .map(|(bench, suite)| Job::new(bench, suite, &selection))
                .collect(),
        ))
    }

    /// The user has picked some of the cases.
    pub fn is_narrow(&self) -> bool {
        let is_picked = !self.requirement.is_empty() || !self.case.is_empty() || !self.exclude.is_empty();
        is_picked || self.filter.is_some() || self.quick
    }

    fn cases(&self, suites: &[Arc<Suite>]) -> Result<Vec<String>, Problem> {
        let known = || suites.iter().flat_map(|suite| &suite.cases).map(|case| case.info.id.as_str());
        let find = |id: &String| match known().find(|known| normal_name(known) == normal_name(id)) {
            Some(found) => Ok(found.into()),
            None => Err(Problem::general(format!("--case: `{id}` is no case of this device"))
                .help(suggest(id, known()))),
        };
        self.case.iter().map(find).collect()
    }

    fn sources(&self) -> Result<Sources, Problems> {
        let mut sources = Sources::read(&self.suites)?;
        let mut problems = Problems::default();
        sources.cases.extend(crate::suite::read_files(&self.also, &mut problems));
        problems.into_result(Ok(sources))
    }

    fn requirements(&self, suites: &[Arc<Suite>]) -> Result<Vec<String>, Problem> {
        let known =
            || suites.iter().flat_map(|suite| &suite.requirements).map(|requirement| requirement.id.as_str());
        let find = |id: &String| {
            let unknown = || {
                Problem::general(format!("--requirement: `{id}` is no requirement of this device"))
                    .help(suggest(id, known()))
            };
            known()
                .find(|known| known.eq_ignore_ascii_case(&normal_name(id)))
                .map(String::from)
                .ok_or_else(unknown)
        };
        self.requirement.iter().map(find).collect()
    }
}
