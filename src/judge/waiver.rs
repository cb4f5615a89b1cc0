//! A waiver file: requirements whose failure, or lack of a check, is put up with for a time.
//!
//! A waiver may be narrowed to some results and to some cases, so that one which was agreed for a check
//! that the bench cannot make does not excuse a real failure.

use super::status::Gap;
use crate::document::{Key, Kind, Node, Problem, Problems, Shape, Source, Table, shape};
use jiff::civil::Date;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const LIST_KEY: &str = "waiver";
const FILE_KEYS: &[Key] =
    &[Key::optional(LIST_KEY, Shape::OneOrMany(&Shape::Table(KEYS)), "Each is for one requirement")];
const KEYS: &[Key] = &[
    Key::required("requirement", Shape::Text, "The id of what is waived"),
    Key::required("reason", Shape::Text, "The report's first page shows it"),
    Key::required("expires", Shape::Like(r"^\s*\d{4}-\d\d-\d\d\s*$"), "Its last day, such as 2031-06-30"),
    Key::optional(
        "covers",
        Shape::OneOrMany(&Shape::Word(COVERS)),
        "The results that it excuses. Left out, all",
    ),
    Key::optional(
        "cases",
        Shape::OneOrMany(&Shape::Text),
        "The ids of the cases that it is for. Left out, all",
    ),
];

const COVERS: &[&str] = &["failed", "inconclusive", "skipped"];
/// What each word of [`COVERS`] stands for.
const COVERED_GAPS: [Gap; 3] = [Gap::Failed, Gap::Inconclusive, Gap::NoMeans];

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
    /// `None` narrows nothing.
    pub gaps: Option<BTreeSet<Gap>>,
    /// In lower case. `None` narrows nothing.
    pub cases: Option<BTreeSet<String>>,
}

impl Waiver {
    pub fn covers(&self, case: &str, requirement: &str, gap: Gap) -> bool {
        let is_for_gap = gap.can_be_waived() && self.gaps.as_ref().is_none_or(|gaps| gaps.contains(&gap));
        let is_for_case = self.cases.as_ref().is_none_or(|cases| cases.contains(&case.to_lowercase()));
        self.requirement == requirement && !self.has_expired && is_for_gap && is_for_case
    }

    /// Both would excuse one result of one case.
    fn overlaps(&self, other: &Self) -> bool {
        fn meet<T: Ord>(one: Option<&BTreeSet<T>>, other: Option<&BTreeSet<T>>) -> bool {
            one.zip(other).is_none_or(|(one, other)| !one.is_disjoint(other))
        }
        self.requirement == other.requirement
            && meet(self.gaps.as_ref(), other.gaps.as_ref())
            && meet(self.cases.as_ref(), other.cases.as_ref())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Waivers {
    pub list: Vec<Waiver>,
    pub terms: Option<Terms>,
}

/// A waiver file, and the day on which its waivers are judged.
#[derive(Clone, Debug)]
pub struct Terms {
    pub file: Arc<Source>,
    pub day: Date,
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
        let mut earlier = BTreeMap::<String, Vec<Waiver>>::new();
        for node in file.list(LIST_KEY) {
            if problems.is_flooded() {
                break;
            }
            let Ok(table) = problems.take(node.table()) else { continue };
            let Some(waiver) = read_waiver(table, known, &mut problems) else { continue };
            let id = &waiver.requirement;
            let alike = earlier.entry(id.clone()).or_default();
            if alike.iter().any(|other| other.overlaps(&waiver)) {
                let twice = table.required("requirement")?.span.problem(format!("{id} is waived twice"));
                problems
                    .add(twice.help("two waivers of one requirement must differ in `covers` or in `cases`"));
            }
            alike.push(waiver.clone());
            list.push(waiver);
        }
        let waivers = Self { list, terms: Some(Terms { file: source.clone(), day: today }) };
        problems.into_result(Ok(waivers.on(today)))
    }

    /// As they stand on that day.
    pub fn on(mut self, day: Date) -> Self {
        for waiver in &mut self.list {
            waiver.has_expired = waiver.expires < day;
        }
        if let Some(terms) = &mut self.terms {
            terms.day = day;
        }
        self
    }
}

fn read_waiver(table: &Table, known: &BTreeSet<String>, problems: &mut Problems) -> Option<Waiver> {
    table.check_keys(KEYS, problems);
    let requirement =
        problems.take(table.required("requirement").and_then(|node| node.requirement_id(known)));
    let reason = problems.take(table.required("reason").and_then(read_reason));
    let expires = problems.take(table.required("expires").and_then(read_date));
    let gaps = problems.take(table.optional("covers", |node| read_set(node, read_gap)));
    let cases = problems.take(table.optional("cases", |node| read_set(node, read_case)));
    Some(Waiver {
        requirement: requirement.ok()?.clone(),
        reason: reason.ok()?,
        expires: expires.ok()?,
        has_expired: false,
        gaps: gaps.ok()?,
        cases: cases.ok()?,
    })
}

/// An empty list could be meant as nothing or as everything.
fn read_set<T: Ord>(node: &Node, read: fn(&Node) -> Result<T, Problem>) -> Result<BTreeSet<T>, Problem> {
    if node.one_or_many().is_empty() {
        return Err(node.wrong("a list that is not empty").help("leave the key out to narrow nothing"));
    }
    node.one_or_many().iter().map(read).collect()
}

fn read_gap(node: &Node) -> Result<Gap, Problem> {
    let (_, gap) = node.choice("result", COVERS.iter().zip(COVERED_GAPS), |(word, _)| word)?;
    Ok(gap)
}

fn read_case(node: &Node) -> Result<String, Problem> {
    Ok(node.text_or_digits()?.trim().to_lowercase())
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
        assert_eq!(
            parse(typed).unwrap().list,
            parse(&waiver("ST-04", "As agreed", "2031-01-02")).unwrap().list
        );
    }

