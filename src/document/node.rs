//! TOML values with their places, and typed access that fails with a [`Problem`].
//!
//! Keys and names are matched loosely, in any case and with `_` for `-`. An unknown one gets a suggestion.

use super::id::normal_id;
use super::problem::{Problem, Problems};
use super::source::{Source, Span};
use super::units::parse_duration;
use super::{density, file};
use crate::model::text::{normal_name, suggest};
use crate::time::Duration;
use std::collections::BTreeMap;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const BACKSLASH_HELP: &str =
    "a backslash starts an escape in \"double quotes\": put a Windows path in 'single quotes'";
/// The escapes of TOML that a Windows path may hold by mistake, each with what it stands for.
const CONTROL_ESCAPES: [(&str, char); 6] =
    [("\\t", '\t'), ("\\n", '\n'), ("\\r", '\r'), ("\\b", '\x08'), ("\\f", '\x0C'), ("\\e", '\x1B')];

#[derive(Clone, Debug)]
pub struct Node {
    pub span: Span,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Text(String),
    Int(i64),
    Bool(bool),
    Array(Vec<Node>),
    Table(Table),
    /// A float or a date, which no key takes.
    Other,
}

/// Entries in the file's order. Keys are held as [`normal_name`] gives them.
#[derive(Clone, Debug)]
pub struct Table {
    pub span: Span,
    pub entries: Vec<(String, Span, Node)>,
}

impl Table {
    pub fn parse(source: &Arc<Source>) -> Result<Self, Problem> {
        file::check_size(&source.name, source.text.len())?;
        density::check(source)?;
        let table = DeTable::parse(&source.text).map_err(|error| {
            let span = Span { source: source.clone(), range: error.span().unwrap_or_default() };
            Problem { help: syntax_help(&span).map(Into::into), ..span.problem(error.message()) }
        })?;
        Self::convert(source, table.span(), table.get_ref())
    }

    fn convert(
        source: &Arc<Source>,
        range: std::ops::Range<usize>,
        table: &DeTable,
    ) -> Result<Self, Problem> {
        let span = |range| Span { source: source.clone(), range };
        let mut entries = Vec::with_capacity(table.len());
        for (key, value) in table {
            entries.push((normal_name(key.get_ref()), span(key.span()), Node::convert(source, value)?));
        }
        entries.sort_by(|a, b| (&a.0, a.1.range.start).cmp(&(&b.0, b.1.range.start)));
        if let Some([_, (key, span, _)]) = entries.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(span.problem(format!("`{key}` is given twice")));
        }
        entries.sort_by_key(|(_, span, _)| span.range.start);
        Ok(Self { span: span(range), entries })
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries.iter().find(|(name, ..)| name == key).map(|(.., node)| node)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// The items of the list under `key`. A single value is a list of one, and a missing key an empty list.
    pub fn list(&self, key: &str) -> &[Node] {
        self.get(key).map(Node::one_or_many).unwrap_or_default()
    }

    pub fn required(&self, key: &str) -> Result<&Node, Problem> {
        self.get(key).ok_or_else(|| self.span.problem(format!("`{key}` is missing here")))
    }

    /// The value of `key` as `read` gives it, if the key is there.
    pub fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T, Problem>,
    ) -> Result<Option<T>, Problem> {
        self.get(key).map(read).transpose()
    }

    /// Reports each key that is not among `known`.
    pub fn check_keys(&self, known: &[impl AsRef<str>], problems: &mut Problems) {
        let known = || known.iter().map(AsRef::as_ref);
        for (key, span, _) in self.entries.iter().filter(|(key, ..)| known().all(|name| name != key)) {
            if problems.is_flooded() {
                return;
            }
            problems.add(span.problem(format!("unknown key `{key}`")).help(suggest(key, known())));
        }
    }
}

/// The likely cause of broken TOML, where its line shows one.
fn syntax_help(span: &Span) -> Option<&'static str> {
    let (before, rest) = span.split_line()?;
    let line = [before, rest].concat();
    let follows_backslash = before.chars().rev().take(3).any(|c| c == '\\');
    if follows_backslash || line.contains("\\\"") {
        return Some(BACKSLASH_HELP);
    }
    if line.contains(['“', '”', '‘', '’']) {
        return Some("TOML takes only straight quotes");
    }
    if line.contains(['\u{A0}', '\u{202F}', '\u{200B}']) {
        return Some("this line has a no-break space: type a plain one");
    }
    if line.starts_with("```") {
        return Some("this line is Markdown: remove it");
    }
    None
}

impl Node {
    fn convert(source: &Arc<Source>, value: &Spanned<DeValue>) -> Result<Self, Problem> {
        let span = Span { source: source.clone(), range: value.span() };
        let kind = match value.get_ref() {
            DeValue::String(text) => Kind::Text(text.to_string()),
            DeValue::Integer(int) => Kind::Int(
                i64::from_str_radix(int.as_str(), int.radix())
                    .map_err(|_| span.problem("this number is too large"))?,
            ),
            DeValue::Boolean(value) => Kind::Bool(*value),
            DeValue::Array(items) => {
                Kind::Array(items.iter().map(|item| Self::convert(source, item)).collect::<Result<_, _>>()?)
            }
            DeValue::Table(table) => Kind::Table(Table::convert(source, value.span(), table)?),
            DeValue::Float(_) | DeValue::Datetime(_) => Kind::Other,
        };
        Ok(Self { span, kind })
    }

