//! Records that release 0.1.0 made, which are of format 1.

use crate::support::{Folder, released};
use flate2::read::GzDecoder;
use rstest::rstest;
use stutel_rig::internal::judge::acceptance::assess;
use stutel_rig::internal::judge::{Judged, Origin};
use stutel_rig::internal::protocols;
use stutel_rig::internal::record::{self, Evidence, Run};

fn released_run(name: &str) -> Run {
    let mut packed =
        GzDecoder::new(std::fs::File::open(released(&format!("records/{name}.jsonl.gz"))).unwrap());
    let mut file = tempfile::NamedTempFile::new().unwrap();
    std::io::copy(&mut packed, &mut file).unwrap();
    record::read(file.path(), |_| {}).unwrap().0
}

fn origins(run: &Run) -> Vec<Origin> {
    let judged = run.devices.iter().map(|device| Judged::new(device, &protocols::all()));
    judged.map(|device| assess(&device, &run.header).origin).collect()
}

#[test]
fn the_suites_of_every_role_are_known_as_the_releases() {
    assert_eq!(origins(&released_run("reference")), [Origin::Release("0.1.0"); 7]);
}

#[test]
fn a_users_suite_is_not_the_releases() {
    assert_eq!(origins(&released_run("passing")), [Origin::Other]);
}

#[test]
fn edited_suites_are_not_the_releases() {
    let mut run = released_run("accepted");
    for suite in &mut run.header.suites {
        suite.text.insert_str(0, "# Edited.\n");
    }
    assert_eq!(origins(&run), [Origin::Other]);
}

#[test]
fn a_later_rig_does_not_make_a_run_of_the_release() {
    let mut run = released_run("accepted");
    run.header.rig_version = "9.0.0".into();
    assert_ne!(origins(&run), [Origin::Release("0.1.0")]);
}

#[test]
fn the_report_of_an_accepted_record_names_the_release_of_its_suites() {
    let folder = Folder::with_records(&["accepted"]);
    assert_eq!(folder.run("report accepted").code, 0);
    let page = folder.html("accepted");
    let suites = page.lines().find(|line| line.starts_with("<dt>Suites")).unwrap();
    assert!(suites.contains("0.1.0"), "{suites}");
}

#[rstest]
#[case::in_memory("passing", true)]
#[case::behind_a_port("interrupted", true)]
#[case::a_named_terminal("accepted", false)]
fn migration_finds_the_reference_devices(#[case] name: &str, #[case] is_reference: bool) {
    let run = released_run(name);
    assert_eq!(run.header.format, 1);
    assert_eq!(run.devices[0].head.is_reference, is_reference);
}

#[test]
fn migration_finds_the_judged_replies() {
    let run = released_run("accepted");
    let evidence = &run.devices[0].evidence;
    assert!(evidence.values().any(|kinds| kinds.contains(&Evidence::Control)));
    assert!(evidence.values().any(|kinds| !kinds.contains(&Evidence::Control)));
}
