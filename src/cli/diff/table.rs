//! `diff` across several runs: a column for each device, and a row for each requirement.

use crate::cli::failure::Failure;
use crate::cli::output::replace;
use crate::cli::report;
use crate::cli::terminal::{emit_json, say};
use crate::judge::acceptance::assess;
use crate::judge::{Exit, Judged};
use crate::report::html::paperwork::{Grid, Sheet};
use crate::report::text::one_line;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const ABSENT: &str = "-";

struct Column {
    name: String,
    outcome: String,
    /// By requirement.
    verdicts: BTreeMap<String, String>,
}

pub fn run(folders: &[PathBuf], html: Option<&Path>, json: bool) -> Result<Exit, Failure> {
    let mut columns = Vec::new();
    for folder in folders {
        columns.extend(columns_of(folder)?);
    }
    let grid = grid(&columns);
    say(text(&grid));
    if let Some(path) = html {
        let notes = vec!["The requirements on which the devices differ come first.".into()];
        let title = format!("{} devices", columns.len());
        replace(
            path,
            &Sheet { kind: "Comparison", title, notes, tables: vec![grid], signers: &[] }.to_string(),
        )?;
    }
    if json {
        let entry =
            |it: &Column| json!({ "name": it.name, "outcome": it.outcome, "requirements": it.verdicts });
        emit_json(&json!({ "devices": columns.iter().map(entry).collect::<Value>() }))?;
    }
    Ok(Exit::Passed)
}

/// Each device is judged with the waivers that its record holds.
fn columns_of(folder: &Path) -> Result<Vec<Column>, Failure> {
    let run = report::read(folder)?;
    let mut columns = Vec::new();
    for (device, waivers) in run.devices.iter().zip(report::waivers_of(&run, None)?) {
        let judged = Judged::new(device, &run.header.protocols()).with_waivers(&waivers);
        columns.push(Column {
            name: one_line(&format!("{} ({})", device.head.label, folder.display())),
            outcome: assess(&judged, &run.header).acceptance.to_string(),
            verdicts: judged
                .requirements
                .iter()
                .map(|(it, status)| (it.id.clone(), status.to_string()))
                .collect(),
        });
    }
    Ok(columns)
}

fn grid(columns: &[Column]) -> Grid {
    let row = |lead: &str, cell: &dyn Fn(&Column) -> String| -> Vec<String> {
        std::iter::once(one_line(lead)).chain(columns.iter().map(cell)).collect()
    };
    let ids: BTreeSet<&String> = columns.iter().flat_map(|column| column.verdicts.keys()).collect();
    let mut rows = Vec::new();
    for id in ids {
        rows.push(row(id, &|column| column.verdicts.get(id).cloned().unwrap_or(ABSENT.into())));
    }
    rows.sort_by_key(|row| row[1..].iter().all(|cell| *cell == row[1]));
    rows.insert(0, row("outcome", &|column| column.outcome.clone()));
    Grid { title: "Verdicts", heads: row("", &|column| column.name.clone()), rows }
}

fn text(grid: &Grid) -> String {
    let rows = || std::iter::once(&grid.heads).chain(&grid.rows);
    let width = |index: usize| rows().map(|row| row[index].chars().count()).max().unwrap_or_default();
    let widths: Vec<usize> = (0..grid.heads.len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows().map(line).collect::<Vec<_>>().join("\n")
}
