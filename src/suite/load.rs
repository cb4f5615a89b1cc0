//! Reads whole suite files: their requirements, what they define, and their cases.

use super::cases::{Reader, identifier};
use super::limits::{MOST_CASES, Room};
use super::scope::{Library, Requirements, Sequence, joined, kinds};
use super::substitute::layer;
use super::{Case, keys};
use crate::document::{Key, Node, Problem, Problems, Source, Table, normal_id};
use crate::model::{Catalogue, Requirement, Settings, Strength};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Everything loaded for one role.
#[derive(Clone, Debug)]
pub struct Suite {
    pub protocol: &'static str,
    pub role: &'static str,
    pub requirements: Vec<Requirement>,
    pub cases: Vec<Case>,
    /// What its `[framing]` adds to a bench's settings.
    pub framing: Settings,
    /// The place in `cases` of each id.
    index: BTreeMap<String, usize>,
}

impl Suite {
    pub fn case(&self, id: &str) -> Option<&Case> {
        self.cases.get(*self.index.get(id)?)
    }
}

pub(super) struct File<'a> {
    pub table: Table,
    pub catalogue: &'a Catalogue,
    pub roles: Vec<&'static str>,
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
    let [files, common] = [sources, common].map(|sources| {
        let read = |source| {
            let file = read_head(source, catalogues, &mut problems);
            // Another role's file is let go at once, since its tree is many times its size.
            problems.take(file).ok().filter(|file| file.roles.iter().any(|role| is_wanted(role)))
        };
        sources.iter().filter_map(read).collect::<Vec<File>>()
    });
    let mut suites = Vec::new();
    for catalogue in catalogues {
        for &role in catalogue.roles.iter().filter(|role| is_wanted(role)) {
            let serves = |file: &&File| file.catalogue.name == catalogue.name && file.roles.contains(&role);
            let [files, common] =
                [&files, &common].map(|files| files.iter().filter(serves).collect::<Vec<_>>());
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

fn read_head<'a>(
    source: &Arc<Source>,
    catalogues: &[&'a Catalogue],
    problems: &mut Problems,
) -> Result<File<'a>, Problem> {
    let table = Table::parse(source)?;
    table.check_keys(keys::FILE, problems);
    let catalogue =
        table
            .required("protocol")?
            .choice("protocol", catalogues.iter().copied(), |catalogue| catalogue.name)?;
    let roles = read_roles(table.required("role")?, catalogue)?;
    Ok(File { table, catalogue, roles })
}

fn read_roles(node: &Node, catalogue: &Catalogue) -> Result<Vec<&'static str>, Problem> {
    match node.one_or_many() {
        [] => Err(node.wrong("at least one role")),
        roles => roles.iter().map(|role| role.word("role", catalogue.roles)).collect(),
    }
}

fn load_role(
    catalogue: &Catalogue,
    role: &'static str,
    files: &[&File],
    common: &[&File],
    problems: &mut Problems,
) -> Suite {
    let (mut requirements, mut ids) = (Vec::new(), BTreeSet::new());
    for file in common.iter().chain(files) {
        for table in tables(&file.table, "requirement", problems) {
            let requirement = read_requirement(table, file, &mut ids, problems);
            requirements.extend(problems.take(requirement));
        }
    }
    requirements.retain(|requirement| requirement.roles.iter().any(|bound| bound == role));
    let by_id = requirements.iter().map(|known| (known.id.clone(), known.clone())).collect();
    let shared = common.iter().fold(Library::default(), |library, file| extend(library, file, problems));
    // The first reading keeps nothing, so that what is past a limit is refused in little memory.
    let mut cases = Vec::new();
    read_cases(files, role, &shared, &by_id, problems, &mut drop);
    if problems.is_empty() {
        read_cases(files, role, &shared, &by_id, problems, &mut |case| cases.push(case));
    }
    let framing = super::framing::read(files.iter().map(|file| &file.table), catalogue, problems);
    let index = cases.iter().zip(0..).map(|(case, place)| (case.info.id.clone(), place)).collect();
    Suite { protocol: catalogue.name, role, requirements, cases, framing, index }
}

