//! From findings to verdicts.

use super::tries::{is_decided, last_round, needs_another};
use super::verdict::{CaseVerdict, Course, Judge, RequirementVerdict, Verdict};
use crate::model::*;
use crate::time::{Duration, Instant, Interval};
use rstest::rstest;

fn place() -> Place {
    Place { file: "s.toml".into(), line: 1 }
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
    let (id, outcome, more) = (&word[..1], &word[1..2], &word[2..]);
    let tried = |placement| Outcome::Try { placement, needed: 2 };
    let outcomes = [Outcome::Pass, Outcome::Fail, Outcome::Inconclusive].into_iter();
    let mut outcomes =
        outcomes.chain([Placement::Inside, Placement::Undecided, Placement::Outside].map(tried));
    let interval = Interval { least: Duration::ZERO, most: Duration::ZERO };
    let assumption = Assumption { name: "t".into(), advice: more.contains('r').then(|| "declare it".into()) };
    Finding {
        requirement: Some(id.into()),
        outcome: outcomes.nth("+-?iuo".find(outcome).unwrap()).unwrap(),
        should: false,
        step: Some(id.as_bytes()[0].into()),
        place: place(),
        at: Instant::START,
        expected: String::new(),
        seen: word.into(),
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
            Some("void") => Ending::Void("late".into()),
            Some("silent") => Ending::Silent("check".into()),
            Some("broken") => Ending::Broken("unplugged".into()),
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
        }
    };
    text.split(',').filter(|_| !text.is_empty()).map(attempt).collect()
}

fn judged(judge: &mut Judge, ids: &str, text: &str) -> CaseVerdict {
    judge.judge(&case(ids), &Course::Attempted(&attempts(text)))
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
#[case("A+ B+", Verdict::Pass, "", "AB")]
#[case("A+", Verdict::Inconclusive, "B", "A")]
#[case("A+ B+ stopped", Verdict::Inconclusive, "AB", "")]
#[case("A- B+", Verdict::Fail, "A", "B")]
#[case::told_once("A- A- A? B+", Verdict::Fail, "A", "B")]
#[case::the_weightier_is_told_too("A? A- B+", Verdict::Fail, "AA", "B")]
#[case::its_own_come_first("C- A- B-", Verdict::Fail, "ABC", "")]
#[case::anothers_doubt_is_not_its_own("A+ B+ C?", Verdict::Pass, "", "AB")]
#[case::a_repeat_settles_a_doubt("A? B+ stopped, A+ B+", Verdict::Pass, "", "AB")]
#[case::a_repeat_may_doubt_too("A+ B+, A? B+", Verdict::Inconclusive, "A", "B")]
#[case::but_only_if_it_ends("A? B+, A+ stopped", Verdict::Inconclusive, "A", "B")]
#[case::and_settles_no_failure("A- B+, A+ B+", Verdict::Fail, "A", "B")]
#[case::nor_a_time("A?m B+, A+ B+", Verdict::Inconclusive, "A", "B")]
#[case::nor_a_try("Ao stopped, Ai Ai Ai Ai Ai Ai B+", Verdict::Inconclusive, "A", "B")]
#[case("A+ B+, void", Verdict::Pass, "", "AB")]
#[case("void, void", Verdict::Inconclusive, "", "")]
#[case("silent", Verdict::Inconclusive, "", "")]
#[case("broken", Verdict::Error, "", "")]
#[case("A- broken", Verdict::Fail, "A", "")]
#[case("absent", Verdict::Skipped, "", "")]
fn findings_make_a_cases_verdict(
    #[case] text: &str,
    #[case] wanted: Verdict,
    #[case] told: &str,
    #[case] passed: &str,
) {
    let verdict = judged(&mut Judge::default(), "AB", text);
    let reasons: String = verdict.reasons.iter().flat_map(|reason| reason.requirement.clone()).collect();
    assert_eq!((verdict.verdict, &*reasons, &*String::from_iter(verdict.passed)), (wanted, told, passed));
}

#[test]
fn the_last_of_the_worst_tries_is_shown_with_the_tally() {
    let reason = judged(&mut Judge::default(), "A", "Ao, Au, Ao, Ai, Ai, Ai").reasons.remove(0);
    assert_eq!(reason.finding.unwrap().0, 2);
    assert_eq!(reason.remarks, ["tries: 2 outside the limit, 1 too close to call, 3 inside"]);
}

/// The first is a case of A, and the second a case of the requirement that it names first.
#[rstest]
#[case::undeclared("A+", "B-r", Verdict::Inconclusive)]
#[case::confirmed_by_the_device("Aim, Aim", "B-r", Verdict::Fail)]
#[case::not_by_a_close_call("Aum", "B-r", Verdict::Inconclusive)]
#[case::declared("A+", "B-d", Verdict::Fail)]
#[case::declared_and_refuted("A-m", "B-d", Verdict::Inconclusive)]
#[case::refuted_by_the_same_requirement("A-m", "A-d", Verdict::Fail)]
#[case::measured_wrong_again("A-m", "B-md", Verdict::Fail)]
#[case::charged_once("A+ C-", "B+ C-", Verdict::Pass)]
#[case::charged_at_first("A+ C?", "B+ C-", Verdict::Fail)]
#[case::always_to_its_own_case("A+ B-", "B-", Verdict::Fail)]
fn an_earlier_case_bears_on_a_later_one(#[case] first: &str, #[case] second: &str, #[case] wanted: Verdict) {
    let mut judge = Judge::default();
    judged(&mut judge, "A", first);
    assert_eq!(judged(&mut judge, &second[..1], second).verdict, wanted);
}

#[rstest]
#[case(Strength::Should, Verdict::Pass)]
#[case(Strength::Shall, Verdict::Fail)]
#[case(Strength::May, Verdict::Fail)]
fn only_a_should_is_missed_with_a_warning(#[case] strength: Strength, #[case] wanted: Verdict) {
    let (id, clause, text, roles) = ("A".into(), String::new(), String::new(), Vec::new());
    let mut judge = Judge::new(&[Requirement { id, clause, text, roles, strength, always_on: false }]);
    let verdict = judged(&mut judge, "A", "A-");
    assert_eq!((verdict.verdict, verdict.reasons.len()), (wanted, 1));
}

/// Each case is its requirement's letter, and then its attempts if it was selected.
#[rstest]
#[case(&[], "not checked")]
#[case(&["A:A+", "A:A+", "B:B-"], "pass")]
#[case(&["A:A+", "B:B+ A-"], "fail")]
#[case(&["A:A+", "A:A?"], "inconclusive")]
#[case(&["A:A?", "A"], "inconclusive")]
#[case(&["A:A+", "A"], "partly checked")]
#[case(&["A:no-means", "A:A+"], "partly checked")]
#[case(&["A:A+", "A", "A"], "partly checked")]
#[case(&["A:no-means"], "not checked")]
#[case(&["A:absent", "A:no-means"], "not checked")]
#[case(&["A:absent", "A:absent"], "not applicable")]
fn cases_make_a_requirements_verdict(#[case] texts: &[&str], #[case] wanted: &str) {
    let read = |text: &&str| {
        (case(&text[..1]), text.get(2..).map(|rest| judged(&mut Judge::default(), &text[..1], rest)))
    };
    let cases: Vec<_> = texts.iter().map(read).collect();
    let cases: Vec<_> = cases.iter().map(|(info, verdict)| (info, verdict.as_ref())).collect();
    assert_eq!(RequirementVerdict::of("A", &cases).to_string(), wanted);
}
