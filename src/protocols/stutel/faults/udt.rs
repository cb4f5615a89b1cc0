//! The seeded faults that only a UDT can have.

use super::octets::{alter_last, patch};
use super::seed::{Change, fault};
use crate::protocols::fault::Fault;
use crate::protocols::stutel::reference::event::{Element, Emission, Event, Notice, Outgoing, Timer};
use crate::protocols::stutel::reference::quirk::{Quirk, dropped, instead};
use crate::protocols::stutel::reference::regime::Regime;
use crate::protocols::stutel::wire::frame::{Command, Frame, FrameError, Sequence};
use crate::protocols::stutel::wire::signalling::{POLL, Signalling};
use crate::protocols::stutel::wire::tdu::{Block, NOT_PRE_EMPTING, ROUTINE, Tdu, code, reason};
use crate::protocols::stutel::wire::{ACK, ENQ, MAX_BLOCK, MAX_ELEMENT, XOFF};
use crate::time::Duration;

const SEND_MESSAGE: Event = Event::Send(Outgoing::Typed(Notice::Message));
const TAKE_TOKEN: Event = Event::Send(Outgoing::EndAccess { pre_emption: NOT_PRE_EMPTING });

pub fn all() -> Vec<Fault<Change>> {
    [start_up(), t2(), uplinks(), downlinks(), elements()].into_iter().flatten().collect()
}

fn start_up() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ETP-20",
            "refuses-code-60",
            "refuses sequence code 60",
            Quirk::Event(|event, _, _| match event {
                Event::Frame(Frame::Data { sequence: Sequence::RESET, .. }) => {
                    instead([Event::Damaged(FrameError::Empty)])
                }
                _ => None,
            }),
        ),
        fault(
            "UDT-05",
            "refuses-access",
            "refuses every T-Access",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Access) => instead([Event::Send(Outgoing::Negative(code::ACCESS))]),
                _ => None,
            }),
        ),
        fault(
            "UDT-04",
            "refuses-every-rfsi",
            "refuses the association in every coding of the RFSI",
            Quirk::Event(|event, _, _| match event {
                Event::AssociationAsked => instead([Event::Send(Outgoing::Negative(code::ASSOCIATE))]),
                _ => None,
            }),
        ),
        fault(
            "ETP-06",
            "never-acknowledges",
            "sends no D-Response-positive at all",
            Quirk::Event(|event, _, _| (event == Event::Emit(Emission::Ack)).then(dropped)?),
        )
        .also(&["ETP-14"], "a frame that crosses its own is not acknowledged either"),
        fault(
            "ETP-11",
            "takes-no-acknowledgement",
            "gives its own D-Responses a BCS, and ignores D-Response-positive with or without one",
            Quirk::Event(|event, _, _| match event {
                Event::Frame(Frame::Bare { command: Command::ACK, .. }) => dropped(),
                _ => None,
            }),
        )
        .and(Quirk::Params(|params| params.response_bcs = true))
        .also(
            &["ETP-06", "ETP-07", "ETP-08", "ETP-09", "ETP-19", "UDT-05"],
            "its first response stays outstanding, so it answers no later request",
        ),
        fault("PHY-03", "drops-lines", "leaves its modem lines low", Quirk::DropsLines),
        fault(
            "UDT-01",
            "answers-one-enq",
            "takes a single ENQ for the poll signal",
            Quirk::Event(|event, _, _| (event == Event::Octet(ENQ)).then(|| instead([event, event]))?),
        ),
        fault(
            "UDT-02",
            "presence-90ms",
            "answers the poll signal after 90 ms",
            Quirk::Params(|params| params.presence_delay = Duration::from_millis(90)),
        ),
        fault(
            "UDT-02",
            "presence-100ms",
            "answers the poll signal after 100 ms",
            Quirk::Params(|params| params.presence_delay = Duration::from_millis(100)),
        ),
        fault(
            "UDT-02",
            "presence-sometimes-late",
            "answers one poll signal in three after 90 ms",
            Quirk::Event(|event, memory, _| match event {
                Event::Start(Timer::Presence, _) if memory.tick() % 3 == 0 => {
                    instead([Event::Start(Timer::Presence, Duration::from_millis(90))])
                }
                _ => None,
            }),
        ),
        fault(
            "UDT-03",
            "ignores-xoff",
            "keeps up its presence signal until D-Set-Mode",
            Quirk::Event(|event, _, _| (event == Event::Octet(XOFF)).then(dropped)?),
        ),
        fault(
            "UDT-03",
            "one-ack",
            "sends one ACK for a presence signal",
            Quirk::Event(|event, _, _| match event {
                Event::Presence { on: true } => instead([Event::Emit(Emission::Raw(&[ACK]))]),
                _ => None,
            }),
        ),
        fault(
            "UDT-04",
            "states-5s",
            "states a 5 s timer on accepting the association",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Positive(code::ASSOCIATE) {
                    patch(data, &[0x46, 1, 3], &[0x46, 1, 5]);
                }
            }),
        ),
        fault(
            "UDT-05",
            "offers-no-save",
            "leaves T-Save out of the functions that it accepts",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Positive(code::ACCESS) {
                    patch(data, &[0x44, 1, 0x44], &[0x44, 1, 0x04]);
                }
            }),
        )
        .also(&["TDU-02"], "the functions are among the values that the profile fixes"),
        fault(
            "UDT-06",
            "wants-all-status-items",
            "objects to a status with one item",
            Quirk::Event(|event, _, _| match event {
                Event::Signal(Signalling::Status([_, _, _])) => instead([Event::Irregular(reason::SYNTAX)]),
                _ => None,
            }),
        ),
    ]
}

