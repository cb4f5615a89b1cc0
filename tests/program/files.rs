use crate::support::{Folder, repository};
use rstest::rstest;

const BENCH: &str = "[device]\nname = \"Poste é\"\nrole = \"udt\"\n\n[line]\nport = \"/dev/absent\"\n";
const SUITE: &str = r#"protocol = "stutel"
role = "udt"

[[case]]
id = "mine"
title = "Acknowledges a poll"
requirements = ["UDT-06"]
from = "idle"
steps = [{ send = "poll" }, { expect = "ack", within = "0.5 s" }]
"#;

#[rstest]
#[case("[declared]\nt11 = \"5s\"", "b.toml:8:1: unknown key `t11`", "did you mean `t1`?")]
#[case("[declared]\nt1 = 15", "b.toml:8:6: expected a duration with its unit", "")]
#[case("[declared]\nt1 = \"20s\"\nt2 = \"10s\"", "b.toml:9:6: t2 must be above t1", "")]
#[case("[declared]\nrfsi = \"12345\"", "b.toml:8:8: expected an RFSI of nine digits", "")]
#[case("[declared]\ntolerance = 5", "b.toml:8:13: expected a percentage", "")]
#[case("[declared]\nlacks = [\"alram\"]", "unknown feature `alram`", "`alarm`")]
#[case("[readings]\nsave-group = 32", "unknown form `32`", "30, 31")]
#[case("[layout]\nmt = [\"prio\"]", "b.toml:8:6: `prio` needs a width", "")]
#[case("[contorl]\noperator = true", "unknown key `contorl`", "`control`")]
#[case("[control]\ncommand = \"./ctl -q\"", "b.toml:8:11: expected a list", "no shell is used")]
#[case("[control]\noperator = true\ncommand = [\"x\"]", "only one of", "")]
#[case("[control]\nport = \"C:\\ports\"", "b.toml:8:", "'single quotes'")]
#[case(
    "[control]\ncommand = [\"C:\\tools\\run.exe\"]",
    "b.toml:8:12: TOML reads the `\\t` here",
    "'single quotes'"
)]
#[case("[report]\nwaivers = \"..\\batch.toml\"", "b.toml:8:11: TOML reads the `\\b` here", "'single quotes'")]
#[case("[report]\nwaivers = \"D:\\temp\\\"", "b.toml:8:", "'single quotes'")]
#[case("[report]\noperator = “Bench 3”", "b.toml:8:", "straight quotes")]
#[case("[report]\noperator\u{A0}= 'x'", "b.toml:8:", "no-break space")]
#[case("```", "b.toml:7:", "Markdown")]
#[case(
    "[control]\ncommand = 'x'\ntimeout = 5",
    "b.toml:8:11: expected a list",
    "b.toml:9:11: expected a duration"
)]
#[case("[control]\nbit-rate = 9600", "only a control `port` takes", "")]
fn a_wrong_bench_is_refused_before_its_port_is_opened(
    #[case] tables: &str,
    #[case] message: &str,
    #[case] help: &str,
) {
    let folder = Folder::new();
    folder.write("b.toml", format!("{BENCH}{tables}\n"));
    folder.run("check b.toml").assert(2, &[message, help]);
    folder.run("run --bench b.toml").assert(2, &[message]);
    assert!(!folder.path("stutel-rig-out").exists());
}

#[rstest]
#[case::plain(|text: &str| text.into())]
#[case::crlf_and_bom(|text: &str| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into())]
#[case::utf_16(|text: &str| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect())]
#[case::utf_16_with_no_mark(|text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect())]
#[case::upper_case(|text: &str| text.replace("\"udt\"", "\" UDT\"").replace("role", "Role").replace("\"poll\"", "\"Poll\"").into())]
fn a_file_reads_however_it_was_saved(#[case] save: fn(&str) -> Vec<u8>) {
    let folder = Folder::new();
    folder.write("b.toml", save(BENCH));
    folder.write("s.toml", save(SUITE));
    folder.run("check .").assert(0, &["b.toml is a bench for the role udt", "1 case for the role udt"]);
    folder.run("run s.toml --reference").assert(0, &["pass         mine [UDT-06]"]);
}

#[rstest]
#[case("run", "no device is named")]
#[case("run --port udp://127.0.0.1:9 --role st", "cannot carry this role")]
#[case("run --reference --requirement ST-99", "`ST-99` is no requirement")]
#[case("run --reference --filter nothing-is-called-this", "no case is selected")]
#[case("run --port x --role udx", "did you mean `udt`?")]
#[case("run absent.toml --reference", "absent.toml: cannot be read")]
#[case("run s.toml --port x --role st", "none of these suites is for the role st")]
#[case("sim udt --fault presence-101ms", "did you mean `presence-100ms`?")]
#[case("sim udt --set t1=soon", "`soon` is not a duration")]
#[case("report .", "record.jsonl: cannot be read")]
fn bad_usage_exits_with_2(#[case] arguments: &str, #[case] message: &str) {
    let folder = Folder::new();
    folder.write("s.toml", SUITE);
    folder.run(arguments).assert(2, &[message]);
}

#[rstest]
fn the_repositorys_own_files_are_sound(#[values("suites", "rig/benches")] path: &str) {
    let folder = Folder::new();
    std::os::unix::fs::symlink(repository(path), folder.path("files")).unwrap();
    folder.run("check files").assert(0, &["ok: "]);
}

#[test]
fn list_shows_durations_and_what_checks_each_requirement() {
    let ran = Folder::new().run("list --port unopened --role st");
    ran.assert(
        0,
        &[
            "s  st.t3.no-access [ST-17]",
            "ST-17 (shall, clause 19.2.3)",
            "skipped  st.downlink.long [ST-21]",
            "to run in about",
        ],
    );
}

#[rstest]
#[case(r#""1F 0D""#, 0, "pass")]
#[case(r#"'\x1f\x0d'"#, 0, "pass")]
#[case(r#""{0x1F, 0xD}""#, 0, "pass")]
#[case("[0x1F, 0x0D]", 0, "pass")]
#[case(r#"["1Fh", "0E"]"#, 1, "FAIL")]
#[case("[31, 13]", 2, "hex in quotes")]
#[case("0x1F0D", 2, "hex in quotes")]
fn octets_read_in_any_spelling_that_is_not_ambiguous(
    #[case] octets: &str,
    #[case] code: i32,
    #[case] text: &str,
) {
    let folder = Folder::new();
    let submit = "{ control = 'submit', with = { to = '123456789', body = '1F0D' } }";
    let case = format!(
        "id = 'c'\ntitle = 't'\nrequirements = 'SDP-01'\nsteps = [{submit}, {{ expect = 'mt', with = {{ body = {octets} }} }}]"
    );
    folder.write("s.toml", format!("protocol = 'sdp'\nrole = 'edt'\n[[case]]\n{case}"));
    folder.run("run s.toml --reference").assert(code, &[text]);
}
