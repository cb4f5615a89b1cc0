//! Finds and reads the files that a command line names. A folder stands for the TOML files in it and
//! below it, in the order of their names, so that a run is the same on every machine.

use super::limits::{MOST_FILES, MOST_FOLDER_DEPTH, MOST_TEXT};
use crate::document::{Problem, Problems, Source};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The files at `paths`, and the TOML files in the folders among them, each once.
pub fn read_files(paths: &[PathBuf], problems: &mut Problems) -> Vec<Arc<Source>> {
    let mut found = Vec::new();
    for path in paths {
        found.extend(problems.take(find_files(path)).unwrap_or_default());
    }
    let mut seen = BTreeSet::new();
    let mut sources = Vec::new();
    let mut size = 0;
    for path in &found {
        let is_new = seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone()));
        if !is_new {
            continue;
        }
        let Ok(source) = problems.take(Source::read(path)) else { continue };
        size += source.text.len();
        if size > MOST_TEXT {
            let limit = MOST_TEXT >> 20;
            problems.add(wrong(path, format!("with this one, the files pass the limit of {limit} MiB")));
            return Vec::new();
        }
        sources.push(source);
    }
    sources
}

pub(super) fn find_files(path: &Path) -> Result<Vec<PathBuf>, Problem> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut search = Search { root: real(path)?, seen: BTreeSet::new(), files: Vec::new() };
    search.folder(path, 1)?;
    if search.files.is_empty() {
        return Err(wrong(path, "this folder holds no .toml file"));
    }
    Ok(search.files)
}

struct Search {
    root: PathBuf,
    seen: BTreeSet<PathBuf>,
    files: Vec<PathBuf>,
}

impl Search {
    fn folder(&mut self, path: &Path, depth: usize) -> Result<(), Problem> {
        if depth > MOST_FOLDER_DEPTH {
            return Err(wrong(path, format!("folders are nested more than {MOST_FOLDER_DEPTH} deep")));
        }
        let entries = sorted_entries(path).map_err(|error| unreadable(path, error))?;
        for entry in entries.into_iter().filter(|entry| is_wanted(entry)) {
            // A folder may come from a stranger, and what is read here goes into the record.
            let target = real(&entry)?;
            if !target.starts_with(&self.root) {
                let help = "copy its target into the folder, or name that on the command line";
                return Err(wrong(&entry, "is a link that leads out of the folder").help(help));
            }
            let is_new = self.seen.insert(target);
            if !is_new {
                continue;
            }
            if self.seen.len() > MOST_FILES {
                return Err(wrong(path, format!("there are more than {MOST_FILES} files and folders")));
            }
            if entry.is_dir() {
                self.folder(&entry, depth + 1)?;
            } else if entry.is_file() {
                self.files.push(entry);
            } else {
                return Err(wrong(&entry, "is not an ordinary file"));
            }
        }
        Ok(())
    }
}

fn sorted_entries(folder: &Path) -> std::io::Result<BTreeSet<PathBuf>> {
    std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

fn is_wanted(entry: &Path) -> bool {
    let is_hidden = entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let is_toml = entry.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    !is_hidden && (is_toml || entry.is_dir())
}

fn real(path: &Path) -> Result<PathBuf, Problem> {
    path.canonicalize().map_err(|error| unreadable(path, error))
}

fn unreadable(path: &Path, error: std::io::Error) -> Problem {
    wrong(path, format!("cannot be read: {error}"))
}

fn wrong(path: &Path, cause: impl Display) -> Problem {
    Problem::general(format!("{}: {cause}", path.display()))
}
