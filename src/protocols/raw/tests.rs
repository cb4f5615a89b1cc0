use super::described;
use crate::document::Source;
use crate::model::text::{hex, parse_hex};
use crate::model::{
    Allowance, Burst, Conditions, Hearing, Message, Observation, Protocol, Seen, Settings, Side, Unsendable,
    Value,
};
use crate::suite::load;
use crate::time::{Duration, Instant};
use proptest::prelude::*;
use rstest::rstest;

const NMEA: &str = "framing = { start = 24, end = '0D0A', checksum = 'xor8', checksum-form = 'hex', checksum-prefix = '2A' }";
const PAUSED: &str = "framing.checksum = 'crc16-modbus'";
const COUNTED: &str = "framing = { start = 'AA55', length = 'u16le', length-at = 1, length-adds = 1, \
                       checksum = 'sum8', checksum-from = 'start' }";
const BCC: &str = "framing = { start = 0x02, end = 0x03, checksum = 'xor8', checksum-place = 'after-end' }";
const SLIP: &str = "framing.stuffing = 'slip'";
const COBS: &str = "framing.stuffing = 'cobs'";
const HDLC: &str = "framing = { stuffing = 'hdlc', checksum = 'crc16-x25', also-escape = '11 13' }";
const MODBUS: &str = include_str!("../../../rig/examples/modbus/modbus.toml");
const BLOCKS: &str = r#"
message.ack.fields = ["06"]
message.block.fields = [
  "01",
  { name = "number", type = "u8" },
  { name = "complement", type = "u8", is = "255 - number" },
  { name = "data", type = "octets", size = 9 },
  { name = "crc", checksum = "crc16-xmodem", over = "data" },
]"#;
const TYPED: &str = r#"
message.m.fields = [
  { name = "kind", type = "u3", values = { hot = 5 } },
  { name = "trim", type = "i5" },
  { name = "level", type = "i16le" },
  { name = "words", type = "u8" },
  { name = "body", type = "octets", size = "2 * words - 2" },
]"#;
const LINES: &str = r#"
framing = [{ from = "rig", end = "0D" }, { from = "device", end = "0D 0A" }]
message.prompt = { from = "device", framing = "none", fields = [{ text = "> " }] }
message.temp.fields = [
  { text = "T," }, { name = "place", type = "text" }, { text = "," }, { name = "degrees", type = "decimal" },
]"#;

fn source(text: &str) -> std::sync::Arc<Source> {
    let head = if text.contains("protocol = ") { "" } else { "protocol = 'raw'\nrole = 'raw'\n" };
    Source::new("own.toml", &format!("{head}{text}"))
}

fn protocol(text: &str) -> &'static dyn Protocol {
    described(&[source(text)]).unwrap_or_else(|problems| panic!("{problems}")).unwrap()
}

fn conditions() -> Conditions {
    let stored = serde_json::json!({
        "role": "raw",
        "settings": Settings::default(),
        "control": "none",
        "octet_time": Duration::ZERO,
        "allowance": Allowance::default(),
        "has_modem_lines": false,
        "commanded": [],
    });
    serde_json::from_value(stored).unwrap()
}

fn sent(text: &str, message: &Message) -> Result<Vec<u8>, Unsendable> {
    protocol(text).tester(&conditions()).encode(message)
}

fn frame(data: &[u8]) -> Message {
    Message::new("frame").with("data", data)
}

fn burst(octets: &[u8], millis: i64) -> Burst {
    let at = Instant::START + Duration::from_millis(millis);
    Burst { octets: octets.into(), earliest: at, latest: at, ttl: None, port: None }
}

fn messages(out: Vec<Observation>) -> Vec<Seen> {
    out.into_iter()
        .filter_map(|it| if let Observation::Message(seen) = it { Some(seen) } else { None })
        .collect()
}

