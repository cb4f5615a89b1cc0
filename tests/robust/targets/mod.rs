//! What must hold for any input to each of our parsers. The fuzzers in `.ci/fuzz` call these too.

mod files;
#[path = "../../reading/frames.rs"]
mod frames;
mod lines;
mod wire;

pub use files::assert_reports_are_well_formed;

use stutel_rig::internal::model::text::is_unprintable;

pub type Target = fn(&[u8]);

/// Each has a folder of inputs in `fixtures/fuzz`.
pub fn named(name: &str) -> Target {
    match name {
        "stutel" => wire::stutel,
        "sdp" => wire::sdp,
        "tap" => wire::tap,
        "monp" => wire::monp,
        "sds" => wire::sds,
        "raw" => wire::raw,
        "messages" => wire::messages,
        "description" => wire::description,
        "hex" => files::hex,
        "capture" => files::capture,
        "suite" => files::suite,
        "record" => files::record,
        "console" => lines::console,
        "answers" => lines::answers,
        _ => panic!("no parser is called `{name}`"),
    }
}

#[track_caller]
fn assert_printable(text: &str) {
    assert_eq!(text.chars().find(|&c| c != '\n' && is_unprintable(c)), None, "{text}");
}
