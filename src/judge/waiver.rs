//! A waiver file: requirements whose failure, or lack of a check, is put up with for a time.

use super::status::Gap;
use crate::document::{Key, Kind, Node, Problem, Problems, Shape, Source, Table, shape};
use jiff::civil::Date;
use std::collections::BTreeSet;
use std::sync::Arc;

const LIST_KEY: &str = "waiver";
const FILE_KEYS: &[Key] =
    &[Key::optional(LIST_KEY, Shape::OneOrMany(&Shape::Table(KEYS)), "One for each requirement")];
const KEYS: &[Key] = &[
    Key::required("requirement", Shape::Text, "The id of what is waived"),
    Key::required("reason", Shape::Text, "The report's first page shows it"),
    Key::required("expires", Shape::Like(r"^\s*\d{4}-\d\d-\d\d\s*$"), "Its last day, such as 2031-06-30"),
];

pub fn schema() -> serde_json::Value {
    shape::file_schema("A waiver file of stutel-rig", FILE_KEYS, [])
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Waiver {
    pub requirement: String,
    pub reason: String,
    /// The last day on which it holds.
    pub expires: Date,
    pub has_expired: bool,
}

impl Waiver {
    pub fn covers(&self, requirement: &str, gap: Gap) -> bool {
        self.requirement == requirement && !self.has_expired && gap.can_be_waived()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Waivers {
    pub list: Vec<Waiver>,
}

/// In UTC.
pub fn day_of(instant: jiff::Timestamp) -> Date {
    jiff::tz::Offset::UTC.to_datetime(instant).date()
}

pub fn is_waiver_file(file: &Table) -> bool {
    file.get("protocol").is_none() && [LIST_KEY, "waivers"].iter().any(|key| file.get(key).is_some())
}

impl Waivers {
    /// `known` holds the id of every requirement, of any role.
    pub fn parse(source: &Arc<Source>, known: &BTreeSet<String>, today: Date) -> Result<Self, Problems> {
        let file = Table::parse(source)?;
        let mut problems = Problems::default();
        file.check_keys(FILE_KEYS, &mut problems);
        let mut list = Vec::new();
        let mut named = BTreeSet::new();
        for node in file.get(LIST_KEY).map_or(&[][..], Node::one_or_many) {
            if problems.is_flooded() {
                break;
            }
            let Ok(table) = problems.take(node.table()) else { continue };
            table.check_keys(KEYS, &mut problems);
            let requirement = problems.take(table.required("requirement").and_then(|node| {
                let id = node.requirement_id(known)?;
                if named.insert(id) {
                    Ok(id)
                } else {
                    Err(node.span.problem(format!("{id} is waived twice")))
                }
            }));
            let reason = problems.take(table.required("reason").and_then(read_reason));
            let expires = problems.take(table.required("expires").and_then(read_date));
            if let (Ok(requirement), Ok(reason), Ok(expires)) = (requirement, reason, expires) {
                list.push(Waiver {
                    requirement: requirement.clone(),
                    reason,
                    expires,
                    has_expired: expires < today,
                });
            }
        }
        problems.into_result(Ok(Self { list }))
    }
}

fn read_reason(node: &Node) -> Result<String, Problem> {
    let words: Vec<_> = node.text()?.split_whitespace().collect();
    if words.is_empty() { Err(node.wrong("the reason for the waiver")) } else { Ok(words.join(" ")) }
}

/// With or without quotes. Any other order of day and month would be a guess.
fn read_date(node: &Node) -> Result<Date, Problem> {
    let text = match &node.kind {
        Kind::Text(text) => text.trim(),
        _ => node.span.text(),
    };
    let date = text.parse().ok().filter(|date: &Date| date.to_string() == text);
    date.ok_or_else(|| node.wrong("a date as year, month and day, such as 2031-06-30"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn parse(text: &str) -> Result<Waivers, Problems> {
        let known = ["ST-04".to_owned(), "ETP-11".to_owned()].into();
        Waivers::parse(&Source::new("w.toml", text), &known, Date::constant(2030, 6, 30))
    }

    fn waiver(requirement: &str, reason: &str, expires: &str) -> String {
        format!("[[waiver]]\nrequirement = \"{requirement}\"\nreason = \"{reason}\"\nexpires = {expires}\n")
    }

    #[rstest]
    #[case("2030-06-29", true)]
    #[case("2030-06-30", false)]
    #[case("\" 2030-07-01 \"", false)]
    fn a_waiver_holds_through_its_last_day(#[case] expires: &str, #[case] has_expired: bool) {
        assert_eq!(parse(&waiver("ST-04", "Agreed", expires)).unwrap().list[0].has_expired, has_expired);
    }

    #[test]
    fn an_ordinary_file_reads_like_a_clean_one() {
        let typed = "\u{FEFF}[[Waiver]]\r\nRequirement=' st_04 '\r\nreason = '''As\r\n  agreed'''\r\nEXPIRES = '2031-01-02'";
        assert_eq!(parse(typed).unwrap(), parse(&waiver("ST-04", "As agreed", "2031-01-02")).unwrap());
    }

    #[rstest]
    #[case(waiver("ST-40", "r", "2031-01-02"), "w.toml:2:15: unknown requirement `ST-40`")]
    #[case(waiver("ST-04", " ", "2031-01-02"), "w.toml:3:10: expected the reason")]
    #[case(waiver("ST-04", "r", "\"01/02/2031\""), "w.toml:4:11: expected a date")]
    #[case(waiver("ST-04", "r", "\"2031-02-30\""), "expected a date")]
    #[case(waiver("ST-04", "r", "2031-01-02T10:00:00"), "expected a date")]
    #[case(waiver("ST-04", "r", "2031-01-02").repeat(2), "w.toml:6:15: ST-04 is waived twice")]
    #[case(waiver("ST-04", "r", "2031-01-02").replace("expires", "expiry"), "did you mean `expires`?")]
    #[case("[[waivers]]".into(), "did you mean `waiver`?")]
    #[case("[[waiver]]\nrequirement = 'ST-04'\nreason = 'r'".into(), "`expires` is missing")]
    fn a_wrong_waiver_is_refused_at_its_place(#[case] text: String, #[case] message: &str) {
        let problems = parse(&text).unwrap_err().to_string();
        assert!(problems.contains(message), "{problems}");
    }
}
