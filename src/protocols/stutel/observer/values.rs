//! The values and codings that PAS 0001-13-3, clause 22 and ETS 300 075, clause 7 fix in a TDU,
//! wherever it comes.

use super::describe::{Described, rfsi_readings};
use super::notes::Notes;
use crate::model::Message;
use crate::model::text::hex;
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::wire::signalling;
use crate::protocols::stutel::wire::tdu::{
    Item, NOT_PRE_EMPTING, PRE_EMPTING, Tdu, code, header, id, reason,
};

const FIXED: &str = "the values that the profile fixes";
/// T-Write's parameter 4C: its identifier, its length and one octet.
const BLOCK_FLAGS: usize = 3;
const NAME_LENGTH: usize = 12;

/// What holds for either role.
pub fn check(described: &Described, notes: &mut Notes) {
    let Described { tdu: Ok(tdu), message, octets } = described else { return };
    let Some(Ok((item, _))) = Item::split(octets) else { return };
    check_figures(message, notes);
    if !has_shortest_lengths(item, octets) {
        let seen = format!("a length below 255 in three octets, in {}", message.name);
        notes.breach("TDU-10", "a length up to 254 in one octet", seen);
    }
    let cause = item.parameter(id::REASON).unwrap_or_default();
    let is_providers = matches!(cause, [reason::REPEATED_ERRORS..=reason::NOT_HANDLED]);
    let wrong = match tdu {
        // Figure 20 gives the user's abort its reason. That of the provider is in ETS 300 075, 7.2.2.
        Tdu::Abort if !is_providers && cause != [reason::OTHER] => Some(("TDU-02", "cause")),
        Tdu::Exception { .. } if !is_providers && cause.first() != Some(&reason::OTHER) => {
            Some(("TDU-02", "cause"))
        }
        Tdu::Positive { .. } if cause.len() != 1 => Some(("TDU-02", "to")),
        Tdu::Negative { .. } if !has_reason_of_a_refusal(cause) => {
            let seen = format!("the reason {} in {message}", hex(&cause[1..], " "));
            return notes.breach("TDU-02", "no reason, or one of ETS 300 075, 7.2.1", seen);
        }
        Tdu::Save { name: [], .. } => Some(("TDU-11", "name")),
        Tdu::Write { data, .. } if item.value.len() != BLOCK_FLAGS + data.len() => Some(("TDU-11", "block")),
        _ => None,
    };
    if let Some((requirement, field)) = wrong {
        notes.breach(requirement, FIXED, wrong_field(field, message));
    }
    if let (SIGNALLING, Tdu::TypedData { code, .. }) = (message.name, tdu) {
        let requirement = if *code == signalling::NRTA { "ST-14" } else { "TDU-02" };
        notes.breach(
            requirement,
            "signalling as in table 3",
            message.text("flaw").unwrap_or_default().into(),
        );
    }
}

/// `result` is the request's code, and then the reason, which may be left out (ETS 300 075, 7.2.1).
fn has_reason_of_a_refusal(result: &[u8]) -> bool {
    matches!(result.get(1), None | Some(0x30..=0x32 | 0x35 | 0x40..=0x4D | 0x50 | 0x60 | &reason::OTHER))
}

/// What holds for the sender's role.
pub fn check_for_role(
    described: &Described,
    is_from_st: bool,
    declared_rfsi: Option<&str>,
    notes: &mut Notes,
) {
    let message = &described.message;
    let is_peers = match message.name {
        ALARM_ON | ALARM_OFF => is_from_st,
        RTA | NRTA | POLL | STATUS => !is_from_st,
        _ => false,
    };
    if is_peers {
        notes.breach("TDU-02", "only the signalling that table 3 gives its role", message.name.into());
    }
    let wrong = match described.tdu {
        Ok(Tdu::Associate { address }) if is_from_st => {
            show_associate_form(described, notes);
            wrong_in_associate(message, address, declared_rfsi).map(|field| ("ST-05", field))
        }
        Ok(Tdu::Positive { to: code::ASSOCIATE })
            if !is_from_st && message.count("response-timer") != Some(3) =>
        {
            Some(("UDT-04", "response-timer"))
        }
        Ok(Tdu::EndAccess { reason: [_, NOT_PRE_EMPTING] }) if is_from_st => Some(("ST-16", "pre-emption")),
        Ok(Tdu::Save { name, .. }) if is_from_st && name.len() != NAME_LENGTH => Some(("ST-21", "name")),
        _ => None,
    };
    if let Some((requirement, field)) = wrong {
        notes.breach(requirement, FIXED, wrong_field(field, message));
    }
}

