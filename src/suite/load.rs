//! Loads whole suites: sorts the files by role, and reads each role's requirements and cases.
//!
//! Loading gives either suites that are sound throughout, or every problem that was found. Nothing is
//! left to go wrong in front of a device that could have been found here.

use super::case::Case;
use super::cases::Reader;
use super::file::File;
use super::keys;
use super::library::Library;
use super::limits::{MOST_CASES, Room};
use super::requirements::{self, Requirements};
use crate::document::{Node, Problem, Problems, Source, Table};
use crate::model::{Catalogue, Description, Requirement};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Everything loaded for one role.
#[derive(Clone, Debug)]
pub struct Suite {
    pub protocol: &'static str,
    pub role: &'static str,
    pub requirements: Vec<Requirement>,
    pub cases: Vec<Case>,
    /// What it says of its own protocol, unless that is built in.
    pub description: Option<&'static dyn Description>,
    /// The place in `cases` of each id.
    index: BTreeMap<String, usize>,
}

impl Suite {
    pub fn case(&self, id: &str) -> Option<&Case> {
        self.cases.get(*self.index.get(id)?)
    }
}

/// Loads `sources`, and gives a suite for each role that they name. Their cases can use all that
/// the files of `common` define for that role; what a suite file defines serves that file alone,
/// but for its requirements.
pub fn load(
    sources: &[Arc<Source>],
    common: &[Arc<Source>],
    catalogues: &[&Catalogue],
) -> Result<Vec<Suite>, Problems> {
    load_roles(sources, common, catalogues, |_| true)
}

/// As [`load`], for only some roles.
pub fn load_roles(
    sources: &[Arc<Source>],
    common: &[Arc<Source>],
    catalogues: &[&Catalogue],
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Vec<Suite>, Problems> {
    let mut problems = Problems::default();
    let files = read_heads(sources, catalogues, &is_wanted, &mut problems);
    let common = read_heads(common, catalogues, &is_wanted, &mut problems);
    let mut suites = Vec::new();
    for catalogue in catalogues {
        for &role in catalogue.roles.iter().filter(|role| is_wanted(role)) {
            let files: Vec<_> = files.iter().filter(|file| file.serves(catalogue, role)).collect();
            let common: Vec<_> = common.iter().filter(|file| file.serves(catalogue, role)).collect();
            if !files.is_empty() {
                suites.push(load_role(catalogue, role, &files, &common, &mut problems));
            }
        }
    }
    problems.into_result(Ok(suites))
}

/// The files that a load with this catalogue alone can take.
pub fn files_of(catalogue: &Catalogue, sources: &[Arc<Source>]) -> Vec<Arc<Source>> {
    let is_of_another = |source: &Arc<Source>| {
        let name = Table::parse(source).and_then(|table| table.required("protocol")?.name());
        name.is_ok_and(|name| name != catalogue.name)
    };
    sources.iter().filter(|source| !is_of_another(source)).cloned().collect()
}

fn read_heads<'a>(
    sources: &[Arc<Source>],
    catalogues: &[&'a Catalogue],
    is_wanted: &dyn Fn(&str) -> bool,
    problems: &mut Problems,
) -> Vec<File<'a>> {
    let mut files = Vec::new();
    for source in sources {
        let file = File::read(source, catalogues, problems);
        let Ok(file) = problems.take(file) else { continue };
        // Another role's file is let go at once, since its tree is many times its size.
        if file.roles.iter().any(|role| is_wanted(role)) {
            files.push(file);
        }
    }
    files
}

fn load_role(
    catalogue: &Catalogue,
    role: &'static str,
    files: &[&File],
    common: &[&File],
    problems: &mut Problems,
) -> Suite {
    let requirements = requirements::read(&[common, files].concat(), role, problems);
    let by_id = requirements.iter().map(|known| (known.id.clone(), known.clone())).collect();
    let mut shared = Library::default();
    for file in common {
        shared.extend(file, problems);
    }
    // The first reading keeps nothing, so that what is past a limit is refused in little memory.
    read_cases(files, role, &shared, &by_id, problems, &mut |_| {});
    let mut cases = Vec::new();
    if problems.is_empty() {
        read_cases(files, role, &shared, &by_id, problems, &mut |case| cases.push(case));
    }
    let index = cases.iter().enumerate().map(|(place, case)| (case.info.id.clone(), place)).collect();
    Suite { protocol: catalogue.name, role, requirements, cases, description: catalogue.description(), index }
}

fn read_cases(
    files: &[&File],
    role: &'static str,
    shared: &Library,
    requirements: &Requirements,
    problems: &mut Problems,
    keep: &mut dyn FnMut(Case),
) {
    let mut places = BTreeMap::new();
    let mut room = Room::new();
    let mut count = 0;
    for file in files {
        let mut library = shared.clone();
        library.extend(file, problems);
        let mut reader = Reader::new(file, role, &library, requirements, &mut room);
        for table in file.tables("case", problems) {
            table.check_keys(keys::CASE, problems);
            let rows = problems.take(rows(table)).unwrap_or_default();
            count += rows.len();
            if count > MOST_CASES {
                problems.add(table.span.problem(format!("a role has at most {MOST_CASES} cases")));
                return;
            }
            for row in rows {
                if let Ok(case) = reader.case(table, row, problems) {
                    let id = &case.info.id;
                    if let Some(first) = places.insert(id.clone(), case.info.place.clone()) {
                        let message = format!("the case id `{id}` is already used at {first}");
                        problems.add(table.span.problem(message));
                    }
                    keep(case);
                }
                if reader.has_given_up(problems) {
                    return;
                }
            }
        }
        reader.check_unused(problems);
    }
}

/// One for each case that this table makes: the rows of its `each`, or else a single `None`.
fn rows(case: &Table) -> Result<Vec<Option<&Node>>, Problem> {
    let Some(each) = case.get("each") else { return Ok(vec![None]) };
    match each.array()? {
        [] => Err(each.wrong("at least one row")),
        rows => Ok(rows.iter().map(Some).collect()),
    }
}
