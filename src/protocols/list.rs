//! The one list of protocols. Roles, built-in suites, schemas and help texts are derived from it.

use super::{edt, monp, raw, sds, stutel, tap};
use crate::model::{Catalogue, Protocol};

/// Every protocol that the rig can test, in the order in which their suites are listed.
pub fn all() -> Vec<&'static dyn Protocol> {
    vec![&stutel::Stutel, &edt::Sdp, &tap::Tap, &monp::Monp, &sds::Sds, &raw::Raw]
}

pub fn catalogues() -> Vec<&'static Catalogue> {
    all().into_iter().map(|protocol| protocol.catalogue()).collect()
}

/// Every role that a device can have.
pub fn roles() -> Vec<&'static str> {
    catalogues().into_iter().flat_map(|catalogue| catalogue.roles).copied().collect()
}

#[test]
fn each_departure_is_a_form_of_a_reading() {
    for catalogue in catalogues() {
        for departure in catalogue.departures {
            assert!(catalogue.reading(departure.reading).unwrap().forms.contains(&departure.form));
        }
    }
}
