//! What a buyer does before the test and after it: the papers, their own suite, and a comparison.

use crate::recording::{BENCH, FAULT, Recording, assert_holds, text_of};
use crate::support::Folder;

#[test]
fn the_drafted_waivers_are_all_that_an_operator_needs() {
    let folder = Folder::new();
    folder.write("b.toml", format!("{BENCH}\n[control]\noperator = true\n"));
    folder.run("paperwork --bench b.toml --out p").assert(0, &["cannot reach \"accepted\"", "PHY-02"]);
    assert_holds(
        &text_of(&folder.read("p/statement.html")),
        &["t2", "30 s", "sdp-layout", "alarm", "Signature"],
    );
    assert_holds(&text_of(&folder.read("p/plan.html")), &["Prompts for an operator", "udt.operator.sizes"]);
    assert!(!folder.run("check p/waivers.toml").assert(0, &[]).text.contains("warning"));
    folder
        .run("list --bench b.toml --waivers p/waivers.toml")
        .assert(0, &["can reach \"accepted with waivers\""]);
}

#[test]
fn a_buyers_suite_runs_beside_the_built_in_ones() {
    let folder = Folder::new();
    let head =
        "protocol = 'stutel'\nrole = 'udt'\n[[requirement]]\nid = 'OWN-01'\nclause = '1'\ntext = 't'\n";
    let case = "[[case]]\nid = 'own'\ntitle = 't'\nrequirements = 'OWN-01'\nfrom = 'idle'\n";
    let suite = format!("{head}{case}steps = [{{ send = 'poll' }}, {{ expect = 'ack' }}]");
    folder.write("own.toml", &suite);
    let run = "run --reference --role udt --also own.toml --case own --case udt.errors.skipped-code --json";
    let ran = folder.run(run);
    ran.assert(0, &["beside the built-in ones: own.toml", "udt.errors.skipped-code"]);
    assert!(!ran.text.contains("differ from the built-in"));
    folder.write("own.toml", suite.replace("OWN-01", "ETP-08"));
    folder.run(run).assert(2, &["ETP-08"]);
}

#[test]
fn three_runs_make_a_table() {
    let folder = Recording::new().only("ETP-08").saved();
    Recording::new().only("ETP-08").fault(FAULT).save(&folder, "b");
    let ran = folder.run("diff a b a --html t.html");
    let words = ran.assert(0, &[]).text.split_whitespace().collect::<Vec<_>>().join(" ");
    for text in [words, text_of(&folder.read("t.html"))] {
        assert_holds(&text, &["outcome incomplete not accepted incomplete", "ETP-08 pass fail pass"]);
    }
}
