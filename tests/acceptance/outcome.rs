use crate::recording::{FAULT, Recording, edit};
use crate::support::{Folder, repository};
use rstest::rstest;
use stutel_rig::internal::model::ControlKind;
use stutel_rig::internal::record::LineKind;

fn on(line: LineKind) -> Recording {
    Recording::new().with(|it| it.line = line)
}

#[rstest]
#[case::serial(on(LineKind::Serial), 0, "accepted", "Every mandatory requirement")]
#[case::network(on(LineKind::Network), 0, "accepted", "Every mandatory requirement")]
#[case::pty(on(LineKind::Pty), 0, "incomplete", "- The line was a pseudo-terminal")]
#[case::emulator(on(LineKind::Emulator), 0, "incomplete", "- The device ran as a program")]
#[case::memory(on(LineKind::Virtual), 0, "incomplete", "- No real device")]
#[case::sim_on_a_port(Recording::new().replacing("[device]", "[device]\nreference = true"), 0, "incomplete", "reference devices")]
#[case::nameless(Recording::new().replacing("name = \"Example UDT\"", ""), 0, "incomplete", "names the device")]
#[case::filtered(Recording::new().only("ETP-08"), 0, "incomplete", "Left out of the run")]
#[case::one_shard(Recording::new().shard(1), 0, "incomplete", "Left out of the run")]
#[case::no_control(Recording::new().with(|it| it.control = ControlKind::None), 0, "incomplete", "lacks the means:")]
#[case::failed(Recording::new().fault(FAULT), 1, "not accepted", "failed 1 requirement: ETP-08.")]
#[case::failed_on_a_pty(on(LineKind::Pty).fault(FAULT).only("ETP-08"), 1, "not accepted", "- The line was a pseudo")]
#[case::absent_feature(Recording::new().declaring("lacks = ['flash']"), 0, "accepted", "not asked of the device")]
#[case::widest_tolerance(Recording::new().declaring("tolerance = '10%'"), 0, "accepted", "Every mandatory")]
#[case::wider(Recording::new().declaring("tolerance = '10.5%'"), 0, "accepted with waivers", "10.5 % is above 10 %")]
fn the_outcome_and_why(
    #[case] recording: Recording,
    #[case] code: i32,
    #[case] outcome: &str,
    #[case] why: &str,
) {
    let ran = recording.saved().run("report a");
    ran.assert(code, &[&format!("\noutcome: {outcome}\n"), why]);
    assert!(ran.text.lines().last().unwrap().contains("mandatory requirements were checked"));
}

#[test]
fn a_run_that_was_killed_is_incomplete() {
    let folder = Recording::new().saved();
    edit(&folder, "a", |entries| entries.truncate(entries.len() - 2));
    folder.run("report a").assert(3, &["outcome: incomplete", "Not run, wholly or in part: "]);
}

#[test]
fn a_line_that_nothing_paces_is_not_a_real_one() {
    let folder = on(LineKind::Network).saved();
    edit(&folder, "a", |entries| entries[2]["opened"]["octet_time"] = 0.into());
    folder.run("report a").assert(0, &["outcome: incomplete", "no real serial line"]);
}

#[rstest]
#[case(LineKind::Serial, LineKind::Network, "accepted\n")]
#[case(LineKind::Serial, LineKind::Pty, "incomplete")]
#[case(LineKind::Emulator, LineKind::Serial, "incomplete")]
fn a_merged_run_is_as_real_as_its_least_real_part(
    #[case] first: LineKind,
    #[case] second: LineKind,
    #[case] outcome: &str,
) {
    let folder = on(first).shard(1).saved();
    on(second).shard(2).replacing("0042", "0043").save(&folder, "b");
    folder.run("report a b").assert(0, &[&format!("outcome: {outcome}")]);
    assert!(folder.read("stutel-rig-out/report.html").contains("0042; 0043"));
}

#[rstest]
#[case::crlf_copy("", false)]
#[case::edited(
    "[[case]]\nid = 'x'\ntitle = 'x'\nrequirements = 'ETP-06'\nsteps = [{ expect = 'ack' }]\n",
    true
)]
fn suites_are_compared_by_their_content(#[case] added: &str, #[case] differ: bool) {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("copy")).unwrap();
    for source in ["suites/stutel", "suites/stutel/common"] {
        for path in std::fs::read_dir(repository(source)).unwrap().map(|entry| entry.unwrap().path()) {
            let (Ok(text), name) = (std::fs::read_to_string(&path), path.file_name().unwrap().display())
            else {
                continue;
            };
            let added = if path.ends_with("udt-timers.toml") { added } else { "" };
            folder.write(&format!("copy/{name}"), format!("\u{FEFF}{text}{added}").replace('\n', "\r\n"));
        }
    }
    let ran = folder.run("run copy --reference --role udt --requirement ETP-08 --json");
    assert_eq!(ran.assert(0, &["outcome: incomplete"]).text.contains("differ from the built-in"), differ);
}

#[test]
fn a_whole_run_with_a_loosened_suite_is_not_accepted() {
    let folder = Recording::new().saved();
    edit(&folder, "a", |entries| {
        let text = &mut entries[0]["header"]["common"][3]["text"];
        *text = format!("{}\n# changed", text.as_str().unwrap()).into();
    });
    folder.run("report a").assert(0, &["outcome: incomplete", "The suites differ from the built-in ones."]);
}
