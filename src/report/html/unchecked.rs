//! One list of all that a run did not check, with the reason and what would check it.

use crate::judge::{Gap, Judged};
use crate::model::Skip;
use crate::report::reasons;
use std::collections::{BTreeMap, BTreeSet};

pub struct Unchecked {
    pub ids: BTreeSet<String>,
    pub why: String,
    pub remedy: &'static str,
}

pub fn list(judged: &Judged) -> Vec<Unchecked> {
    let mut groups = BTreeMap::<(String, &'static str), BTreeSet<String>>::new();
    for case in &judged.cases {
        let Some(skip) = &case.verdict.skip else { continue };
        let remedy = match skip {
            Skip::FeatureAbsent(_) => "A device that has the feature",
            Skip::NotApplicable(_) => "Nothing, on this bench and with this device",
            Skip::NoMeans(_) => "A bench with those means, such as the maker's control channel",
        };
        groups.entry((skip.to_string(), remedy)).or_default().extend(case.info.requirements.iter().cloned());
    }
    for (id, gaps) in &judged.gaps {
        for &gap in gaps {
            let remedy = match gap {
                Gap::Failed | Gap::NoMeans => continue,
                Gap::Inconclusive => "Mend what section 1 says of its cases, and give run --rerun",
                Gap::NotRun => "Give run --resume",
                Gap::NotSelected => "A run of all the cases",
            };
            groups.entry((reasons::gap(gap).into(), remedy)).or_default().insert(id.clone());
        }
    }
    groups.into_iter().map(|((why, remedy), ids)| Unchecked { ids, why, remedy }).collect()
}
