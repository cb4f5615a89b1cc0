//! What each kind of step makes of a device.

use super::Trial;
use super::want::*;
use crate::judge::{Reason, ReasonKind, Status};
use crate::model::*;
use crate::time::Duration;
use rstest::rstest;

fn is_nothing(seen: &Observed) -> bool {
    matches!(seen, Observed::Nothing { .. })
}

fn is_ten_seconds_of_ticks(seen: &Observed) -> bool {
    let Observed::Nothing { waited, but } = seen else { return false };
    waited.as_secs_f64().round() == 10.0 && but.as_deref() == Some("tick")
}

fn is_cts_without_ri(seen: &Observed) -> bool {
    *seen == Observed::Lines([(ModemLine::Cts, true), (ModemLine::Ri, false)].into())
}

fn is_a_count_of_one(seen: &Observed) -> bool {
    matches!(seen, Observed::Reply { difference, .. } if *difference == Some(wrong_number("count", 1, 2)))
}

fn is_a_refusal(seen: &Observed) -> bool {
    matches!(seen, Observed::Reply { reply, .. } if reply.fields.iter().any(|(_, value)| *value == "refused".into()))
}

fn lacks_the_means_to_count(reason: &Reason) -> bool {
    matches!(&reason.kind, ReasonKind::Skipped(Skip::NoMeans(what)) if what.contains("count"))
}

fn bad_reply(wanted: ReplyFlaw) -> Want {
    status(Status::Error).ending(
        move |ending| matches!(ending, Ending::Broken(Trouble::BadReply { flaw, .. }) if *flaw == wanted),
    )
}

fn is_ten_silent_seconds(ending: &Ending) -> bool {
    matches!(ending, Ending::Silent(Silence::Nothing { waited, .. }) if *waited == Duration::from_secs(10))
}

fn is_garbled(ending: &Ending) -> bool {
    matches!(ending, Ending::Silent(Silence::Garbled { first, role, .. }) if first == b"???\n" && role == "toy")
}

const PING: &str = r#"{ send = "ping" }, { expect = "pong", with = { n = 7 } }"#;

#[rstest]
#[case("ping > 5 pong 7", pass())]
#[case("ping > 1 tick;ping > 5 pong 7", pass())]
#[case("ping > 5 pong 8", fail().awaiting(&["pong"]).differing(wrong_number("n", 8, 7)))]
#[case("ping > 5 pong", fail().differing(Difference::MissingField("n".into())))]
#[case("ping > 5 busy", fail().awaiting(&["pong"]).saw("busy").cause(Cause::Unexpected))]
#[case("ping > 5 tick", fail().seen(is_ten_seconds_of_ticks))]
#[case("ping > 5 PONG 7", status(Status::Fail).of("LOWER").expected(Expected::Rule("lower case".into())))]
fn an_expect_takes_its_message_and_nothing_else(#[case] script: &str, #[case] want: Want) {
    want.assert(&Trial::default().verdict(PING, script));
}

