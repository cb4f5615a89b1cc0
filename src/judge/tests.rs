//! From findings to verdicts.

use super::requirement::Ledger;
use super::tries::{Tally, is_decided, last_round, needs_another};
use super::{CaseVerdict, Course, Facts, RequirementStatus, Status, judge_alone, judge_case};
use crate::model::*;
use crate::time::{Duration, Instant, Interval};
use rstest::rstest;

fn place() -> Place {
    Place { file: "s.toml".into(), line: 1, called_from: None }
}

fn case(ids: &str) -> CaseInfo {
    CaseInfo {
        id: "c".into(),
        title: "t".into(),
        requirements: ids.chars().map(String::from).collect(),
        place: place(),
    }
}

/// A requirement's letter, and then `+` pass, `-` fail, `?` inconclusive, or a try: `i`nside,
/// `u`ndecided, `o`utside. After that, `m` measures the timer, `r` rests on it undeclared, and `d`
/// rests on it declared.
fn finding(word: &str) -> Finding {
    let id = &word[..1];
    let more = &word[2..];
    let tried = |placement| Outcome::Try { placement, needed: 2 };
    let outcome = match &word[1..2] {
        "+" => Outcome::Pass,
        "-" => Outcome::Fail,
        "?" => Outcome::Inconclusive,
        "i" => tried(Placement::Inside),
        "u" => tried(Placement::Undecided),
        "o" => tried(Placement::Outside),
        other => panic!("`{other}` is no outcome"),
    };
    let interval = Interval { least: Duration::ZERO, most: Duration::ZERO };
    let assumption = Assumption {
        name: "t".into(),
        advice: more.contains('r').then_some(Unsettled::Timer { default: Duration::ZERO }),
    };
    Finding {
        requirement: Some(id.into()),
        outcome,
        source: Source::Line,
        on_the_way_to: None,
        should: false,
        step: Some(id.as_bytes()[0].into()),
        place: place(),
        at: Instant::START,
        expected: Expected::NothingMore,
        seen: Observed::Silence,
        background: Default::default(),
        measured: more.contains('m').then(|| Measurement {
            interval,
            least: None,
            most: None,
            timer: Some("t".into()),
        }),
        octets: Vec::new(),
        rests_on: more.contains(['r', 'd']).then_some(assumption).into_iter().collect(),
    }
}

/// Commas part the attempts. Each is its findings, and then its ending unless it was completed.
fn attempts(text: &str) -> Vec<AttemptResult> {
    let attempt = |text: &str| {
        let (findings, endings): (Vec<_>, Vec<_>) =
            text.split_whitespace().partition(|word| word.starts_with(char::is_uppercase));
        let ending = match endings.first().copied() {
            None => Ending::Completed,
            Some("stopped") => Ending::Stopped,
            Some("void") => Ending::Void(Lapse::Stalled(Duration::from_secs(1))),
            Some("silent") => {
                Ending::Silent(Silence::AfterStart { waited: Duration::ZERO, role: "toy".into() })
            }
            Some("broken") => Ending::Broken(Trouble::PortHung),
            Some("absent") => Ending::Skipped(Skip::FeatureAbsent("alarm".into())),
            Some("no-means") => Ending::Skipped(Skip::NoMeans("no control".into())),
            Some(_) => Ending::Interrupted,
        };
        let finished =
            ["A", "B"].into_iter().filter(|_| ending == Ending::Completed).map(String::from).collect();
        let findings = findings.into_iter().map(finding).collect();
        AttemptResult {
            ending,
            findings,
            finished,
            readings: Default::default(),
            confirmed: Default::default(),
            exposure: None,
            restarts: Vec::new(),
            left_to_undo: Vec::new(),
        }
    };
    text.split(',').filter(|_| !text.is_empty()).map(attempt).collect()
}

fn judged(ids: &str, text: &str) -> CaseVerdict {
    judge_alone(&[], &case(ids), &attempts(text))
}

