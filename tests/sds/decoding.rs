use crate::support::Folder;
use rstest::rstest;

/// Only a flaw that no inference could excuse gives the exit code 1.
#[rstest]
#[case("sds", "32 02 21f3 02 5476 00 82 03 01 4869", 0, "calling=123")]
#[case("sds", "32 02 21f3 02 5476 00 82 02 01 E9", 0, "above 7F")]
#[case("sds", "35 02 21f3 02 5476", 1, "SDS-01")]
#[case("sds", "31 02 5476 02 21f3 00 00", 3, "pdu-end")]
#[case("sds", "34 02 5476 02 21f3 36 0D 01 00 00 00", 1, "SDS-07")]
#[case("sds", "34 02 5476 02 21f3 24 12 31 23 59 59", 3, "binary-time")]
#[case("sds", "32 02 21f3 02 5476 00 82 03 05 4869", 1, "SDS-08")]
#[case("sds", "32 02 21f3 02 5476 00 82 03 06 4e2d", 3, "text-layout")]
#[case("edt", "30 31 0001 000C 11 09 1555000111 1123456789 0002 4869", 0, "naexp=555000111")]
#[case("edt", "30 31 0001 0007 11 09 1123456789 0002 4869", 3, "without NAEXP")]
#[case("edt", "30 31 0001 000C 11 09 155500011A 1123456789 0002 4869", 3, "NAEXP 55500011A")]
fn a_pdu_is_decoded_and_judged(#[case] role: &str, #[case] hex: &str, #[case] code: i32, #[case] text: &str) {
    Folder::new().run_typing(&format!("decode --role {role} -"), hex).assert(code, &[text]);
}

#[rstest]
#[case("sds", "SDS-14", "parties=exchanged")]
#[case("edt", "SDP-10", "conf=dr")]
fn a_run_is_decoded_in_both_directions(#[case] role: &str, #[case] requirement: &str, #[case] text: &str) {
    let folder = Folder::new();
    folder
        .run(&format!("run --reference --role {role} --requirement {requirement} --out out"))
        .assert(0, &[]);
    folder.run("decode out").assert(0, &[text]);
}

#[rstest]
fn doctor_finds_the_device_on_loopback(#[values("sds", "edt")] role: &str) {
    let folder = Folder::new();
    let _sim = folder.sim(role);
    folder.run("doctor --bench sim.toml").assert(0, &[role]);
}
