//! `flash`: a bench's firmware onto its board, with no case run.

use super::failure::Failure;
use super::interrupt::interruption;
use super::terminal::say;
use crate::bench::{Bench, BenchError, Opened, Signals, WhenBusy};
use crate::document::Problem;
use crate::judge::Exit;
use crate::model::Ending;
use crate::protocols;
use crate::report::words;
use crate::runner::Driver;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A bench file with a [firmware] table
    #[arg(long, value_name = "FILE", required_unless_present = "file")]
    bench: Option<PathBuf>,
    #[arg(hide = true, conflicts_with = "bench")]
    file: Option<PathBuf>,
    /// Take this image in place of the bench file's
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Exit, Failure> {
    let path = arguments.bench.or(arguments.file).unwrap_or_default();
    let mut bench = Bench::read(&path, &protocols::all())?;
    if bench.probe().is_none() {
        let problem = Problem::general(format!("{}: this bench has nothing to flash", path.display()));
        return Err(problem.help("give `image` and `chip` under [firmware]").into());
    }
    if let Some(image) = &arguments.image {
        bench.replace_image(image)?;
    }
    if let Some(image) = bench.image()? {
        say(format!("image: {}\nsha256: {}", image.path.display(), image.sha256));
    }

    let signals = Signals { interrupted: interruption(), ..Signals::default() };
    let Opened { mut rig, conditions, facts } = bench.open(&signals, WhenBusy::Fail)?;
    if let Some(flashing) = &facts.flashing {
        say(format!("flashing: {flashing}"));
    }
    let started = Driver { device: 0, protocol: bench.protocol, conditions: &conditions, rig: rig.as_mut() }
        .await_device(&mut Default::default());
    rig.close()?;
    let (told, exit) = match started.map_err(|ending| *ending) {
        Ok(()) => ("started: the device speaks on its line".into(), Exit::Passed),
        Err(Ending::Broken(cause)) => return Err(BenchError::Trouble(cause).into()),
        Err(Ending::Silent(silence)) => {
            (format!("not started: {}", words::silence(&silence)), Exit::Undecided)
        }
        Err(_) => ("interrupted before the device was heard".into(), Exit::Undecided),
    };
    say(told);
    Ok(exit)
}
