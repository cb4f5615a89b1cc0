//! The seeded faults, for either role, that show in only one kind of frame or on a later occasion.
//! The always-on rules are there to catch them.

use super::octets::patch;
use super::seed::{Change, fault};
use crate::protocols::fault::Fault;
use crate::protocols::stutel::reference::event::{Emission, Event, Notice, Outgoing, Timer};
use crate::protocols::stutel::reference::quirk::{Quirk, dropped, instead};
use crate::protocols::stutel::reference::regime::Regime;
use crate::protocols::stutel::wire::frame::{Command, Frame, FrameError, Sequence};
use crate::protocols::stutel::wire::signalling::{MESSAGE, Network};
use crate::protocols::stutel::wire::tdu::{Block, ROUTINE, Tdu, code, id, reason};
use crate::time::Duration;

const ACK: Event = Event::Frame(Frame::Bare { command: Command::ACK, has_bcs: false });
const DAMAGED: Event = Event::Damaged(FrameError::Empty);
const SHORT_MESSAGE: Outgoing = Outgoing::Typed(Notice::Message);
/// No true reason has this value, so it can stand for another TDU.
pub const STAND_IN: Outgoing = Outgoing::Exception(0);

pub fn all() -> Vec<Fault<Change>> {
    [answers(), repeats(), order(), values()].into_iter().flatten().collect()
}

fn answers() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ETP-06",
            "refuses-message-once",
            "refuses every short message once",
            Quirk::Event(|event, memory, _| match event {
                Event::Frame(Frame::Data { tdus: [code::TYPED_DATA, _, _, _, MESSAGE, ..], .. })
                    if memory.tick() % 2 == 1 =>
                {
                    instead([DAMAGED])
                }
                _ => None,
            }),
        ),
        fault(
            "ETP-06",
            "ignores-first-save",
            "ignores the first transmission of each T-Save",
            Quirk::Event(|event, memory, _| match event {
                Event::Frame(Frame::Data { tdus: [code::SAVE, ..], .. }) if memory.tick() % 2 == 1 => {
                    dropped()
                }
                _ => None,
            }),
        )
        .also(
            &["ETP-08", "UDT-25"],
            "it also ignores a T-Save that is misnumbered, or that crosses its request",
        ),
        fault(
            "ETP-06",
            "acknowledges-block-twice",
            "acknowledges each middle block twice",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Write { block: Block::Middle, .. }) => {
                    instead([event, Event::Emit(Emission::Ack)])
                }
                _ => None,
            }),
        )
        .also(&["ETP-07", "ETP-08"], "the second acknowledgement meets a wrong frame"),
        fault(
            "ETP-07",
            "takes-damaged-response",
            "does not check the BCS of the response to its T-Save",
            Quirk::Event(|event, _, cx| match event {
                Event::Damaged(FrameError::Bcs { .. }) if cx.regime == Regime::Saving => {
                    instead([Event::Emit(Emission::Ack)])
                }
                _ => None,
            }),
        ),
        fault(
            "ETP-20",
            "counts-on-after-60",
            "takes sequence code 60, and refuses 41 after it",
            Quirk::Event(|event, memory, _| match event {
                Event::Frame(Frame::Data { sequence: Sequence::FIRST, .. }) if memory.armed => {
                    instead([DAMAGED])
                }
                Event::Frame(Frame::Data { sequence, .. }) => memory.arm(sequence == Sequence::RESET),
                Event::Down => memory.forget(),
                _ => None,
            }),
        ),
    ]
}

