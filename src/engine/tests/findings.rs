//! What a finding holds, and what it rests on.

use super::Trial;
use super::want::*;
use crate::judge::Status;
use crate::model::*;
use crate::time::{Duration, Instant};
use rstest::rstest;

fn findings(steps: &str, script: &str) -> Vec<Finding> {
    Trial::default().run(steps, script).1.remove(0).findings
}

#[test]
fn a_miss_has_the_octets_and_the_time_of_its_message_and_the_line_of_its_step() {
    let steps = "{ expect = 'hello', mark = 'h' }, { send = 'ping', since = 'h', between = ['1s', '2s'] },\n{ expect = 'pong' }";
    let miss = findings(steps, "on > 5 hello;on > 50 busy").pop().unwrap();
    assert_eq!(
        (&miss.octets[..], miss.place.line, miss.at < Instant::from_micros(60_000)),
        (&b"busy\n"[..], 8, true)
    );
}

#[test]
fn a_rule_is_noted_at_its_first_occasion_and_its_first_breach() {
    let findings = findings("{ expect = 'hello' }", "on > 1 tick;on > 9 TICK;on > 20 Tick;on > 30 hello");
    let of_rules: Vec<_> =
        findings.iter().filter(|it| it.step.is_none()).map(|it| (it.outcome, &it.octets[..])).collect();
    assert_eq!(of_rules, [(Outcome::Pass, &b""[..]), (Outcome::Fail, b"TICK\n")]);
}

#[rstest]
#[case::a_timeout(
    "{ expect = 'hello', within = 'period' }",
    "on > 5 tick",
    inconclusive().cause(Cause::Missing).doubting_the_period()
)]
#[case::a_broken_silence(
    "{ expect = 'silence', for = 'period' }",
    "on > 5 busy",
    inconclusive().saw("busy").doubting_the_period()
)]
#[case::not_a_wrong_message("{ expect = 'hello', within = 'period' }", "on > 5 busy", fail())]
#[case::what_follows_a_wait("{ wait = 'period' }, { expect = 'hello' }", "on > 11000 busy", inconclusive())]
#[case::but_not_a_rule("{ wait = 'period' }, { expect = 'hello' }", "on > 11000 HELLO", status(Status::Fail).of("LOWER").cause(Cause::BrokenRule))]
#[case::far_above_its_default(
    "{ expect = 'hello', at = 'period' }",
    "on > 5 tick;on > 30000 hello",
    inconclusive().awaiting(&["hello"]).cause(Cause::Mistimed)
)]
fn what_rests_on_an_undeclared_timer_fails_no_device(
    #[case] steps: &str,
    #[case] script: &str,
    #[case] want: Want,
) {
    want.assert(&Trial::default().verdict(steps, script));
}

#[rstest]
#[case("busy", pass())]
#[case("pong", fail().for_its_manner())]
fn a_form_that_the_bench_rules_out_fails_whatever_the_timers(#[case] accepted: &str, #[case] want: Want) {
    let mut trial = Trial::default();
    trial.settings.accepted.insert("manner".into(), vec![accepted.into()]);
    let steps = "{ wait = 'period' }, { expect = 'busy', shows = { manner = 'busy' } }";
    want.assert(&trial.verdict(steps, "on > 11000 busy"));
}

#[rstest]
#[case::a_message("{ expect = 'busy', rests-on = 'manner' }", true)]
#[case::a_miss_for_another_cause("{ expect = 'busy', rests-on = 'manner' }, { expect = 'hello' }", true)]
#[case::a_silence("{ expect = 'busy' }, { expect = 'silence', for = '1s', rests-on = 'manner' }", false)]
#[case::a_miss_that_rests_on_it(
    "{ expect = 'busy', rests-on = 'manner' }, { expect = 'hello', rests-on = 'manner' }",
    false
)]
#[case::such_a_miss_after_another_step(
    "{ expect = 'busy', rests-on = 'manner' }, { expect = 'silence', for = '1s' }, { expect = 'hello', rests-on = 'manner' }",
    true
)]
fn a_step_confirms_a_reading_only_if_the_device_took_it(#[case] steps: &str, #[case] is_confirmed: bool) {
    let attempt = Trial::default().run(steps, "on > 5 busy").1.remove(0);
    assert_eq!(attempt.confirmed.contains("manner"), is_confirmed);
}