#[rstest]
#[case::forbid(
    r#"{ send = "ping" }, { expect = "pong", forbid = ["tick"] }"#,
    "ping > 1 tick;ping > 5 pong",
    fail().saw("tick")
)]
#[case::silence_kept(
    r#"{ send = "ping" }, { expect = "silence", for = "1s" }"#,
    "ping > 1100 pong;ping > 5 tick",
    pass()
)]
#[case::silence_broken(
    r#"{ send = "ping" }, { expect = "silence", for = "1s" }"#,
    "ping > 900 pong",
    fail().saw("pong")
)]
#[case::prepare(
    r#"{ send = "ping" }, { expect = "hello", prepare = true }, { expect = "pong" }"#,
    "ping > 5 pong",
    inconclusive()
)]
#[case::should(
    r#"{ send = "ping" }, { expect = "pong", with = { n = 1 }, should = true }"#,
    "ping > 5 pong 2",
    status(Status::Warning).of("A").differing(wrong_number("n", 2, 1))
)]
#[case::earlier_is_no_answer(
    r#"{ wait = "1s" }, { send = "ping" }, { expect = "pong" }"#,
    "on > 5 pong",
    fail().seen(is_nothing)
)]
#[case::call(r#"{ call = "exchange", with = { n = 3 } }"#, "ping 3 > 5 pong 3", pass())]
#[case::captured(r#"{ expect = "hello", mark = "h" }, { send = "ping", with = { n = "$h.n + 1" } }, { expect = "pong", with = { n = { min = "$h.n" } } }"#, "on > 5 hello 4;ping 5 > 5 pong 4", pass())]
#[case::same_as(
    r#"{ expect = "hello", mark = "h" }, { expect = "hello", same-as = "h" }"#,
    "on > 5 hello 4;on > 50 hello 5",
    fail().differing(Difference::Octets { mark: "h".into(), earlier: b"hello 4\n".into() })
)]
#[case::automatic(r#"{ expect = "ping" }, { expect = "hello" }"#, "on > 5 ping;pong > 5 hello", pass())]
#[case::automatic_off(
    r#"{ auto = { pong = false } }, { expect = "ping" }, { expect = "hello" }"#,
    "on > 5 ping;pong > 5 hello",
    fail().seen(is_nothing)
)]
#[case::in_pieces(r#"{ send = "ping", pieces = 3, gap = "100ms", mark = "p" }, { expect = "pong", since = "p.start", between = ["200ms", "220ms"] }"#, "ping > 5 pong", pass())]
#[case::lines(
    r#"{ set-lines = { dtr = false } }, { expect-lines = { cts = true, ri = true } }"#,
    "",
    fail().seen(is_cts_without_ri)
)]
#[case::the_end_of_pieces(
    "{ send = 'ping', pieces = 2, gap = '1s', mark = 'p' }, { expect = 'pong', since = 'p.end', within = '50ms' }",
    "ping > 5 pong",
    pass()
)]
#[case::silence_broken_by_what_comes_next(
    "{ expect = 'silence', for = '1s' }, { expect = 'pong' }",
    "on > 5 pong",
    fail().saw("pong").finding(|it| matches!(it.expected, Expected::Silence { .. }))
)]
#[case::the_start_of_a_wait(
    "{ wait = '1s', mark = 'w' }, { expect = 'pong', since = 'w.start', between = ['1.4s', '1.6s'] }",
    "on > 1500 pong",
    pass()
)]
#[case::a_field_that_was_sent(
    "{ send = 'ping', with = { n = 3 }, mark = 'p' }, { expect = 'pong', with = { n = '$p.n' } }",
    "ping 3 > 5 pong 3",
    pass()
)]
#[case::a_capture(
    "{ expect = 'hello', with = { line = { like-text = 'hello {k:number}*' } }, mark = 'h' }, { expect = 'pong', with = { n = '$h.k' } }",
    "on > 5 hello 4;on > 50 pong 4",
    pass()
)]
#[case::preparing_is_not_timed(
    "{ expect = 'hello', between = ['1s', '2s'], prepare = true }, { expect = 'pong' }",
    "on > 5 hello;on > 50 pong",
    pass()
)]
#[case::an_allowed_message_is_no_answer_to_a_later_send(
    "{ expect = 'hello', mark = 'h' }, { send = 'ping', since = 'h', between = ['1s', '2s'] }, { expect = 'tick' }",
    "on > 5 hello;on > 50 tick",
    fail().seen(is_nothing)
)]
#[case::either_anchor(
    "{ expect = 'hello', mark = 'h' }, { expect = 'busy', mark = 'b' }, { expect = 'pong', since = ['h.end', 'b.end'], within = '1s' }",
    "on > 5 hello;on > 2000 busy;on > 2500 pong",
    pass()
)]
fn each_step_does_its_part(#[case] steps: &str, #[case] script: &str, #[case] want: Want) {
    want.assert(&Trial::default().verdict(steps, script));
}

const ONE_OF: &str =
    r#"{ send = "ping" }, { one-of = [[{ expect = "pong" }], [{ expect = "busy" }, { expect = "hello" }]] }"#;
const ANY_ORDER: &str =
    r#"{ send = "ping" }, { any-order = [[{ expect = "pong" }], [{ expect = "busy" }]] }"#;