    pub fn wrong(&self, wanted: &str) -> Problem {
        self.span.problem(format!("expected {wanted}"))
    }

    pub fn text(&self) -> Result<&str, Problem> {
        if let Kind::Text(text) = &self.kind { Ok(text) } else { Err(self.wrong("text in quotes")) }
    }

    /// A path, or a word of a command. In double quotes, TOML reads the `\t` of `C:\tools` as a tab.
    pub fn path(&self) -> Result<String, Problem> {
        let text = self.text_or_digits()?;
        let written = self.span.text();
        if !written.starts_with('"') {
            return Ok(text);
        }
        for (index, _) in written.match_indices('\\') {
            for (escape, control) in CONTROL_ESCAPES {
                if written[index..].starts_with(escape) && text.contains(control) {
                    let message = format!("TOML reads the `{escape}` here as a control character");
                    return Err(self.span.problem(message).help(BACKSLASH_HELP));
                }
            }
        }
        Ok(text)
    }

    /// A serial number or an address is often written without quotes.
    pub fn text_or_digits(&self) -> Result<String, Problem> {
        if let Kind::Int(number) = self.kind { Ok(number.to_string()) } else { self.text().map(Into::into) }
    }

    pub fn name(&self) -> Result<String, Problem> {
        self.text().map(normal_name)
    }

    pub fn flag(&self) -> Result<bool, Problem> {
        if let Kind::Bool(value) = self.kind {
            Ok(value)
        } else {
            Err(self.wrong("true or false, without quotes"))
        }
    }

    pub fn int_in(&self, range: std::ops::RangeInclusive<i64>) -> Result<i64, Problem> {
        match self.kind {
            Kind::Int(value) if range.contains(&value) => Ok(value),
            _ => Err(self.wrong(&format!("a whole number from {} to {}", range.start(), range.end()))),
        }
    }

    pub fn table(&self) -> Result<&Table, Problem> {
        if let Kind::Table(table) = &self.kind { Ok(table) } else { Err(self.wrong("a table")) }
    }

    pub fn array(&self) -> Result<&[Self], Problem> {
        if let Kind::Array(items) = &self.kind { Ok(items) } else { Err(self.wrong("a list in [brackets]")) }
    }

    /// A list's items, or else this value alone.
    pub fn one_or_many(&self) -> &[Self] {
        self.array().unwrap_or(std::slice::from_ref(self))
    }

    pub fn duration(&self) -> Result<Duration, Problem> {
        let text = self
            .text()
            .map_err(|_| self.wrong("a duration with its unit, in quotes, such as \"80ms\" or \"15s\""))?;
        parse_duration(text).map_err(|error| self.span.problem(error.to_string()))
    }

    /// The one of `known` that this value names. A number serves where the name is one.
    pub fn choice<T>(
        &self,
        what: &str,
        known: impl IntoIterator<Item = T>,
        name_of: impl Fn(&T) -> &str,
    ) -> Result<T, Problem> {
        self.span.choice(&self.text_or_digits()?, what, known, name_of)
    }

    /// As [`Self::choice`], among the ids of requirements, each as [`normal_id`] gives it.
    pub fn requirement_id<'k>(
        &self,
        known: impl IntoIterator<Item = &'k String> + Clone,
    ) -> Result<&'k String, Problem> {
        let written = self.text_or_digits()?;
        let wanted = normal_id(&written);
        let found = known.clone().into_iter().find(|id| **id == wanted);
        found.ok_or_else(|| self.span.unknown(&written, "requirement", known.into_iter().map(String::as_str)))
    }

    pub fn entry<'m, T>(
        &self,
        what: &str,
        known: &'m BTreeMap<String, T>,
    ) -> Result<(&'m String, &'m T), Problem> {
        self.span.entry(&self.text_or_digits()?, what, known)
    }

    pub fn word(&self, what: &str, known: &[&'static str]) -> Result<&'static str, Problem> {
        self.choice(what, known.iter().copied(), |word| word)
    }
}

impl Span {
    /// As [`Self::choice`], among names of the user's own, which may be many.
    pub fn entry<'m, T>(
        &self,
        name: &str,
        what: &str,
        known: &'m BTreeMap<String, T>,
    ) -> Result<(&'m String, &'m T), Problem> {
        let unknown = || self.unknown(name, what, known.keys().map(String::as_str));
        known.get_key_value(&normal_name(name)).ok_or_else(unknown)
    }

    pub fn unknown<'k>(&self, name: &str, what: &str, known: impl IntoIterator<Item = &'k str>) -> Problem {
        self.problem(format!("unknown {what} `{name}`")).help(suggest(name, known))
    }

    /// The one of `known` that is called `name`, or a problem at this place with a suggestion.
    pub fn choice<T>(
        &self,
        name: &str,
        what: &str,
        known: impl IntoIterator<Item = T>,
        name_of: impl Fn(&T) -> &str,
    ) -> Result<T, Problem> {
        let wanted = normal_name(name);
        let mut others = Vec::new();
        for candidate in known {
            if name_of(&candidate).eq_ignore_ascii_case(&wanted) {
                return Ok(candidate);
            }
            others.push(candidate);
        }
        Err(self.unknown(name, what, others.iter().map(name_of)))
    }
}
