//! The digest that people sign, which fixes all that the outcome follows from.
//!
//! That is the records, the waivers, and the day on which the waivers are judged. A record holds the
//! waiver file and the date of its run, so its own digest serves as long as the report keeps to those.
//! With another waiver file, or once a waiver has expired, the report gets a digest of its own.

use super::waiver::{Waivers, day_of};
use crate::record::{Digest, Hasher, Run};
use jiff::civil::Date;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Seal {
    /// The digest of each record.
    Records(Vec<Digest>),
    /// One digest of the records, the waiver files and the day.
    WithTerms(Digest),
}

impl Seal {
    /// `waivers` are those of each device.
    pub fn of(run: &Run, waivers: &[Waivers]) -> Self {
        let mut records: Vec<Digest> = run.files.iter().map(|file| file.digest).collect();
        if are_as_recorded(run, waivers) {
            return Self::Records(records);
        }
        records.sort_by_key(Digest::to_string);
        let mut lines = Vec::from_iter(records.iter().map(|digest| format!("record {digest}\n")));
        for terms in waivers.iter().map(|waivers| waivers.terms.as_ref()) {
            lines.push(match terms {
                Some(terms) => format!("waivers {} {}\n", digest_of(terms.file.text.trim_end()), terms.day),
                None => "waivers none\n".into(),
            });
        }
        Self::WithTerms(digest_of(&lines.concat()))
    }

    pub fn digests(&self) -> &[Digest] {
        match self {
            Self::Records(digests) => digests,
            Self::WithTerms(digest) => std::slice::from_ref(digest),
        }
    }

    /// These are its digests, in any order.
    pub fn is(&self, signed: &[Digest]) -> bool {
        let own = self.digests();
        own.iter().all(|digest| signed.contains(digest)) && signed.iter().all(|digest| own.contains(digest))
    }
}

/// The day on which the latest record began.
pub fn day_of_run(run: &Run) -> Date {
    day_of(run.files.iter().map(|file| file.started).max().unwrap_or(run.header.started))
}

fn are_as_recorded(run: &Run, waivers: &[Waivers]) -> bool {
    let day = day_of_run(run);
    run.devices.iter().zip(waivers).all(|(device, waivers)| {
        let recorded = device.head.waivers.as_ref().map(|file| file.text.trim_end());
        let used = waivers.terms.as_ref().map(|terms| terms.file.text.trim_end());
        recorded == used && waivers.list.iter().all(|waiver| waiver.has_expired == (waiver.expires < day))
    })
}

fn digest_of(text: &str) -> Digest {
    let mut hasher = Hasher::default();
    hasher.add(text.as_bytes());
    hasher.finish()
}