const OPTIONAL: &str = r#"{ send = "ping" }, { optional = [{ expect = "busy", within = "1s" }, { expect = "hello" }] }, { expect = "pong" }"#;
const UNTIL: &str = r#"{ repeat = 3, until = "got", steps = [{ send = "ping" }, { optional = [{ expect = "pong", within = "1s", mark = "got" }] }] }"#;
const BY_FIELD: &str =
    "{ one-of = [[{ expect = 'pong', with = { n = 1 } }], [{ expect = 'pong', with = { n = 2 } }]] }";
const IF_ASKED: &str = "{ expect = 'tick' }, { optional = [{ control = 'count' }, { expect = 'pong' }] }";
const REACH: &str = r#"{ reach = ["greeted", "busy"] }"#;

#[rstest]
#[case(ONE_OF, "ping > 5 pong", pass())]
#[case(ONE_OF, "ping > 5 busy;ping > 9 hello", pass())]
#[case(ONE_OF, "ping > 5 busy", fail().awaiting(&["hello"]))]
#[case(ONE_OF, "ping > 5 hello", fail().awaiting(&["pong", "busy"]).saw("hello"))]
#[case(ANY_ORDER, "ping > 5 pong;ping > 9 busy", pass())]
#[case(ANY_ORDER, "ping > 9 pong;ping > 5 busy", pass())]
#[case(ANY_ORDER, "ping > 5 pong;ping > 9 pong", fail().awaiting(&["busy"]).saw("pong"))]
#[case(OPTIONAL, "ping > 5 pong", pass())]
#[case(OPTIONAL, "ping > 5 busy;ping > 9 pong", fail().awaiting(&["hello"]).saw("pong"))]
#[case(UNTIL, "ping > 99000/99000/5 pong", pass())]
#[case(UNTIL, "ping > 99000/99000/99000/5 pong", fail().seen(|it| matches!(it, Observed::MarkNotSet { rounds: 3, .. })))]
#[case(REACH, "ping > 5 pong", pass())]
#[case(REACH, "hello > 5 busy", pass())]
#[case(REACH, "", fail().expected(Expected::State(vec!["greeted".into(), "busy".into()])))]
#[case(BY_FIELD, "on > 5 pong 2", pass())]
#[case(BY_FIELD, "on > 5 pong 3", fail().seen(|it| matches!(it, Observed::Differing { difference: Difference::Field { seen: Value::Int(3), .. }, .. })))]
#[case("{ one-of = [[{ expect = 'pong', prepare = true }]] }", "on > 5 pong", pass())]
#[case("{ optional = [{ expect = 'pong', within = '1s' }] }, { expect = 'pong' }", "on > 2000 pong", pass())]
#[case(IF_ASKED, "count > 0 ok count=1;on > 5 tick", fail().awaiting(&["pong"]))]
#[case(IF_ASKED, "on > 5 tick", pass())]
#[case("{ reach = ['strict', 'ticking'] }", "on > 5 tick", pass())]
#[case("{ reach = ['quiet', 'ticking'] }", "on > 5 tick", fail())]
fn control_flow_follows_the_device(#[case] steps: &str, #[case] script: &str, #[case] want: Want) {
    want.assert(&Trial::default().verdict(steps, script));
}

