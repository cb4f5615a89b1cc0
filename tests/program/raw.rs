use crate::support::{Folder, has_tool, is_present, repository};
use rstest::rstest;
use std::process::Command;

fn example() -> Folder {
    let folder = Folder::new();
    for name in ["bench.toml", "thermometer.toml", "thermometer.py"] {
        std::fs::copy(repository("rig/examples/raw").join(name), folder.path(name)).unwrap();
    }
    folder
}

fn change(folder: &Folder, name: &str, old: &str, new: &str) {
    assert!(folder.read(name).contains(old));
    folder.write(name, folder.read(name).replace(old, new));
}

#[rstest]
#[case("", 0, &["3 passed", "3 of 3 mandatory"])]
#[case("slow", 1, &["2 passed", "TH-01: late in 3 of 3 tries", "within 200 ms"])]
#[case("hot", 1, &["2 passed", "saw degrees=126"])]
#[case("careless", 1, &["2 passed", "TH-03: expected silence"])]
fn the_example_passes_its_device_and_catches_its_faults(
    #[case] fault: &str,
    #[case] code: i32,
    #[case] told: &[&str],
) {
    if !has_tool("python3") {
        return;
    }
    let folder = example();
    change(&folder, "bench.toml", "\"thermometer.py\"", &format!("\"thermometer.py\", \"{fault}\""));
    folder.run("run thermometer.toml --bench bench.toml --out out").assert(code, told);
    folder.run("report --verify out").assert(code, &[]);
    folder.run("decode out").assert(0, &["text=PONG"]);
}

#[rstest]
#[case("\"xor8\"", "\"xor\"", "thermometer.toml:8:12: unknown checksum `xor`")]
#[case("checksum-form", "checksum-from", "unknown checksum-from `hex`")]
#[case("end = ", "ending = ", "unknown key `ending`")]
#[case("{serial:6}", "{serial:6", "a `}` is missing")]
#[case("{serial:6}", "{data:6}", "`data` is a field already")]
#[case("$who.serial", "$who.cereal", "unknown field `cereal`")]
#[case("\"WHO\"", "\"WHO\\r\\nREAD\"", "this `frame` cannot be sent: the data holds 0D 0A")]
#[case("\"GET,\"", "\"GET,$hwo.serial\"", "unknown mark `hwo`")]
#[case("degrees = {", "degree = {", "did you mean `degrees`")]
fn a_wrong_suite_is_refused(#[case] old: &str, #[case] new: &str, #[case] told: &str) {
    let folder = example();
    change(&folder, "thermometer.toml", old, new);
    folder.run("check thermometer.toml").assert(2, &[told]);
}

#[test]
fn suites_for_one_line_must_agree_on_its_framing() {
    let folder = example();
    folder.write("other.toml", "protocol = 'raw'\nrole = 'raw'\n[framing]\nend = '0A'");
    folder
        .run("check thermometer.toml other.toml")
        .assert(2, &["differs from the [framing] at thermometer.toml"]);
    folder.write("other.toml", "protocol = 'stutel'\nrole = 'st'\n[framing]\nend = '0A'");
    folder.run("check other.toml").assert(2, &["stutel has frames of its own"]);
}

/// The files of a worked example, in a folder of their own below the relay.
fn worked(name: &str) -> Folder {
    let folder = Folder::new();
    std::fs::copy(repository("rig/examples/relay.py"), folder.path("relay.py")).unwrap();
    std::fs::create_dir(folder.path(name)).unwrap();
    for file in repository("rig/examples").join(name).read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path(name).join(file.file_name())).unwrap();
    }
    folder
}

pub fn has_program_of(example: &str) -> bool {
    let has_module = |name| {
        let import = Command::new("python3").args(["-c", &format!("import {name}")]).output();
        is_present(&format!("Python's {name}"), import.is_ok_and(|output| output.status.success()))
    };
    match example {
        "modbus" => has_module("pymodbus.simulator, serial"),
        "slip" => has_module("sliplib"),
        _ => has_tool("python3") && has_tool("sx") && has_tool("rx"),
    }
}

#[rstest]
#[case("modbus", "7 passed", "exception address=17 function=3 code=")]
#[case("xmodem", "7 passed", "block number=2 data=[80 81")]
#[case("slip", "7 passed", "packet data=[C0 C0 DB DB C0]")]
fn a_worked_suite_passes_a_program_that_we_did_not_write(
    #[case] name: &str,
    #[case] told: &str,
    #[case] decoded: &str,
) {
    if !has_program_of(name) {
        return;
    }
    let folder = worked(name);
    folder.run(&format!("run {name}/{name}.toml --bench {name}/bench.toml --out out")).assert(0, &[told]);
    folder.run("report --verify out").assert(0, &[]);
    folder.run("decode out").assert(0, &[decoded]);
    folder.run("decode out/line.pcapng").assert(0, &[decoded]);
}

