//! A command in a bench file. It is a list of words, since no shell is used.

use crate::document::{Node, Problem};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    pub program: String,
    pub arguments: Vec<String>,
    /// It runs in the bench file's folder.
    pub folder: PathBuf,
}

impl Command {
    pub(super) fn read(node: &Node, folder: &Path) -> Result<Self, Problem> {
        let items = node.array().map_err(|problem| {
            problem.help("no shell is used, so write each word apart: [\"./ctl\", \"-q\"]")
        })?;
        let mut words = items.iter().map(Node::path).collect::<Result<Vec<_>, _>>()?;
        if words.first().is_none_or(String::is_empty) {
            return Err(node.wrong("a program, and then its arguments"));
        }
        let program = words.remove(0);
        let folder = std::path::absolute(folder.join(".")).unwrap_or_else(|_| folder.into());
        Ok(Self { program, arguments: words, folder })
    }

    /// A bare name is looked for in `PATH`, and a path starts from the bench file's folder.
    pub fn process(&self) -> std::process::Command {
        let is_path = Path::new(&self.program).components().count() > 1;
        let program = if is_path { self.folder.join(&self.program) } else { PathBuf::from(&self.program) };
        let mut process = std::process::Command::new(program);
        process.args(&self.arguments).current_dir(&self.folder);
        process
    }
}
