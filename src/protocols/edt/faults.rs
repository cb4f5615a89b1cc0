//! The seeded faults. Each changes what the reference EDT is about to do.

use super::reference::{Change, Exchange};
use crate::model::Value;
use crate::protocols::fault::Fault;

const MT: &str = "mt";
const AMD: &str = "amd";
/// Offsets in an MT of the inferred layout.
const LG_ENT2_LOW: usize = 5;
const FIRST_RECIPIENT: usize = 13;

impl Exchange<'_> {
    fn set(&mut self, name: &str, field: &'static str, value: impl Into<Value> + Copy) {
        for element in self.sending.iter_mut().filter(|element| element.name == name) {
            element.set(field, value);
        }
    }

    fn renumber(&mut self, name: &str, field: &'static str, change: fn(usize) -> usize) {
        if let Some(value) = self.sending.first().and_then(|element| element.count(field)) {
            self.set(name, field, change(value));
        }
    }

    fn spoil_mt(&mut self, spoil: fn(&mut Vec<u8>)) {
        if self.heard.is_none() {
            self.spoil = spoil;
        }
    }

    fn has_heard(&self, field: &str, value: usize) -> bool {
        self.heard.is_some_and(|heard| heard.count(field) == Some(value))
    }

    fn acknowledge_if(&mut self, field: &str, value: usize) {
        if self.has_heard(field, value) {
            self.sending.extend(self.acknowledgement.clone());
        }
    }
}

pub fn all() -> Vec<Fault<Change>> {
    let fault = Fault::<Change>::new;
    vec![
        fault("SDP-01", "sends-2043", "Sends an element of 2043 octets", |exchange| exchange.longest += 1),
        fault("SDP-02", "header-counts-lcm", "Counts LCM in an MT's LG_ENT2", |exchange| {
            exchange.spoil_mt(|mt| mt[LG_ENT2_LOW] = mt[LG_ENT2_LOW].wrapping_add(2))
        }),
        fault("SDP-02", "padded-amd", "Ends an AMD with an octet that LCM does not count", |exchange| {
            if exchange.heard.is_some() {
                exchange.spoil = |amd| amd.push(0);
            }
        }),
        fault("SDP-03", "flash-is-15", "Gives a flash MT the PRIO 15", |exchange| {
            exchange.renumber(MT, "prio", |prio| if prio == 11 { 15 } else { prio })
        })
        .also(&["SDP-12"], "that is not the priority which its user gave"),
        fault("SDP-03", "amd-chiff-1", "Gives an AMD the CHIFF 1", |exchange| {
            exchange.set(AMD, "chiff", 1usize)
        }),
        fault("SDP-04", "list-ends-early", "Ends the list at its first recipient", |exchange| {
            exchange.spoil_mt(|mt| {
                if let Some(octet) = mt.get_mut(FIRST_RECIPIENT) {
                    *octet &= 0x7F;
                }
            })
        }),
        fault("SDP-05", "no-originator", "Sends an MT as a UDT would", |exchange| {
            exchange.set(MT, "form", "udt")
        }),
        fault("SDP-05", "foreign-originator", "Gives another's address in NAEXP", |exchange| {
            exchange.set(MT, "naexp", "555000112")
        }),
        fault("SDP-08", "deaf-after-sfn", "Loses the element that follows an SFN", |exchange| {
            if exchange.heard.is_some()
                && exchange.previous.is_some_and(|previous| previous.count("apc") == Some(1))
            {
                exchange.sending.clear();
            }
        }),
        fault("SDP-08", "drops-longest", "Acknowledges the longest MD, and shows it to no one", |exchange| {
            exchange.is_delivered &=
                exchange.heard.and_then(|md| md.octets("body")).is_some_and(|body| body.len() < 2002)
        }),
        fault("SDP-10", "no-amd-for-dr", "Does not acknowledge a DR", |exchange| {
            exchange.sending.retain(|amd| amd.count("conf") != Some(3))
        }),
        fault("SDP-10", "dfn-as-dcn", "Gives the AMD for a DFN the CONF of a DCN", |exchange| {
            exchange.renumber(AMD, "conf", |conf| if conf == 2 { 1 } else { conf })
        }),
        fault("SDP-10", "one-octet-cpl-idm", "Copies only the low octet of CPL_IDM", |exchange| {
            exchange.renumber(AMD, "cpl-idm", |number| number % 256)
        }),
        fault("SDP-10", "loses-pms", "Leaves PMS out of the IDMESSAGE that it copies", |exchange| {
            exchange.set(AMD, "pms", 0usize)
        }),
        fault("SDP-10", "amd-names-itself", "Gives its own address as an AMD's NAEXP", |exchange| {
            if let Some(own) = exchange.heard.and_then(|heard| heard.text("nadestp1")) {
                exchange.set(AMD, "naexp", own);
            }
        }),
        fault("SDP-10", "acks-copy", "Acknowledges a copy", |exchange| {
            exchange.acknowledge_if("typ-serv", 15)
        }),
        fault("SDP-10", "acks-local", "Acknowledges a local message", |exchange| {
            exchange.acknowledge_if("typapdon", 2)
        }),
        fault("SDP-10", "acks-dfn-twice", "Acknowledges a DFN twice", |exchange| {
            exchange.acknowledge_if("avr", 1)
        }),
        fault("SDP-11", "fixed-id-local", "Gives every MT one ID_LOCAL", |exchange| {
            exchange.set(MT, "id-local", 1usize)
        }),
        fault("SDP-12", "urgent-as-routine", "Sends an urgent message as routine", |exchange| {
            exchange.renumber(MT, "prio", |prio| if prio == 7 { 3 } else { prio })
        }),
    ]
}
