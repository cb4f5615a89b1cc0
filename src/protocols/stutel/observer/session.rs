//! Follows the regimes as the device knows them, with the rules on what it may send in each.

use super::describe::{Described, item_form, rfsi_readings};
use super::notes::Notes;
use super::values;
use crate::model::{Message, Observation};
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::wire::frame::Command;
use crate::protocols::stutel::wire::signalling;
use crate::protocols::stutel::wire::tdu::{Tdu, TduError, code, id};

const EXCEPTION_RULE: &str = "TDU-06";
const TYPED_DATA_RULE: &str = "TDU-09";

/// A request of the rig changes it only once the device has answered, so nothing that crosses
/// such a request is held against the device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Regime {
    #[default]
    NoAccess,
    Idle,
    Transfer,
}

#[derive(Debug, Default)]
pub struct Session {
    pub regime: Regime,
}

impl Session {
    /// Takes a TDU of either side.
    pub fn follow(&mut self, message: &Message) {
        self.regime = match (message.name, message.text("to")) {
            (ASSOCIATE, _) | (POSITIVE, Some(END_ACCESS)) => Regime::NoAccess,
            (POSITIVE, Some(SAVE)) => Regime::Transfer,
            (POSITIVE, Some(ACCESS)) => Regime::Idle,
            (POSITIVE, Some(WRITE)) | (NEGATIVE | TRANSFER_REJECT | EXCEPTION, _)
                if self.regime == Regime::Transfer =>
            {
                Regime::Idle
            }
            _ => self.regime,
        };
    }

    pub fn check(&self, described: &Described, is_from_st: bool, notes: &mut Notes) {
        let Described { tdu, message, .. } = described;
        let is_file_service =
            matches!(tdu, Err(TduError::Unknown(code::DIRECTORY | code::LOAD | code::RENAME | code::DELETE)));
        notes.rule(
            "TDU-08",
            "no T-Load, T-Directory, T-Rename or T-Delete",
            is_file_service.then(|| message.to_string()),
        );
        if !is_from_st {
            notes.rule(
                "UDT-16",
                "no T-Transfer-reject from a UDT",
                (message.name == TRANSFER_REJECT).then(|| message.to_string()),
            );
        }
        if let Some(flaw) = message.text("flaw").filter(|_| is_from_st && message.name == STATUS) {
            notes.rule("ST-07", "a well-formed status", Some(flaw.into()));
        }
        match *tdu {
            Ok(Tdu::TypedData { parameter, code, content }) => {
                self.check_typed_data(message, parameter, code, content, notes)
            }
            Ok(Tdu::Exception { .. }) => {
                let breach = (self.regime == Regime::NoAccess).then(|| message.to_string());
                notes.rule(EXCEPTION_RULE, "no T-P-Exception outside an access regime", breach);
            }
            Ok(Tdu::Associate { address }) => {
                if let Some((form, _)) = rfsi_readings(address).first() {
                    notes.shows("rfsi-coding", form);
                }
            }
            Ok(_) => {}
            Err(_) if is_file_service => {}
            Err(error) => {
                let requirement = match (error, message.octets("data")) {
                    (TduError::Truncated(_), Some(data)) if data.len() > 255 => "TDU-10",
                    (_, Some([code::SAVE | code::WRITE, ..])) => "TDU-11",
                    _ => "TDU-02",
                };
                notes.rule(requirement, "a well-formed TDU of the profile", Some(error.to_string()));
            }
        }
        values::check(described, notes);
    }

    fn check_typed_data(
        &self,
        message: &Message,
        parameter: u8,
        code: u8,
        content: &[u8],
        notes: &mut Notes,
    ) {
        let place = match self.regime {
            Regime::NoAccess => Some("outside an access regime"),
            Regime::Transfer => Some("during a transfer"),
            Regime::Idle => None,
        };
        notes.rule(
            TYPED_DATA_RULE,
            "typed data only in an idle access regime",
            place.map(|place| format!("{} {place}", message.name)),
        );
        notes.shows("typed-data-parameter", if parameter == id::REASON { "43" } else { "40" });
        if code == signalling::STATUS {
            notes.shows("status-items", item_form(content));
        }
    }
}

/// It is the check of a rule that depends on the regime.
pub fn is_regime_check(observation: &Observation) -> bool {
    matches!(observation, Observation::Rule(check) if matches!(check.requirement, EXCEPTION_RULE | TYPED_DATA_RULE))
}

/// Takes those checks back, but for any among the `earlier` observations.
pub fn drop_regime_checks(notes: &mut Notes, earlier: usize) {
    let mut found = notes.out.split_off(earlier);
    found.retain(|observation| !is_regime_check(observation));
    notes.out.append(&mut found);
}

/// The command octet that the profile gives a frame is that of its last TDU.
pub fn check_command(command: Command, last: Option<&Described>, notes: &mut Notes) {
    let Some(Described { tdu: Ok(tdu), message, .. }) = last else { return };
    let breach = (command != tdu.command())
        .then(|| format!("{} under {:02X} in place of {:02X}", message.name, command.0, tdu.command().0));
    notes.rule("ETP-01", "the profile's command octet", breach);
}
