//! Which octets make which field.
//!
//! No protocol has to say. An octet belongs to the fields that change when one of its bits does, so the
//! protocol's own decoder is asked. That holds for any layout that a bench or a suite gives.

use super::catalogue::Part;
use super::conditions::Conditions;
use super::input::Burst;
use super::message::{FLAW, Message, NOTE, Side, Value};
use super::traits::{Hearing, Observation, Protocol};
use crate::time::Instant;

/// Only in a header do fields share an octet. Further on, one telling bit is enough.
const LONGEST_HEADER: usize = 96;
/// A bit that changes more fields than this has shifted the rest, and belongs to none of them.
const MOST_CHANGED: usize = 4;

/// Every octet of a frame, in order.
pub fn parts(protocol: &dyn Protocol, conditions: &Conditions, frame: &[u8]) -> Vec<Part> {
    let read = |octets: &[u8]| read_alone(protocol, conditions, octets);
    let framing = protocol.framing(frame);
    let mut parts = Vec::<Part>::new();
    for offset in 0..frame.len() {
        let names = match framing.iter().find(|part| part.range.contains(&offset)) {
            Some(part) => part.names.clone(),
            None => holders(read, frame, offset),
        };
        match parts.last_mut() {
            Some(last) if last.names == names => last.range.end += 1,
            _ => parts.push(Part { range: offset..offset + 1, names }),
        }
    }
    parts
}

/// The messages in these octets, with nothing known of what came before.
pub fn read_alone(protocol: &dyn Protocol, conditions: &Conditions, octets: &[u8]) -> Vec<Message> {
    let mut listener = protocol.listener(conditions, Hearing::Unknown);
    let mut observations = Vec::new();
    let burst = Burst {
        octets: octets.into(),
        earliest: Instant::START,
        latest: Instant::START,
        ttl: None,
        port: None,
    };
    listener.feed(Side::Device, &burst, &mut observations);
    listener.finish(&mut observations);
    let message = |observation| match observation {
        Observation::Message(seen) => Some(seen.message),
        _ => None,
    };
    observations.into_iter().filter_map(message).collect()
}

/// The innermost fields that the octet at `offset` belongs to, as `read` decodes the octets.
pub fn holders(read: impl Fn(&[u8]) -> Vec<Message>, octets: &[u8], offset: usize) -> Vec<&'static str> {
    let original = read(octets);
    let mut altered = octets.to_vec();
    let mut changed: Vec<&(&'static str, Value)> = Vec::new();
    for bit in (0..8).rev().filter(|_| offset < octets.len()) {
        altered[offset] = octets[offset] ^ (1 << bit);
        for field in changes(&original, &read(&altered)) {
            if !changed.contains(&field) {
                changed.push(field);
            }
        }
        if offset >= LONGEST_HEADER && !changed.is_empty() {
            break;
        }
    }
    // A field of octets may hold other fields, as an element holds its body.
    let size = |value: &Value| if let Value::Octets(octets) = value { octets.len() } else { 0 };
    let least = changed.iter().map(|(_, value)| size(value)).min();
    changed.into_iter().filter(|(_, value)| Some(size(value)) == least).map(|(name, _)| *name).collect()
}

fn changes<'m>(original: &'m [Message], altered: &[Message]) -> Vec<&'m (&'static str, Value)> {
    let is_same_frame = original.iter().map(|one| one.name).eq(altered.iter().map(|one| one.name));
    if !is_same_frame {
        return Vec::new();
    }
    let mut changed = Vec::new();
    let mut is_resized = false;
    for (before, after) in original.iter().zip(altered) {
        for field in before.fields.iter().filter(|(name, _)| ![FLAW, NOTE].contains(name)) {
            let Some(new) = after.get(field.0).filter(|new| **new != field.1) else { continue };
            match (&field.1, new) {
                // A flag of an observer only judges the rest.
                (Value::Bool(_), _) => continue,
                // The bit is of a length, and not of the octets themselves.
                (Value::Octets(old), Value::Octets(new)) if old.len() != new.len() => continue,
                (Value::Text(old), Value::Text(new)) => is_resized |= old.len() != new.len(),
                _ => {}
            }
            changed.push(field);
        }
    }
    let has_shifted = changed.len() > MOST_CHANGED || (is_resized && changed.len() > 1);
    if has_shifted { Vec::new() } else { changed }
}
