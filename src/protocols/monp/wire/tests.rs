use super::*;
use crate::model::text::parse_hex;
use crate::model::{Message, Value};
use proptest::prelude::*;
use rstest::rstest;

/// Hex, in which a word stands for an LV-E element, and `A` for an announcement's mandatory part.
fn octets(text: &str) -> Vec<u8> {
    let words = [
        ("A", "02 1234 01 2710 006553f100 006553f100 grp1 sdp anna anna"),
        ("grp1", "0004 67727031"),
        ("sdp", "0003 763d30"),
        ("anna", "0004 616e6e61"),
        ("bert", "0004 62657274"),
    ];
    parse_hex(&words.iter().fold(text.to_owned(), |text, (word, hex)| text.replace(word, hex))).unwrap()
}

fn flaws(text: &str) -> Vec<String> {
    decode(&octets(text)).flaws.iter().map(Flaw::to_string).collect()
}

const CALL: &str = "call-id=4660 call-type=basic refresh=10000 start-time=1700000000 change-time=1700000000 \
                    group=grp1 sdp=[76 3D 30] originator=anna changer=anna";

#[rstest]
#[case("01 grp1", "probe group=grp1")]
#[case("A 80", "announcement CALL confirm=true probe-response=false")]
#[case("A 81", "announcement CALL confirm=false probe-response=true")]
#[case("03 1234 01 grp1 bert", "accept call-id=4660 call-type=basic group=grp1 sender=bert")]
#[case("04 1234 006553f100 bert grp1 anna", "emergency-end END")]
#[case("05 1234 006553f100 bert grp1 anna", "imminent-peril-end END")]
#[case(
    "06 1234 02 anna grp1 sdp",
    "broadcast call-id=4660 call-type=broadcast originator=anna group=grp1 sdp=[76 3D 30]"
)]
#[case("07 1234 grp1 anna", "broadcast-end call-id=4660 group=grp1 originator=anna")]
#[case(
    "08 1234 00 05 anna bert sdp",
    "private-setup call-id=4660 mode=automatic call-type=private caller=anna callee=bert sdp=[76 3D 30]"
)]
#[case("09 1234 anna bert", "private-ringing PRIVATE")]
#[case("0a 1234 anna bert sdp", "private-accept PRIVATE sdp=[76 3D 30]")]
#[case("0b 1234 02 anna bert", "private-reject call-id=4660 reason=busy caller=anna callee=bert")]
#[case("0c 1234 anna bert", "private-release PRIVATE")]
#[case("0d 1234 anna bert", "private-release-ack PRIVATE")]
#[case("0e 1234 anna bert", "private-accept-ack PRIVATE")]
#[case("0f 1234 anna bert", "private-emergency-cancel PRIVATE")]
#[case("10 1234 anna bert", "private-emergency-cancel-ack PRIVATE")]
#[case(
    "11 grp1 anna 0003 6f7267 78 0002 abcd",
    "alert group=grp1 originator=anna organisation=org location=[AB CD]"
)]
#[case("12 grp1 anna bert", "alert-ack ALERT")]
#[case("13 grp1 anna bert", "alert-cancel ALERT")]
#[case("14 grp1 anna bert", "alert-cancel-ack ALERT")]
#[case("15 01 ff", "mcdata-carrier payload=[01 FF]")]
#[case("16", "mcvideo-carrier payload=[]")]
fn each_message_reads_and_writes(#[case] text: &str, #[case] wanted: &str) {
    let wanted = wanted
        .replace("CALL", CALL)
        .replace("END", "call-id=4660 change-time=1700000000 changer=bert group=grp1 originator=anna")
        .replace("PRIVATE", "call-id=4660 caller=anna callee=bert")
        .replace("ALERT", "group=grp1 originator=anna sender=bert");
    let octets = octets(text);
    let Decoded { message: Some(message), flaws, .. } = decode(&octets) else { panic!("unreadable") };
    assert_eq!((message.to_string(), flaws), (wanted, vec![]));
    assert_eq!(encode(&message), Ok(octets));
}

#[rstest]
#[case("01 grp1 f1 21 02 aabb 7f 0001 cc", "f1 21 02 aabb 7f 0001 cc", false)]
#[case("01 grp1 70 01 aa", "70 01 aa", false)]
#[case("01 grp1 80 78 0000", "80 78 0000", false)]
#[case("A 7f 0001 00 80", "7f 0001 00", true)]
#[case("A 21 01 80", "21 01 80", false)]
#[case("A 81 80", "", true)]
#[case("A 50 00", "50 00", false)]
fn unknown_elements_are_skipped(#[case] text: &str, #[case] unknown: &str, #[case] confirms: bool) {
    let datagram = octets(text);
    let decoded = decode(&datagram);
    assert_eq!((decoded.unknown, decoded.flaws), (octets(unknown), vec![]));
    assert_eq!(decoded.message.unwrap().flag(CONFIRM.name), confirms);
}

