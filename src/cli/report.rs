//! `report`: the reports again, from the records of a run or of its parts.

mod evidence;

use super::failure::Failure;
use super::output::{Conclusion, DEFAULT_OUT, replace};
use super::terminal::{Format, say};
use crate::document::{Problem, Problems, Source};
use crate::judge::Exit;
use crate::judge::seal::Seal;
use crate::judge::waiver::Waivers;
use crate::record::{self, Digest, RECORD_FILE, RecordError, Run, Text};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The copy of a waiver file that the record does not hold. Nobody can check the digest without it.
const WAIVERS_USED: &str = "waivers-used.toml";

#[derive(clap::Args)]
pub struct Arguments {
    /// The --out folder of a run, or those of its shards and reruns
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the reports [default: the one DIR, or stutel-rig-out for several; with
    /// --verify or --digest, none]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Exit with 3 if the bench lacked the means for a case that is not waived
    #[arg(long)]
    complete: bool,
    /// A waiver file, in place of the one that the record holds
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Replay each record with no device, and confirm each verdict
    #[arg(long)]
    verify: bool,
    /// Check the record and the waivers against a signed report; repeat it for each digest there
    #[arg(long, value_name = "SHA256")]
    digest: Vec<Digest>,
    #[command(flatten)]
    format: Format,
}

pub fn run(
    Arguments { folders, out, complete, waivers, verify, digest, format }: Arguments,
) -> Result<Exit, Failure> {
    let json = format.choose();
    let given = waivers.as_deref().map(Source::read).transpose()?;
    let mut parts = folders.iter().map(|folder| read(folder)).collect::<Result<Vec<_>, _>>()?;
    parts.sort_by_key(|part| part.header.started);
    let verifiable = if verify { parts.clone() } else { Vec::new() };
    let whole = merge(parts)?;
    let mut waivers = waivers_of(&whole, given.as_ref())?;
    if !digest.is_empty() {
        waivers = evidence::signed_waivers(&whole, &waivers, &digest)?;
    }
    let verified = verifiable.iter().map(evidence::verify).collect::<Result<Vec<_>, _>>()?;
    let verified = verified.into_iter().fold(Exit::Passed, Exit::max);
    if verified == Exit::BadInput {
        return Ok(verified);
    }
    let seal = Seal::of(&whole, &waivers);
    tell_seal(&whole, &seal);
    // A check must not replace the report that it is made against.
    let is_check = verify || !digest.is_empty();
    let usual = match &whole.files[..] {
        [only] => only.path.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")).into(),
        _ => DEFAULT_OUT.into(),
    };
    let folder = out.or((!is_check).then_some(usual));
    if let (Some(folder), Some(given), Seal::WithTerms(_)) = (&folder, &given, &seal) {
        replace(&folder.join(WAIVERS_USED), &given.text)?;
    }
    Ok(Conclusion {
        run: &whole,
        waivers: &waivers,
        folder: folder.as_deref(),
        complete,
        json,
        exit: verified,
        is_brief: false,
    }
    .tell())
}

/// For each device, those of the given file, or else of the one that its record holds.
pub fn waivers_of(run: &Run, given: Option<&Arc<Source>>) -> Result<Vec<Waivers>, Problems> {
    let sources = run.header.sources();
    let recorded = run.devices.iter().map(|device| device.head.waivers.as_ref().map(Text::source));
    recorded.map(|recorded| crate::project::waivers(given.or(recorded.as_ref()), &sources)).collect()
}

fn tell_seal(run: &Run, seal: &Seal) {
    match seal {
        Seal::Records(_) => {
            for file in &run.files {
                say(format!("digest: {}  {}", file.digest, file.path.display()));
            }
        }
        Seal::WithTerms(digest) => say(format!("digest: {digest}  of the record, the waivers and the day")),
    }
}

pub fn read(folder: &Path) -> Result<Run, RecordError> {
    let path = if folder.is_file() { folder.into() } else { folder.join(RECORD_FILE) };
    Ok(record::read(&path, |_| {})?.0)
}

fn merge(mut parts: Vec<Run>) -> Result<Run, Problem> {
    let mut whole = parts.remove(0);
    for part in parts {
        let folder = part.files[0].path.parent().unwrap_or(Path::new("")).display().to_string();
        record::merge(&mut whole, part)
            .map_err(|error| Problem::general(format!("{folder}: cannot be merged: {error}")))?;
    }
    Ok(whole)
}
