//! `explain`, `encode`, `decode --fields` and the dissector.

use crate::support::{Folder, has_tool};
use rstest::rstest;
use std::process::Command;
use stutel_rig::internal::model::text::hex;

#[rstest]
#[case("etp-07", &["clause", "cases", "st.", "udt.", "ignores-bcs"])]
#[case("ETP-12", &["attempts = 5 or 6"])]
#[case("end-access", &["T-End-Access", "other = 6F", "6F                       cause=other", "BCS"])]
#[case("md --role udt", &["urgent = 7", "prio=routine (3)"])]
#[case("submit --role udt", &["routine if left out"])]
#[case("take-token --role st", &["a sequence", "send = \"end-access\""])]
#[case("status --role sds", &["a message of sds", "A sample"])]
fn a_name_is_explained(#[case] name: &str, #[case] texts: &[&str]) {
    Folder::new().run(&format!("explain {name}")).assert(0, texts);
}

#[test]
fn a_case_is_explained_with_its_steps_and_a_sample() {
    let folder = Folder::new();
    let steps = "steps = [{ send = 'poll' }, { expect = 'ack' }]";
    let case = "[[case]]\nid = 'own'\ntitle = 'Polls'\nrequirements = ['ETP-06']\nfrom = 'idle'";
    folder.write("own.toml", format!("protocol = 'stutel'\nrole = 'udt'\n{case}\n{steps}"));
    folder
        .run("explain own own.toml")
        .assert(0, &[steps, "ETP-06 (clause", "rig     poll sequence", "device  ack"]);
    folder.run("explain end-acess --role st").assert(2, &["did you mean `end-access`?"]);
}

/// These frames were not made by our encoder.
#[rstest]
#[case("udt", "1F 3E 5E 44 29 05 43 03 01 00 01 68 61 44 0D")]
#[case("st", "1F 3E 56 44 23 04 43 02 6F 80 54 61 48 0D")]
#[case("udt", "1F 3E 5E 47 38 03 43 01 6F 68 59 66 0D")]
#[case("udt", "1F 3E 56 41 22 06 44 01 05 47 01 00 68 4A 62 0D")]
#[case("st", "1F 3E 30 0D")]
fn what_is_decoded_encodes_to_the_same_octets(#[case] role: &str, #[case] frame: &str) {
    let folder = Folder::new();
    let decoded = folder.run_typing("decode -", frame).text;
    let message = decoded.trim_start().trim_start_matches('0').split('<').next().unwrap();
    assert_eq!(folder.run(&format!("encode {role} {message}")).assert(0, &[]).text.trim(), frame);
}

#[test]
fn a_field_that_cannot_be_set_is_refused() {
    let folder = Folder::new();
    folder.run("encode udt message element=md recipients=3").assert(2, &["`recipients` cannot be set"]);
    folder.run("encode udt message").assert(2, &["needs `element`"]);
}

#[test]
fn each_field_is_given_its_octets() {
    let folder = Folder::new();
    let frame = folder.run("encode st message element=3071000100071109112345678900024869").text;
    let rows = [
        "   3  41                       sequence",
        "  11  71                       prio=urgent (7), typapdon=hrsw (1)",
        "  12  00 01                    id-local=1",
        "  18  11 23 45 67 89           nadest=123456789",
        "  25  48 69                    body",
    ];
    folder.run_typing("decode - --fields", &frame).assert(0, &rows);
    folder.run_typing("decode - --fields --json", &frame).assert(0, &[r#""fields":["body"]"#]);
}

#[rstest]
#[case("rig.stutel.prio == \"urgent\" && rig.stutel.id_local == 1", "1")]
#[case("rig.stutel.body contains \"of sixteen octets\"", "1")]
#[case("rig.message == \"end-access\" && rig.stutel.cause == 0x6f", "2")]
#[case("rig.wrong contains \"ETP-02\"", "3")]
#[case("rig.stutel.sequence == 0x44", "2 3")]
fn wireshark_filters_by_field(#[case] filter: &str, #[case] packets: &str) {
    if !has_tool("tshark") {
        return;
    }
    let folder = Folder::new();
    let body = hex(b"Upwards of sixteen octets", "");
    let message = folder.run(&format!("encode st message element=mt(prio=urgent body={body})"));
    let others = "1F 3E 56 44 23 04 43 02 6F 80 54 61 48 0D 1F 3E 5E 44 29 05 43 03 01 00 01 68 61 45 0D";
    folder
        .run_typing("decode - --pcapng line.pcapng", &(message.assert(0, &[]).text.clone() + others))
        .assert(1, &[]);
    folder.write("rig.lua", folder.run("dissector").text);
    let mut tshark = Command::new("tshark");
    tshark.args([
        "-n",
        "-X",
        "lua_script:rig.lua",
        "-r",
        "line.pcapng",
        "-T",
        "fields",
        "-e",
        "frame.number",
    ]);
    let filter = format!("({filter}) && !_ws.lua.error");
    let output = tshark.args(["-Y", &filter]).current_dir(folder.path("")).output().unwrap();
    let shown = String::from_utf8_lossy(&output.stdout);
    assert_eq!(shown.split_whitespace().collect::<Vec<_>>().join(" "), packets, "{output:?}");
}
