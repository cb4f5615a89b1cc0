//! The seeded faults. Each breaks one requirement, as subtly as it can.

use super::reference::Defect;
use crate::protocols::fault::Fault;

const LOSES_CONFIRM: &str = "it also misses the confirm that follows such an element";
const IN_EVERY_MESSAGE: &str = "it reads private calls and alerts in the same way";

pub fn all() -> Vec<Fault<Defect>> {
    let fault = Fault::new;
    vec![
        fault("MONP-01", "usual-ttl", "Sends with TTL 64", Defect::UsualTtl),
        fault("MONP-01", "two-in-one", "Puts its accept twice in one datagram", Defect::TwoInOne),
        fault(
            "MONP-02",
            "omits-changer",
            "Leaves the last mandatory element out of its announcements",
            Defect::OmitsChanger,
        ),
        fault("MONP-02", "sdp-first", "Puts the SDP text ahead of the group", Defect::SdpFirst),
        fault(
            "MONP-03",
            "low-octet-first",
            "Sends each length with its low octet first",
            Defect::LowOctetFirst,
        )
        .also(&["MONP-02"], "with a location after it, such a message reads as one that is cut short"),
        fault(
            "MONP-03",
            "short-sdp-length",
            "Leaves the last line end out of the SDP's length",
            Defect::ShortSdpLength,
        )
        .also(
            &["MONP-04"],
            "the SDP ends a private call's accept, so the line end is left as an optional part",
        ),
        fault(
            "MONP-02",
            "private-without-sdp",
            "Leaves the SDP out of a private call's accept",
            Defect::OmitsPrivateSdp,
        ),
        fault(
            "MONP-04",
            "short-location-length",
            "Gives its location a length of one octet",
            Defect::ShortLocationLength,
        ),
        fault("MONP-04", "pads", "Ends its announcements with a zero octet", Defect::Pads),
        fault("MONP-04", "decimal-iei", "Sends probe-response as decimal 81", Defect::DecimalIei),
        fault("MONP-05", "repeats-iei", "Sends probe-response twice", Defect::RepeatsIei),
        fault("MONP-06", "half-tv-as-tlv", "Takes an unknown IEI from F0 up for a TLV", Defect::HalfTvAsTlv)
            .also(&["MONP-09"], LOSES_CONFIRM),
        fault(
            "MONP-06",
            "refuses-misplaced",
            "Drops a probe that holds an announcement's IEI",
            Defect::RefusesMisplaced,
        ),
        fault("MONP-07", "wide-tlv-e", "Takes the IEIs 70 to 77 for TLV-E", Defect::WideTlvE)
            .also(&["MONP-09"], LOSES_CONFIRM),
        fault(
            "MONP-07",
            "signed-length",
            "Drops a message with a TLV of over 127 octets",
            Defect::SignedLength,
        )
        .also(&["MONP-09"], LOSES_CONFIRM),
        fault("MONP-08", "narrow-tlv-e", "Takes only the IEI 78 for TLV-E", Defect::NarrowTlvE)
            .also(&["MONP-22", "MONP-25"], IN_EVERY_MESSAGE)
            .also(&["MONP-09"], LOSES_CONFIRM),
        fault("MONP-08", "small-tlv-e", "Drops a message with a TLV-E of over 255 octets", Defect::SmallTlvE)
            .also(&["MONP-22", "MONP-25"], IN_EVERY_MESSAGE)
            .also(&["MONP-09"], LOSES_CONFIRM),
        fault(
            "MONP-09",
            "stops-at-unknown",
            "Reads nothing after an unknown element",
            Defect::StopsAtUnknown,
        ),
        fault(
            "MONP-09",
            "searches-for-confirm",
            "Takes any 80 in the optional part for confirm",
            Defect::SearchesForConfirm,
        ),
        fault("MONP-10", "needs-order", "Misses a confirm that follows probe-response", Defect::NeedsOrder),
        fault("MONP-10", "refuses-repeat", "Drops an announcement with confirm twice", Defect::RefusesRepeat),
        fault("MONP-11", "always-accepts", "Sends an accept that was not asked for", Defect::AlwaysAccepts),
        fault(
            "MONP-11",
            "needs-confirm",
            "When idle, joins no call that is announced without confirm",
            Defect::NeedsConfirm,
        ),
        fault(
            "MONP-12",
            "trusts-length",
            "Takes a message whose last value is shorter than its length",
            Defect::TrustsLength,
        )
        .also(&["MONP-22", "MONP-25"], IN_EVERY_MESSAGE),
        fault(
            "MONP-12",
            "hangs-on-cut",
            "Stops working after an announcement that ends inside a length",
            Defect::HangsOnCut,
        )
        .also(&["MONP-22"], "it stops after a private call's setup that is cut there too"),
        fault("MONP-13", "masks-type", "Ignores the top bit of the message type", Defect::MasksType),
        fault("MONP-13", "any-call-type", "Joins a call of a reserved type", Defect::AnyCallType),
        fault("MONP-14", "slow-probes", "Probes at one and a half times TFG3", Defect::SlowProbes),
        fault("MONP-14", "counts-probes", "Stops after two probes", Defect::CountsProbes),
        fault(
            "MONP-14",
            "announces-early",
            "Announces its call at two thirds of TFG1",
            Defect::AnnouncesEarly,
        ),
        fault(
            "MONP-15",
            "keeps-probing",
            "Probes on after it has joined the announced call",
            Defect::KeepsProbing,
        ),
        fault("MONP-15", "starts-own-call", "Ignores an announcement while it probes", Defect::StartsOwnCall),
        fault("MONP-16", "never-accepts", "Joins a call, and sends no accept", Defect::NeverAccepts),
        fault(
            "MONP-16",
            "accepts-as-originator",
            "Names the originator as the accept's sender",
            Defect::AcceptsAsOriginator,
        ),
        fault("MONP-17", "slow-answer", "Answers a probe after 120 ms", Defect::SlowAnswer),
        fault("MONP-17", "unmarked-answer", "Answers a probe without probe-response", Defect::UnmarkedAnswer),
        fault("MONP-17", "answers-twice", "Sends each answer to a probe twice", Defect::AnswersTwice),
        fault("MONP-17", "claims-call", "Announces a call that it has joined as its own", Defect::ClaimsCall),
        fault(
            "MONP-18",
            "sticky-response",
            "Keeps probe-response in its periodic announcements",
            Defect::StickyResponse,
        ),
        fault(
            "MONP-18",
            "hasty-refresh",
            "Announces again after 0.6 of the refresh interval",
            Defect::HastyRefresh,
        ),
        fault(
            "MONP-18",
            "never-yields",
            "Lets TFG2 run on when another UE announces the call",
            Defect::NeverYields,
        ),
        fault(
            "MONP-19",
            "matches-prefix",
            "Answers a probe for any group that starts like its own",
            Defect::MatchesPrefix,
        ),
        fault(
            "MONP-19",
            "answers-when-idle",
            "Answers a probe while it is in no call",
            Defect::AnswersWhenIdle,
        ),
        fault("MONP-20", "ignores-private-calls", "Answers no private call", Defect::IgnoresPrivateCalls),
        fault(
            "MONP-20",
            "exchanges-parties",
            "Names itself as the caller in its accept",
            Defect::ExchangesParties,
        ),
        fault("MONP-20", "any-callee", "Answers a private call to another user", Defect::AnyCallee),
        fault("MONP-20", "no-release-ack", "Does not acknowledge a release", Defect::NoReleaseAck),
        fault("MONP-21", "no-accept-ack", "Does not acknowledge an accept", Defect::NoAcceptAck),
        fault(
            "MONP-21",
            "ignores-reject",
            "Stays in a private call that was rejected",
            Defect::IgnoresReject,
        ),
        fault(
            "MONP-22",
            "refuses-setup-tail",
            "Drops a setup that has an unknown element",
            Defect::RefusesSetupTail,
        ),
        fault(
            "MONP-22",
            "refuses-accept-tail",
            "Drops a private call's accept that has an unknown element",
            Defect::RefusesAnswerTail,
        ),
        fault(
            "MONP-23",
            "acks-as-originator",
            "Names the alert's originator as the sender of its acknowledgement",
            Defect::AcksAsOriginator,
        ),
        fault(
            "MONP-23",
            "no-cancel-ack",
            "Does not acknowledge the cancellation of an alert",
            Defect::NoCancelAck,
        ),
        fault("MONP-24", "alerts-on", "Repeats an alert that it has cancelled", Defect::AlertsOnAfterCancel),
        fault(
            "MONP-25",
            "refuses-location",
            "Drops an alert that has a location",
            Defect::RefusesAlertLocation,
        ),
        fault(
            "MONP-26",
            "no-emergency-cancel-ack",
            "Does not acknowledge the end of a private call's emergency",
            Defect::NoEmergencyCancelAck,
        ),
    ]
}
