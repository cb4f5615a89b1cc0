use super::*;
use crate::model::text::parse_hex;
use crate::model::{ControlKind, Settings};
use crate::protocols::stutel::wire::frame::{self, Sequence};
use crate::protocols::stutel::wire::signalling::{ALARM_OFF as ALARM_OFF_CODE, POLL as POLL_CODE};
use crate::protocols::stutel::wire::translation::Escapes;
use proptest::prelude::*;
use rstest::rstest;

const SET_MODE: &str =
    "1F3E7640 06230102250103 2018 4209313233343536373839 45022154 460103 510102 4C0108 584D6F0D";
const ACCESS_41: &str = "1F 3E 56 41 22 06 44 01 05 47 01 00 68 4A 62 0D";
const STATUS_42: &str = "1F 3E 5E 42 29 0E 43 0C 0A 01 01 00 02 02 01 23 03 02 00 07 48 76 77 0D";
const POLL_43: &str = "1F 3E 5E 43 29 03 43 01 06 7C 76 77 0D";
const ASSOCIATED: &str = "1F 3E 5E 41 32 06 43 01 20 46 01 03 50 49 45 0D";
const ACCESS_OPEN: &str = "1F 3E 5E 42 32 09 43 01 22 44 01 44 47 01 00 7C 7E 65 0D";
const HI: &str =
    "1F 3E 5E 43 29 14 43 12 7E 5D 30 31 00 01 00 07 11 09 11 23 45 67 89 00 02 48 69 5C 70 5B 0D";

/// Messages by name, and breaches as `!` and their requirement. The device is the ST.
fn observe(traffic: &[(Side, Vec<u8>)], chunk: usize) -> Vec<String> {
    let octet_time = Duration::ZERO;
    let allowance = Default::default();
    let settings = Settings::default();
    let conditions = Conditions {
        role: ST.into(),
        settings,
        control: ControlKind::None,
        octet_time,
        allowance,
        serial: None,
        has_modem_lines: false,
        is_udp: false,
        commanded: Vec::new(),
        has_real_line: false,
        tail: Duration::ZERO,
        guides_operator: false,
    };
    let mut observer = StutelObserver::new(&conditions);
    let mut out = Vec::new();
    for (from, octets) in traffic {
        for octets in octets.chunks(chunk) {
            observer.feed(
                *from,
                &Burst {
                    octets: octets.into(),
                    earliest: Instant::START,
                    latest: Instant::START,
                    ttl: None,
                    port: None,
                },
                &mut out,
            );
        }
    }
    observer.quiet(Instant::START + Duration::from_secs(60), &mut out);
    assert!(observer.unfinished().is_none());
    let tell = |observation| match observation {
        Observation::Message(seen) => Some(seen.message.name.into()),
        Observation::Rule(check) => check.breach.map(|_| format!("!{}", check.requirement)),
        _ => None,
    };
    out.into_iter().filter_map(tell).collect()
}

fn connected_then(from: Side, octets: Vec<u8>) -> Vec<(Side, Vec<u8>)> {
    let start_up = [
        (Side::Device, format!("0505 13 {SET_MODE}")),
        (Side::Rig, ASSOCIATED.into()),
        (Side::Device, ACCESS_41.into()),
        (Side::Rig, ACCESS_OPEN.into()),
    ];
    start_up.into_iter().map(|(from, hex)| (from, parse_hex(&hex).unwrap())).chain([(from, octets)]).collect()
}

#[rstest]
#[case(Side::Device, &format!("{STATUS_42} {POLL_43}"), "status poll")]
#[case(Side::Device, &format!("{STATUS_42} {STATUS_42}"), "status !ETP-11 repeat")]
#[case(Side::Device, POLL_43, "!ETP-03 poll")]
#[case(Side::Device, &STATUS_42.replace("48 76 77", "48 76 76"), "!ETP-02 status")]
#[case(Side::Device, &format!("55 1F {STATUS_42}"), "!ETP-01 noise status")]
#[case(Side::Device, &format!("1F 3E 5E 42 29 {STATUS_42}"), "!ETP-01 bad-frame status")]
#[case(Side::Device, "1F 3E 5E 42 05 05", "!ETP-01 bad-frame")]
#[case(Side::Device, "1F 3E 39 0D 55 05 05 05", "d-abort !ETP-01 noise poll-signal !ST-01 enq")]
#[case(Side::Rig, HI, "message")]
fn traffic_reads_the_same_however_it_is_split(
    #[case] from: Side,
    #[case] hex: &str,
    #[case] told: &str,
    #[values(1, 2, 7, 32, 999)] chunk: usize,
) {
    let observed = observe(&connected_then(from, parse_hex(hex).unwrap()), chunk).join(" ");
    assert_eq!(observed, format!("poll-signal xoff associate positive access positive {told}"));
}

#[test]
fn what_comes_before_the_first_start_up_signal_is_not_judged() {
    let octets = parse_hex(&format!("42 6F 6F 74 {} 05 05", POLL_43.replace("7C 76", "7C 75"))).unwrap();
    assert_eq!(observe(&[(Side::Device, octets)], 1), ["leftover", "leftover", "poll-signal"]);
}

/// The case for ETP-05 counts on this.
#[rstest]
fn some_sequence_code_puts_an_escape_octet_in_the_probes_bcs(
    #[values(POLL_CODE, ALARM_OFF_CODE)] probe: u8,
    #[values(0x43, 0x40)] parameter: u8,
) {
    let holds_escape = |code| {
        let mut octets = [0; 13];
        frame::emit(
            Command::DATA_POLL,
            Sequence(code),
            &[0x29, 3, parameter, 1, probe],
            Escapes::Needed,
            &mut octets,
        )
        .unwrap();
        octets[9..12].iter().any(|octet| matches!(octet, 0x7B | 0x7E))
    };
    assert!((0x40..0x60).any(holds_escape));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_frame_gives_a_message(
        command in prop::sample::select(&[0x56, 0x5E, 0x76, 0x30, 0x00][..]),
        code in prop::sample::select(&[0x20, 0x22, 0x23, 0x26, 0x29, 0x2E, 0x2F, 0x32, 0x33, 0x38][..]),
        parameters in prop::collection::vec(prop_oneof![0..6u8, 0x40..0x4Du8, any::<u8>()], 0..12),
    ) {
let data = [&[code, parameters.len() as u8], &parameters[..]].concat();
let mut octets = vec![0; 64];
        let length = frame::emit(Command(command), Sequence(0x42), &data, Escapes::Needed, &mut octets).unwrap();
        let observed = observe(&connected_then(Side::Device, octets[..length].into()), 5);
        prop_assert!(observed.iter().filter(|told| !told.starts_with('!')).count() > 6);
    }
}
