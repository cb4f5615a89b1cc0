//! The changes that a specification allows, each with its clause.
//!
//! The generator knows no specification, so some of its faults leave a device conforming. A protocol
//! lists those in its `lawful.toml`, by patterns of their names.

use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Allowance {
    pub clause: String,
    pub reason: String,
    /// `*` stands for any text, and `{a|b}` for either of two.
    faults: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lawful {
    #[serde(default, rename = "lawful")]
    pub allowances: Vec<Allowance>,
}

impl Lawful {
    pub fn allowance_for(&self, fault: &str) -> Option<&Allowance> {
        self.allowances
            .iter()
            .find(|allowance| allowance.faults.iter().any(|pattern| matches(pattern, fault)))
    }
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some(start) = pattern.find(['*', '{']) else { return pattern == name };
    let Some(name) = name.strip_prefix(&pattern[..start]) else { return false };
    let rest = &pattern[start + 1..];
    if pattern[start..].starts_with('*') {
        return (0..=name.len()).filter_map(|skipped| name.get(skipped..)).any(|tail| matches(rest, tail));
    }
    let Some((choices, rest)) = rest.split_once('}') else { return false };
    choices.split('|').any(|choice| matches(&format!("{choice}{rest}"), name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("st sends ack: late, always", true)]
    #[case("* sends ack: *", true)]
    #[case("{udt|st} sends {ack|nak}: {dropped|l*}, *", true)]
    #[case("st sends ack: late", false)]
    #[case("sends ack: *", false)]
    #[case("st sends {nak|xoff}: *", false)]
    fn a_pattern_must_match_the_whole_name(#[case] pattern: &str, #[case] is_match: bool) {
        assert_eq!(matches(pattern, "st sends ack: late, always"), is_match);
    }
}
