//! The suites that a record holds: whether they are the built-in ones, and their cases.

use crate::document::{Node, Problems, Source, Table, normal_id};
use crate::model::Protocol;
use crate::protocols::Sources;
use crate::record::{DeviceHead, Digest, Hasher, Text};
use crate::suite::{Case, Suite, load_roles};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Of the files that serve this device. Their names, their order and their line ends do not count.
pub fn digest(sources: &Sources, device: &DeviceHead) -> Digest {
    let mut hasher = Hasher::default();
    for files in [&sources.cases, &sources.common] {
        let mut texts: Vec<&str> =
            files.iter().filter(|file| serves(file, device)).map(|file| file.text.trim_end()).collect();
        texts.sort_unstable();
        hasher.add(&(texts.len() as u64).to_be_bytes());
        for text in texts {
            hasher.add(&(text.len() as u64).to_be_bytes());
            hasher.add(text.as_bytes());
        }
    }
    hasher.finish()
}

/// The names of the device's further suites, if the built-in ones are all there and unchanged.
pub fn added_to_built_in(sources: &Sources, device: &DeviceHead) -> Vec<String> {
    let built_in = Sources::built_in();
    let is_built_in =
        |file: &Arc<Source>| built_in.cases.iter().any(|own| own.text.trim_end() == file.text.trim_end());
    let mut rest = sources.clone();
    let added: Vec<_> = rest.cases.extract_if(.., |file| !is_built_in(file)).collect();
    let is_whole = !added.is_empty()
        && rest.cases.iter().any(|file| serves(file, device))
        && digest(&rest, device) == digest(&built_in, device);
    added.iter().filter(|file| is_whole && serves(file, device)).map(|file| file.name.to_string()).collect()
}

/// A file that cannot be read is taken to, so that it counts as a difference.
fn serves(source: &Arc<Source>, device: &DeviceHead) -> bool {
    let Ok(file) = Table::parse(source) else { return true };
    let names = |key, wanted: &str| {
        let is_wanted = |node: &Node| node.name().ok().is_none_or(|name| name == wanted);
        file.get(key).is_none_or(|node| node.one_or_many().iter().any(is_wanted))
    };
    names("protocol", &device.protocol) && names("role", &device.conditions.role)
}

/// Of every protocol and role.
pub fn requirement_ids(sources: &Sources) -> BTreeSet<String> {
    let files: Vec<Table> = sources.common.iter().chain(&sources.cases).flat_map(Table::parse).collect();
    let tables = files.iter().flat_map(|file| file.get("requirement")).flat_map(Node::one_or_many);
    tables.filter_map(|node| Some(normal_id(&node.table().ok()?.get("id")?.text_or_digits().ok()?))).collect()
}

pub fn load(
    sources: &Sources,
    protocol: &dyn Protocol,
    device: &DeviceHead,
) -> Result<Option<Suite>, Problems> {
    let [cases, common] = [&sources.cases, &sources.common]
        .map(|files| files.iter().filter(|file| serves(file, device)).cloned().collect::<Vec<_>>());
    Ok(load_roles(&cases, &common, &[protocol.catalogue()], |role| role == device.conditions.role)?.pop())
}

pub fn load_generated(
    suite: &Text,
    sources: &Sources,
    protocol: &dyn Protocol,
    device: &DeviceHead,
) -> Option<Case> {
    let sources = Sources { cases: vec![suite.source()], common: sources.common.clone() };
    load(&sources, protocol, device).ok()??.cases.pop()
}