#[rstest]
#[case("count > 0 ok count=1;count > 900 OK  COUNT=2", pass())]
#[case("count > 0 ok count=1;count > 1500 ok count=2", fail().seen(is_a_count_of_one).finding(|it| it.judged_request() == Some("count")))]
#[case("count > 0 refused", fail().cause(Cause::WrongReply).seen(is_a_refusal))]
#[case("", status(Status::Skipped).reason(lacks_the_means_to_count))]
#[case("count > 0 ok count=many", bad_reply(ReplyFlaw::WrongValue("count".into())))]
#[case("count > 0 hello", bad_reply(ReplyFlaw::FirstWord))]
fn a_control_reply_is_awaited_and_a_broken_one_blames_the_bench(#[case] script: &str, #[case] want: Want) {
    want.assert(
        &Trial::default().verdict(r#"{ control = "count", reply = { count = 2 }, within = "1s" }"#, script),
    );
}

#[rstest]
#[case("on > 5 hello;ping > 5 pong 7", pass())]
#[case("on > 5 busy", inconclusive().finding(|it| it.on_the_way_to.as_deref() == Some("greeted")))]
#[case("", inconclusive().ending(is_ten_silent_seconds))]
#[case("on > 5 ???", inconclusive().ending(is_garbled))]
fn a_start_state_that_is_not_reached_blames_no_requirement(#[case] script: &str, #[case] want: Want) {
    want.assert(
        &Trial { head: "requirements = [\"A\"]\nfrom = \"greeted\"", ..Trial::default() }
            .verdict(PING, script),
    );
}

#[rstest]
#[case::nothing_came("on > 5 tick", fail().awaiting(&["pong"]))]
#[case::a_wrong_field("on > 5 hello 2", fail().awaiting(&["pong"]))]
#[case::the_next_step_takes_the_intruder("on > 5 pong", status(Status::Warning).saw("pong"))]
#[case::an_intruder_is_no_second_miss("on > 5 busy;on > 50 pong", status(Status::Warning).saw("busy"))]
#[case::an_intruder_is_timed_from_the_step_before("on > 1500 pong", fail().cause(Cause::Mistimed))]
fn the_steps_after_a_missed_should_still_run(#[case] script: &str, #[case] want: Want) {
    let steps = "{ expect = 'hello', with = { n = 1 }, within = '1s', should = true }, { expect = 'pong', within = '1s' }";
    want.assert(&Trial::default().verdict(steps, script));
}

#[test]
fn the_wait_for_a_missed_should_is_not_held_against_the_next_step() {
    let steps = "{ expect = 'hello', should = true }, { expect = 'pong', within = '1s' }";
    status(Status::Warning).seen(is_nothing).assert(&Trial::default().verdict(steps, "on > 10500 pong"));
}

#[test]
fn a_wrong_field_hides_no_later_step() {
    let steps =
        "{ expect = 'pong', with = { n = 1 }, requirement = 'A' }, { expect = 'busy', requirement = 'B' }";
    let trial = Trial { head: "requirements = ['A', 'B']", ..Trial::default() };
    assert_eq!(Vec::from_iter(trial.run(steps, "on > 5 pong 2;on > 50 busy").0.passed), ["B"]);
}

#[test]
fn a_requirement_whose_step_was_not_reached_has_not_passed() {
    let steps = r#"{ expect = "hello", requirement = "A" }, { expect = "pong", prepare = true }, { expect = "busy", requirement = "B" }"#;
    let (verdict, _) =
        Trial { head: r#"requirements = ["A", "B"]"#, ..Trial::default() }.run(steps, "on > 5 hello");
    assert_eq!(Vec::from_iter(verdict.passed), ["A"]);
}

#[rstest]
#[case("on > 5 tick", pass())]
#[case("", inconclusive().of("LOWER").reason(|it| matches!(it.kind, ReasonKind::Unchecked)))]
fn an_always_on_rule_passes_only_with_its_occasion(#[case] script: &str, #[case] want: Want) {
    want.assert(
        &Trial { head: r#"requirements = ["LOWER"]"#, ..Trial::default() }
            .verdict(r#"{ wait = "1s" }"#, script),
    );
}

#[rstest]
#[case(None, None, inconclusive().doubting("manner", Unsettled::Form { sent: "pong".into(), others: vec!["busy".into()] }))]
#[case(Some("pong"), None, fail().awaiting(&["hello"]))]
#[case(Some("pong"), Some("pong"), fail().for_its_manner())]
fn a_miss_fails_only_on_a_confirmed_reading(
    #[case] sent: Option<&str>,
    #[case] accepted: Option<&str>,
    #[case] want: Want,
) {
    let mut trial = Trial::default();
    trial.settings.readings.extend(sent.map(|form| ("manner".into(), form.into())));
    trial.settings.accepted.extend(accepted.map(|form| ("manner".into(), vec![form.into()])));
    let steps =
        r#"{ expect = "busy", shows = { manner = "busy" } }, { expect = "hello", rests-on = "manner" }"#;
    want.assert(&trial.verdict(steps, "on > 5 busy"));
}

#[test]
fn a_device_that_babbles_ends_the_attempt() {
    let verdict =
        Trial::default().verdict(r#"{ wait = "59min" }, { expect = "hello" }"#, "on > 1 ping;pong > 1 ping");
    inconclusive().seen(|it| matches!(it, Observed::Babble { .. })).assert(&verdict);
}
