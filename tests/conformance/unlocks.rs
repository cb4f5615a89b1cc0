//! What each control request unlocks: what a run no longer checks when the device lacks it.

use crate::support::Setup;
use rayon::prelude::*;
use stutel_rig::internal::judge::{RequirementStatus, Status};
use stutel_rig::internal::model::{ControlSpec, Protocol};
use stutel_rig::internal::protocols::stutel::Stutel;

const MARK: &str = "<!-- generated -->\n";
const HEAD: &str = "\n| Role | Request | Cases skipped without it | Then not checked | Then partly checked |\n\
                    |---|---|---|---|---|\n";

fn row(role: &'static str, request: &'static ControlSpec) -> String {
    let outcome = Setup::new(role).unsupported(std::slice::from_ref(&request.verb)).run();
    assert!(outcome.troubled().is_empty(), "without `{}`: {}", request.verb, outcome.text());
    let judged = outcome.judged();
    let [not_checked, partly_checked] = [RequirementStatus::NotChecked, RequirementStatus::PartlyChecked]
        .map(|verdict| judged.requirements_with(verdict).join(", "));
    let skipped = judged.count(Status::Skipped);
    format!("| {role} | `{}` | {skipped} | {not_checked} | {partly_checked} |\n", request.verb)
}

fn rows(role: &'static str) -> String {
    // Or a row would blame its request for what no run checks.
    let whole = Setup::new(role).run();
    let judged = whole.judged();
    assert_eq!(judged.requirements_with(RequirementStatus::Pass).len(), judged.requirements.len());

    let requests = Stutel.catalogue().controls.par_iter().filter(|request| request.roles.contains(&role));
    let requests =
        requests.filter(|request| !["code-words", "read", "read-at-recipient"].contains(&request.verb));
    requests.map(|request| row(role, request)).collect()
}

#[test]
fn the_table_of_what_each_request_unlocks_is_true() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/firmware-ci.md");
    let page = std::fs::read_to_string(path).unwrap();
    let wanted = [page.split(MARK).next().unwrap(), MARK, HEAD, &rows("st"), &rows("udt")].concat();
    if std::env::var_os("STUTEL_RIG_UPDATE_DOCS").is_some() {
        return std::fs::write(path, wanted).unwrap();
    }
    assert!(page == wanted, "docs/firmware-ci.md is out of date: run this with STUTEL_RIG_UPDATE_DOCS=1");
}
