//! Every octet here is written out from the specifications' rules, not taken from our encoder.

use super::deframer::{Deframer, Fed};
use super::frame::{self, Bcs, Command, Frame, FrameError, Sequence};
use super::signalling::{Network, Signalling, SignallingError};
use super::tdu::{Block, Item, Style, Tdu, TduError};
use super::translation::{EscapeError, Escapes, untranslate};
use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect()
}

fn bodies(stream: &[u8]) -> Vec<Vec<u8>> {
    let mut deframer = Deframer::default();
    let body = |&octet| match deframer.feed(octet) {
        Fed::Body(body) => Some(body.to_vec()),
        _ => None,
    };
    stream.iter().filter_map(body).collect()
}

fn emit(tdu: Tdu, style: Style) -> Vec<u8> {
    let mut out = vec![0; 4096];
    let length = tdu.emit(style, &mut out).unwrap();
    out[..length].to_vec()
}

fn first_tdu(octets: &[u8]) -> Result<Tdu<'_>, TduError> {
    Item::all(octets).next().unwrap().and_then(Tdu::parse)
}

fn typed(code: u8, content: &[u8]) -> Tdu<'_> {
    Tdu::TypedData { parameter: 0x43, code, content }
}

#[rstest]
#[case(0x40, Tdu::Associate { address: b"123456789" }, "1F 3E 76 40 06 23 01 02 25 01 03 20 18 42 09 31 32 33 34 35 36 37 38 39 45 02 21 54 46 01 03 51 01 02 4C 01 08 58 4D 6F 0D")]
#[case(0x41, Tdu::Positive { to: 0x20 }, "1F 3E 5E 41 32 06 43 01 20 46 01 03 50 49 45 0D")]
#[case(0x41, Tdu::Access, "1F 3E 56 41 22 06 44 01 05 47 01 00 68 4A 62 0D")]
#[case(0x42, Tdu::Positive { to: 0x22 }, "1F 3E 5E 42 32 09 43 01 22 44 01 44 47 01 00 7C 7E 65 0D")]
#[case(0x42, typed(0x0A, &[1, 1, 0, 2, 2, 1, 0x23, 3, 2, 0, 7]), "1F 3E 5E 42 29 0E 43 0C 0A 01 01 00 02 02 01 23 03 02 00 07 48 76 77 0D")]
#[case(0x43, typed(0x06, &[]), "1F 3E 5E 43 29 03 43 01 06 7C 76 77 0D")]
#[case(
    0x43,
    typed(0x0D, b"\x30\x31\x00\x01\x00\x07\x11\x09\x11\x23\x45\x67\x89\x00\x02Hi"),
    "1F 3E 5E 43 29 14 43 12 7E 5D 30 31 00 01 00 07 11 09 11 23 45 67 89 00 02 48 69 5C 70 5B 0D"
)]
#[case(0x44, typed(0x01, &[0, 1]), "1F 3E 5E 44 29 05 43 03 01 00 01 68 61 44 0D")]
#[case(0x44, Tdu::EndAccess { reason: &[0x6F, 0x80] }, "1F 3E 56 44 23 04 43 02 6F 80 54 61 48 0D")]
#[case(0x45, Tdu::Positive { to: 0x23 }, "1F 3E 5E 45 32 03 43 01 23 44 4F 6A 0D")]
#[case(0x46, Tdu::Save { group: 0x30, priority: 3, length: 300, name: b"12345601.789" }, "1F 3E 56 46 26 14 40 04 30 03 01 2C 48 0C 31 32 33 34 35 36 30 31 2E 37 38 39 58 5B 43 0D")]
#[case(0x47, Tdu::Abort, "1F 3E 5E 47 38 03 43 01 6F 68 59 66 0D")]
#[case(0x43, typed(0x0D, &[0x1F, 0x7B, 0x7E, 0x7D, 0x20]), "1F 3E 5E 43 29 08 43 06 7E 5D 7E 6F 7B 23 7B 26 7D 20 78 6D 4F 0D")]
#[case(0x42, Tdu::TypedData { parameter: 0x40, code: 6, content: &[] }, "1F 3E 5E 42 29 03 40 01 06 60 79 5C 0D")]
#[case(0x40, typed(0x06, &[]), "1F 3E 5E 40 29 03 43 01 06 6C 4B 7B 0D")]
fn vectors_match_in_both_directions(#[case] code: u8, #[case] tdu: Tdu, #[case] vector: &str) {
    let mut data = emit(tdu, Style::default());
    if tdu.command() == Command::SET_MODE {
        data.splice(..0, frame::SET_MODE_PARAMETERS);
    }
    let mut out = [0; 100];
    let length = frame::emit(tdu.command(), Sequence(code), &data, Escapes::Needed, &mut out).unwrap();
    assert_eq!(out[..length], hex(vector));

    let mut body = bodies(&hex(vector)).remove(0);
    let (Frame::Data { command, sequence, tdus } | Frame::SetMode { command, sequence, tdus, .. }) =
        Frame::parse(&mut body).unwrap()
    else {
        panic!("not a numbered frame");
    };
    assert_eq!((command, sequence, first_tdu(tdus)), (tdu.command(), Sequence(code), Ok(tdu)));
}

