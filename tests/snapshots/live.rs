//! Runs of two suites that meet every kind of step and of miss. They take their states from the
//! released suites, so that a change to the built-in ones leaves these snapshots alone.

use crate::support::{Folder, assert_filtered_snapshot, released, repository};
use rstest::rstest;

/// A new record has a new start, and so a new digest.
const OF_THIS_RUN: [(&str, &str); 2] =
    [(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\dZ| UTC)", "[start]"), (r"\b[0-9a-f]{64}\b", "[digest]")];

#[rstest]
fn a_run_is_shown(
    #[values("steps", "misses")] name: &str,
    #[values("console", "junit", "json", "html")] view: &str,
) {
    let folder = Folder::new();
    folder.copy(&repository("tests/snapshots/suites"), ".");
    folder.copy(&released("suites/stutel/common"), "common");
    let flag = if view == "json" { " --json" } else { "" };
    let ran = folder.run(&format!("run {name}.toml common --reference --out out{flag}"));
    let text = match view {
        "console" => ran.transcript(),
        "json" => ran.stdout,
        "junit" => folder.junit("out"),
        _ => folder.html("out"),
    };
    assert_filtered_snapshot(&format!("live-{name}-{view}"), &text, &OF_THIS_RUN);
}
