//! Where two runs of octets first differ, and how far that difference goes.

use super::comparison::{Difference, Observed, Wanted};
use super::finding::Finding;
use super::message::Value;
use std::ops::Range;

/// After a difference, so many like octets show that the two are in step again.
const IN_STEP: usize = 8;
/// So many octets of each are searched for the place where they are.
const MOST_SEARCHED: usize = 64;
/// So many like octets show where the wanted end of a value begins.
const LEAST_ALIGNING: usize = 4;
/// A shorter text is taken in at a glance.
const LONG_TEXT: usize = 24;

/// The octets of `wanted` in `in_wanted` have become those of `seen` in `in_seen`. Either may be none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Divergence<'a> {
    pub wanted: &'a [u8],
    pub seen: &'a [u8],
    pub in_wanted: Range<usize>,
    pub in_seen: Range<usize>,
    /// They differ again further on.
    pub has_more: bool,
}

impl<'a> Divergence<'a> {
    /// `None` if they are the same.
    pub fn between(wanted: &'a [u8], seen: &'a [u8]) -> Option<Self> {
        Self::from(0, wanted, seen)
    }

    /// The same where `seen` may begin with anything.
    pub fn at_the_end(wanted: &'a [u8], seen: &'a [u8]) -> Option<Self> {
        if seen.ends_with(wanted) {
            return None;
        }
        let by_the_end = seen.len().saturating_sub(wanted.len());
        let starts =
            by_the_end.saturating_sub(MOST_SEARCHED * 2)..=seen.len().min(by_the_end + MOST_SEARCHED * 2);
        let alike = |start: &usize| alike_at_start(wanted, &seen[*start..]);
        let by_the_start = starts.rev().max_by_key(alike).filter(|start| alike(start) >= LEAST_ALIGNING);
        Self::from(by_the_start.unwrap_or(by_the_end), wanted, seen)
    }

    /// Compares `wanted` with what `seen` holds from `start` on.
    fn from(start: usize, wanted: &'a [u8], seen: &'a [u8]) -> Option<Self> {
        let offset = alike_at_start(wanted, &seen[start..]);
        let wanted_rest = &wanted[offset..];
        let seen_rest = &seen[start + offset..];
        if wanted_rest.is_empty() && seen_rest.is_empty() {
            return None;
        }
        let (lost, gained) = extent(wanted_rest, seen_rest);
        Some(Self {
            wanted,
            seen,
            in_wanted: offset..offset + lost,
            in_seen: start + offset..start + offset + gained,
            has_more: wanted_rest[lost..] != seen_rest[gained..],
        })
    }

    pub fn lost(&self) -> &'a [u8] {
        &self.wanted[self.in_wanted.clone()]
    }

    pub fn gained(&self) -> &'a [u8] {
        &self.seen[self.in_seen.clone()]
    }

    /// Only the end of the value was wanted.
    pub fn is_of_a_part(&self) -> bool {
        self.in_seen.start != self.in_wanted.start
    }

    /// How many octets before it and after it are as wanted.
    fn likeness(&self) -> usize {
        let after = alike_at_start(&self.wanted[self.in_wanted.end..], &self.seen[self.in_seen.end..]);
        self.in_wanted.start + after
    }
}

fn alike_at_start(one: &[u8], other: &[u8]) -> usize {
    one.iter().zip(other).take_while(|(one, other)| one == other).count()
}

/// How many octets of each belong to the difference that both begin with.
fn extent(wanted: &[u8], seen: &[u8]) -> (usize, usize) {
    let ends = wanted.iter().rev().zip(seen.iter().rev());
    let alike_at_end = ends.take_while(|(wanted, seen)| wanted == seen).count();
    let whole = (wanted.len() - alike_at_end, seen.len() - alike_at_end);
    if whole.0 == 0 || whole.1 == 0 {
        return whole;
    }
    for longer in 1..=MOST_SEARCHED {
        // Where the lengths agree, a change is likelier than a loss.
        let change = (longer, longer);
        let uneven = (0..longer).flat_map(|shorter| [(longer, shorter), (shorter, longer)]);
        for (lost, gained) in std::iter::once(change).chain(uneven) {
            let next_wanted = wanted.get(lost..lost + IN_STEP);
            let is_inside = lost <= whole.0 && gained <= whole.1;
            if is_inside && next_wanted.is_some() && next_wanted == seen.get(gained..gained + IN_STEP) {
                return (lost, gained);
            }
        }
    }
    whole
}

