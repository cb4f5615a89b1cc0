//! Reads a bench file's `[declared]`, `[readings]` and `[layout]`. Their keys come from the
//! protocol's catalogue, and the protocol has the last word on their values.

use super::keys;
use crate::document::{Node, Problem, Problems, Span, Table};
use crate::model::{Catalogue, ModemLine, Protocol, Settings, Tolerance};
use crate::suite::levels;
use crate::time::Duration;

const MOST_TOLERANCE: f64 = 50.0;

type Entry = (String, Span, Node);
type Reader = fn(&mut Settings, &Catalogue, &Entry) -> Result<(), Problem>;

pub(super) fn read(file: &Table, protocol: &dyn Protocol, problems: &mut Problems) -> Settings {
    let mut settings = Settings::default();
    let readers: [(&str, Reader); 3] = [("declared", declared), ("readings", reading), ("layout", layout)];
    for (name, read) in readers {
        let Ok(Some(table)) = problems.take(file.optional(name, Node::table)) else { continue };
        for entry in &table.entries {
            let result = read(&mut settings, protocol.catalogue(), entry);
            let is_wrong = problems.take(result).is_err();
            if is_wrong && problems.is_flooded() {
                break;
            }
        }
    }
    if let Err(error) = protocol.check(&settings) {
        let node = file.get(error.table).and_then(|table| table.table().ok()?.get(&error.key));
        problems.add(node.map_or(&file.span, |node| &node.span).problem(error.message));
    }
    settings
}

fn declared(
    settings: &mut Settings,
    catalogue: &Catalogue,
    (key, span, node): &Entry,
) -> Result<(), Problem> {
    let timers = catalogue.all_timers().filter(|timer| timer.declarable).map(|timer| timer.name);
    let known: Vec<_> = timers
        .chain(catalogue.declared.iter().map(|spec| spec.name))
        .chain(keys::DECLARED.iter().map(|key| key.name))
        .collect();
    // Only its suite knows what a bench may declare, so with none at hand any other key is passed over.
    if catalogue.lacks_its_suite() && known.iter().all(|name| name != key) {
        return Ok(());
    }
    match span.choice(key, "key", known, |name| name)? {
        "tolerance" => settings.tolerance = Some(tolerance(node)?),
        "lacks" => {
            let feature = |node: &Node| node.word("feature", catalogue.features).map(Into::into);
            settings.lacks = node.one_or_many().iter().map(feature).collect::<Result<_, _>>()?;
        }
        "lines" => settings.lines = levels(node, &ModemLine::INPUTS)?,
        name => match catalogue.declared.iter().find(|spec| spec.name == name) {
            Some(spec) => {
                let text = (spec.read)(&node.text_or_digits()?).map_err(|wanted| node.wrong(wanted))?;
                settings.texts.insert(name.into(), text);
            }
            None => {
                settings.timers.insert(name.into(), timer(node)?);
            }
        },
    }
    Ok(())
}

fn timer(node: &Node) -> Result<Duration, Problem> {
    let time = node.duration()?;
    if time == Duration::ZERO {
        return Err(node.wrong("a time above zero"));
    }
    Ok(time)
}

fn tolerance(node: &Node) -> Result<Tolerance, Problem> {
    match node.text().ok().and_then(parse_percent) {
        Some(percent) if percent > 0.0 && percent <= MOST_TOLERANCE => Ok(Tolerance(percent / 100.0)),
        _ => Err(node
            .wrong(&format!("a percentage above 0 and up to {MOST_TOLERANCE}, in quotes, such as \"5%\""))),
    }
}

fn parse_percent(text: &str) -> Option<f64> {
    let number = text.trim().trim_start_matches('±').strip_suffix('%')?;
    number.trim().parse().ok()
}

/// `"form"`, or `{ send = "form", accept = ["form", ...] }`.
fn reading(settings: &mut Settings, catalogue: &Catalogue, (key, span, node): &Entry) -> Result<(), Problem> {
    let spec = span.choice(key, "reading", &catalogue.readings, |reading| reading.name)?;
    let form = |node: &Node| node.word("form", spec.forms).map(String::from);
    let Ok(table) = node.table() else {
        settings.readings.insert(spec.name.into(), form(node)?);
        return Ok(());
    };
    for (key, span, node) in &table.entries {
        if span.choice(key, "key", ["send", "accept"], |key| key)? == "send" {
            settings.readings.insert(spec.name.into(), form(node)?);
            continue;
        }
        if node.one_or_many().is_empty() {
            return Err(node.wrong("at least one form"));
        }
        let forms = node.one_or_many().iter().map(form).collect::<Result<_, _>>()?;
        settings.accepted.insert(spec.name.into(), forms);
    }
    Ok(())
}

fn layout(settings: &mut Settings, catalogue: &Catalogue, (key, span, node): &Entry) -> Result<(), Problem> {
    let element = span.choice(key, "element", catalogue.layouts.iter().copied(), |name| name)?;
    let rows = node.array()?.iter().map(|row| row.text().map(Into::into)).collect::<Result<_, _>>()?;
    settings.layouts.insert(element.into(), rows);
    Ok(())
}