fn t2() -> Vec<Fault<Change>> {
    vec![
        fault(
            "UDT-07",
            "t2-short",
            "aborts after three quarters of T2",
            Quirk::Params(|params| params.t2 = params.t2.scaled(0.75)),
        ),
        fault(
            "UDT-07",
            "no-t-abort-at-t2",
            "sends D-U-Abort at T2, not T-Abort",
            Quirk::Event(|event, _, _| {
                (event == Event::Expired(Timer::T2)).then(|| instead([Event::Disconnect]))?
            }),
        ),
        fault(
            "UDT-08",
            "t2-restarted-by-polls-alone",
            "restarts T2 with a poll, and with no other typed data",
            Quirk::Event(|event, memory, _| match event {
                Event::Received(tdu) => {
                    memory.arm(matches!(tdu, Tdu::TypedData { code, .. } if code != POLL))
                }
                Event::Start(Timer::T2, _) if memory.fires() => dropped(),
                _ => None,
            }),
        ),
        fault(
            "UDT-07",
            "t2-restarted-by-sending",
            "restarts T2 with the typed data that it sends",
            Quirk::Event(|event, _, cx| match event {
                Event::Sent(Outgoing::Typed(_)) => instead([event, Event::Start(Timer::T2, cx.params.t2)]),
                _ => None,
            }),
        ),
        fault(
            "UDT-09",
            "t2-runs-in-transfer",
            "lets T2 run during a downlink transfer",
            Quirk::Event(|event, memory, _| match event {
                Event::SaveAsked => memory.arm(true),
                Event::Stop(Timer::T2) if memory.fires() => dropped(),
                _ => None,
            }),
        ),
        fault(
            "UDT-24",
            "t2-runs-as-master",
            "lets T2 run after it has sent T-End-Access",
            Quirk::Event(|event, _, cx| match event {
                Event::Stop(Timer::T2) if cx.regime == Regime::Ending => dropped(),
                _ => None,
            }),
        ),
    ]
}

