//! `report`: the reports again, from the records of a run or of its parts.

mod evidence;

use super::failure::Failure;
use super::output::{Conclusion, DEFAULT_OUT};
use super::terminal::{Format, say};
use crate::document::{Problem, Source};
use crate::judge::Exit;
use crate::record::{self, Digest, RECORD_FILE, RecordError, Run};
use std::path::{Path, PathBuf};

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
    /// Check the record against the digest on a signed report; repeat it for each DIR
    #[arg(long, value_name = "SHA256")]
    digest: Vec<Digest>,
    #[command(flatten)]
    format: Format,
}

pub fn run(
    Arguments { folders, out, complete, waivers, verify, digest, format }: Arguments,
) -> Result<Exit, Failure> {
    let json = format.choose();
    let waivers = waivers.as_deref().map(Source::read).transpose()?;
    let mut parts = folders.iter().map(|folder| read(folder)).collect::<Result<Vec<_>, _>>()?;
    parts.sort_by_key(|part| part.header.started);
    if !digest.is_empty() {
        evidence::check_digests(&parts, &digest)?;
    }
    let verified = parts.iter().filter(|_| verify).map(evidence::verify).collect::<Result<Vec<_>, _>>()?;
    let verified = verified.into_iter().fold(Exit::Passed, Exit::max);
    if verified == Exit::BadInput {
        return Ok(verified);
    }
    let whole = merge(parts)?;
    let sources = whole.header.sources();
    let recorded = whole.devices.iter().map(|device| device.head.waivers.as_ref().map(|text| text.source()));
    let waivers =
        recorded.map(|recorded| crate::project::waivers(waivers.as_ref().or(recorded.as_ref()), &sources));
    let waivers = waivers.collect::<Result<Vec<_>, _>>()?;
    for file in &whole.files {
        say(format!("digest: {}  {}", file.digest, file.path.display()));
    }
    // A check must not replace the report that it is made against.
    let is_check = verify || !digest.is_empty();
    let usual = match &whole.files[..] {
        [only] => only.path.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")).into(),
        _ => DEFAULT_OUT.into(),
    };
    let folder = out.or((!is_check).then_some(usual));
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