fn read_cases(
    files: &[&File],
    role: &'static str,
    shared: &Library,
    requirements: &Requirements,
    problems: &mut Problems,
    keep: &mut dyn FnMut(Case),
) {
    let (mut places, mut room, mut count) = (BTreeMap::new(), Room::new(), 0);
    for file in files {
        let library = extend(shared.clone(), file, problems);
        let mut reader = Reader::new(file, role, &library, requirements, &mut room);
        for table in tables(&file.table, "case", problems) {
            table.check_keys(keys::CASE, problems);
            let rows = problems.take(rows(table)).unwrap_or_default();
            count += rows.len();
            if count > MOST_CASES {
                problems.add(table.span.problem(format!("a role has at most {MOST_CASES} cases")));
                return;
            }
            for row in rows {
                let case = reader.case(table, row, problems);
                if let Ok(case) = problems.take(case) {
                    if let Some(first) = places.insert(case.info.id.clone(), case.info.place.clone()) {
                        let id = &case.info.id;
                        problems.add(
                            table.span.problem(format!("the case id `{id}` is already used at {first}")),
                        );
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

/// One for each case that this table makes.
fn rows(case: &Table) -> Result<Vec<Option<&Node>>, Problem> {
    let Some(each) = case.get("each") else { return Ok(vec![None]) };
    match each.array()? {
        [] => Err(each.wrong("at least one row")),
        rows => Ok(rows.iter().map(Some).collect()),
    }
}

/// The tables of `[[key]]`.
fn tables<'a>(file: &'a Table, key: &str, problems: &mut Problems) -> Vec<&'a Table> {
    let list = file.optional(key, |node| {
        node.array().map_err(|_| node.wrong(&format!("[[{key}]], with double brackets")))
    });
    problems
        .take(list)
        .ok()
        .flatten()
        .unwrap_or_default()
        .iter()
        .flat_map(|node| problems.take(node.table()))
        .collect()
}

fn read_requirement(
    table: &Table,
    file: &File,
    ids: &mut BTreeSet<String>,
    problems: &mut Problems,
) -> Result<Requirement, Problem> {
    table.check_keys(keys::REQUIREMENT, problems);
    let id = normal_id(&identifier(table.required("id")?)?);
    if !ids.insert(id.clone()) {
        return Err(table.required("id")?.span.problem(format!("the requirement {id} is already defined")));
    }
    let strengths = keys::STRENGTHS.iter().copied().zip([Strength::Shall, Strength::Should, Strength::May]);
    let roles = table
        .optional("role", |node| read_roles(node, file.catalogue))?
        .unwrap_or_else(|| file.roles.clone());
    Ok(Requirement {
        id,
        clause: table.required("clause")?.text()?.into(),
        text: table.required("text")?.text()?.into(),
        roles: roles.into_iter().map(Into::into).collect(),
        strength: table
            .optional("strength", |node| node.choice("strength", strengths, |strength| strength.0))?
            .map_or(Strength::Shall, |strength| strength.1),
        always_on: table.optional("always-on", Node::flag)?.unwrap_or(false),
    })
}

fn extend(mut library: Library, file: &File, problems: &mut Problems) -> Library {
    library.allow = joined(&library.allow, &kinds(file.catalogue, &file.table, "allow", problems)).into();
    library.values = library
        .values
        .with(problems.take(file.table.optional("values", Node::table)).ok().flatten().map(layer));
    for (name, table) in definitions(file, "state", keys::STATE, problems) {
        library.states.insert(name, table);
    }
    for (name, table) in definitions(file, "sequence", keys::SEQUENCE, problems) {
        let defaults = problems.take(table.optional("with", Node::table)).ok().flatten().map(layer);
        library.sequences.insert(name, Sequence { defaults: defaults.unwrap_or_default(), table });
    }
    library
}

/// The tables of `[key.NAME]`, by name.
fn definitions(file: &File, key: &str, known: &[Key], problems: &mut Problems) -> Vec<(String, Arc<Table>)> {
    let Ok(Some(all)) = problems.take(file.table.optional(key, Node::table)) else { return Vec::new() };
    let read = |(name, _, node): &(String, _, Node)| {
        let table = problems.take(node.table()).ok()?;
        table.check_keys(known, problems);
        Some((name.clone(), Arc::new(table.clone())))
    };
    all.entries.iter().filter_map(read).collect()
}
