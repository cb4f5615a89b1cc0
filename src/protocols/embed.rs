//! Builds suite files into the program.

/// The files at these paths under `suites/`.
macro_rules! suite_files {
    ($($path:literal),* $(,)?) => {
        &[$($crate::model::SuiteFile {
            name: concat!("suites/", $path),
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/suites/", $path)),
        }),*]
    };
}

pub(super) use suite_files;
