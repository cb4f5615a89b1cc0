use proptest::prelude::*;
use rstest::rstest;
use stutel_rig::internal::model::Message;
use stutel_rig::internal::model::text::parse_hex;
use stutel_rig::internal::protocols::sds::wire::{CODINGS, Flaw, PartyLength, decode, decode_as, encode};

const TIME: &[u8] = &[54, 2, 29, 13, 5, 9];

fn request(name: &'static str) -> Message {
    Message::new(name).with("ti", 3usize).with("calling", "123").with("called", "4567")
}

fn reply(name: &'static str) -> Message {
    request(name).with("calling", "4567").with("called", "123")
}

fn text(coding: &str, text: &str) -> Message {
    request("short-msg").with("coding", coding).with("text", text)
}

#[rstest]
#[case("30 02 21f3 02 5476 00 8001", request("status").with("status", 32769usize))]
#[case("31 02 5476 02 21f3 00", reply("status-ack").with("cause", 0usize))]
#[case("32 02 21f3 02 5476 00 82 03 01 4869", text("ascii", "Hi"))]
#[case("33 02 5476 02 21f3 00", reply("short-msg-ack").with("cause", 0usize))]
#[case("33 02 5476 02 21f3 0c", reply("short-msg-ack").with("cause", 12usize))]
#[case("34 02 5476 02 21f3 36021d0d0509", reply("receipt").with("time", TIME))]
#[case("32 02 21f3 02 5476 00 82 09 81 36021d0d0509 4869", text("ascii", "Hi").with("time", TIME))]
#[case("32 02 21f3 02 5476 00 82 04 02 e4b8ad", text("utf-8", "中"))]
#[case("32 02 21f3 02 5476 00 82 03 03 4e2d", text("utf-16be", "中"))]
#[case("32 02 21f3 02 5476 00 82 03 04 2d4e", text("utf-16le", "中"))]
#[case("f0 00 02 5476 01 0000", request("status").with("ti", 15usize).with("calling", "").with("mode", 1usize))]
fn a_vector_is_written_and_read(#[case] hex: &str, #[case] message: Message) {
    let octets = parse_hex(hex).unwrap();
    assert_eq!(encode(PartyLength::Octets, &message).unwrap(), octets);
    let decoded = decode(PartyLength::Octets, &octets);
    assert_eq!((decoded.message.name, decoded.flaws), (message.name, vec![]));
    for (field, value) in &message.fields {
        assert_eq!(decoded.message.get(field), Some(value), "{field}");
    }
}

#[rstest]
#[case("32 02 21f3 02 5476 00 82 04 01 4869", Flaw::DataLength { stated: 4, found: 3 })]
#[case("30 02 21f3 02 5476 00 80", Flaw::CutShort("the status"))]
#[case("30 02 f123 02 5476 00 8001", Flaw::Digits("the calling party", "1F32".into()))]
#[case("35 02 21f3 02 5476", Flaw::Type(5))]
#[case("", Flaw::CutShort("its type"))]
#[case("31 00 00 00 AA", Flaw::Trailing("AA".into()))]
#[case("31 00 00 0D", Flaw::Cause(13))]
#[case("30 00 00 02 0000", Flaw::Mode(2))]
#[case("30 00 00 00 0001", Flaw::Status(1))]
#[case("30 00 00 00 7BFF", Flaw::Status(31743))]
#[case("34 00 00 36 0D 01 00 00 00", Flaw::Time { part: "month", value: 13, fits_as_bcd: false })]
#[case("34 00 00 36 01 01 00 00 59", Flaw::Time { part: "second", value: 89, fits_as_bcd: true })]
#[case("32 00 00 00 83 00", Flaw::Protocol(0x83))]
#[case("32 00 00 00 82 00", Flaw::NoScheme)]
#[case("32 00 00 00 82 01 05", Flaw::Scheme(5))]
#[case("32 00 00 00 82 03 81 4869", Flaw::NoTime)]
#[case("32 00 00 00 82 03 02 e4b8", Flaw::Text("utf-8"))]
#[case("32 00 00 00 82 02 03 4e", Flaw::Text("utf-16be"))]
#[case("32 00 00 00 82 03 04 00d8", Flaw::Text("utf-16le"))]
#[case("32 00 00 00 82 05 03 feff 4e2d", Flaw::Decoration("a byte order mark"))]
fn a_wrong_pdu_names_its_flaw(#[case] hex: &str, #[case] flaw: Flaw) {
    assert_eq!(decode(PartyLength::Octets, &parse_hex(hex).unwrap()).flaws, [flaw]);
}

#[test]
fn lengths_that_count_digits_are_read_as_such() {
    let decoded = decode(PartyLength::Octets, &parse_hex("31 04 5476 03 21f3 00").unwrap());
    assert_eq!(
        (decoded.party_length, decoded.message.text("called")),
        (Some(PartyLength::Digits), Some("123"))
    );
}

#[rstest]
#[case(text("ascii", &"x".repeat(255)), "`length` is 256")]
#[case(text("ascii", "中"), "does not fit one octet")]
#[case(request("status").with("called", "12x"), "`12x` does not fit `called`")]
#[case(request("status").with("cut", 10usize), "`cut` is 10, and can be at most 9")]
fn what_cannot_be_coded_says_why(#[case] message: Message, #[case] cause: &str) {
    let error = encode(PartyLength::Octets, &message).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 2000, ..ProptestConfig::default() })]

    #[test]
    fn any_octets_are_flawed_or_written_back_the_same(
        octets in prop::collection::vec(prop_oneof![4 => 0..5u8, 1 => Just(0x82), 1 => any::<u8>()], 0..14),
    ) {
        let decoded = decode(PartyLength::Octets, &octets);
        if decoded.flaws.is_empty() {
            let form = decoded.party_length.unwrap_or(PartyLength::Octets);
            prop_assert_eq!(encode(form, &decoded.message).unwrap(), octets);
        }
    }

    #[test]
    fn a_text_reads_back_and_no_part_of_it_is_sound(
        form in prop::sample::select(&[PartyLength::Octets, PartyLength::Digits][..]),
        coding in prop::sample::select(&CODINGS[1..]),
        called in "[0-9]{0,21}",
        words in "\\PC{0,60}",
        cut in 1..8usize,
    ) {
        let octets = encode(form, &text(coding, &words).with("called", called.as_str())).unwrap();
        let decoded = decode(form, &octets);
        prop_assert_eq!(decoded.flaws, []);
        prop_assert_eq!((decoded.message.text("called"), decoded.message.text("text")), (Some(&*called), Some(&*words)));
        prop_assert!(!decode_as(form, &octets[..octets.len() - cut]).flaws.is_empty());
    }
}