fn uplinks() -> Vec<Fault<Change>> {
    vec![
        fault(
            "UDT-10",
            "takes-token-for-short",
            "takes the token for a message of 200 to 240 octets",
            Quirk::Event(|event, _, cx| {
                (event == SEND_MESSAGE && !cx.master && (200..=240).contains(&cx.stores.outgoing.len()))
                    .then(|| instead([TAKE_TOKEN]))?
            }),
        ),
        fault(
            "UDT-11",
            "flash-does-not-pre-empt",
            "takes the token for a flash message with pre-emption octet 80",
            Quirk::Event(|event, _, _| match event {
                Event::Send(Outgoing::EndAccess { .. }) => instead([TAKE_TOKEN]),
                _ => None,
            }),
        )
        .also(&["SDP-06"], "T-End-Access then disagrees with the MT"),
        fault(
            "UDT-26",
            "zeroes-long-body",
            "zeroes the body of every message of several blocks",
            Quirk::Event(|event, _, cx| {
                if matches!(event, Event::Send(Outgoing::Save { .. })) && cx.stores.outgoing.len() > MAX_BLOCK
                {
                    cx.stores.outgoing[15..].fill(0);
                }
                None
            }),
        ),
        fault(
            "UDT-12",
            "takes-token-once",
            "sends its second long message without taking the token",
            Quirk::Event(|event, memory, _| match event {
                Event::TransferDone => memory.arm(true),
                Event::Send(Outgoing::EndAccess { .. }) if memory.fires() => {
                    instead([Event::Send(Outgoing::Save { priority: ROUTINE, name: *b"UPLINK00.MSG" })])
                }
                _ => None,
            }),
        )
        .also(&["TDU-15"], "it sends T-Save as slave"),
        fault(
            "UDT-13",
            "poll-counts-as-rta",
            "takes a poll for the RTA",
            Quirk::Event(|event, _, _| {
                (event == Event::Signal(Signalling::Poll))
                    .then(|| instead([Event::Signal(Signalling::Rta([0, 0]))]))?
            }),
        ),
        fault(
            "UDT-13",
            "ignores-nrta",
            "sends nothing more after an NRTA",
            Quirk::Event(|event, _, _| {
                matches!(event, Event::Signal(Signalling::Nrta { .. })).then(dropped)?
            }),
        ),
        fault(
            "UDT-14",
            "waits-for-old-rta",
            "still waits for an RTA after the link has restarted",
            Quirk::Event(|event, memory, _| match event {
                Event::Acknowledged(Outgoing::Typed(Notice::Message)) => memory.arm(true),
                Event::Signal(Signalling::Rta(_) | Signalling::Nrta { .. }) => memory.arm(false),
                Event::Ready if memory.armed => dropped(),
                _ => None,
            }),
        ),
        fault(
            "UDT-15",
            "interrupts-downlink",
            "takes the token during a downlink transfer",
            Quirk::Event(|event, _, cx| match event {
                Event::Ready if cx.regime == Regime::Receiving && cx.outgoing_is_long() => {
                    instead([TAKE_TOKEN])
                }
                _ => None,
            }),
        ),
        fault(
            "UDT-25",
            "yields-to-save",
            "accepts a T-Save that crosses its T-End-Access",
            Quirk::Event(|event, _, cx| match event {
                Event::Received(Tdu::Save { .. }) if cx.regime == Regime::Ending => {
                    instead([Event::Settle, Event::SaveAsked])
                }
                _ => None,
            }),
        ),
        fault(
            "UDT-21",
            "alarm-off-is-08",
            "codes the alarm's end as its start",
            Quirk::Event(|event, _, _| match event {
                Event::Send(Outgoing::Typed(Notice::AlarmOff)) => {
                    instead([Event::Send(Outgoing::Typed(Notice::AlarmOn))])
                }
                _ => None,
            }),
        ),
        fault(
            "UDT-23",
            "mute-after-reject",
            "sends no more messages after T-Transfer-reject",
            Quirk::Event(|event, memory, _| match event {
                Event::Received(Tdu::TransferReject) => memory.arm(true),
                Event::Ready if memory.armed => dropped(),
                _ => None,
            }),
        ),
    ]
}

fn downlinks() -> Vec<Fault<Change>> {
    vec![
        fault(
            "UDT-16",
            "rejects-when-full",
            "answers T-Save with T-Transfer-reject when it is full",
            Quirk::Event(|event, _, _| {
                (event == Event::Send(Outgoing::Negative(code::SAVE)))
                    .then(|| instead([Event::Send(Outgoing::TransferReject)]))?
            }),
        ),
        fault(
            "TDU-12",
            "refuses-every-save",
            "refuses T-Save in both of its forms",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Save { .. }) => instead([Event::Send(Outgoing::Negative(code::SAVE))]),
                _ => None,
            }),
        )
        .also(
            &["PHY-02", "TDU-03", "TDU-15", "UDT-17", "UDT-25"],
            "each needs a T-Save to be taken or given up, and no reading excuses it",
        ),
        fault(
            "UDT-17",
            "damages-three-blocks",
            "alters the last octet of a downlink of three blocks",
            Quirk::Event(|event, _, cx| {
                if matches!(event, Event::Arrived { .. })
                    && (1_023..1_535).contains(&cx.stores.incoming.len())
                {
                    alter_last(&mut cx.stores.incoming);
                }
                None
            }),
        ),
        fault(
            "UDT-18",
            "refuses-and-stays",
            "refuses T-Save, and stays connected",
            Quirk::Event(|event, memory, _| match event {
                Event::Send(Outgoing::Negative(code::SAVE)) => memory.arm(true),
                Event::Send(Outgoing::Abort) if memory.armed => dropped(),
                _ => None,
            }),
        ),
        fault(
            "UDT-19",
            "stays-when-full",
            "stays connected after a short message that it has no room for",
            Quirk::Event(|event, memory, _| match event {
                Event::Arrived { long } => memory.arm(!long),
                Event::Expired(Timer::T2) => memory.arm(false),
                Event::Send(Outgoing::Abort) if memory.armed => dropped(),
                _ => None,
            }),
        ),
        fault(
            "UDT-19",
            "loses-last-message",
            "acknowledges a short message when it is full, and drops it as it disconnects",
            Quirk::Event(|event, _, cx| match event {
                Event::Arrived { long: false } if cx.is_user_full => instead([Event::Send(Outgoing::Abort)]),
                _ => None,
            }),
        ),
        fault(
            "UDT-20",
            "associates-when-full",
            "accepts the association while it is full",
            Quirk::Event(|event, _, _| {
                (event == Event::Send(Outgoing::Negative(code::ASSOCIATE)))
                    .then(|| instead([Event::Send(Outgoing::Positive(code::ASSOCIATE))]))?
            }),
        ),
        fault(
            "UDT-22",
            "loses-downlink-as-master",
            "loses a short downlink while it is master",
            Quirk::Event(|event, _, cx| {
                (event == Event::Arrived { long: false } && cx.master).then(dropped)?
            }),
        ),
    ]
}