#[test]
fn the_bcs_matches_the_example_of_ets_300_075() {
    assert_eq!(Bcs::of(&hex("27 40 40 1F 3E 30")), Bcs([0x74, 0x48, 0x6B]));
}

#[rstest]
#[case("", "the frame is empty")]
#[case("35", "35 is no command octet of mode C")]
#[case("30 41", "2 octets are a wrong length for a frame with command octet 30")]
#[case("5E 43 29", "3 octets are a wrong length for a frame with command octet 5E")]
#[case("5E 43 29 03 43 01 06 7C 76 76", "the BCS is 7C 76 76, and the octets give 7C 76 77")]
fn a_bad_frame_says_what_is_wrong(#[case] body: &str, #[case] message: &str) {
    assert_eq!(Frame::parse(&mut hex(body)).unwrap_err().to_string(), message);
}

#[rstest]
#[case("41 7E 20", 1, 0x7E)]
#[case("7B 79", 0, 0x7B)]
#[case("41 41 1F 41", 2, 0x1F)]
#[case("41 7B", 1, 0x7B)]
fn a_wrong_escape_is_placed(#[case] data: &str, #[case] offset: usize, #[case] octet: u8) {
    let mut body = hex(&format!("5E 41 {data} 00 00 00"));
    frame::reseal(&mut body);
    assert_eq!(Frame::parse(&mut body), Err(FrameError::Escape(EscapeError { offset, octet })));
}

#[rstest]
#[case(2048, false)]
#[case(2049, true)]
fn a_frame_holds_at_most_2048_octets_of_data(#[case] size: usize, #[case] overlong: bool) {
    let mut deframer = Deframer::default();
    for octet in [hex("1F 3E 5E 41"), vec![0x41; size + 3]].concat() {
        deframer.feed(octet);
    }
    assert_eq!(deframer.feed(0x0D) == Fed::Overlong(size + 5), overlong);
}

#[test]
fn a_new_start_cuts_the_frame_before_it() {
    assert_eq!(bodies(&hex("AA 1F 1F 3E 5E 41 29 1F 3E 30 0D 05 1F 3E 39 0D")), [[0x30], [0x39]]);
}

#[rstest]
#[case(0x41, 0x42)]
#[case(0x5F, 0x40)]
#[case(0x60, 0x41)]
fn sequence_codes_wrap(#[case] code: u8, #[case] next: u8) {
    assert_eq!(Sequence(code).next(), Sequence(next));
}

