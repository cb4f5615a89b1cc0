//! The seeded faults. Each breaks one requirement, as subtly as it can. Those of the transport and
//! application layers can be seeded in either role.

mod application;
mod conduct;
mod octets;
mod seed;
mod st;
mod transport;
mod udt;

use super::catalogue::{ST, UDT};
use crate::model::FaultInfo;
use crate::protocols::fault::{self, Fault};
use seed::Change;

pub fn of_role(role: &str) -> Vec<Fault<Change>> {
    let mut faults = shared();
    faults.extend(if role == ST { st::all() } else { udt::all() });
    faults
}

pub fn infos() -> Vec<FaultInfo> {
    let mut infos = Vec::new();
    for fault in shared() {
        infos.push(fault.info(ST));
        infos.push(fault.info(UDT));
    }
    infos.extend(fault::infos(&st::all(), ST));
    infos.extend(fault::infos(&udt::all(), UDT));
    // A fault cannot fail the requirements of the other role.
    for info in &mut infos {
        let other_role = if info.role == ST { "UDT-" } else { "ST-" };
        info.also_fails.retain(|(requirement, _)| !requirement.starts_with(other_role));
    }
    infos
}

fn shared() -> Vec<Fault<Change>> {
    let mut faults = transport::all();
    faults.extend(application::all());
    faults.extend(conduct::all());
    faults
}
