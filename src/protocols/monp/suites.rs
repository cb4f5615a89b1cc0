//! The built-in suites, whose text is in `suites/monp/`.

use crate::model::SuiteFiles;
use crate::protocols::embed::suite_files;

pub const SUITES: SuiteFiles = SuiteFiles {
    common: suite_files![
        "monp/common/monp-requirements.toml",
        "monp/common/monp-states.toml",
        "monp/common/monp-private.toml"
    ],
    // Without `reset` a UE is idle only once, so the plain join is first. What may crash it comes late,
    // and last what may make it leave the group's call.
    cases: suite_files![
        "monp/first-call.toml",
        "monp/unknown-elements.toml",
        "monp/in-call.toml",
        "monp/joining.toml",
        "monp/calling.toml",
        "monp/bad-messages.toml",
        "monp/private-calls.toml",
        "monp/alerts.toml",
    ],
};
