//! The built-in suites, whose text is in `suites/stutel/`.

use crate::model::SuiteFiles;
use crate::protocols::embed::suite_files;

pub const SUITES: SuiteFiles = SuiteFiles {
    common: suite_files![
        "stutel/common/stutel-requirements.toml",
        "stutel/common/stutel-sequences.toml",
        "stutel/common/stutel-st.toml",
        "stutel/common/stutel-udt.toml",
    ],
    // What fills a UDT's store comes after what needs it empty.
    cases: suite_files![
        "stutel/st-start-up.toml",
        "stutel/udt-start-up.toml",
        "stutel/transport.toml",
        "stutel/application.toml",
        "stutel/readings.toml",
        "stutel/every-frame.toml",
        "stutel/st-timers.toml",
        "stutel/udt-timers.toml",
        "stutel/st-uplinks.toml",
        "stutel/st-downlinks.toml",
        "stutel/udt-uplinks.toml",
        "stutel/udt-downlinks.toml",
        "stutel/sdp.toml",
        "stutel/operator-st.toml",
        "stutel/operator-udt.toml",
    ],
};
