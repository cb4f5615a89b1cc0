//! The fuzzers' inputs, as they are and with seeded damage.

use crate::support::repository;
use crate::{seeded, targets};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use rstest::rstest;

#[rstest]
fn a_parser_takes_any_input(
    #[values(
        "stutel",
        "sdp",
        "tap",
        "monp",
        "sds",
        "raw",
        "messages",
        "description",
        "hex",
        "capture",
        "suite",
        "record",
        "console",
        "answers"
    )]
    name: &str,
) {
    let (target, folder) = (targets::named(name), repository("fixtures/fuzz").join(name));
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let inputs: Vec<_> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    inputs.iter().for_each(|input| target(input));
    let damage = prop::collection::vec((any::<Index>(), any::<Index>(), prop::option::of(any::<u8>())), 1..5);
    let outcome = seeded(200).run(&(select(inputs), damage), |(mut input, damage)| {
        for (place, other, octet) in damage {
            *place.get_mut(&mut input) = octet.unwrap_or(*other.get(&input));
        }
        target(&input);
        Ok(())
    });
    outcome.unwrap();
}