/// What is given at once, and what only after a pause.
fn heard(text: &str, hearing: Hearing, octets: &[u8]) -> [Vec<Seen>; 2] {
    let mut observer = protocol(text).listener(&conditions(), hearing);
    let mut at_once = Vec::new();
    let mut later = Vec::new();
    observer.feed(Side::Device, &burst(octets, 0), &mut at_once);
    observer.finish(&mut later);
    [messages(at_once), messages(later)]
}

fn told(seen: &[Seen]) -> String {
    seen.iter().map(|seen| seen.message.to_string()).collect::<Vec<_>>().join("; ")
}

/// The CRCs' values are those of the catalogue of parametrised CRC algorithms.
#[rstest]
#[case("'sum8'", "DD")]
#[case("'sum16'", "01DD")]
#[case("'lrc8'", "23")]
#[case("'xor8'", "31")]
#[case("'crc8-smbus'", "F4")]
#[case("'crc8-maxim'", "A1")]
#[case("'crc16-modbus'", "374B")]
#[case("'crc16-xmodem'", "31C3")]
#[case("'crc16-ccitt-false'", "29B1")]
#[case("'crc16-kermit'", "8921")]
#[case("'crc16-x25'", "6E90")]
#[case("'crc32'", "2639F4CB")]
#[case::dnp("{ width = 16, poly = 0x3D65, refin = true, xorout = 0xFFFF, check = 0xEA82 }", "82EA")]
#[case::mmc("{ width = 7, poly = 0x09 }", "75")]
#[case::umts("{ width = 12, poly = 0x80F, refout = true }", "AF0D")]
#[case::openpgp("{ width = 24, poly = 0x864CFB, init = 0xB704CE }", "21CF02")]
#[case::mpeg_2("{ width = 32, poly = 0x04C11DB7, init = 0xFFFFFFFF }", "0376E6E7")]
fn each_checksum_of_the_nine_digits_is_sent_in_its_usual_order(#[case] checksum: &str, #[case] wanted: &str) {
    let octets = sent(&format!("framing.checksum = {checksum}"), &frame(b"123456789")).unwrap();
    assert_eq!(hex(&octets[9..], ""), wanted);
}

#[rstest]
#[case(NMEA, b"GPGLL,5057.970,N,00146.110,E,142451,A", b"$GPGLL,5057.970,N,00146.110,E,142451,A*27\r\n")]
#[case(PAUSED, b"\x01\x03\x00\x00\x00\x0A", b"\x01\x03\x00\x00\x00\x0A\xC5\xCD")]
#[case(COUNTED, b"\x07AB", b"\xAA\x55\x07\x03\x00AB\x8C")]
#[case(BCC, b"A", b"\x02A\x03\x42")]
#[case("framing.size = '2'", b"AB", b"AB")]
#[case("framing.end = '0A'", b"", b"\n")]
#[case(SLIP, b"\xC0A\xDB\xDC", b"\xC0\xDB\xDCA\xDB\xDD\xDC\xC0")]
#[case("framing = { stuffing = 'slip', start = '' }", b"A", b"A\xC0")]
#[case(COBS, b"\x11\x22\x00\x33", b"\x03\x11\x22\x02\x33\x00")]
#[case(COBS, b"", b"\x01\x00")]
#[case(HDLC, b"123456789", b"\x7E123456789\x6E\x90\x7E")]
#[case(
    "framing = { stuffing = 'hdlc', also-escape = '11' }",
    b"\x7E\x7D\x11",
    b"\x7E\x7D\x5E\x7D\x5D\x7D\x31\x7E"
)]
fn a_frame_is_sent_and_read_as_its_framing_says(
    #[case] text: &str,
    #[case] data: &[u8],
    #[case] octets: &[u8],
) {
    assert_eq!(sent(text, &frame(data)).unwrap(), octets);
    let seen = heard(text, Hearing::Run, octets).concat();
    assert_eq!(
        Vec::from_iter(seen.iter().map(|it| (it.message.name, it.message.octets("data")))),
        [("frame", Some(data))]
    );
}

