//! Brings the lines of an earlier format up to this one, as they are read. The file stays as it is.
//!
//! Format 1 held a finding's two sides as words, which the types still take. What it did not hold at
//! all is worked out here, from the words that version 0.1.0 always used.

use super::entry::{DeviceHead, Entry};
use crate::model::{Expected, Finding, Source};

pub(super) fn from_format_1(entry: &mut Entry) {
    match entry {
        Entry::Device(head) => {
            head.is_reference |= is_named_as_reference(head);
            // A raw suite's `[framing]` was copied among the bench's settings, which had no other texts.
            if head.protocol == "raw" {
                head.conditions.settings.texts.clear();
                head.conditions.settings.timers.remove("gap");
            }
        }
        Entry::Attempt(attempt) => {
            for finding in &mut attempt.result.findings {
                if let Some(verb) = quoted_verb(finding) {
                    finding.source = Source::Reply(verb);
                }
            }
        }
        Entry::Header(_) | Entry::Opened { .. } | Entry::Generated { .. } | Entry::Closed { .. } => {}
    }
}

/// A judged reply was told as "`VERB key=value` to answer ...".
fn quoted_verb(finding: &Finding) -> Option<String> {
    let Expected::Worded(expected) = &finding.expected else { return None };
    let (request, _) = expected.strip_prefix('`')?.split_once("` to answer")?;
    request.split(' ').next().map(String::from)
}

/// `sim` named its device "Reference ROLE", and left no other sign.
fn is_named_as_reference(head: &DeviceHead) -> bool {
    let name = words(&format!("reference {}", head.conditions.role));
    words(&head.label).windows(name.len()).any(|window| window == name)
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;
    use serde_json::json;

    #[rstest]
    #[case("`status` to answer ok", Some("status"))]
    #[case("`storage full=no` to answer result=ok", Some("storage"))]
    #[case("`polled` to be set", None)]
    #[case("poll within 1 s of `sent`", None)]
    fn only_a_judged_reply_gives_a_verb(#[case] expected: &str, #[case] verb: Option<&str>) {
        let stored = json!({
            "requirement": "A",
            "outcome": "pass",
            "should": false,
            "place": { "file": "own.toml", "line": 1 },
            "at": 0,
            "expected": expected,
            "seen": "ok",
            "octets": "",
            "rests_on": [],
        });
        let finding = serde_json::from_value(stored).unwrap();
        assert_eq!(quoted_verb(&finding).as_deref(), verb);
    }
}
