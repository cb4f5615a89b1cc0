//! The built-in suites, whose text is in `suites/edt/`.

use crate::model::SuiteFiles;
use crate::protocols::embed::suite_files;

pub const SUITES: SuiteFiles = SuiteFiles {
    common: suite_files!["edt/common/edt-requirements.toml", "edt/common/edt-sequences.toml"],
    cases: suite_files!["edt/delivery.toml", "edt/submission.toml"],
};