#[rstest]
#[case("", true, false)]
#[case("A+", false, true)]
#[case("Ai", true, false)]
#[case("Ai, Ai", false, true)]
#[case("Ai, Au, Ai", true, false)]
#[case("Ao, Ai, Ai, Ai, Ai", true, false)]
#[case("Ao, Ai, Ai, Ai, Ai, Ai", false, true)]
#[case("Ao, Ao", true, false)]
#[case("Ao, Ao, Ao", false, true)]
#[case("Au Au Au Au Au Au", false, true)]
#[case::its_requirement_has_failed_already("Au A-", false, true)]
#[case::another_has_failed("Au B-", true, false)]
#[case("Au A+", true, false)]
#[case("Au stopped", false, true)]
#[case("void, void, void, void, void", true, false)]
#[case("void, void, void, void, void, void", false, true)]
#[case("silent", false, false)]
#[case("broken", false, false)]
#[case("interrupted", false, false)]
fn a_case_is_attempted_until_it_is_decided(#[case] text: &str, #[case] again: bool, #[case] decided: bool) {
    assert_eq!((needs_another(&attempts(text)), is_decided(&attempts(text))), (again, decided));
}

#[rstest]
#[case(11, true)]
#[case(12, false)]
fn a_check_gets_twice_the_tries_that_it_needs(#[case] count: usize, #[case] again: bool) {
    let mut attempt = attempts("Au").remove(0);
    attempt.findings[0].outcome = Outcome::Try { placement: Placement::Undecided, needed: 6 };
    assert_eq!(needs_another(&vec![attempt; count]), again);
}

#[rstest]
#[case("A+", 1)]
#[case("A? stopped, Ai, Ai", 2)]
#[case("A+, A+, broken, Ai", 2)]
fn a_round_begins_after_each_decision(#[case] text: &str, #[case] length: usize) {
    assert_eq!(last_round(&attempts(text)).len(), length);
}

#[rstest]
#[case("A+ B+", Status::Pass, "", "AB")]
#[case("A+", Status::Inconclusive, "B", "A")]
#[case("A+ B+ stopped", Status::Inconclusive, "AB", "")]
#[case("A- B+", Status::Fail, "A", "B")]
#[case::told_once("A- A- A? B+", Status::Fail, "A", "B")]
#[case::the_weightier_is_told_too("A? A- B+", Status::Fail, "AA", "B")]
#[case::its_own_come_first("C- A- B-", Status::Fail, "ABC", "")]
#[case::anothers_doubt_is_not_its_own("A+ B+ C?", Status::Pass, "", "AB")]
#[case::a_repeat_settles_a_doubt("A? B+ stopped, A+ B+", Status::Pass, "", "AB")]
#[case::a_repeat_may_doubt_too("A+ B+, A? B+", Status::Inconclusive, "A", "B")]
#[case::but_only_if_it_ends("A? B+, A+ stopped", Status::Inconclusive, "A", "B")]
#[case::and_settles_no_failure("A- B+, A+ B+", Status::Fail, "A", "B")]
#[case::nor_a_time("A?m B+, A+ B+", Status::Inconclusive, "A", "B")]
#[case::nor_a_try("Ao stopped, Ai Ai Ai Ai Ai Ai B+", Status::Inconclusive, "A", "B")]
#[case("A+ B+, void", Status::Pass, "", "AB")]
#[case("void, void", Status::Inconclusive, "", "")]
#[case("silent", Status::Inconclusive, "", "")]
#[case("broken", Status::Error, "", "")]
#[case("A- broken", Status::Fail, "A", "")]
#[case("interrupted", Status::NotRun, "", "")]
#[case("absent", Status::Skipped, "", "")]
fn findings_make_a_cases_verdict(
    #[case] text: &str,
    #[case] wanted: Status,
    #[case] told: &str,
    #[case] passed: &str,
) {
    let verdict = judged("AB", text);
    let reasons: String = verdict.reasons.iter().flat_map(|reason| reason.requirement.clone()).collect();
    assert_eq!((verdict.status, &*reasons, &*String::from_iter(verdict.passed)), (wanted, told, passed));
}