/// Figures 13, 14 and 19.
fn check_figures(message: &Message, notes: &mut Notes) {
    let fixed: &[(&str, &[u8])] = match (message.name, message.text("to")) {
        (ACCESS, _) => &[("functions", &[0x05]), ("limits", &[0])],
        (POSITIVE, Some(ACCESS)) => &[("functions", &[0x44]), ("limits", &[0])],
        (END_ACCESS, _) => &[("cause", &[reason::OTHER]), ("pre-emption", &[NOT_PRE_EMPTING, PRE_EMPTING])],
        (TRANSFER_REJECT, _) => &[("cause", &[reason::OTHER])],
        _ => return,
    };
    let wrong = fixed
        .iter()
        .find(|(field, lawful)| !matches!(message.octets(field), Some([value]) if lawful.contains(value)));
    notes.rule("TDU-02", FIXED, wrong.map(|(field, _)| wrong_field(field, message)));
}

fn wrong_in_associate(
    message: &Message,
    address: &[u8],
    declared_rfsi: Option<&str>,
) -> Option<&'static str> {
    let is_its = |(_, digits): &(&str, String)| declared_rfsi.is_none_or(|declared| declared == digits);
    let checks = [
        ("mode", message.octets("mode") == Some(&[0x02])),
        ("timer", message.count("timer") == Some(3)),
        ("inactivity-timer", message.count("inactivity-timer") == Some(0)),
        ("rfsi", rfsi_readings(address).iter().any(is_its)),
        ("application", message.octets("application") == Some(b"!T")),
        ("response-timer", message.count("response-timer") == Some(3)),
        ("service-class", matches!(message.octets("service-class"), Some([0x02 | 0x03]))),
        ("confirmation", message.octets("confirmation") == Some(&[0x08])),
    ];
    checks.into_iter().find(|(_, is_right)| !is_right).map(|(field, _)| field)
}

/// The association's own case shows the first form.
fn show_associate_form(described: &Described, notes: &mut Notes) {
    let Some(Ok((item, _))) = Item::split(described.octets) else { return };
    if item.parameter(id::SERVICE_CLASS) == Some(&[0x03]) {
        notes.shows("associate-form", "class-03");
    }
    if item.parameter(id::CONFIRMATION).is_none() {
        notes.shows("associate-form", "no-4c");
    }
}

/// ETS 300 075, 7.1.1.2. `octets` are those of the whole TDU.
fn has_shortest_lengths(tdu: Item, octets: &[u8]) -> bool {
    let size = |item: Item| header(item.id, item.value.len()).len() + item.value.len();
    let has_raw_data = tdu.id == code::WRITE;
    let are_parameters_shortest =
        has_raw_data || Item::all(tdu.value).flatten().map(size).sum::<usize>() >= tdu.value.len();
    octets.len() <= size(tdu) && are_parameters_shortest
}

fn wrong_field(field: &str, message: &Message) -> String {
    match message.get(field) {
        Some(_) => format!("a wrong `{field}` in {message}"),
        None => format!("no `{field}` in {message}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(&[code::SAVE], true)]
    #[case(&[code::SAVE, 0x47], true)]
    #[case(&[code::ASSOCIATE, 0x6F, b'F', b'u', b'l', b'l'], true)]
    #[case(&[code::ASSOCIATE, 0x6E], false)]
    #[case(&[code::SAVE, 0xEF], false)]
    fn a_refusal_gives_a_listed_reason_or_none(#[case] result: &[u8], #[case] is_lawful: bool) {
        assert_eq!(has_reason_of_a_refusal(result), is_lawful);
    }
}
