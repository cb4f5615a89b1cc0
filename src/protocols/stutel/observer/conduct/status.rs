//! What an ST's status may say (PAS 0001-13-3, 11 and table 3).

use crate::model::{Message, Value};
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::wire::signalling::status_items;

const ITEMS: [&str; 3] = ["network-status", "network", "cell"];

#[derive(Debug, Default)]
pub struct Statuses {
    /// Each item's values: those that the ST has reported, and those that it has been given.
    known: Vec<(&'static str, Value)>,
    has_reported: bool,
    /// A machine sets the network, so it does not change by itself.
    is_simulated: bool,
}

impl Statuses {
    /// Figure 18 is lost, so a number may be in binary or in BCD.
    pub fn network_set(&mut self, request: &Message) {
        self.is_simulated = true;
        if let Some(status) = request.count("status") {
            self.known.push(("network-status", status.into()));
        }
        if let Some(network) = request.count("network") {
            self.known.push(("network", format!("{network:04}").into()));
            self.known.push(("network", format!("{network:04X}").into()));
        }
        if let Some(cell) = request.count("cell") {
            let in_bcd = usize::from_str_radix(&cell.to_string(), 16).unwrap_or(cell);
            self.known.extend([("cell", cell.into()), ("cell", in_bcd.into())]);
        }
    }

    pub fn take(&mut self, status: &Message, notes: &mut Notes) {
        let items = status_items(status.octets("items").unwrap_or_default());
        let kinds: Vec<u8> = items.flatten().map(|(kind, _)| kind).collect();
        if let Some(kind) = kinds.iter().find(|&kind| kinds.iter().filter(|&other| other == kind).count() > 1)
        {
            notes.breach("ST-07", "a well-formed status", format!("two items of type {kind}"));
        }
        let is_comparable = self.is_simulated && self.has_reported && status.text("item-form") == Some("all");
        for item in ITEMS {
            let Some(value) = status.get(item) else { continue };
            let entry = (item, value.clone());
            if self.known.contains(&entry) {
                continue;
            }
            if is_comparable {
                notes.breach("ST-28", "the values of the network", format!("a wrong `{item}` in {status}"));
            }
            self.known.push(entry);
        }
        self.has_reported = true;
    }
}
