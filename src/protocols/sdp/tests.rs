use super::*;
use crate::model::Message;
use crate::model::text::parse_hex;
use proptest::prelude::*;
use rstest::rstest;
use strum::VariantNames;

const HI: &str = "30 31 00 01  00 07 11 09 11 23 45 67 89  00 02 48 69";

fn build(form: Form, message: &Message) -> Vec<u8> {
    encode(&Layout::default(), form, message).unwrap()
}

fn flaws(hex: &str) -> Vec<Flaw> {
    decode(&Layout::default(), Form::Udt, &parse_hex(hex).unwrap()).flaws
}

fn recipients(count: usize) -> String {
    vec!["123456789"; count].join(",")
}

#[test]
fn a_submission_matches_the_worked_example() {
    assert_eq!(
        submission(&Layout::default(), 1, "123456789", "routine", b"Hi").unwrap(),
        parse_hex(HI).unwrap()
    );
}

#[rstest]
#[case("mt", Form::Udt, 15, 50)]
#[case("mt", Form::Edt, 20, 55)]
#[case("md", Form::Udt, 33, 68)]
#[case("md", Form::Edt, 40, 75)]
#[case("dcn", Form::Udt, 24, 59)]
#[case("dr", Form::Udt, 31, 66)]
#[case("scn", Form::Udt, 17, 17)]
fn headers_have_the_stated_totals(
    #[case] name: &'static str,
    #[case] form: Form,
    #[case] least: usize,
    #[case] most: usize,
) {
    let size = |count| build(form, &Message::new(name).with("nadest", recipients(count))).len();
    assert_eq!((size(1), size(8)), (least, most));
}

#[rstest]
#[case(Message::new("scn").with("apc", 1usize), 11)]
#[case(Message::new("dcn").with("avr", 1usize).with("nadest", recipients(2)), 33)]
#[case(Message::new("amd"), 28)]
#[case(Message::new("md").with("idmessage", "abc"), 32)]
#[case(Message::new("md").with("size", 300usize), 300)]
fn forms_change_the_size(#[case] message: Message, #[case] size: usize) {
    assert_eq!(build(Form::Udt, &message).len(), size);
}

#[test]
fn an_or_name_is_coded_attribute_by_attribute() {
    let octets = address::write("/C=208/ADMD=A/S=Bo/OU=x/DD.t=v", true).unwrap();
    let expected =
        "A0 001B  04 01 323038  02 00 41  00 00 00 00 00  02 426F  00 00 00  01 01 78  01 01 74 01 76";
    assert_eq!(octets, parse_hex(expected).unwrap());
}

#[rstest]
fn every_element_reads_back(
    #[values("mt", "md", "scn", "dcn", "dr", "amd")] name: &'static str,
    #[values(Form::Udt, Form::Edt)] form: Form,
    #[values("123456789", "/C=FR/ADMD=ATLAS/O=Works/S=Desk/OU=North,000000001")] nadest: &str,
    #[values(None, Some("id@example"))] identifier: Option<&str>,
) {
    let message = Message::new(name)
        .with("nadest", nadest)
        .with("prio", 7usize)
        .with("day", 25usize)
        .with_optional("idmessage", identifier);
    let octets = build(form, &message);
    let decoded = decode(&Layout::default(), form, &octets);
    assert_eq!(decoded.flaws, []);
    assert_eq!(decoded.message.text("nadest"), (name != "scn").then_some(nadest));
    assert_eq!(build(form, &decoded.message), octets);
}

#[rstest]
#[case("30 31 00 01  00 07 11 09 11 23 45 67 89  00 03 48 69", Flaw::Length { field: "lcm", stated: 3, found: 2 })]
#[case("30 31 00 01  00 09 11 09 11 23 45 67 89  00 02 48 69", Flaw::Length { field: "lg-ent2", stated: 9, found: 7 })]
#[case("40 31 00 01  00 07 11 09 11 23 45 67 89  00 02 48 69", Flaw::Length { field: "lg-ent1", stated: 4, found: 3 })]
#[case("31 31 00 01  00 07 11 09 11 23 45 67 89  00 02 48 69", Flaw::Value { field: "chiff", value: 1 })]
#[case("30 32 00 01  00 07 18 09 11 23 45 67 89  00 02 48 69", Flaw::Service { typapdon: 2, typ_serv: 8 })]
#[case("30 31 00 01  00 07 11 09 91 23 45 67 89  00 02 48 69", Flaw::EndOfList(1))]
#[case("30 31 00 01  00 07 11 09 11 23 45 67 8A  00 02 48 69", Flaw::Address("12345678A".into()))]
#[case("30 31 00 01  00 07 11 09 11 23", Flaw::CutShort("nadest"))]
#[case(&format!("30 31 00 01  00 2F 11 09 {} 11 23 45 67 89  00 00", "91 23 45 67 89 ".repeat(8)), Flaw::TooManyRecipients(9))]
fn a_wrong_element_names_its_flaw(#[case] hex: &str, #[case] flaw: Flaw) {
    assert_eq!(flaws(hex), [flaw]);
}

fn replaced_mt(rows: &str) -> Result<Layout, String> {
    Layout::with(&[("mt".into(), rows.split(' ').map(Into::into).collect())].into())
        .map_err(|error| error.message)
}

#[test]
fn a_bench_can_move_the_fields() {
    let layout = replaced_mt(
        "lg-ent1:8 id-local:16 TYPAPDON:4 prio:4 lg-ent2:8 typmes:4 typ-serv:4 nadest lcm:16 body",
    )
    .unwrap();
    let octets = submission(&layout, 0x1234, "123456789", "flash", b"Hi").unwrap();
    assert_eq!(octets, parse_hex("03 1234 1B  06 11 1123456789  0002 4869").unwrap());
    assert_eq!((layout.id_local_offset(), layout.priority_offset()), (1, 7));
    assert_eq!(decode(&layout, Form::Udt, &octets).message.count("prio"), Some(11));
}

#[rstest]
#[case("lg-ent1:8 prioo:4", "did you mean `prio`")]
#[case("lg-ent1", "needs a width")]
#[case("lg-ent1:4 nadest", "whole octets")]
#[case("lg-ent1:8 lg-ent2:8 typmes:8 body", "`lcm` is missing")]
#[case("lg-ent1:8 lg-ent2:8 typmes:8 lcm:8 body", "needs `id-local:16`")]
fn a_wrong_layout_names_its_cause(#[case] rows: &str, #[case] cause: &str) {
    assert!(replaced_mt(rows).unwrap_err().contains(cause), "{:?}", replaced_mt(rows));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_cut_element_is_never_taken_for_sound(name in prop::sample::select(Element::VARIANTS), kept in 0.0..1.0f64, body in any::<Vec<u8>>()) {
        let octets = build(Form::Udt, &Message::new(name).with("body", &body[..]));
        let cut = &octets[..(octets.len() as f64 * kept) as usize];
        prop_assert!(!decode(&Layout::default(), Form::Udt, cut).flaws.is_empty());
    }
}