#[rstest]
#[case(251, "2F FE 4C 01 01")]
#[case(252, "2F FF 00 FF 4C 01 01")]
#[case(512, "2F FF 02 03 4C 01 01")]
fn a_length_takes_three_octets_from_255(#[case] size: usize, #[case] head: &str) {
    let data = vec![0x4C; size];
    let tdu = Tdu::Write { block: Block::First, data: &data };
    let octets = emit(tdu, Style::default());
    assert_eq!(octets, [hex(head), data.clone()].concat());
    assert_eq!(first_tdu(&octets), Ok(tdu));
}

#[test]
fn parameters_come_in_any_order_among_unknown_ones() {
    let tdu = Tdu::Save { group: 0x30, priority: 7, length: 300, name: b"A" };
    let octets = hex("26 0D 5A 02 43 01 48 01 41 40 04 30 07 01 2C");
    assert_eq!(emit(tdu, Style { reversed: true, unknown_parameter: true, ..Style::default() }), octets);
    assert_eq!(first_tdu(&octets), Ok(tdu));
}

#[rstest]
#[case("29 05 43 01 06", TduError::Truncated(0x29))]
#[case("29 03 43 02 06", TduError::Truncated(0x43))]
#[case("25 00", TduError::Unknown(0x25))]
#[case("32 00", TduError::Parameter { code: 0x32, id: 0x43 })]
#[case("2F 03 4C 01 02", TduError::Parameter { code: 0x2F, id: 0x4C })]
fn a_bad_tdu_says_what_is_wrong(#[case] octets: &str, #[case] error: TduError) {
    assert_eq!(first_tdu(&hex(octets)), Err(error));
}

#[rstest]
#[case(0x02, "00 01 01 02", SignallingError::Length { code: 2, length: 4 })]
#[case(0x07, "", SignallingError::Reserved(7))]
#[case(0x0A, "01 01 00 02 02 01", SignallingError::StatusItem)]
#[case(0x0A, "04 01 00", SignallingError::StatusItem)]
fn bad_signalling_says_what_is_wrong(
    #[case] code: u8,
    #[case] content: &str,
    #[case] error: SignallingError,
) {
    assert_eq!(Signalling::parse(code, &hex(content)), Err(error));
}

#[test]
fn the_status_gives_its_network_in_bcd() {
    assert_eq!(Network::default().items()[..], hex("01 01 00 02 02 01 23 03 02 00 07"));
}

#[rstest]
#[case(RfsiCoding::Ia5, "31 32 33 34 35 36 37 38 39")]
#[case(RfsiCoding::BcdPadFirst, "F1 23 45 67 89")]
#[case(RfsiCoding::BcdPadLast, "12 34 56 78 9F")]
fn an_rfsi_has_three_codings(#[case] coding: RfsiCoding, #[case] octets: &str) {
    assert_eq!(coding.encode(b"123456789")[..], hex(octets));
    assert_eq!(coding.decode(&hex(octets)), Some(*b"123456789"));
}

#[test]
fn a_short_buffer_is_an_error() {
    assert_eq!(Tdu::Access.emit(Style::default(), &mut [0; 7]), Err(writer::Overflow { needed: 8 }));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_data_survives_a_frame(data in prop::collection::vec(any::<u8>(), 0..600), all in any::<bool>()) {
        let escapes = if all { Escapes::All } else { Escapes::Needed };
        let mut out = [0; 1300];
        let length = frame::emit(Command::DATA_POLL, Sequence::FIRST, &data, escapes, &mut out).unwrap();
        let mut found = bodies(&out[..length]);
        prop_assert_eq!(found.len(), 1);
        prop_assert_eq!(Frame::parse(&mut found[0]), Ok(Frame::Data { command: Command::DATA_POLL, sequence: Sequence::FIRST, tdus: &data }));
    }

    #[test]
    fn untranslating_never_grows_the_data(mut data in prop::collection::vec(any::<u8>(), 0..64)) {
        prop_assert!(untranslate(&mut data).0 <= data.len());
    }
}
