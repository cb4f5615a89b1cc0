//! The built-in suites, whose text is in `suites/tap/`.

use crate::model::SuiteFiles;
use crate::protocols::embed::suite_files;

pub const SUITES: SuiteFiles = SuiteFiles {
    common: suite_files![
        "tap/common/tap-requirements.toml",
        "tap/common/tap-entry.toml",
        "tap/common/tap-terminal.toml"
    ],
    cases: suite_files!["tap/entry-calls.toml", "tap/entry-blocks.toml", "tap/terminal.toml"],
};