#[rstest]
#[case(
    "{ optional = [{ expect = 'busy', within = '1s', mark = 'b' }] }, { expect = 'hello', same-as = 'b' }",
    StepError::MarkNotSet("b".into())
)]
#[case("{ send = 'garble' }, { expect = 'hello' }", StepError::NoOctets("garble".into()))]
fn a_step_that_cannot_be_worked_out_blames_no_device(#[case] steps: &str, #[case] error: StepError) {
    let want = inconclusive().seen(move |seen| *seen == Observed::Unworkable(error.clone()));
    want.assert(&Trial::default().verdict(steps, "on > 2000 hello"));
}

#[rstest]
#[case(&[])]
#[case(&["busy"])]
#[case(&["ping", "pong", "tick", "busy"])]
#[case(&["ping", "pong", "tick", "busy", "hello"])]
fn a_silence_holds_what_it_forbids(#[case] names: &[&str]) {
    let steps = format!("{{ expect = 'silence', for = '1s', forbid = {names:?} }}");
    let forbid = names.iter().map(ToString::to_string).collect();
    let when = Some(When { limit: within(1_000), since: None });
    assert_eq!(findings(&steps, "on > 5 busy").pop().unwrap().expected, Expected::Silence { forbid, when });
}

fn within(millis: i64) -> TimeLimit {
    TimeLimit::Within(Duration::from_millis(millis))
}

fn up_to_a_second() -> TimeLimit {
    TimeLimit::Between(Duration::ZERO, Duration::from_secs(1))
}

fn start_of_ping() -> Moment {
    Moment::StartOf(Landmark::Mark("p".into()))
}

fn end_of_ping() -> Moment {
    Moment::EndOf(Landmark::Mark("p".into()))
}

fn last_hello() -> Moment {
    Moment::EndOf(Landmark::Last("hello".into()))
}

#[rstest]
#[case("within = '80ms'", within(80), None)]
#[case("since = 'p', within = '80ms'", within(80), Some([start_of_ping(), end_of_ping()]))]
#[case("since = 'p.start', within = '80ms'", within(80), Some([start_of_ping(), start_of_ping()]))]
#[case("between = ['0s', '1s']", up_to_a_second(), None)]
#[case("since = 'p.end', between = ['0s', '1s']", up_to_a_second(), Some([end_of_ping(), end_of_ping()]))]
#[case("since = ['p.end', 'last hello'], within = '1s'", within(1_000), Some([end_of_ping(), last_hello()]))]
fn a_finding_holds_its_window(
    #[case] window: &str,
    #[case] limit: TimeLimit,
    #[case] since: Option<[Moment; 2]>,
) {
    let steps =
        format!("{{ expect = 'hello' }}, {{ send = 'ping', mark = 'p' }}, {{ expect = 'pong', {window} }}");
    let finding = findings(&steps, "on > 5 hello;ping > 0 pong").pop().unwrap();
    let when = Some(When { limit, since });
    assert_eq!(
        finding.expected,
        Expected::Message { name: "pong".into(), fields: Vec::new(), same_as: None, when }
    );
    assert!(finding.outcome.is_good());
}

#[test]
fn the_first_step_of_a_branch_has_its_own_line() {
    let steps = "{ one-of = [\n[{ expect = 'pong' }],\n[{ expect = 'busy' }]] }";
    assert_eq!(findings(steps, "on > 5 busy").pop().unwrap().place.line, 9);
}