fn repeats() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ETP-11",
            "sends-message-twice",
            "sends the frame of a short message twice, back to back",
            Quirk::Event(|event, _, _| {
                (event == Event::Sent(SHORT_MESSAGE)).then(|| instead([event, Event::Resend]))?
            }),
        ),
        fault(
            "ETP-11",
            "later-repeats-hurried",
            "makes its third and later repeats after 0.3 s",
            Quirk::Event(|event, memory, _| match event {
                Event::Launch(outgoing) => memory.forget().or(memory.arm(!outgoing.is_request())),
                Event::Start(Timer::Retry, _) if memory.armed && (3..5).contains(&memory.tick()) => {
                    instead([Event::Start(Timer::Retry, Duration::from_millis(300))])
                }
                _ => None,
            }),
        ),
        fault(
            "ETP-12",
            "gives-up-at-once",
            "does not wait for the answer to its fifth attempt",
            Quirk::Event(|event, memory, _| match event {
                Event::Launch(outgoing) => memory.forget().or(memory.arm(!outgoing.is_request())),
                Event::Start(Timer::Retry, _) if memory.armed && memory.tick() == 5 => {
                    instead([Event::Start(Timer::Retry, Duration::from_millis(300))])
                }
                _ => None,
            }),
        ),
        fault(
            "ETP-10",
            "ignores-refused-block",
            "waits for its timer when a middle block is refused",
            Quirk::Event(|event, memory, _| match event {
                Event::Launch(outgoing) => {
                    memory.arm(matches!(outgoing, Outgoing::Write { block: Block::Middle, .. }))
                }
                Event::Frame(Frame::Bare { command: Command::NAK, .. }) if memory.armed => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ETP-14",
            "two-outstanding",
            "sends the next block without waiting for the acknowledgement of the last",
            Quirk::Event(|event, memory, _| match event {
                Event::Sent(Outgoing::Write { block, .. }) if !block.is_last() => {
                    memory.arm(true).or(instead([event, ACK]))
                }
                // What answers a block comes while the next is leaving.
                Event::Frame(Frame::Bare { command: Command::ACK | Command::NAK, .. }) if memory.fires() => {
                    dropped()
                }
                _ => None,
            }),
        )
        .also(&["ETP-10", "ETP-11"], "it does not repeat a block that it never waited for"),
    ]
}

fn order() -> Vec<Fault<Change>> {
    vec![
        fault(
            "TDU-15",
            "saves-twice",
            "sends T-Save again, in place of the first block, for a message of three blocks",
            Quirk::Event(|event, memory, cx| match event {
                Event::Received(Tdu::Positive { to: code::SAVE })
                    if (1_023..1_050).contains(&cx.stores.outgoing.len()) && memory.tick() % 2 == 1 =>
                {
                    instead([
                        Event::Settle,
                        Event::Send(Outgoing::Save { priority: ROUTINE, name: *b"12345699.789" }),
                    ])
                }
                _ => None,
            }),
        ),
        fault(
            "TDU-08",
            "directory-before-save",
            "sends T-Directory before each T-Save",
            Quirk::Event(|event, _, _| match event {
                Event::Send(Outgoing::Save { .. }) => instead([Event::Send(STAND_IN), event]),
                _ => None,
            }),
        )
        .and(Quirk::Data(|outgoing, data, _| {
            if outgoing == STAND_IN {
                *data = [code::DIRECTORY, 0].into_iter().collect();
            }
        })),
        fault(
            "TDU-09",
            "signals-in-own-transfer",
            "sends typed data between the blocks of its own transfer",
            Quirk::Event(|event, memory, _| match event {
                Event::Emit(Emission::PollSignal) => memory.arm(true),
                Event::Acknowledged(Outgoing::Write { block: Block::Middle, .. }) => {
                    let is_st = memory.armed;
                    let notice = if is_st { Notice::Status(Network::default()) } else { Notice::AlarmOff };
                    instead([event, Event::Send(Outgoing::Typed(notice))])
                }
                _ => None,
            }),
        ),
    ]
}

fn values() -> Vec<Fault<Change>> {
    vec![
        fault(
            "TDU-02",
            "access-without-size",
            "leaves parameter 47 out of T-Access, which asks for blocks of 1024 octets",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Access {
                    data.truncate(5);
                    data[1] = 3;
                }
            }),
        ),
        fault(
            "TDU-02",
            "undefined-abort-reason",
            "gives T-Abort a reason that is not defined",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Abort {
                    patch(data, &[id::REASON, 1, reason::OTHER], &[id::REASON, 1, 0x21]);
                }
            }),
        )
        .also(&["ST-17", "UDT-07", "UDT-18"], "these ask for the T-Abort of figure 20"),
        fault(
            "TDU-10",
            "long-form-of-short-length",
            "codes the length of T-Save in three octets",
            Quirk::Data(|outgoing, data, _| {
                if let Outgoing::Save { .. } = outgoing {
                    *data = [code::SAVE, 0xFF, 0].into_iter().chain(data[1..].iter().copied()).collect();
                }
            }),
        ),
    ]
}
