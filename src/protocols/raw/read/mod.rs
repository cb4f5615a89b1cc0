//! Reads a suite's description of its protocol, and refuses one that could not work.

mod bench;
mod checksum;
mod fields;
mod framing;
mod messages;
mod values;

use super::declared::Declarations;
use super::wire::{Framing, Grammar};
use crate::document::{Node, Problem, Problems, Reported};
use crate::model::ControlSpec;
use crate::model::text::is_unprintable;
use values::Meanings;

const LONGEST_TITLE: usize = 60;

pub struct Parts {
    pub title: Option<String>,
    pub grammar: Grammar,
    pub declarations: Declarations,
    pub controls: Vec<ControlSpec>,
    /// Those of the declared values and the requests.
    pub meanings: Meanings,
}

/// `nodes` holds each part of the description under its key.
pub fn parts(nodes: &[(&str, &Node)], problems: &mut Problems) -> Result<Parts, Reported> {
    let part = |wanted| nodes.iter().find(|(key, _)| *key == wanted).map(|(_, node)| *node);
    let mut meanings = Meanings::new();
    let title = problems.take(part("name").map(title).transpose());
    let controls = bench::controls(part("control"), &mut meanings, problems);
    let declarations = bench::declarations(part("declared"), &mut meanings, problems)?;
    let framings = framing::all(part("framing"), problems)?;
    let forms = messages::all(part("message"), &framings, &declarations, problems)?;

    let mut grammar = Grammar { framings: framings.into_iter().map(|read| read.framing).collect(), forms };
    if grammar.framings.is_empty() && grammar.forms.is_empty() {
        grammar.framings.push(Framing::default());
    }
    messages::check_told_apart(part("message"), &grammar, problems);
    Ok(Parts { title: title?, grammar, declarations, controls: controls?, meanings })
}

fn title(node: &Node) -> Result<String, Problem> {
    let title = node.text()?.trim();
    if !(1..=LONGEST_TITLE).contains(&title.chars().count()) || title.contains(is_unprintable) {
        return Err(node.wrong(&format!("a name of up to {LONGEST_TITLE} characters, on one line")));
    }
    Ok(title.into())
}
