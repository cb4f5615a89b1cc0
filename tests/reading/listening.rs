//! The listener on the virtual clock: what it blames, and what it must not.

use crate::exchange::{Octet, exchange, sent_by};
use crate::frames::Frames;
use proptest::prelude::*;
use rstest::rstest;
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{Bench, Signals, WhenBusy};
use stutel_rig::internal::capture::{Decoder, Frame, Link};
use stutel_rig::internal::model::text::parse_hex;
use stutel_rig::internal::model::{Burst, Character, Event, Hearing, Outcome, Protocol, Side};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::project;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::protocols::stutel::Stutel;
use stutel_rig::internal::protocols::stutel::wire::frame::{self, Command, Sequence};
use stutel_rig::internal::record::{Attempt, Entry};
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::suite::Suite;
use stutel_rig::internal::time::{Duration, Instant};

impl Frames {
    fn of(&self, side: Side) -> impl Iterator<Item = &Frame> {
        self.0.iter().filter(move |frame| frame.from == side)
    }

    fn octets(&self, side: Side) -> Vec<u8> {
        self.of(side).flat_map(|frame| frame.octets.clone()).collect()
    }

    fn broken(&self, side: Side) -> BTreeSet<&'static str> {
        self.of(side)
            .flat_map(|frame| &frame.complaints)
            .filter_map(|complaint| complaint.requirement)
            .collect()
    }

    #[track_caller]
    fn assert_no_complaint(&self) {
        let flawed = self.0.iter().find(|frame| !frame.complaints.is_empty());
        assert!(flawed.is_none(), "{flawed:?}");
    }
}

fn decoder(role: &str, hearing: Hearing) -> Decoder {
    Decoder::new(&Link::new(&Stutel, role, hearing, Stutel.reference_settings()))
}

fn paste(octets: &[u8], role: &str, hearing: Hearing) -> Frames {
    let (mut decoder, mut frames) = (decoder(role, hearing), Frames::default());
    decoder.feed_untimed(octets, &mut frames).and_then(|()| decoder.finish(&mut frames)).unwrap();
    frames
}

/// The device's adapter is `lag` behind the other, and the listener is not told.
fn tap(octets: &[Octet], role: &str, lag: Duration) -> Frames {
    let delay = |side| if side == Side::Device { lag } else { Duration::ZERO - lag }.max(Duration::ZERO);
    let mut heard: Vec<Octet> =
        octets.iter().map(|&(side, at, octet)| (side, at + delay(side), octet)).collect();
    heard.sort_by_key(|(_, at, _)| *at);
    let (mut decoder, mut frames) = (decoder(role, Hearing::Tap), Frames::default());
    for &(side, at, octet) in &heard {
        decoder.quiet(at, &mut frames).unwrap();
        decoder
            .feed(
                side,
                &Burst { octets: vec![octet], earliest: at, latest: at, ttl: None, port: None },
                &mut frames,
            )
            .unwrap();
    }
    let end = heard.last().map_or(Instant::START, |(_, at, _)| *at + Duration::from_millis(1500));
    decoder.quiet(end, &mut frames).and_then(|()| decoder.finish(&mut frames)).unwrap();
    frames
}

const LAGS: [i64; 5] = [0, 30, -30, 800, -800];

#[rstest]
fn sound_devices_are_not_blamed_whichever_adapter_lags(#[values(0, 1, 2, 3, 4, 5, 6, 7)] variety: u64) {
    let octets = exchange(Some(variety), 200);
    for lag in LAGS {
        let frames = tap(&octets, "st", Duration::from_millis(lag));
        frames.assert_no_complaint();
        for side in [Side::Rig, Side::Device] {
            assert_eq!(frames.octets(side), sent_by(side, &octets));
            let checked: BTreeSet<_> = frames.of(side).flat_map(|frame| frame.checked.clone()).collect();
            assert!(["ETP-03", "TDU-09", "TDU-10"].iter().all(|rule| checked.contains(rule)), "{checked:?}");
        }
    }
}

#[test]
fn listening_may_begin_and_end_at_any_octet() {
    let octets = exchange(None, 60);
    for start in (0..octets.len() - 1500).step_by(13) {
        let part = &octets[start..start + 1500];
        tap(part, "st", Duration::from_millis(30)).assert_no_complaint();
        for (side, role) in [(Side::Device, "st"), (Side::Rig, "udt")] {
            paste(&sent_by(side, part), role, Hearing::Unknown).assert_no_complaint();
            paste(&sent_by(side, part), role, Hearing::OneWay).assert_no_complaint();
        }
    }
}

