//! The built-in suites, whose text is in `suites/sds/`.

use crate::model::SuiteFiles;
use crate::protocols::embed::suite_files;

pub const SUITES: SuiteFiles = SuiteFiles {
    common: suite_files!["sds/common/sds-requirements.toml", "sds/common/sds-sequences.toml"],
    // A receipt may come at any time, so its cases precede every other SHORT-MSG.
    cases: suite_files![
        "sds/1-receipts.toml",
        "sds/2-acknowledgements.toml",
        "sds/3-sending.toml",
        "sds/4-errors.toml",
        "sds/5-delivery.toml",
        "sds/6-transactions.toml"
    ],
};