fn int(number: i64) -> Value {
    Value::Int(number)
}

#[rstest]
#[case(BLOCKS, Message::new("ack"), "06")]
#[case(
    BLOCKS,
    Message::new("block").with("number", int(1)).with("data", &b"123456789"[..]),
    "01 01 FE 313233343536373839 31C3"
)]
#[case(
    TYPED,
    Message::new("m").with("kind", int(5)).with("trim", int(-2)).with("level", int(-300)).with("words", int(2)).with("body", &b"AB"[..]),
    "BE D4FE 02 4142"
)]
fn a_message_is_sent_and_read_at_once_as_its_fields_say(
    #[case] text: &str,
    #[case] message: Message,
    #[case] octets: &str,
) {
    let octets = parse_hex(octets).unwrap();
    assert_eq!(sent(text, &message).unwrap(), octets);
    assert_eq!(told(&heard(text, Hearing::Run, &octets)[0]), message.to_string());
}

/// The request is the example of the Modbus application protocol, 6.12, with the default address.
#[test]
fn counts_are_worked_out_from_what_they_count() {
    let write = Message::new("write-registers").with("start", int(1)).with("values", &[0, 0x0A, 1, 2][..]);
    assert_eq!(hex(&sent(MODBUS, &write).unwrap()[..11], " "), "01 10 00 01 00 02 04 00 0A 01 02");
}

#[test]
fn each_end_has_its_own_framing() {
    let temp = Message::new("temp").with("place", "hall").with("degrees", int(-7));
    assert_eq!(sent(LINES, &temp).unwrap(), b"T,hall,-7\r");
    let [at_once, _] = heard(LINES, Hearing::Run, b"T,hall,-7\r\n> T,hall,warm\r\n");
    assert!(told(&at_once).starts_with("temp place=hall degrees=-7; prompt; frame text=T,hall,warm "));
}

#[rstest]
#[case(NMEA, "24 4B 2A 34 62 0D 0A", "frame text=K data=[4B]")]
#[case(
    NMEA,
    "68 24 4B 2A 34 43 0D 0A",
    "noise text=h data=[68]; bad-frame flaw=it ends in 2A 34 43 0D 0A, and should end in 2A 34 42 0D 0A"
)]
#[case(
    NMEA,
    "24 0D 0A 24 4B",
    "bad-frame flaw=it is too short to hold its checksum; bad-frame flaw=it stops before its end, for more than 1 s"
)]
#[case(
    COUNTED,
    "AA 55 07 00 00 06 AA",
    "bad-frame flaw=its length field says 0, and the least is 1; noise data=[AA]"
)]
#[case(SLIP, "C0 C0 C0 41 C0 42 C0 C0", "fill; frame text=A data=[41]; frame text=B data=[42]; fill")]
#[case(SLIP, "C0 DB 41 C0", "bad-frame flaw=its stuffing is broken")]
#[case(COBS, "05 41 00", "bad-frame flaw=its stuffing is broken")]
#[case(HDLC, "7E 41 7D 7E", "bad-frame flaw=its stuffing is broken")]
#[case(HDLC, "7E 11 00 00 7E", "bad-frame flaw=it holds 11, which should be escaped")]
#[case(BLOCKS, "06 06 FF 06", "ack; ack; noise data=[FF]; ack")]
#[case(
    BLOCKS,
    "01 01 FE 313233343536373839 31C2 06",
    "bad-frame flaw=as `block`, its `crc` is 31 C2, and should be 31 C3; ack"
)]
#[case(
    BLOCKS,
    "01 01 FD 313233343536373839 31C3",
    "bad-frame flaw=as `block`, its `complement` is 253, and should be 254"
)]
#[case(BLOCKS, "01 01 FE 06", "bad-frame flaw=it stops before its end, for more than 1 s")]
#[case(TYPED, "00 0000 00", "bad-frame flaw=as `m`, its `body` has a size that cannot be")]
fn what_is_heard_is_named(#[case] text: &str, #[case] octets: &str, #[case] wanted: &str) {
    assert_eq!(told(&heard(text, Hearing::Run, &parse_hex(octets).unwrap()).concat()), wanted);
}

