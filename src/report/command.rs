//! The command that runs one case of a record again.

use super::shell::Shell;
use crate::protocols::Sources;
use crate::record::{DeviceRun, Header, Text};

/// Not the default folder, which may hold the record that the report was made from.
const OUT: &str = "stutel-rig-again";

/// The name under which a generated suite is written. It may come from someone else's record.
pub fn suite_file_name(suite: &Text) -> String {
    let stem = suite.name.strip_suffix(".toml").unwrap_or(&suite.name);
    stem.replace(|c: char| !c.is_alphanumeric() && c != '.', "-").trim_start_matches(['.', '-']).to_owned()
        + ".toml"
}

/// For this computer's shell, in the folder where the run was made. `out` is the reports' folder.
pub fn again(header: &Header, run: &DeviceRun, case: &str, out: &std::path::Path) -> String {
    let built_in = Sources::built_in();
    let is_built_in = |file: &&Text| {
        built_in
            .cases
            .iter()
            .chain(&built_in.common)
            .any(|own| *own.name == file.name && own.text == file.text)
    };
    let mut also: Vec<&Text> = Vec::new();
    let mut suites: Vec<String> = match run.generated.get(case) {
        Some(suite) => vec![out.join(suite_file_name(suite)).display().to_string()],
        None if header.suites.iter().filter(is_built_in).count() == built_in.cases.len() => {
            // All are built in, or else some of the user's stand beside them.
            let is_all = header.suites.len() == built_in.cases.len();
            also.extend(header.suites.iter().filter(|file| !is_all && !is_built_in(file)));
            Vec::new()
        }
        None => header.suites.iter().map(|file| file.name.clone()).collect(),
    };
    suites.extend(header.common.iter().filter(|file| !is_built_in(file)).map(|file| file.name.clone()));
    let suites = suites.iter().map(|name| {
        Shell::OWN.quoted(&if name.starts_with('-') { format!("./{name}") } else { name.clone() })
    });
    let head = &run.head;
    let role = option("role", &run.head.conditions.role);
    let device = match (&head.bench, &head.port) {
        (Some(bench), _) => option("bench", &bench.name),
        (None, Some(port)) => format!("{} {role}", option("port", port)),
        (None, None) => format!("--reference {role}"),
    };
    let words = ["stutel-rig run".into()]
        .into_iter()
        .chain(suites)
        .chain(also.iter().map(|file| option("also", &file.name)))
        .chain([device])
        .chain(head.fault.iter().map(|fault| option("fault", fault)))
        .chain(head.variety.map(|seed| option("variety", &seed.to_string())))
        .chain(head.waivers.iter().map(|file| option("waivers", &file.name)))
        .chain([option("filter", case), option("out", OUT)]);
    words.collect::<Vec<_>>().join(" ")
}

fn option(name: &str, value: &str) -> String {
    format!("--{name}{}{}", if value.starts_with('-') { '=' } else { ' ' }, Shell::OWN.quoted(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("benches/a.toml", "--bench benches/a.toml")]
    #[case("my bench; $(x)", "--bench 'my bench; $(x)'")]
    #[case("-x", "--bench=-x")]
    fn a_name_stays_one_word(#[case] name: &str, #[case] words: &str) {
        assert_eq!(option("bench", name), words);
    }

    #[rstest]
    #[case("udt.explore.1.20.toml", "udt.explore.1.20.toml")]
    #[case("../../etc/x", "etc-x.toml")]
    fn a_generated_suite_stays_in_its_folder(#[case] name: &str, #[case] file: &str) {
        assert_eq!(suite_file_name(&Text { name: name.into(), text: String::new() }), file);
    }
}