    #[rstest]
    #[case("", "a", Gap::Failed, true)]
    #[case("", "a", Gap::NotRun, false)]
    #[case("covers = ['skipped']", "a", Gap::NoMeans, true)]
    #[case("covers = ['skipped']", "a", Gap::Failed, false)]
    #[case("covers = ['skipped']", "a", Gap::Inconclusive, false)]
    #[case("covers = ' Failed'", "a", Gap::Failed, true)]
    #[case("cases = ['A', 'b']", "a", Gap::Failed, true)]
    #[case("cases = ['a', 'b']", "ab", Gap::Failed, false)]
    fn a_waiver_covers_only_what_it_names(
        #[case] keys: &str,
        #[case] case: &str,
        #[case] gap: Gap,
        #[case] is_covered: bool,
    ) {
        let waivers = parse(&(waiver("ST-04", "r", "2031-01-02") + keys)).unwrap();
        assert_eq!(waivers.list[0].covers(case, "ST-04", gap), is_covered);
    }

    #[rstest]
    #[case(waiver("ST-40", "r", "2031-01-02"), "w.toml:2:15: unknown requirement `ST-40`")]
    #[case(waiver("ST-04", " ", "2031-01-02"), "w.toml:3:10: expected the reason")]
    #[case(waiver("ST-04", "r", "\"01/02/2031\""), "w.toml:4:11: expected a date")]
    #[case(waiver("ST-04", "r", "\"2031-02-30\""), "expected a date")]
    #[case(waiver("ST-04", "r", "2031-01-02T10:00:00"), "expected a date")]
    #[case(waiver("ST-04", "r", "2031-01-02").repeat(2), "w.toml:6:15: ST-04 is waived twice")]
    #[case(waiver("ST-04", "r", "2031-01-02").replace("expires", "expiry"), "did you mean `expires`?")]
    #[case(waiver("ST-04", "r", "2031-01-02") + "covers = ['skiped']", "did you mean `skipped`?")]
    #[case(waiver("ST-04", "r", "2031-01-02") + "cases = []", "w.toml:5:9: expected a list that is not empty")]
    #[case(waiver("ST-04", "r", "2031-01-02").repeat(2) + "covers = 'failed'", "ST-04 is waived twice")]
    #[case("[[waivers]]".into(), "did you mean `waiver`?")]
    #[case("[[waiver]]\nrequirement = 'ST-04'\nreason = 'r'".into(), "`expires` is missing")]
    fn a_wrong_waiver_is_refused_at_its_place(#[case] text: String, #[case] message: &str) {
        let problems = parse(&text).unwrap_err().to_string();
        assert!(problems.contains(message), "{problems}");
    }
}
