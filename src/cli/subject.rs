//! What the tools at the bench share: the suites that are named, the protocol that a role speaks, and a
//! suite that is made on the spot around a few typed steps.

use crate::document::{Problem, Problems, Source, Table};
use crate::model::Protocol;
use crate::project::find_role;
use crate::protocols::Sources;
use crate::suite::typed::quoted;
use crate::suite::{Suite, files_of, load_roles};
use std::path::PathBuf;
use std::sync::Arc;

/// What the steps of a suite made on the spot are charged to.
pub const REQUIREMENT: &str = "CONSOLE-01";
pub const FILE_NAME: &str = "console.toml";

#[derive(clap::Args)]
pub struct SuiteOption {
    /// A suite file or folder, for its own protocol, states and sequences; may be repeated
    #[arg(long = "suite", value_name = "SUITE")]
    pub paths: Vec<PathBuf>,
}

/// A role, and all that a suite for it can use.
pub struct Subject {
    pub protocol: &'static dyn Protocol,
    pub role: &'static str,
    common: Vec<Arc<Source>>,
    /// The start of a suite file: all but its cases.
    pub head: String,
}

impl Subject {
    /// `sources` were read from `paths`. Of those, the first file for the role lends its definitions.
    pub fn new(sources: &Sources, paths: &[PathBuf], role: &str) -> Result<Self, Problems> {
        let (built_in, role) = find_role(role)?;
        let name = built_in.catalogue().name;
        let described = sources.protocols()?.into_iter().find(|protocol| protocol.catalogue().name == name);
        let built_in_cases = Sources::built_in().cases;
        let is_own = |file: &&Arc<Source>| !built_in_cases.iter().any(|other| Arc::ptr_eq(file, other));
        let own = sources.cases.iter().filter(is_own).find(|file| serves(file, role));
        let mut head = match own {
            Some(file) => without_cases(&file.text),
            None if paths.is_empty() || !sources.cases.iter().any(|file| is_own(&file)) => {
                format!("protocol = {}\nrole = {}\n", quoted(name), quoted(role))
            }
            None => {
                return Err(Problem::general(format!("none of these suites is for the role {role}")).into());
            }
        };
        if !head.contains(REQUIREMENT) {
            head += &format!(
                "\n[[requirement]]\nid = \"{REQUIREMENT}\"\nclause = \"none\"\ntext = \"Does as it did at the console\"\n"
            );
        }
        let protocol = described.unwrap_or(built_in);
        let common = files_of(protocol.catalogue(), &sources.common);
        Ok(Self { protocol, role, common, head })
    }

    /// Loads the head with these cases. A problem names no place, since the user never sees this text.
    pub fn load(&self, cases: &str) -> Result<Suite, Problems> {
        let file = Source::new(FILE_NAME, &format!("{}{cases}", self.head));
        let loaded =
            load_roles(&[file], &self.common, &[self.protocol.catalogue()], |role| role == self.role);
        let suite = loaded.map_err(|problems| without_places(problems.iter()))?.pop();
        Ok(suite.ok_or_else(|| Problem::general(format!("no suite is for the role {}", self.role)))?)
    }

    /// The names under `[state]` or `[sequence]`.
    pub fn defined(&self, key: &str) -> Vec<String> {
        let head = Source::new(FILE_NAME, &self.head);
        let files = self.common.iter().chain([&head]).filter(|file| serves(file, self.role));
        let mut names = Vec::new();
        for file in files.filter_map(|file| Table::parse(file).ok()) {
            if let Some(Ok(table)) = file.get(key).map(|node| node.table()) {
                names.extend(table.entries.iter().map(|(name, ..)| name.clone()));
            }
        }
        names
    }
}

pub fn without_places<'p>(problems: impl IntoIterator<Item = &'p Problem>) -> Problems {
    let mut bare = Problems::default();
    for problem in problems {
        bare.add(Problem { span: None, ..problem.clone() });
    }
    bare
}

/// The TOML of a case. Each of `lines` is a step with its comma, or a comment.
pub fn case_text(number: usize, from: Option<&str>, lines: &[String]) -> String {
    let from = from.map(|state| format!("from = {}\n", quoted(state))).unwrap_or_default();
    let lines: String = lines.iter().map(|line| format!("  {line}\n")).collect();
    format!(
        "\n[[case]]\nid = \"console.{number}\"\ntitle = \"What was done at the console\"\n\
         requirements = [\"{REQUIREMENT}\"]\n{from}steps = [\n{lines}]\n"
    )
}

pub fn serves(file: &Arc<Source>, role: &str) -> bool {
    let names_role =
        |table: Table| table.list("role").iter().any(|node| node.name().is_ok_and(|name| name == role));
    Table::parse(file).is_ok_and(names_role)
}

/// The name in a line such as `[[case]]` or `[state.idle]`.
pub fn table_header(line: &str) -> Option<&str> {
    let name = line.trim_start().strip_prefix('[')?.trim_start_matches('[').trim_start();
    name.starts_with(char::is_alphabetic).then(|| name.split(']').next().unwrap_or_default().trim_end())
}

/// The rest stays as it was written, with its comments.
fn without_cases(text: &str) -> String {
    let mut kept = String::new();
    let mut is_in_case = false;
    for line in text.lines() {
        if let Some(name) = table_header(line) {
            is_in_case = name.split('.').next().is_some_and(|first| first.eq_ignore_ascii_case("case"));
        }
        if !is_in_case {
            kept.extend([line, "\n"]);
        }
    }
    kept.trim_end().to_owned() + "\n"
}
