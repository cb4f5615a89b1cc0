//! A lawful device that refuses the rig's form of a reading, on a bench that does not say so.

use crate::support::{Folder, PROGRAM};
use rstest::rstest;

/// The varieties add habits that could pass for taking the rig's form, such as to count a crossing frame as
/// an acknowledgement, or to ignore typed data in silence.
#[rstest]
#[case("st", "--set response-bcs=present", "response-bcs")]
#[case("udt", "--set response-bcs=present", "response-bcs")]
#[case("st", "--set typed-data-parameter=40", "typed-data-parameter")]
#[case("udt", "--set typed-data-parameter=40", "typed-data-parameter")]
#[case("udt", "--set save-group=31", "save-group")]
#[case("st", "--variety 7", "response-bcs")]
#[case("st", "--variety 18", "response-bcs")]
#[case("st", "--variety 171", "response-bcs")]
#[case("udt", "--variety 27", "typed-data-parameter")]
#[case("udt", "--variety 30", "typed-data-parameter")]
#[case("udt", "--variety 36", "typed-data-parameter")]
#[case("udt", "--variety 72", "response-bcs")]
#[case("udt", "--variety 100", "response-bcs")]
#[case("udt", "--variety 133", "typed-data-parameter")]
#[case("udt", "--variety 211", "response-bcs")]
#[case("udt", "--variety 240", "typed-data-parameter")]
fn it_fails_nothing_and_the_run_names_the_reading(
    #[case] role: &str,
    #[case] habits: &str,
    #[case] reading: &str,
) {
    assert_blameless(role, habits, "", reading);
}

/// A confirmed layout takes one excuse away, and adds cases that try the other forms of further readings.
#[rstest]
#[case::takes_the_other_parameter("st", "--variety 4")]
#[case::refuses_an_escaped_7d("st", "--variety 109")]
#[case::aborts_on_a_status("udt", "--variety 5")]
#[case::ignores_typed_data("udt", "--variety 30")]
fn nor_does_it_on_a_bench_that_confirms_the_layout(#[case] role: &str, #[case] habits: &str) {
    assert_blameless(role, habits, "sdp-layout = 'confirmed'", "typed-data-parameter");
}

fn assert_blameless(role: &str, habits: &str, declared: &str, reading: &str) {
    let mut command = vec![PROGRAM, "sim", role, "--lockstep", "--strict"];
    command.extend(habits.split(' '));
    let folder = Folder::new();
    folder.write(
        "bench.toml",
        format!("[device]\nname = 'Strict'\nrole = '{role}'\n[emulator]\ncommand = {command:?}\nclock = 'virtual'\n[readings]\n{declared}\n"),
    );
    let advice = format!("the device may read {reading} otherwise");
    folder.run("run --bench bench.toml").assert(3, &[" 0 failed, ", &advice]);
}