#[test]
fn the_last_of_the_worst_tries_is_shown_with_the_tally() {
    let reason = judged("A", "Ao, Au, Ao, Ai, Ai, Ai").reasons.remove(0);
    let miss = reason.miss().unwrap();
    assert_eq!(miss.attempt, 2);
    assert_eq!(miss.tally, Some(Tally { outside: 2, undecided: 1, inside: 3 }));
}

/// The first is a case of A, and the second a case of the requirement that it names first.
#[rstest]
#[case::undeclared("A+", "B-r", Status::Inconclusive)]
#[case::confirmed_by_the_device("Aim, Aim", "B-r", Status::Fail)]
#[case::not_by_a_close_call("Aum", "B-r", Status::Inconclusive)]
#[case::declared("A+", "B-d", Status::Fail)]
#[case::declared_and_refuted("A-m", "B-d", Status::Inconclusive)]
#[case::refuted_by_the_same_requirement("A-m", "A-d", Status::Fail)]
#[case::measured_wrong_again("A-m", "B-md", Status::Fail)]
#[case::charged_once("A+ C-", "B+ C-", Status::Pass)]
#[case::charged_at_first("A+ C?", "B+ C-", Status::Fail)]
#[case::always_to_its_own_case("A+ B-", "B-", Status::Fail)]
fn one_case_bears_on_another_in_either_order(
    #[case] first: &str,
    #[case] second: &str,
    #[case] wanted: Status,
    #[values([0, 1], [1, 0])] order: [usize; 2],
) {
    let cases = [
        (CaseInfo { id: "c1".into(), ..case("A") }, attempts(first)),
        (CaseInfo { id: "c2".into(), ..case(&second[..1]) }, attempts(second)),
    ];
    let mut facts = Facts::default();
    for index in order {
        let (info, results) = &cases[index];
        facts.learn(info, results);
    }
    let (info, results) = &cases[1];
    assert_eq!(judge_case(&facts, info, Course::Attempted(results)).status, wanted);
}

#[rstest]
#[case(Strength::Should, Status::Warning)]
#[case(Strength::Shall, Status::Fail)]
#[case(Strength::May, Status::Fail)]
fn only_a_should_is_missed_with_a_warning(#[case] strength: Strength, #[case] wanted: Status) {
    let requirement = Requirement {
        id: "A".into(),
        clause: String::new(),
        text: String::new(),
        roles: Vec::new(),
        strength,
        always_on: false,
    };
    let verdict = judge_alone(&[requirement], &case("A"), &attempts("A-"));
    assert_eq!((verdict.status, verdict.reasons.len()), (wanted, 1));
}

/// Each case is its requirement's letter, and then its attempts if it was selected.
#[rstest]
#[case(&[], RequirementStatus::NotChecked)]
#[case(&["A:A+", "A:A+", "B:B-"], RequirementStatus::Pass)]
#[case(&["A:A+", "B:B+ A-"], RequirementStatus::Fail)]
#[case(&["A:A+", "A:A?"], RequirementStatus::Inconclusive)]
#[case(&["A:A?", "A"], RequirementStatus::Inconclusive)]
#[case(&["A:A+", "A"], RequirementStatus::PartlyChecked)]
#[case(&["A:no-means", "A:A+"], RequirementStatus::PartlyChecked)]
#[case(&["A:A+", "A", "A"], RequirementStatus::PartlyChecked)]
#[case(&["A:no-means"], RequirementStatus::NotChecked)]
#[case(&["A:absent", "A:no-means"], RequirementStatus::NotChecked)]
#[case(&["A:absent", "A:absent"], RequirementStatus::NotApplicable)]
#[case(&["A:A+", "A:interrupted"], RequirementStatus::NotRun)]
fn cases_make_a_requirements_verdict(#[case] texts: &[&str], #[case] wanted: RequirementStatus) {
    let mut ledger = Ledger::default();
    for text in texts {
        match text.split_once(':') {
            Some((id, results)) => ledger.add(&case(id), &judged(id, results)),
            None => ledger.add_unselected(&case(text)),
        }
    }
    assert_eq!(ledger.close("A"), wanted);
}
