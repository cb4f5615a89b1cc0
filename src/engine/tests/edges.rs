//! The engine at the exact edges of its waits, on a line with no doubt of its own. Times are microseconds.

use super::toy::Toy;
use super::{Trial, case_text, load_text};
use crate::engine::{Attempt, Output};
use crate::model::{
    Allowance, AttemptResult, Burst, Conditions, Ending, Event, Expected, Input, Outcome, Placement,
};
use crate::time::{Duration, Instant, soonest};
use rstest::rstest;

const SECOND: i64 = 1_000_000;
const HELLO: &str = r#"{ expect = "hello", mark = "h" }"#;

#[derive(Default)]
struct Line<'a> {
    /// Each line of the device, with the earliest and the latest that it began.
    arrivals: &'a [(i64, i64, &'a str)],
    /// How late the rig says that it woke.
    lateness: i64,
    /// How long each of its writes takes.
    write_time: i64,
}

impl Line<'_> {
    /// The result, and when each write of the rig was made.
    fn run(&self, steps: &str) -> (AttemptResult, Vec<i64>) {
        let suite = load_text(&case_text("requirements = 'A'", steps))
            .unwrap_or_else(|problems| panic!("{problems}"));
        let allowance = Allowance { send: Duration::from_millis(1), receive: Duration::from_millis(2) };
        let conditions =
            Conditions { allowance, octet_time: Duration::ZERO, ..Trial::default().conditions() };
        let mut attempt = Attempt::new(&suite.cases[0], &Toy, &conditions, Instant::START);
        let mut arrivals = self.arrivals.iter().peekable();
        let mut now = 0;
        let mut writes = Vec::new();
        let at = Instant::from_micros;
        let burst = |octets, earliest, latest| Burst {
            octets,
            earliest: at(earliest),
            latest: at(latest),
            ttl: None,
            port: None,
        };
        loop {
            let event = match attempt.next_output() {
                Output::Send(octets) => {
                    now += self.write_time;
                    Event::Sent(burst(octets, *writes.push_mut(now - self.write_time), now))
                }
                Output::Wait(wake) => {
                    let due = soonest([wake.at, wake.quiet]).map(|due| (due - Instant::START).as_micros());
                    let due = due.filter(|&due| due > now).unwrap_or(now + 60 * SECOND);
                    let arrival = arrivals.next_if(|(earliest, ..)| *earliest <= due);
                    now = arrival.map_or(due, |&(_, latest, _)| latest);
                    arrival.map_or(Event::Quiet(at(due)), |&(earliest, latest, text)| {
                        Event::Received(burst(format!("{text}\n").into(), earliest, latest))
                    })
                }
                _ => return (attempt.finish(), writes),
            };
            attempt.handle(&Input { at: at(now), late: Duration::from_micros(self.lateness), event });
        }
    }
}

fn outcomes(result: &AttemptResult) -> Vec<Outcome> {
    result.findings.iter().filter(|finding| finding.step.is_some()).map(|finding| finding.outcome).collect()
}

#[test]
fn a_wait_ends_as_soon_as_the_line_is_quiet_up_to_it() {
    let line = Line { arrivals: &[(0, 0, "hello")], ..Line::default() };
    assert_eq!(line.run(&format!(r#"{HELLO}, {{ wait = "1s" }}, {{ send = "ping" }}"#)).1, [SECOND]);
}

#[test]
fn a_window_from_zero_has_no_lower_limit() {
    let line = Line { arrivals: &[(0, 10, "hello"), (5, 20, "pong")], ..Line::default() };
    let (result, _) = line.run(&format!(r#"{HELLO}, {{ expect = "pong", between = ["0s", "1s"] }}"#));
    assert!(outcomes(&result).into_iter().all(Outcome::is_good));
}

#[rstest]
#[case(SECOND, Ending::Completed)]
#[case(SECOND + 1, Ending::Stopped)]
fn a_message_that_waited_is_taken_only_if_it_began_in_time(#[case] at: i64, #[case] ending: Ending) {
    let busy = r#"{ send = "ping", since = "h", between = ["2s", "3s"] }"#;
    let steps =
        format!(r#"{HELLO}, {busy}, {{ optional = [{{ expect = "pong", since = "h", within = "1s" }}] }}"#);
    assert_eq!(
        Line { arrivals: &[(0, 0, "hello"), (at, at, "pong")], ..Line::default() }.run(&steps).0.ending,
        ending
    );
}

#[test]
fn a_message_across_the_end_of_a_silence_is_measured_and_left_for_the_next_step() {
    let line = Line { arrivals: &[(0, 0, "hello"), (SECOND - 1, SECOND + 1, "pong")], ..Line::default() };
    let (result, _) =
        line.run(&format!(r#"{HELLO}, {{ expect = "silence", for = "1s" }}, {{ expect = "pong" }}"#));
    let undecided = Outcome::Try { placement: Placement::Undecided, needed: 1 };
    assert_eq!(outcomes(&result), [Outcome::Pass, undecided, Outcome::Pass]);
    let measured = result.findings.iter().find_map(|finding| finding.measured.as_ref()).unwrap();
    assert_eq!(measured.interval.most, Duration::from_micros(SECOND + 1));
}

#[test]
fn a_send_that_the_protocol_never_allows_waits_for_the_patience() {
    let line = Line { arrivals: &[(5, 5, "hello")], ..Line::default() };
    let (result, writes) = line.run(&format!(r#"{{ wait = "1s" }}, {{ send = "busy" }}, {HELLO}"#));
    let finding = result.findings.last().unwrap();
    assert_eq!(finding.at, Instant::from_micros(11 * SECOND));
    assert_eq!(finding.expected, Expected::ChanceToSend("busy".into()));
    assert!(writes.is_empty());
}

/// It aims 4 ms and its allowance before the end, and half of its lateness widens that allowance.
#[rstest]
#[case(0, 75_000, false)]
#[case(22_000, 64_000, false)]
#[case(22_002, 63_999, true)]
fn a_late_aim_counts_only_near_the_end(#[case] lateness: i64, #[case] after: i64, #[case] is_void: bool) {
    let line = Line { arrivals: &[(SECOND, SECOND, "hello")], lateness, ..Line::default() };
    let (result, writes) =
        line.run(&format!(r#"{HELLO}, {{ send = "ping", since = "h", within = "80ms", aim = "late" }}"#));
    assert_eq!((writes, matches!(result.ending, Ending::Void(_))), (vec![SECOND + after], is_void));
}

#[rstest]
#[case::in_time(80_000, r#"{ expect = "busy" }"#, false)]
#[case::late(80_001, r#"{ expect = "busy" }"#, true)]
#[case::late_and_then_wrong(80_001, r#"{ expect = "hello", with = { n = 1 } }"#, true)]
#[case::late_but_taken(80_001, r#"{ expect = "hello" }, { expect = "busy" }"#, false)]
fn a_miss_after_the_rigs_own_late_answer_is_void(
    #[case] write_time: i64,
    #[case] steps: &str,
    #[case] is_void: bool,
) {
    let line = Line { arrivals: &[(0, 0, "ping"), (SECOND, SECOND, "hello")], write_time, ..Line::default() };
    let (result, _) = line.run(&format!(r#"{{ expect = "ping", prepare = true }}, {steps}"#));
    assert_eq!(
        (matches!(result.ending, Ending::Void(_)), outcomes(&result).contains(&Outcome::Fail)),
        (is_void, !is_void)
    );
}