#[rstest]
#[case("", "an empty datagram")]
#[case("17 grp1", "the reserved message type 17")]
#[case("01", "the mandatory `group` is missing")]
#[case("01 00", "the mandatory `group` is cut short")]
#[case("01 0004 677270", "a wrong length: `group` has the length 4, and the datagram holds only 3 more")]
#[case("01 0000", "the mandatory `group` is empty")]
#[case("01 grp1 21 05 aa", "the optional element 21 has the length 5, and the datagram holds only 1 more")]
#[case("A 51", "the optional element 51 is cut short (the IEI 81 of the tables is hex)")]
#[case("A 80 80 80", "the IEI 80 appears twice")]
#[case("03 1234 07 grp1 bert", "`call-type` has the reserved value 7")]
#[case("03 1234 grp1 bert", "the mandatory `group` has the length 1127, and the datagram holds only 9 more")]
#[case("03 1234 01 0400 67727031 0400 62657274", "lengths that have their low octet first")]
#[case("03 1234 01 04 67727031 04 62657274", "lengths that take one octet instead of two")]
#[case("03 1234 01 0006 67727031 0006 62657274", "lengths that count their own two octets")]
#[case("03 1234 01 0005 67727031 0005 62657274", "lengths that are one too high")]
#[case("03 1234 01 0003 67727031 0003 62657274", "lengths that are one too low")]
#[case("06 1234 02 anna sdp grp1", "the SDP text stands in the place of `group`")]
#[case("A 81 01 grp1", "a second message, probe, in the same datagram")]
fn a_flaw_is_named(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(flaws(text), [wanted]);
}

#[test]
fn of_two_equal_elements_the_first_counts() {
    let message = decode(&octets("11 grp1 anna 0000 78 0001 01 78 0001 02")).message.unwrap();
    assert_eq!(message.octets(LOCATION.name), Some(&[1][..]));
}

#[rstest]
#[case(Format::HalfPair, None, "01 0e", "e1")]
#[case(Format::HalfTv, Some(0x09), "03", "93")]
#[case(Format::T, Some(0xA1), "", "a1")]
#[case(Format::V(2), None, "aabb", "aabb")]
#[case(Format::Tv(2), Some(0x21), "aabb", "21 aabb")]
#[case(Format::Lv, None, "", "00")]
#[case(Format::Tlv, Some(0x21), "aabb", "21 02 aabb")]
#[case(Format::LvE, None, "aa", "0001 aa")]
#[case(Format::TlvE, Some(0x7F), "aa", "7f 0001 aa")]
fn each_format_reads_and_writes(
    #[case] format: Format,
    #[case] iei: Option<u8>,
    #[case] value: &str,
    #[case] text: &str,
) {
    let element = Element { iei, value: octets(value) };
    let written = octets(text);
    assert_eq!(format.write(&element).as_ref(), Ok(&written));
    let followed = [&written[..], &[0xEE]].concat();
    let mut rest = &followed[..];
    assert_eq!((format.read(&mut rest), rest), (Ok(element), &[0xEE][..]));
    assert!((0..written.len()).all(|kept| format.read(&mut &written[..kept]).is_err()));
}

#[rstest]
#[case(Format::Lv, 255, None)]
#[case(Format::Lv, 256, Some(Unfit::TooLong { most: 255, given: 256 }))]
#[case(Format::LvE, 65_535, None)]
#[case(Format::LvE, 65_536, Some(Unfit::TooLong { most: 65_535, given: 65_536 }))]
#[case(Format::V(2), 3, Some(Unfit::WrongSize { wanted: 2, given: 3 }))]
#[case(Format::HalfPair, 2, Some(Unfit::NotHalf))]
#[case(Format::Tlv, 1, Some(Unfit::NoIei))]
fn a_format_refuses_what_it_cannot_hold(
    #[case] format: Format,
    #[case] size: usize,
    #[case] wanted: Option<Unfit>,
) {
    assert_eq!(format.write(&Element { iei: None, value: vec![0x10; size] }).err(), wanted);
}

fn any_message() -> impl Strategy<Value = Message> {
    (0..LAYOUTS.len(), any::<u64>()).prop_map(|(index, seed)| {
        let layout = &LAYOUTS[index];
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut message = Message::new(layout.name);
        for field in layout.mandatory.iter().chain(layout.optional) {
            let size = rng.usize(1..300);
            let value = match (field.meaning, field.format) {
                (Meaning::Number, Format::V(size)) => Value::Int(rng.i64(0..1 << (8 * size))),
                (Meaning::Coded { names, .. }, _) => names[rng.usize(..names.len())].into(),
                (Meaning::Identity | Meaning::Name, _) => {
                    Value::Text((0..size).map(|_| rng.char('A'..='я')).collect())
                }
                (Meaning::Flag, _) => rng.bool().into(),
                _ => Value::Octets((0..size).map(|_| rng.u8(..)).collect()),
            };
            message.set(field.name, value);
        }
        message.with_optional(PAYLOAD, layout.is_carrier().then_some(&seed.to_be_bytes()[..]))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_message_survives_the_round_trip(message in any_message()) {
        let octets = encode(&message).unwrap();
        let decoded = decode(&octets);
        let read = decoded.message.unwrap();
        prop_assert_eq!((read.name, read.fields.len(), decoded.flaws), (message.name, message.fields.len(), vec![]));
        prop_assert!(message.fields.iter().all(|(name, value)| read.get(name) == Some(value)));
    }

    #[test]
    fn no_cut_of_the_mandatory_part_is_taken(message in any_message(), kept in 0.0..1.0f64) {
        let length = 1 + encode_part(&message, Layout::named(message.name).unwrap().mandatory).unwrap().len();
        let octets = encode(&message).unwrap();
        let decoded = decode(&octets[..(length as f64 * kept) as usize]);
        prop_assert!(decoded.message.is_none() && decoded.flaws.len() == 1);
    }

    #[test]
    fn any_octets_are_a_message_or_a_flaw(code in 0..24u8, rest in prop::collection::vec(prop_oneof![0..4u8, any::<u8>()], 0..60)) {
        let octets = [vec![code], rest].concat();
        let decoded = decode(&octets);
        prop_assert!(decoded.message.is_some() || !decoded.flaws.is_empty());
    }
}