/// Alters a short message as it leaves.
macro_rules! short_message {
    ($alter:expr) => {
        Quirk::Event(|event, _, cx| {
            let alter: fn(&mut Element) = $alter;
            if event == SEND_MESSAGE {
                alter(&mut cx.stores.outgoing);
            }
            None
        })
    };
}

fn elements() -> Vec<Fault<Change>> {
    const AMD: [u8; 28] = [
        0x30, 0x31, 0, 1, 0, 20, 0x51, 0x11, 0, 0, 1, 1, 1, 0, 0, 0, 0x11, 0x23, 0x45, 0x67, 0x89, 0x11,
        0x23, 0x45, 0x67, 0x89, 0, 0,
    ];
    vec![
        fault(
            "SDP-01",
            "element-of-2043",
            "adds an octet to a message that is at the limit",
            Quirk::Event(|event, memory, cx| match event {
                Event::Send(Outgoing::Save { .. }) if cx.stores.outgoing.len() == MAX_ELEMENT => {
                    cx.stores.outgoing[14] += 1;
                    memory.arm(true)
                }
                _ => None,
            }),
        )
        .and(Quirk::Data(|outgoing, data, memory| match outgoing {
            Outgoing::Save { .. } if memory.armed => data[7] += 1,
            Outgoing::Write { block: Block::Last, .. } if memory.fires() => {
                data.extend([b'.']);
                let length = (data.len() - 4) as u16;
                data[2..4].copy_from_slice(&length.to_be_bytes());
            }
            _ => {}
        }))
        .also(&["UDT-26"], "the added octet is not its user's"),
        fault(
            "SDP-02",
            "lg-ent2-counts-lcm",
            "counts LCM in the length of header 2",
            short_message!(|element| element[5] += 2),
        ),
        fault(
            "SDP-03",
            "undefined-service",
            "asks for a service that is not defined",
            short_message!(|element| element[6] += 1),
        ),
        fault(
            "SDP-04",
            "list-never-continues",
            "ends the list of recipients at the first",
            short_message!(|element| element[8] &= 0x7F),
        ),
        fault(
            "SDP-05",
            "gives-naexp",
            "names itself as the originator",
            short_message!(|element| {
                if element.len() < 200 {
                    element[5] += 5;
                    *element = element[..8]
                        .iter()
                        .chain(&[0x11, 0x23, 0x45, 0x67, 0x89])
                        .chain(&element[8..])
                        .copied()
                        .collect();
                }
            }),
        ),
        fault(
            "SDP-11",
            "constant-id-local",
            "gives every short message the same ID_LOCAL",
            short_message!(|element| element[2..4].fill(0)),
        ),
        fault(
            "SDP-06",
            "routine-in-mt",
            "says routine in the MT, whatever T-Save says",
            Quirk::Event(|event, _, cx| {
                if let Event::Send(Outgoing::Save { .. }) = event {
                    cx.stores.outgoing[1] = ROUTINE << 4 | 1;
                }
                None
            }),
        ),
        fault(
            "SDP-06",
            "short-is-routine",
            "says routine in every short MT",
            short_message!(|element| element[1] = ROUTINE << 4 | 1),
        ),
        fault(
            "SDP-07",
            "acknowledges-dcn",
            "answers a DCN with an AMD",
            Quirk::Event(|event, _, cx| {
                if let Event::Arrived { .. } = event
                    && let [0x10, _, _, _, 0x41, ..] = cx.stores.incoming.as_slice()
                {
                    cx.stores.outgoing = AMD.into_iter().collect();
                }
                None
            }),
        ),
        fault(
            "SDP-08",
            "aborts-on-dr",
            "aborts on a distribution report",
            Quirk::Event(|event, _, cx| match (event, cx.stores.incoming.as_slice()) {
                (Event::Arrived { .. }, [0x10, _, _, _, 0x61, ..]) => instead([Event::Send(Outgoing::Abort)]),
                _ => None,
            }),
        ),
    ]
}
