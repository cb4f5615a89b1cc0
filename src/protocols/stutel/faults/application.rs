//! The seeded faults of the application layer (TDU), for either role.

use super::conduct::STAND_IN;
use super::octets::patch;
use super::seed::{Change, fault};
use crate::protocols::fault::Fault;
use crate::protocols::stutel::reference::event::{Event, Notice, Outgoing};
use crate::protocols::stutel::reference::quirk::{Quirk, dropped, instead};
use crate::protocols::stutel::reference::regime::Regime;
use crate::protocols::stutel::wire::MAX_BLOCK;
use crate::protocols::stutel::wire::tdu::{Block, Item, NOT_PRE_EMPTING, PRE_EMPTING, Tdu, code, reason};
use crate::time::Duration;

pub fn all() -> Vec<Fault<Change>> {
    [requests(), errors(), messages()].into_iter().flatten().collect()
}

fn requests() -> Vec<Fault<Change>> {
    vec![
        fault(
            "TDU-01",
            "request-retry-4s",
            "repeats a request after 4 s",
            Quirk::Params(|params| params.confirm_time = Duration::from_secs(4)),
        ),
        fault(
            "TDU-02",
            "offers-recovery",
            "offers recovery in its response to T-Access",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Positive(code::ACCESS) {
                    patch(data, &[0x47, 1, 0], &[0x47, 1, 0x08]);
                }
            }),
        ),
        fault(
            "TDU-03",
            "checks-cause",
            "refuses a T-End-Access with an unusual cause",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::EndAccess { reason })
                    if !matches!(reason, [_, PRE_EMPTING | NOT_PRE_EMPTING]) =>
                {
                    instead([Event::Send(Outgoing::Negative(code::END_ACCESS))])
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-03",
            "checks-length",
            "refuses a T-Save that announces too much",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Save { length: 2045.., .. }) => {
                    instead([Event::Send(Outgoing::Negative(code::SAVE))])
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-08",
            "asks-for-directory",
            "sends T-Directory once it is connected",
            Quirk::Event(|event, _, _| match event {
                Event::Connected => instead([event, Event::Send(STAND_IN)]),
                _ => None,
            }),
        )
        .and(Quirk::Data(|outgoing, data, _| {
            if outgoing == STAND_IN {
                *data = [code::DIRECTORY, 0].into_iter().collect();
            }
        })),
    ]
}

fn errors() -> Vec<Fault<Change>> {
    vec![
        fault(
            "TDU-04",
            "ignores-t-abort",
            "acknowledges T-Abort, and stays connected",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Abort) => dropped(),
                _ => None,
            }),
        ),
        fault(
            "TDU-05",
            "accepts-unknown-tdu",
            "answers an unknown TDU with T-Response-positive",
            Quirk::Event(|event, _, cx| match event {
                Event::Tdus([unknown @ 0x39..=0x3F, ..]) if cx.regime == Regime::Idle => {
                    instead([Event::Send(Outgoing::Positive(*unknown))])
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-06",
            "exception-outside-access",
            "reports an error with T-P-Exception between two access regimes",
            Quirk::Event(|event, _, cx| match event {
                Event::Irregular(reason) if cx.regime == Regime::Associated => {
                    instead([Event::Send(Outgoing::Exception(reason))])
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-07",
            "refuses-unknown-parameter",
            "takes an unknown parameter for a syntax error",
            Quirk::Event(|event, _, _| match event {
                Event::Tdus(tdus)
                    if Item::all(tdus)
                        .flatten()
                        .any(|tdu| tdu.id != code::WRITE && tdu.parameter(0x5A).is_some()) =>
                {
                    instead([Event::Irregular(reason::SYNTAX)])
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-13",
            "aborts-on-fourth-exception",
            "aborts after four T-P-Exception in a row",
            Quirk::Params(|params| params.exception_limit = Some(4)),
        ),
    ]
}

fn messages() -> Vec<Fault<Change>> {
    vec![
        fault(
            "TDU-09",
            "typed-data-outside-access",
            "sends a short message between two access regimes",
            Quirk::Event(|event, _, cx| match event {
                Event::Ready
                    if cx.regime == Regime::Associated
                        && !cx.stores.outgoing.is_empty()
                        && !cx.outgoing_is_long() =>
                {
                    instead([Event::Send(Outgoing::Typed(Notice::Message))])
                }
                _ => None,
            }),
        )
        .also(&["UDT-13"], "the gap after a long message comes before its RTA"),
        fault(
            "TDU-10",
            "253-goes-long",
            "sends 253 octets by transfer",
            Quirk::Params(|params| params.longest_short = 252),
        ),
        fault(
            "TDU-10",
            "255-goes-short",
            "sends 255 octets as typed data",
            Quirk::Params(|params| params.longest_short = 255),
        ),
        fault(
            "TDU-11",
            "block-of-513",
            "sends blocks of 513 octets",
            Quirk::Params(|params| params.block_size = 513),
        ),
        fault(
            "TDU-11",
            "unflagged-first-block",
            "flags its first block as a middle one",
            Quirk::Event(|event, _, _| match event {
                Event::Launch(Outgoing::Write { block: Block::First, start, end }) => {
                    instead([Event::Launch(Outgoing::Write { block: Block::Middle, start, end })])
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-11",
            "wrong-save-length",
            "announces a length that is one off",
            Quirk::Data(|outgoing, data, _| {
                if let Outgoing::Save { .. } = outgoing {
                    data[7] ^= 1;
                }
            }),
        ),
        fault(
            "TDU-14",
            "wants-full-blocks",
            "drops a middle block that is not full",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Write { block: Block::Middle, data }) if data.len() < MAX_BLOCK => {
                    dropped()
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-12",
            "loses-lone-octet",
            "loses a last block of one octet",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Write { block: Block::Last, data: [_] }) => {
                    instead([Event::Received(Tdu::Write { block: Block::Last, data: &[] })])
                }
                _ => None,
            }),
        ),
    ]
}
