//! What a user sets up once: the suites as files, completions, man pages and schemas.

use crate::support::{Folder, Ran, has_tool, repository};
use rstest::rstest;
use std::process::{Command, Stdio};

fn outside(folder: &Folder, program: &str, arguments: &[&str]) -> Ran {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder.path("")).stdout(Stdio::piped()).stderr(Stdio::piped());
    Ran::of(command.spawn().unwrap())
}

#[test]
fn the_suites_that_init_writes_count_as_built_in_until_they_are_edited() {
    let folder = Folder::new();
    folder.run("init --suites").assert(0, &["stutel-rig run suites --reference"]);
    let run = "run suites --reference --role sds";
    let report = || {
        folder.run(run).assert(0, &[]);
        folder.run("report stutel-rig-out")
    };
    assert!(!report().assert(0, &[]).text.contains("differ from the built-in"));
    let path = "suites/sds/common/sds-requirements.toml";
    let edited = folder.read(path) + "# Mine\n";
    folder.write(path, &edited);
    report().assert(0, &["differ from the built-in"]);
    folder.run("init --suites").assert(2, &["exists already", "nothing was written"]);
    assert_eq!(folder.read(path), edited);
}

#[test]
fn bash_completes_commands_options_and_roles() {
    let folder = Folder::new();
    folder.write("script", &folder.run("completions bash").assert(0, &[]).text);
    let complete = r#"source ./script; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        $(complete -p stutel-rig | sed 's/.*-F \([^ ]*\).*/\1/') "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}""#;
    for (typed, offered) in
        [("doc", "doctor"), ("run --requ", "--requirement"), ("run --role tap-e", "tap-entry")]
    {
        let arguments: Vec<_> =
            ["-c", complete, "bash", "stutel-rig"].into_iter().chain(typed.split(' ')).collect();
        if has_tool("bash") {
            assert_eq!(outside(&folder, "bash", &arguments).text.trim(), offered);
        }
    }
}

#[test]
fn each_command_has_a_man_page_with_its_examples() {
    let folder = Folder::new();
    folder.run("man --out pages").assert(0, &[]);
    assert_eq!(folder.run("man").text, folder.read("pages/stutel-rig.1"));
    assert!(
        folder.path("pages").read_dir().unwrap().all(|page| {
            std::fs::read_to_string(page.unwrap().path()).unwrap().contains(".nf\nExamples:\n")
        })
    );
    if has_tool("groff") {
        let page =
            outside(&folder, "groff", &["-man", "-Tascii", "-ww", "-P-cbou", "pages/stutel-rig-run.1"]);
        page.assert(0, &["--requirement", "stutel-rig run --reference --role st"]);
        assert!(!page.text.contains("troff:"), "{}", page.text);
    }
}

#[rstest]
fn the_published_schemas_are_current(#[values("suite", "bench", "waiver")] kind: &str) {
    let (made, path) =
        (Folder::new().run(&format!("schema {kind}")).text, format!("rig/schemas/{kind}.schema.json"));
    if std::env::var_os("STUTEL_RIG_UPDATE_DOCS").is_some() {
        std::fs::write(repository(&path), &made).unwrap();
    }
    assert!(
        std::fs::read_to_string(repository(&path)).unwrap() == made,
        "STUTEL_RIG_UPDATE_DOCS=1 rewrites {path}"
    );
}

const CASE: &str =
    "protocol = 'stutel'\nrole = 'st'\n[[case]]\nid = 'c'\ntitle = 't'\nrequirements = 'ST-04'\n";
const BENCH: &str = "device.role = 'st'\nline.port = 'x'\n";
const WAIVER: &str = "[[waiver]]\nrequirement = 'ST-04'\nreason = 'r'\n";

#[rstest]
#[case("suite", "suites/*/*.toml suites/*/common/*.toml rig/examples/*/[!b]*.toml", CASE, &[
    "steps = [{ expct = 'ack' }]",
    "steps = [{ expect = 'akc' }]",
    "steps = [{ expect = 'ack', within = 80 }]",
    "steps = [{ expect = 'ack', within = '80' }]",
    "steps = [{ expect = 'ack', pieces = 2 }]",
    "steps = [{ optional = [{ expect = 'ack', send = 'ack' }] }]",
    "steps = [{ expect = 'message', with = { body = { txet = 'a' } } }]",
    "form = 'idle'\nsteps = [{ expect = 'ack' }]",
])]
#[case("bench", "rig/benches/*.toml rig/examples/*/bench.toml", BENCH, &[
    "line.bitrate = 4800",
    "line.bit-rate = 1",
    "declared.t1 = '15'",
    "declared.t9 = '15s'",
    "declared.lacks = ['alram']",
    "readings.save-group = 32",
    "control.command = './ctl -q'",
])]
#[case("waiver", "rig/hylafax/waivers.toml", WAIVER, &["", "expires = '1/2/2031'", "expires = 2031-01-02\nnote = 'n'"])]
fn a_validator_agrees_with_check(
    #[case] kind: &str,
    #[case] sound: &str,
    #[case] head: &str,
    #[case] mistakes: &[&str],
) {
    if !has_tool("check-jsonschema") {
        return;
    }
    let (folder, root) = (Folder::new(), repository("").display().to_string());
    let validate = format!("check-jsonschema --schemafile \"$0\"/rig/schemas/{kind}.schema.json");
    outside(&folder, "sh", &["-c", &format!("cd \"$0\" && {validate} {sound}"), &root]).assert(0, &["ok"]);
    let names: Vec<_> = (0..mistakes.len()).map(|index| format!("{index}.toml")).collect();
    for (name, mistake) in names.iter().zip(mistakes) {
        folder.write(name, [head, mistake].concat());
        folder.run(&format!("check {name}")).assert(2, &[name]);
    }
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    outside(&folder, "sh", &["-c", &format!("{validate} *.toml"), &root]).assert(1, &names);
}