impl Observed {
    /// The field or the octets that were not as wanted, if that is what went wrong.
    pub fn difference(&self) -> Option<&Difference> {
        match self {
            Self::Differing { difference, .. } => Some(difference),
            Self::Reply { difference, .. } => difference.as_ref(),
            Self::Unproved { seen, .. } => seen.difference(),
            _ => None,
        }
    }
}

impl Finding {
    /// `None` unless it found other octets than it wanted, and too many to compare at a glance.
    pub fn divergence(&self) -> Option<Divergence<'_>> {
        match self.seen.difference()? {
            Difference::Field { seen, wanted, .. } => nearest(wanted, long_octets(seen)?),
            Difference::Octets { earlier, .. } => Divergence::between(earlier, &self.octets),
            Difference::MissingField(_) => None,
        }
        .filter(|divergence| divergence.wanted.len().max(divergence.seen.len()) > 1)
    }
}

fn long_octets(value: &Value) -> Option<&[u8]> {
    match value {
        Value::Text(text) if text.len() < LONG_TEXT => None,
        _ => octets(value),
    }
}

fn octets(value: &Value) -> Option<&[u8]> {
    match value {
        Value::Octets(octets) => Some(octets),
        Value::Text(text) => Some(text.as_bytes()),
        Value::Int(_) | Value::Bool(_) => None,
    }
}

/// Of several values that would have done, the device most likely meant the nearest.
fn nearest<'a>(wanted: &'a Wanted, seen: &'a [u8]) -> Option<Divergence<'a>> {
    match wanted {
        Wanted::Is(Some(value)) => Divergence::between(octets(value)?, seen),
        Wanted::EndsWith(Some(value)) => Divergence::at_the_end(octets(value)?, seen),
        Wanted::AllOf(all) => all.iter().find_map(|wanted| nearest(wanted, seen)),
        Wanted::AnyOf(all) => {
            let length_apart = |one: &Divergence| one.wanted.len().abs_diff(seen.len());
            let each = all.iter().filter_map(|wanted| nearest(wanted, seen));
            each.max_by_key(|one| (one.likeness(), std::cmp::Reverse(length_apart(one))))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn counting(length: usize) -> Vec<u8> {
        (0..length).map(|index| index as u8).collect()
    }

    #[rstest]
    #[case::one_missing(19..20, &[])]
    #[case::one_changed(300..301, &[0xEE])]
    #[case::two_added(40..40, &[0xEE, 0xEE])]
    #[case::cut_short(500..600, &[])]
    #[case::added_at_the_end(600..600, &[0xEE])]
    #[case::first_changed(0..1, &[0xEE])]
    fn one_edit_is_found_as_it_was_made(#[case] place: Range<usize>, #[case] new: &[u8]) {
        let wanted = counting(600);
        let mut seen = wanted.clone();
        seen.splice(place.clone(), new.iter().copied());
        let found = Divergence::between(&wanted, &seen).unwrap();
        assert_eq!((found.in_wanted.clone(), found.gained(), found.has_more), (place, new, false));
    }

    #[test]
    fn of_scattered_losses_the_first_is_given() {
        let wanted = counting(600);
        let seen: Vec<u8> = wanted.iter().copied().filter(|&octet| octet != 0x13).collect();
        let found = Divergence::between(&wanted, &seen).unwrap();
        assert_eq!((found.in_seen.clone(), found.lost(), found.has_more), (19..19, &[0x13][..], true));
    }

    #[test]
    fn a_wanted_end_is_found_behind_a_header() {
        let wanted = counting(100);
        let mut seen = [&[0xAA; 15], &wanted[..]].concat();
        assert_eq!(Divergence::at_the_end(&wanted, &seen), None);
        seen.remove(15 + 19);
        let found = Divergence::at_the_end(&wanted, &seen).unwrap();
        assert_eq!((found.in_seen.clone(), found.lost()), (34..34, &[0x13][..]));
    }

    #[test]
    fn any_two_values_give_ranges_inside_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let mut value = || (0..random.usize(..40)).map(|_| random.u8(..2)).collect::<Vec<_>>();
            let (wanted, seen) = (value(), value());
            let found = Divergence::between(&wanted, &seen);
            assert_eq!(found.is_none(), wanted == seen);
            for found in found.into_iter().chain(Divergence::at_the_end(&wanted, &seen)) {
                assert_ne!(found.lost(), found.gained());
            }
        }
    }
}
