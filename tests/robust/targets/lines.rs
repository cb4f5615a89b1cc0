//! An input is lines of text, from a person or from a program.

use super::assert_printable;
use stutel_rig::internal::bench::lockstep::Answer;
use stutel_rig::internal::document::{Source, Table};
use stutel_rig::internal::model::text::hex;
use stutel_rig::internal::protocols;
use stutel_rig::internal::suite::typed::{TypedStep, quoted, split};

/// As typed at the console. Any text is one word once it is quoted, and TOML reads it back.
pub fn console(input: &[u8]) {
    for line in String::from_utf8_lossy(input).lines().filter(|line| line.len() < 10_000) {
        let word = quoted(line);
        assert_eq!(split(&word).unwrap(), [&word]);
        let table = Table::parse(&Source::new("input", &format!("text = {word}"))).unwrap();
        assert_eq!(table.required("text").unwrap().text().unwrap(), line);

        let Some(words) = split(line).ok().filter(|words| !words.is_empty()) else { continue };
        for protocol in protocols::all() {
            match TypedStep::read(protocol.catalogue(), &words) {
                Ok(step) => assert!(step.to_string().starts_with('{')),
                Err(problem) => assert!(!problem.message.is_empty()),
            }
        }
    }
}

/// As a program on the virtual clock answers. Octets are exactly the digits that it wrote.
pub fn answers(input: &[u8]) {
    for line in String::from_utf8_lossy(input).lines() {
        match Answer::parse(line) {
            Ok(Answer::Tx(octets)) => assert!(line.trim().to_uppercase().ends_with(&hex(&octets, ""))),
            Ok(Answer::Wait(Some(time))) => assert!(time.as_micros() >= 0),
            Ok(Answer::Reply(text)) => assert!(!text.is_empty()),
            Ok(_) => {}
            Err(breach) => assert_printable(&breach.to_string()),
        }
    }
}