#[test]
fn any_frame_can_be_pasted_alone_and_a_long_message_is_put_together() {
    let frames = tap(&exchange(None, 120), "st", Duration::ZERO);
    frames.0.iter().for_each(|frame| paste(&frame.octets, "st", Hearing::Unknown).assert_no_complaint());
    let pasted = paste(
        &frames.0.iter().flat_map(|frame| frame.octets.clone()).collect::<Vec<_>>(),
        "st",
        Hearing::Unknown,
    );
    pasted.assert_no_complaint();
    let messages = || pasted.0.iter().flat_map(|frame| &frame.messages);
    let last_blocks: Vec<_> = messages().filter(|message| message.text("block") == Some("last")).collect();
    assert!(
        !last_blocks.is_empty() && last_blocks.iter().all(|last| last.octets("body").unwrap().len() > 400)
    );
}

#[test]
fn swapped_ports_get_advice_and_no_blame() {
    let frames = tap(&exchange(None, 120), "udt", Duration::ZERO);
    assert!(frames.broken(Side::Device).is_empty() && frames.broken(Side::Rig).is_empty());
    assert!(frames.0.iter().flat_map(|frame| &frame.complaints).any(|it| it.text.contains("which role")));
}

fn attempts(role: &'static str, character: Character) -> Vec<Attempt> {
    static SUITES: LazyLock<Vec<Arc<Suite>>> = LazyLock::new(|| project::load(&Sources::built_in()).unwrap());
    let bench = Bench::reference(&Stutel, role, character);
    let (opened, mut attempts) = (bench.open(&Signals::default(), WhenBusy::Wait), Vec::new());
    Job::unestimated(bench, project::suite_for(&SUITES, role).unwrap(), &Selection::default()).run(
        0,
        opened,
        &mut |report| {
            if let Report::Entry(Entry::Attempt(attempt)) = report {
                attempts.push(attempt);
            }
        },
    );
    attempts
}

fn traffic(attempt: &Attempt) -> Vec<Octet> {
    let bursts = attempt.inputs.iter().filter_map(|input| match &input.event {
        Event::Received(burst) => Some((Side::Device, input.at, burst)),
        Event::Sent(burst) => Some((Side::Rig, input.at, burst)),
        _ => None,
    });
    bursts.flat_map(|(side, at, burst)| burst.octets.iter().map(move |&octet| (side, at, octet))).collect()
}

/// The suites give collisions, refusals, lost frames and restarts.
#[rstest]
fn a_sound_device_is_not_blamed_for_what_the_suites_put_it_through(
    #[values("st", "udt")] role: &'static str,
    #[values(None, Some(1), Some(2), Some(3))] variety: Option<u64>,
) {
    let attempts = attempts(role, Character { variety, ..Character::default() });
    assert!(attempts.len() > 50);
    for (attempt, lag) in attempts.iter().flat_map(|attempt| LAGS.map(|lag| (attempt, lag))) {
        let broken = tap(&traffic(attempt), role, Duration::from_millis(lag)).broken(Side::Device);
        assert!(broken.is_empty(), "{} with a lag of {lag} ms: {broken:?}", attempt.case);
    }
}

#[test]
fn each_fault_that_an_always_on_rule_catches_in_a_run_is_caught_on_a_tap() {
    let mut caught = BTreeSet::new();
    let mut missed = BTreeSet::new();
    for fault in Stutel.faults().iter().filter(|fault| ALWAYS_ON.contains(&fault.requirement)) {
        let character = Character { fault: Some(fault.name.into()), ..Character::default() };
        let mut attempts = attempts(fault.role, character);
        attempts.retain(|attempt| {
            let mut by_rule = attempt.result.findings.iter().filter(|finding| finding.step.is_none());
            by_rule
                .any(|it| it.outcome == Outcome::Fail && it.requirement.as_deref() == Some(fault.requirement))
        });
        let shows = |attempt| {
            tap(&traffic(attempt), fault.role, Duration::ZERO)
                .broken(Side::Device)
                .contains(fault.requirement)
        };
        if !attempts.is_empty() && !attempts.iter().any(shows) {
            missed.insert(fault.name);
        }
        caught.extend((!attempts.is_empty()).then_some(fault.requirement));
    }
    // A tap cannot know which recipients the user named, or that a refused frame arrived whole.
    assert_eq!(missed, ["list-never-continues", "refuses-sequence-wrap"].into());
    // A run catches the fault of SDP-04 by a step, so here an address that is not BCD stands for it.
    let submission = scripted("0 udt 5E41 29124310 0D 30310001 00071109 11234567AB 0000");
    caught.extend(tap(&submission, "st", Duration::ZERO).broken(Side::Rig));
    assert_eq!(caught, ALWAYS_ON.into());
}