#[test]
fn a_capture_needs_no_pauses_but_a_device_must_keep_them() {
    let exchange = parse_hex("01 03 00 00 00 01 84 0A  01 03 02 00 00 B8 44").unwrap();
    let [at_once, _] = heard(MODBUS, Hearing::Unknown, &exchange);
    assert_eq!(Vec::from_iter(at_once.iter().map(|it| it.message.name)), ["read-registers", "registers"]);
    let with_one_more = [&exchange[8..], &[0xFF]].concat();
    assert!(told(&heard(MODBUS, Hearing::Run, &with_one_more).concat()).starts_with("bad-frame"));
}

#[test]
fn an_early_delimiter_does_not_make_a_frame_early() {
    let mut observer = protocol(SLIP).observer(&conditions());
    let mut out = Vec::new();
    observer.feed(Side::Device, &burst(b"\xC0", 0), &mut out);
    observer.feed(Side::Device, &burst(b"A\xC0", 900), &mut out);
    assert_eq!(messages(out)[0].start.earliest, Instant::START + Duration::from_millis(900));
}

#[test]
fn a_checksum_that_is_wrong_on_purpose_avoids_the_end() {
    let message = frame(b"\x0B").with("defect", "bad-checksum");
    assert_eq!(sent("framing = { end = '0A', checksum = 'xor8' }", &message).unwrap(), b"\x0B\x09\x0A");
}

#[rstest]
#[case("framing.end = 'CR'", "own.toml:3:15: `CR` is not hex")]
#[case("framing.checksum = 'crc16-modbu'", "did you mean `crc16-modbus`")]
#[case("framing.length-at = 1", "`length-at` needs `length`")]
#[case("framing = { size = 2, length = 'u8' }", "not both")]
#[case("framing = { stuffing = 'slip', end = '0A' }", "can only be C0")]
#[case("framing = { stuffing = 'hdlc', also-escape = '5E' }", "would need an escape")]
#[case("framing = [{ end = '0A' }, { end = '0D' }]", "begin like those of an earlier framing")]
#[case("framing.checksum = { width = 16, poly = 0x11021 }", "leave out the highest term")]
#[case("framing.checksum = { width = 16, poly = 0x1021, check = 0x29B1 }", "give 0x31C3")]
#[case("message.frame.fields = ['06']", "the name `frame` is taken")]
#[case("message.m.fields = []", "at least one field")]
#[case("message.m = { framing = 'long', fields = ['06'] }", "unknown framing `long`")]
#[case("message.m.fields = [{ name = 'a', type = 'float' }]", "unknown type `float`")]
#[case("message.m.fields = [{ name = 'a', type = 'u3' }]", "fill 3 bits of an octet")]
#[case("message.m.fields = [{ name = 'a', type = 'u8', is = 256 }]", "from 0 to 255")]
#[case("message.m.fields = [{ name = 'a', type = 'text' }]", "nothing says where `a` ends")]
#[case("message.m.fields = [{ name = 'a', type = 'octets', size = 'n' }]", "unknown earlier number `n`")]
#[case("message.m.fields = ['01', { name = 'c', checksum = 'sum8', over = 'c' }]", "without this checksum")]
#[case("message.m.fields = [{ name = 'a', type = 'u8', default = '$declared.a' }]", "unknown declared value")]
#[case(
    "message.a.fields = [{ name = 'n', type = 'u8' }]\nmessage.b.fields = ['06']",
    "`b` would be read as `a`"
)]
#[case("declared.address = { type = 'u8', default = 300 }", "from 0 to 255")]
#[case("declared.patience.type = 'u8'", "is taken")]
#[case("control.power.with.on = 'bool'", "unknown type `bool`")]
fn a_wrong_description_is_refused(#[case] text: &str, #[case] cause: &str) {
    let problems = described(&[source(text)]).err().unwrap().to_string();
    assert!(problems.contains(cause), "{problems}");
}

