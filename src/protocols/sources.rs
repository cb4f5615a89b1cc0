//! The text of a run's suites: those that the protocols bring, and the files that a user gives in
//! their place.

use super::{list, raw};
use crate::document::{Problems, Source};
use crate::model::{Protocol, SuiteFile};
use crate::suite::read_files;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

/// The text of every suite of a run.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// In the order of a run.
    pub cases: Vec<Arc<Source>>,
    /// Requirements, states and sequences, which every suite of their protocol can use.
    pub common: Vec<Arc<Source>>,
}

static BUILT_IN: LazyLock<Sources> = LazyLock::new(|| {
    let source = |file: &SuiteFile| Source::new(file.name, file.text);
    let mut sources = Sources::default();
    for protocol in list::all() {
        let files = protocol.suites();
        sources.cases.extend(files.cases.iter().map(source));
        sources.common.extend(files.common.iter().map(source));
    }
    sources
});

impl Sources {
    pub fn built_in() -> Self {
        BUILT_IN.clone()
    }

    pub fn read(paths: &[PathBuf]) -> Result<Self, Problems> {
        let mut problems = Problems::default();
        let files = read_files(paths, &mut problems);
        problems.into_result(Ok(Self::with(files)))
    }

    /// Every protocol, with `raw` as these suites describe it.
    pub fn protocols(&self) -> Result<Vec<&'static dyn Protocol>, Problems> {
        // No built-in suite describes a protocol, and parsing them all would slow every command.
        let is_built_in = |file: &Source| BUILT_IN.cases.iter().any(|built_in| built_in.text == file.text);
        let own_files: Vec<_> = self.cases.iter().filter(|file| !is_built_in(file)).cloned().collect();
        let Some(own) = raw::described(&own_files)? else { return Ok(list::all()) };
        let is_replaced = |protocol: &dyn Protocol| protocol.catalogue().name == own.catalogue().name;
        Ok(list::all()
            .into_iter()
            .map(|protocol| if is_replaced(protocol) { own } else { protocol })
            .collect())
    }

    /// A file named as a common one replaces it. With no other file, the built-in cases stay.
    pub fn with(files: Vec<Arc<Source>>) -> Self {
        let mut sources = Self::built_in();
        let mut cases = Vec::new();
        for file in files {
            match sources.common.iter_mut().find(|common| have_same_file_name(common, &file)) {
                Some(common) => *common = file,
                None => cases.push(file),
            }
        }
        if !cases.is_empty() {
            sources.cases = cases;
        }
        sources
    }
}

fn have_same_file_name(one: &Source, other: &Source) -> bool {
    Path::new(&*one.name).file_name() == Path::new(&*other.name).file_name()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_under_suites_is_built_in() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let on_disk = read_files(&[root.join("suites")], &mut Problems::default());
        let on_disk: Vec<_> = on_disk.iter().map(|file| PathBuf::from(&*file.name)).collect();

        let Sources { cases, common } = Sources::built_in();
        let mut built_in: Vec<_> = cases.iter().chain(&common).map(|file| root.join(&*file.name)).collect();
        built_in.sort();
        assert_eq!(on_disk, built_in);
    }
}
