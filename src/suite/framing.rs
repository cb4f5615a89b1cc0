//! Reads a suite's `[framing]`, for a protocol that leaves its frames to the suite. The catalogue lists
//! the keys and checks their values, so nothing here knows what they mean.

use super::file::File;
use crate::document::{Node, Problem, Problems};
use crate::model::{Catalogue, Settings};

/// All of one role's files share a line, so those that describe its frames must agree.
pub(super) fn read(files: &[&File], problems: &mut Problems) -> Settings {
    let mut agreed: Option<(Settings, &Node)> = None;
    for file in files {
        let Some(node) = file.table.get("framing") else { continue };
        let framing = read_one(node, file.catalogue, problems);
        let Ok(framing) = problems.take(framing) else { continue };
        if let Some((earlier, earlier_node)) = &agreed
            && framing != *earlier
        {
            let place = earlier_node.span.place();
            problems.add(node.span.problem(format!("this differs from the [framing] at {place}")));
            continue;
        }
        agreed = Some((framing, node));
    }
    agreed.map(|(framing, _)| framing).unwrap_or_default()
}

fn read_one(node: &Node, catalogue: &Catalogue, problems: &mut Problems) -> Result<Settings, Problem> {
    let Some(spec) = catalogue.framing else {
        let message = format!("{} has frames of its own, and takes no [framing]", catalogue.name);
        return Err(node.span.problem(message));
    };
    let table = node.table()?;
    table.check_keys(&[spec.texts, spec.durations].concat(), problems);
    let mut framing = Settings::default();
    for (key, _, value) in &table.entries {
        if spec.durations.contains(&key.as_str()) {
            framing.timers.insert(key.clone(), value.duration()?);
        } else if spec.texts.contains(&key.as_str()) {
            framing.texts.insert(key.clone(), value.text_or_digits()?);
        }
    }
    if let Err(error) = (spec.check)(&framing) {
        let culprit = table.get(&error.key).unwrap_or(node);
        return Err(culprit.span.problem(error.message));
    }
    Ok(framing)
}