#[rstest]
#[case(NMEA, "send = 'frame', with.text = \"A\\r\\nB\"", "the data holds 0D 0A")]
#[case(
    "framing = { end = '0A', checksum = 'xor8' }",
    "send = 'frame', with.data = '08 02'",
    "the checksum of this data holds 0A"
)]
#[case("framing.size = 2", "send = 'frame', with.data = ['01', '02 03']", "this has 3")]
#[case(SLIP, "send = 'frame', with.defect = 'bad-checksum'", "needs a `checksum`")]
#[case(SLIP, "send = 'octets'", "it has no octets")]
#[case(SLIP, "send = 'frame', with.text = 'N$declared.n'", "unknown declared value `n`")]
#[case(BLOCKS, "send = 'block', with.number = 1", "`data` is missing")]
#[case(
    BLOCKS,
    "send = 'block', with = { number = 1, data = '00' }",
    "`data` has 1 octets, and should have 9"
)]
#[case(BLOCKS, "expect = 'block', with.crc = '0000'", "unknown field `crc`")]
#[case(TYPED, "expect = 'm', with.trim = 16", "from -16 to 15")]
#[case(TYPED, "expect = 'm', with.kind = 'hott'", "did you mean `hot`")]
#[case(LINES, "send = 'temp', with = { place = 'a,b', degrees = 1 }", "`place` holds 2C")]
#[case(LINES, "send = 'prompt'", "unknown message to send")]
#[case(MODBUS, "send = 'write-registers', with = { start = 0, count = 3, values = '0001' }", "should have 6")]
fn a_step_that_could_only_blame_the_device_is_refused(
    #[case] text: &str,
    #[case] step: &str,
    #[case] cause: &str,
) {
    let steps = source(&format!("state.own.steps = [{{ {step} }}]"));
    let problems = load(&[source(text), steps], &[], &[protocol(text).catalogue()]).unwrap_err().to_string();
    assert!(problems.contains(cause), "{problems}");
}

#[rstest]
fn a_description_reads_the_same_from_its_own_text(#[values(NMEA, BCC, MODBUS, TYPED, LINES)] text: &str) {
    let own_text = |text| protocol(text).catalogue().description().unwrap().text();
    assert_eq!(own_text(own_text(text)), own_text(text));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_octet_ends_up_in_one_message(
        text in prop::sample::select(vec![NMEA, PAUSED, COUNTED, BCC, SLIP, COBS, HDLC, BLOCKS, TYPED, LINES]),
        hearing in prop::sample::select(vec![Hearing::Run, Hearing::Unknown]),
        octets in prop::collection::vec(prop::sample::select(b"$*\r\n\xAA\x55\x00\x01\x02\x03\x06\xC0\xDB\x7E\x7DT,> ".to_vec()), 0..60),
    ) {
        let seen = heard(text, hearing, &octets).concat();
        prop_assert_eq!(seen.into_iter().flat_map(|seen| seen.octets).collect::<Vec<_>>(), octets);
    }

    #[test]
    fn stuffing_carries_any_data(
        text in prop::sample::select(vec![SLIP, COBS, HDLC]),
        data in prop::collection::vec(any::<u8>(), 1..600),
    ) {
        let [seen, _] = heard(text, Hearing::Run, &sent(text, &frame(&data)).unwrap());
        prop_assert_eq!(Vec::from_iter(seen.iter().map(|it| it.message.octets("data"))), [Some(&data[..])]);
    }
}
