//! Standard output and standard error. A closed pipe must not end a run, or change its exit code.
//!
//! With `--json`, standard output is kept for the one object, and all other text goes to standard error.

use super::printer;
use crate::model::text::printable_json;
use crate::record::RecordError;
use crate::report::Tone;
use crate::report::text::Styled;
use anstyle::{AnsiColor, Style};
use serde_json::Value;
use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static OUTPUT_IS_JSON: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
pub struct Format {
    /// Print the result as one JSON object, and all else to standard error
    #[arg(long)]
    json: bool,
}

impl Format {
    /// True for JSON, for which standard output is then kept.
    pub fn choose(&self) -> bool {
        OUTPUT_IS_JSON.store(self.json, Ordering::Relaxed);
        self.json
    }
}

/// Prints whole lines. `anstream` drops the colours where there is no terminal, or `NO_COLOR` is set.
pub fn say(text: impl Into<Styled>) {
    if OUTPUT_IS_JSON.load(Ordering::Relaxed) {
        return complain(text);
    }
    let text = coloured(&text.into());
    printer::print(move || {
        let _ = anstream::stdout().write_all(text.as_bytes());
    });
}

pub fn complain(text: impl Into<Styled>) {
    let text = coloured(&text.into());
    printer::print(move || {
        let _ = anstream::stderr().write_all(text.as_bytes());
    });
}

pub fn coloured(text: &Styled) -> String {
    let mut painted = String::new();
    for (tone, piece) in text.pieces() {
        let style = style_of(*tone);
        painted += &format!("{style}{piece}{style:#}");
    }
    format!("{}\n", painted.trim_end_matches('\n'))
}

fn style_of(tone: Tone) -> Style {
    match tone {
        Tone::Plain => Style::new(),
        Tone::Good => AnsiColor::Green.on_default(),
        Tone::Doubt => AnsiColor::Yellow.on_default(),
        Tone::Bad => AnsiColor::Red.on_default().bold(),
    }
}

/// Gives standard output what a file or a program is to take whole.
pub fn emit(octets: &[u8]) -> Result<(), RecordError> {
    if !printer::catch_up() {
        return Ok(());
    }
    let mut out = std::io::stdout();
    match out.write_all(octets).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(RecordError::Write { path: "standard output".into(), cause })
        }
        _ => Ok(()),
    }
}

pub fn emit_json(value: &Value) -> Result<(), RecordError> {
    emit(printable_json(&format!("{value:#}\n")).as_bytes())
}
