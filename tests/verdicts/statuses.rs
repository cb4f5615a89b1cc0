//! Small suites whose verdicts are easy to get wrong, run against the reference devices.

use crate::support::Folder;
use crate::views::{case, front_count, json, requirement, requirement_row};
use rstest::rstest;

/// A suite for the ST with one requirement, and one case of it called `own`.
fn with_suite(id: &str, strength: &str, steps: &str) -> Folder {
    let suite = format!(
        r#"
protocol = "stutel"
role = "st"
requirement = [{{ id = "{id}", clause = "1", text = "Our own", strength = "{strength}" }}]

[[case]]
id = "own"
title = "Our own case"
requirements = ["{id}"]
from = "idle"
steps = [{steps}]
"#
    );
    let folder = Folder::new();
    folder.write("own.toml", &suite);
    folder
}

const RUN: &str = "run own.toml --reference --out out --json";
const POLL: &str = "{ expect = 'poll', within = 't1 * 2' }";
/// An idle ST has nothing to refuse.
const IMPOSSIBLE: &str = "{ expect = 'nak', within = '1s' }";

#[rstest]
#[case::then_a_miss(IMPOSSIBLE, "fail", "fail", 1)]
#[case::then_a_pass(POLL, "warning", "pass", 0)]
fn a_mandatory_step_runs_after_a_missed_should(
    #[case] next: &str,
    #[case] status: &str,
    #[case] verdict: &str,
    #[case] code: i32,
) {
    let steps = format!("{{ expect = 'exception', within = '1s', should = true }}, {next}");
    let ran = with_suite("OWN-01", "shall", &steps).run(RUN);
    assert_eq!(ran.code, code, "{}", ran.transcript());
    let result = json(&ran);
    for judged in [case(&result, "own"), requirement(&result, "OWN-01")] {
        assert_eq!(judged["status"], status);
        assert_eq!(judged["verdict"], verdict);
    }
}

#[test]
fn a_requirement_is_inconclusive_everywhere_if_its_case_is() {
    let steps = format!("{POLL}, {{ expect = 'nak', within = '1s', prepare = true }}");
    let folder = with_suite("OWN-01", "shall", &steps);
    let ran = folder.run(RUN);
    assert_eq!(ran.code, 3, "{}", ran.transcript());
    let result = json(&ran);
    assert_eq!(case(&result, "own")["verdict"], "inconclusive");
    assert_eq!(requirement(&result, "OWN-01")["verdict"], "inconclusive");
    let page = folder.html("out");
    assert!(requirement_row(&page, "OWN-01").contains(">inconclusive<"));
    assert_eq!(front_count(&page, "inconclusive"), 1);
}

#[rstest]
#[case("shall", "fail")]
#[case("may", "optional, and failed")]
fn the_first_page_counts_the_failure_that_its_outcome_names(#[case] strength: &str, #[case] label: &str) {
    let folder = with_suite("OWN-01", strength, IMPOSSIBLE);
    let ran = folder.run(RUN);
    assert_eq!(json(&ran)["outcome"], "not accepted");
    let page = folder.html("out");
    assert!(page.contains("<h2>not accepted</h2>"));
    assert_eq!(front_count(&page, label), 1);
}

#[rstest]
#[case::a_mark_is_no_request(
    "{ repeat = 3, until = 'got', steps = [{ expect = 'poll', within = 't1 * 2', mark = 'got' }] }"
)]
#[case::the_way_to_the_start_state_is_not_judged(POLL)]
fn evidence_is_the_line_alone_where_no_reply_was_judged(#[case] steps: &str) {
    let folder = with_suite("OWN-01", "shall", steps);
    assert_eq!(folder.run(RUN).code, 0);
    let page = folder.html("out");
    let row = requirement_row(&page, "OWN-01");
    assert!(row.contains("<td>line</td>"), "{row}");
}

#[rstest]
fn a_requirement_is_waived_however_its_id_is_spelled(
    #[values("OWN_01", "OWN-01")] in_suite: &str,
    #[values("OWN_01", "own_01", "OWN-01")] in_waiver: &str,
) {
    let folder = with_suite(in_suite, "shall", IMPOSSIBLE);
    let waiver =
        format!("[[waiver]]\nrequirement = '{in_waiver}'\nreason = 'Agreed'\nexpires = 2999-01-01\n");
    folder.write("waivers.toml", &waiver);
    let ran = folder.run(&format!("{RUN} --waivers waivers.toml"));
    assert_eq!(ran.code, 0, "{}", ran.transcript());
    let result = json(&ran);
    assert_eq!(case(&result, "own")["status"], "fail");
    assert_eq!(case(&result, "own")["waived"], true);
}