const ALWAYS_ON: [&str; 16] = [
    "ETP-01", "ETP-02", "ETP-03", "ETP-04", "TDU-02", "TDU-06", "TDU-08", "TDU-09", "TDU-10", "TDU-11",
    "UDT-16", "SDP-01", "SDP-02", "SDP-03", "SDP-04", "SDP-07",
];

/// A script of lines: the time in milliseconds, the sender, and a command octet, a sequence code
/// and a TDU, or else `=` and octets as they are.
fn scripted(script: &str) -> Vec<Octet> {
    let line = |line: &str| {
        let [millis, sender, hex] = line.trim().splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (at, mut octets) = (Instant::START + Duration::from_millis(millis.parse().unwrap()), vec![0; 64]);
        match (hex.strip_prefix('='), parse_hex(hex)) {
            (Some(raw), _) => octets = parse_hex(raw).unwrap(),
            (None, parts) => {
                let parts = parts.unwrap();
                let length = frame::emit(
                    Command(parts[0]),
                    Sequence(parts[1]),
                    &parts[2..],
                    Default::default(),
                    &mut octets,
                );
                octets.truncate(length.unwrap());
            }
        }
        let side = if sender == "st" { Side::Device } else { Side::Rig };
        octets.into_iter().map(move |octet| (side, at, octet))
    };
    script.split(';').flat_map(line).collect()
}

#[rstest]
#[case::poll_in_a_transfer("0 st 5E41 2F044C010030; 50 st 5E42 2903430106", &["TDU-09"])]
#[case::refusal_heard_first("0 udt 5E41 2E03430175; 20 st 5E41 2F044C010030; 50 st 5E42 2903430106", &[])]
#[case::refusal_heard_last("0 st 5E41 2F044C010030; 50 st 5E42 2903430106; 900 udt 5E41 2E03430175", &[])]
#[case::refusal_far_too_late("0 st 5E41 2F044C010030; 50 st 5E42 2903430106; 3000 udt 5E41 2E03430175", &["TDU-09"])]
#[case::poll_after_the_end("0 st 5641 230443026F81; 20 udt 5E41 3203430123; 50 st 5E42 2903430106", &["TDU-09"])]
#[case::skipped_code("0 st 5E45 2903430106; 50 st 5E47 2903430106", &["ETP-03"])]
#[case::damaged_frame_between("0 st 5E45 2903430106; 20 st =1F3E5E4629 404040 0D; 50 st 5E47 2903430106", &["ETP-02"])]
#[case::noise_on_a_link("0 st 5E45 2903430106; 20 st =55; 50 st 5E46 2903430106", &["ETP-01"])]
#[case::power_cycle("0 st 5E45 2903430106; 20 st =1F3E5E; 5000 st =426F6F74; 6000 st =0505; 7000 st =1F3E390D", &[])]
fn the_st_is_blamed_only_where_no_order_excuses_it(#[case] script: &str, #[case] broken: &[&str]) {
    assert_eq!(Vec::from_iter(tap(&scripted(script), "st", Duration::ZERO).broken(Side::Device)), broken);
}

static TRAFFIC: LazyLock<Vec<Octet>> = LazyLock::new(|| exchange(None, 15));

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_octet_of_damaged_traffic_is_in_one_frame(
        start in 0..200usize,
        damage in prop::collection::vec(
            (any::<prop::sample::Index>(), prop_oneof![prop::sample::select(&[0x05, 0x06, 0x0D, 0x13, 0x1F, 0x3E][..]), any::<u8>()]),
            0..100,
        ),
    ) {
        let mut octets = TRAFFIC[start..].to_vec();
        damage.into_iter().for_each(|(index, octet)| index.get_mut(&mut octets).2 = octet);
        let frames = tap(&octets, "st", Duration::ZERO);
        for side in [Side::Rig, Side::Device] {
            let sent = sent_by(side, &octets);
            prop_assert_eq!(&frames.octets(side), &sent);
            prop_assert_eq!(paste(&sent, "st", Hearing::Unknown).octets(Side::Device), sent);
        }
    }
}