#[rstest]
#[case("modbus", "write-one", "06", "07", &["MB-02", "bad-frame"])]
#[case("xmodem", "XM-01", "80", "81", &["XM-01", "its `crc` is"])]
#[case("xmodem", "bad-crc", "15", "06", &["XM-05: expected nak"])]
#[case("slip", "escapes.end", "DC", "DD", &["SLIP-01", "data=[01 DB 02]"])]
fn a_worked_suite_fails_behind_a_damaging_relay(
    #[case] name: &str,
    #[case] filter: &str,
    #[case] old: &str,
    #[case] new: &str,
    #[case] told: &[&str],
) {
    if !has_program_of(name) {
        return;
    }
    let folder = worked(name);
    let bench = format!("{name}/bench.toml");
    change(&folder, &bench, "relay.py\",", &format!("relay.py\", '--damage', '{old}', '{new}',"));
    folder
        .run(&format!("run {name}/{name}.toml --bench {bench} --filter {filter} --out out"))
        .assert(1, told);
}

const OWN: &str = r#"
protocol = "raw"
role = "raw"
name = "Counter"
framing.end = "0A"
declared.unit = { type = "u8", default = 1 }
declared.serial.type = "text"
message.count.fields = [{ text = "N" }, { name = "n", type = "decimal" }]
[[requirement]]
id = "C-01"
clause = "1"
text = "Counts"
[[case]]
id = "own"
title = "Counts"
requirements = ["C-01"]
"#;

/// A suite of one case, and a bench whose device runs `program` on the line.
fn own(steps: &str, program: &str, more: &str) -> Folder {
    let folder = worked("slip");
    folder.write("own.toml", format!("{OWN}steps = [{steps}]"));
    let command = format!("['python3', 'relay.py', 'sh', '-c', 'echo ready; exec {program} <$0 >$0']");
    let emulator = format!("[emulator]\ncommand = {command}\nline-port = 'line on {{port}}'");
    folder.write("bench.toml", format!("[device]\nname = 'Own'\nrole = 'raw'\n{emulator}\n{more}"));
    folder
}

#[test]
fn captured_computed_and_declared_values_are_sent() {
    if !has_tool("python3") {
        return;
    }
    let steps =
        "{ send = 'count', with.n = '$declared.unit * 2' }, { expect = 'count', with.n = 14, mark = 'm' },
        { send = 'frame', with.text = 'N$m.n' }, { expect = 'count', with.n = 14 },
        { send = 'frame', with.data.text = '$5.00 $($m.n + 1) $declared.unit.' },
        { expect = 'frame', with.data = '24 35 2E 30 30 20 31 35 20 37 2E' }";
    let folder = own(steps, "cat", "[declared]\nunit = 7");
    folder.run("run own.toml --bench bench.toml --out out").assert(0, &["1 passed"]);
    folder.run("report --verify out").assert(0, &[]);
    let page = folder.read("out/report.html");
    assert!(page.contains(">Counter<") && page.contains("own suite, whose digest is"));
    assert!(!page.contains("differ from the built-in"));
}

#[test]
fn a_value_that_is_not_declared_passes_nothing() {
    if !has_tool("python3") {
        return;
    }
    let steps = "{ send = 'frame', with.text = 'A' }, { expect = 'frame', with.text = '$declared.serial' }";
    let ran = own(steps, "cat", "").run("run own.toml --bench bench.toml");
    assert!(ran.code != 0 && ran.text.contains("`serial` is not declared"), "{}", ran.text);
}

#[test]
fn a_dead_line_keeps_no_silence() {
    if !has_tool("python3") {
        return;
    }
    let folder = own("{ send = 'count', with.n = 1 }, { expect = 'silence', for = '100ms' }", "sleep 60", "");
    let ran = folder.run("run own.toml --bench bench.toml");
    assert!(ran.code > 1 && ran.text.contains("a pulled cable is silent too"), "{}", ran.text);
}

#[rstest]
#[case("unit = 256", "expected a whole number from 0 to 255")]
#[case("units = 1", "did you mean `unit`")]
fn a_bench_is_checked_against_its_suite(#[case] declared: &str, #[case] told: &str) {
    let folder = own("{ expect = 'count' }", "cat", &format!("[declared]\n{declared}"));
    folder.run("run own.toml --bench bench.toml").assert(2, &["bench.toml:8:", told]);
    folder.run("check own.toml bench.toml").assert(2, &[told]);
    folder.run("check bench.toml").assert(0, &[]);
}

#[test]
fn with_no_reference_device_a_case_is_timed_by_its_steps() {
    let folder = own(
        "{ expect = 'count' }, { repeat = 2, steps = [{ expect = 'silence', for = '150s' }] }",
        "cat",
        "",
    );
    let listed: serde_json::Value = serde_json::from_str(&folder.run("list own.toml --json").text).unwrap();
    assert_eq!(listed["devices"][0]["cases"][0]["seconds"], 300.0);
    folder.run("run own.toml --reference").assert(2, &["no reference device for the role raw"]);
}

#[test]
fn decode_calls_a_frame_sound_only_by_its_suite() {
    let folder = worked("modbus");
    folder.write("sound.hex", "01 03 00 00 00 01 84 0A 01 03 02 00 00 B8 44");
    folder.write("damaged.hex", "01 03 02 00 01 B8 44");
    let decode = |arguments: &str| folder.run(&format!("decode {arguments}"));
    decode("sound.hex --suite modbus/modbus.toml --pcapng sound.pcapng")
        .assert(0, &["registers address=1 byte-count=2"]);
    decode("sound.pcapng").assert(0, &["read-registers address=1 start=0 count=1"]);
    decode("damaged.hex --suite modbus/modbus.toml").assert(3, &["should end in 79 84"]);
    decode("damaged.hex --protocol raw").assert(3, &["no suite describes the frames"]);
}
