//! What a device did wrong, for a buyer who does not know the protocol.

use crate::judge::{Judged, Reason, ReasonKind, Status};
use crate::model::operator::NONE_TYPED;
use crate::model::{ASK_OPERATOR, Cause, Crash, Divergence, Ending, Finding, Observed, Source};

/// A sentence on the first failure of the requirement, such as "It answers too late."
pub fn failure(judged: &Judged, requirement: &str) -> Option<String> {
    let mut reasons = judged.cases.iter().flat_map(|case| &case.verdict.reasons);
    let reason = reasons.find(|reason| reason.status == Status::Fail && reason.is_about(requirement))?;
    Some(format!("It {}.", deed(reason)?))
}

fn deed(reason: &Reason) -> Option<String> {
    match &reason.kind {
        ReasonKind::Miss(miss) => of_finding(&miss.finding),
        ReasonKind::Ended { ending: Ending::Hung(_), .. } => Some(HANGS.into()),
        _ => None,
    }
}

const HANGS: &str = "stops working until it is restarted";

fn of_finding(finding: &Finding) -> Option<String> {
    if let Some(divergence) = finding.divergence() {
        let verb = if finding.source == Source::Line { "sends" } else { "receives" };
        return Some(format!("{} the messages that it {verb}", damage(&divergence)));
    }
    let deed = match finding.cause()? {
        Cause::Crash => match finding.seen {
            Observed::Crash { how: Crash::Hung(_) | Crash::Unanswered { .. }, .. } => HANGS,
            _ => "crashes",
        },
        Cause::Mistimed if is_early(finding) => "acts too soon",
        Cause::Mistimed => "acts too late",
        Cause::Missing => "does nothing where it must answer or act",
        Cause::Unexpected => "sends something else than the other side must get at that point",
        Cause::WrongContents => "sends the right kind of message, but with a wrong value in it",
        Cause::WrongReply if finding.judged_request() == Some(ASK_OPERATOR) => {
            "does not do what the operator was asked to look for"
        }
        Cause::WrongReply => "does not take, show or pass on what it must",
        Cause::WrongLevels => "sets the cable's control signals wrongly",
        Cause::BrokenRule => "breaks a rule that holds for all its traffic",
        Cause::UnwantedForm => "uses a variant of the protocol that was ruled out for this test",
        Cause::Excess => "floods the line",
        Cause::Unworkable | Cause::Unknown => return None,
    };
    Some(deed.into())
}

fn is_early(finding: &Finding) -> bool {
    let Some(measured) = &finding.measured else { return false };
    measured.least.is_some_and(|least| measured.interval.most < least)
}

fn damage(divergence: &Divergence) -> &'static str {
    let is_at_the_end = divergence.in_seen.end == divergence.seen.len();
    match (divergence.lost(), divergence.gained()) {
        _ if divergence.seen == NONE_TYPED => "loses some of",
        _ if divergence.has_more => "garbles",
        ([_], []) => "loses a character of",
        (_, []) if is_at_the_end => "cuts off the end of",
        (_, []) => "loses a part of",
        ([], _) => "adds characters to",
        _ => "garbles",
    }
}
