use super::catalogue::{DATA, FRAME};
use super::observer;
use super::wire::Framing;
use crate::model::text::parse_hex;
use crate::model::{Burst, Observation, Observer, Seen, Settings, Side};
use crate::time::{Duration, Instant};
use proptest::prelude::*;
use rstest::rstest;

const NMEA: &str = "start=24,end=0D0A,checksum=xor8,checksum-form=hex,checksum-prefix=2A";
const MODBUS_RTU: &str = "checksum=crc16-modbus";
const COUNTED: &str = "start=AA55,length=u16le,length-at=1,length-adds=1,checksum=sum8,checksum-from=start";
const BCC: &str = "start=02,end=03,checksum=xor8,checksum-place=after-end";

fn settings(keys: &str) -> Settings {
    let texts =
        keys.split(',').flat_map(|key| key.split_once('=')).map(|(key, value)| (key.into(), value.into()));
    Settings { texts: texts.collect(), ..Settings::default() }
}

/// Fed in pieces of `size`, and then quiet.
fn seen(keys: &str, octets: &[u8], size: usize) -> Vec<Seen> {
    let mut observer = observer::RawObserver::new(Framing::read(&settings(keys)).unwrap(), Duration::ZERO);
    let mut out = Vec::new();
    for piece in octets.chunks(size) {
        let burst =
            Burst { octets: piece.into(), earliest: Instant::START, latest: Instant::START, ttl: None };
        observer.feed(Side::Device, &burst, &mut out);
    }
    observer.quiet(Instant::START + Duration::from_secs(2), &mut out);
    out.into_iter()
        .filter_map(|seen| if let Observation::Message(seen) = seen { Some(seen) } else { None })
        .collect()
}

/// The CRCs' values are those of the catalogue of parametrised CRC algorithms.
#[rstest]
#[case("sum8", "DD")]
#[case("sum16", "01DD")]
#[case("lrc8", "23")]
#[case("xor8", "31")]
#[case("crc8-smbus", "F4")]
#[case("crc8-maxim", "A1")]
#[case("crc16-modbus", "374B")]
#[case("crc16-xmodem", "31C3")]
#[case("crc16-ccitt-false", "29B1")]
#[case("crc16-kermit", "8921")]
#[case("crc16-x25", "6E90")]
#[case("crc32", "2639F4CB")]
fn each_checksum_of_the_nine_digits_is_sent_in_its_usual_order(#[case] name: &str, #[case] sent: &str) {
    let frame =
        Framing::read(&settings(&format!("checksum={name}"))).unwrap().wrap(b"123456789", false).unwrap();
    assert_eq!(frame[9..], parse_hex(sent).unwrap());
}

#[rstest]
#[case(NMEA, b"GPGLL,5057.970,N,00146.110,E,142451,A", b"$GPGLL,5057.970,N,00146.110,E,142451,A*27\r\n")]
#[case(MODBUS_RTU, b"\x01\x03\x00\x00\x00\x0A", b"\x01\x03\x00\x00\x00\x0A\xC5\xCD")]
#[case(COUNTED, b"\x07AB", b"\xAA\x55\x07\x03\x00AB\x8C")]
#[case(BCC, b"A", b"\x02A\x03\x42")]
#[case("size=2", b"AB", b"AB")]
#[case("end=0A", b"", b"\n")]
fn a_frame_is_sent_and_read_as_its_framing_says(
    #[case] keys: &str,
    #[case] data: &[u8],
    #[case] frame: &[u8],
    #[values(1, 99)] size: usize,
) {
    assert_eq!(Framing::read(&settings(keys)).unwrap().wrap(data, false).unwrap(), frame);
    let seen = seen(keys, frame, size);
    assert_eq!(
        seen.iter().map(|seen| (seen.message.name, seen.message.octets(DATA))).collect::<Vec<_>>(),
        [(FRAME, Some(data))]
    );
}

#[rstest]
#[case(
    NMEA,
    b"hi$K*4b\r\n$K*4C\r\n",
    "noise text=hi data=[68 69]; frame text=K data=[4B]; bad-frame flaw=it ends in 2A 34 43 0D 0A, and should end in 2A 34 42 0D 0A"
)]
#[case(
    NMEA,
    b"$\r\n$K",
    "bad-frame flaw=it is too short to hold its checksum; bad-frame flaw=it stops before its end, for more than 1 s"
)]
#[case(
    COUNTED,
    b"\xAA\x55\x07\x00\x00\x06\xAA",
    "bad-frame flaw=its length field says 0, and the least is 1; noise data=[AA]"
)]
fn what_is_wrong_is_named(#[case] keys: &str, #[case] octets: &[u8], #[case] told: &str) {
    assert_eq!(
        seen(keys, octets, 1).iter().map(|seen| seen.message.to_string()).collect::<Vec<_>>().join("; "),
        told
    );
}

#[rstest]
#[case("end=CR", "end", "write hex")]
#[case("checksum=crc16-modbu", "checksum", "did you mean `crc16-modbus`")]
#[case("length-at=1", "length-at", "needs `length`")]
#[case("size=2,length=u8", "size", "not both")]
fn a_wrong_framing_names_its_key(#[case] keys: &str, #[case] key: &str, #[case] cause: &str) {
    let error = Framing::read(&settings(keys)).unwrap_err();
    assert!(error.key == key && error.message.contains(cause), "{error:?}");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_octet_ends_up_in_one_message(
        keys in prop::sample::select(vec![NMEA, MODBUS_RTU, COUNTED, BCC, "size=3,end=0A", "length=u8,length-adds=-2"]),
        octets in prop::collection::vec(prop::sample::select(b"$*\r\n\xAA\x55\x00\x01\x02\x03A".to_vec()), 0..60),
        size in 1..9usize,
    ) {
        prop_assert_eq!(seen(keys, &octets, size).into_iter().flat_map(|seen| seen.octets).collect::<Vec<_>>(), octets);
    }
}
