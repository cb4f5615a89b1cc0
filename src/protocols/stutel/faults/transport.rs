//! The seeded faults of the transport layer (ETP), for either role.

use super::octets::{alter_last, reseal};
use super::seed::{Change, fault};
use crate::protocols::fault::Fault;
use crate::protocols::stutel::reference::event::{Emission, Event, Outgoing, Timer};
use crate::protocols::stutel::reference::quirk::{Quirk, dropped, instead};
use crate::protocols::stutel::reference::regime::Regime;
use crate::protocols::stutel::wire::frame::{self, Command, Frame, FrameError, Sequence};
use crate::protocols::stutel::wire::signalling::{ALARM_OFF, POLL};
use crate::protocols::stutel::wire::tdu::code;
use crate::protocols::stutel::wire::{XOFF, translation};
use crate::time::Duration;

const DAMAGED: Event = Event::Damaged(FrameError::Empty);

pub fn all() -> Vec<Fault<Change>> {
    [line(), coding(), errors(), repeats()].into_iter().flatten().collect()
}

fn line() -> Vec<Fault<Change>> {
    vec![
        fault(
            "PHY-01",
            "overruns",
            "loses every other frame of more than 500 octets",
            Quirk::Event(|event, memory, _| match event {
                Event::Frame(Frame::Data { tdus, .. })
                    if (500..600).contains(&tdus.len()) && memory.tick() % 2 == 1 =>
                {
                    dropped()
                }
                _ => None,
            }),
        )
        .also(&["ETP-06", "ETP-16"], "a block that it loses is not acknowledged, whether new or repeated"),
        fault(
            "PHY-02",
            "eats-xoff",
            "drops XOFF from the messages that it receives",
            Quirk::Event(|event, _, cx| {
                if let Event::Arrived { .. } = event {
                    cx.stores.incoming.retain(|&octet| octet != XOFF);
                }
                None
            }),
        ),
        fault(
            "ETP-17",
            "impatient",
            "gives up a frame that pauses for 30 ms",
            Quirk::Params(|params| params.longest_pause = Duration::from_millis(30)),
        ),
    ]
}

fn coding() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ETP-01",
            "wrong-translation-mode",
            "marks its response to T-End-Access as mode 1",
            Quirk::Frame(|outgoing, frame| {
                if outgoing == Outgoing::Positive(code::END_ACCESS) {
                    frame[2] |= 0x03;
                    reseal(frame);
                }
            }),
        ),
        fault(
            "ETP-02",
            "bad-bcs",
            "gets one bit of the BCS wrong in its response to T-Save",
            Quirk::Frame(|outgoing, frame| {
                if outgoing == Outgoing::Positive(code::SAVE) {
                    let end = frame.len() - 1;
                    alter_last(&mut frame[..end]);
                }
            }),
        ),
        fault(
            "ETP-03",
            "no-sequence-wrap",
            "follows 5F with 61",
            Quirk::Frame(|outgoing, frame| {
                if outgoing != Outgoing::Associate && frame[3] == Sequence::SET_MODE.0 {
                    frame[3] = 0x61;
                    reseal(frame);
                }
            }),
        ),
        fault(
            "ETP-03",
            "refuses-sequence-wrap",
            "refuses 40 after 5F",
            Quirk::Event(|event, _, _| match event {
                Event::Frame(Frame::Data { sequence: Sequence::SET_MODE, .. }) => instead([DAMAGED]),
                _ => None,
            }),
        )
        .also(&["UDT-09"], "the transfer that outlasts T2 has more than 32 blocks"),
        fault(
            "ETP-04",
            "bare-1f",
            "does not escape 1F",
            Quirk::Frame(|_, frame| {
                if let Some(start) = frame[..frame.len() - 4].windows(2).position(|pair| pair == [0x7E, 0x6F])
                {
                    frame.remove(start);
                    frame[start] = 0x1F;
                    reseal(frame);
                }
            }),
        ),
        fault(
            "ETP-05",
            "unescapes-bcs",
            "undoes escapes before it cuts off the BCS",
            Quirk::Incoming(|body| {
                if body.iter().rev().take(3).any(|octet| translation::RESERVED.contains(octet)) {
                    alter_last(body);
                }
            }),
        ),
    ]
}

fn errors() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ETP-07",
            "ignores-bcs",
            "never checks the BCS",
            Quirk::Incoming(|body| {
                if body.len() > 4 {
                    frame::reseal(body);
                }
            }),
        ),
        fault(
            "ETP-08",
            "takes-skipped-code",
            "takes a frame whose sequence code skips one",
            Quirk::Event(|event, memory, _| match event {
                Event::Down => memory.forget(),
                Event::Frame(Frame::Data { command, sequence, tdus })
                    if sequence.0 as usize == 0x41 + memory.tick() =>
                {
                    instead([Event::Frame(Frame::Data { command, sequence: Sequence::RESET, tdus })])
                }
                _ => None,
            }),
        ),
        fault(
            "ETP-09",
            "ignores-oversize",
            "drops an oversize frame in silence",
            Quirk::Event(|event, _, _| match event {
                Event::Damaged(FrameError::Oversize(_)) => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ETP-15",
            "ignores-d-abort",
            "ignores D-U-Abort in an idle access regime",
            Quirk::Event(|event, _, cx| match event {
                Event::Frame(Frame::Bare { command: Command::ABORT, .. }) if cx.regime == Regime::Idle => {
                    dropped()
                }
                _ => None,
            }),
        ),
        fault(
            "ETP-18",
            "hangs-on-unknown-frame",
            "takes no data after an unknown frame",
            Quirk::Event(|event, memory, _| match event {
                Event::Damaged(FrameError::UnknownCommand(_)) => memory.arm(true).or(dropped()),
                Event::Down => memory.arm(false),
                Event::Frame(Frame::Data { .. }) if memory.armed => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ETP-19",
            "gives-up-after-five-naks",
            "aborts on sending its fifth D-Response-negative",
            Quirk::Params(|params| params.nak_limit = Some(5)),
        ),
    ]
}

fn repeats() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ETP-06",
            "late-ack",
            "acknowledges the first poll or alarm request of an association after 3.1 s",
            Quirk::Event(|event, memory, _| match event {
                Event::Frame(Frame::Data { tdus: [code::TYPED_DATA, 3, _, 1, POLL | ALARM_OFF], .. })
                    if memory.tick() == 1 =>
                {
                    memory.arm(true)
                }
                Event::Down => memory.forget(),
                Event::Emit(Emission::Ack) if memory.fires() => {
                    instead([Event::Start(Timer::Spare, Duration::from_millis(3_100))])
                }
                Event::Expired(Timer::Spare) => instead([Event::Emit(Emission::Ack)]),
                _ => None,
            }),
        ),
        fault(
            "ETP-10",
            "ignores-nak",
            "waits for its timer after D-Response-negative",
            Quirk::Event(|event, _, _| match event {
                Event::Frame(Frame::Bare { command: Command::NAK, .. }) => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ETP-11",
            "retry-2s",
            "repeats a frame after 2 s",
            Quirk::Params(|params| params.retry_time = Duration::from_secs(2)),
        )
        .also(&["ETP-12"], "the same timer ends its last attempt"),
        fault(
            "ETP-11",
            "retry-late",
            "repeats a frame after 3.7 s",
            Quirk::Params(|params| params.retry_time = Duration::from_millis(3_700)),
        ),
        fault(
            "ETP-12",
            "four-attempts",
            "gives up after four attempts",
            Quirk::Params(|params| params.attempts = 4),
        )
        .also(&["ETP-13", "TDU-01"], "one count serves refused frames and requests too"),
        fault(
            "ETP-12",
            "seven-attempts",
            "gives up after seven attempts",
            Quirk::Params(|params| params.attempts = 7),
        )
        .also(&["ETP-13", "TDU-01"], "one count serves refused frames and requests too"),
        fault(
            "ETP-11",
            "block-not-repeated",
            "never repeats a middle or first block",
            Quirk::Event(|event, memory, _| match event {
                Event::Launch(outgoing) => {
                    memory.arm(matches!(outgoing, Outgoing::Write { block, .. } if !block.is_last()))
                }
                Event::Expired(Timer::Retry) if memory.armed => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ETP-13",
            "naks-not-counted",
            "repeats a refused frame for ever",
            Quirk::Event(|event, _, _| match event {
                Event::Frame(Frame::Bare { command: Command::NAK, .. }) => {
                    instead([Event::Stop(Timer::Retry), Event::Resend])
                }
                _ => None,
            }),
        ),
        fault(
            "ETP-14",
            "deaf-while-waiting",
            "ignores typed data that crosses its own frame",
            Quirk::Event(|event, memory, _| match event {
                Event::Launch(_) => memory.arm(true),
                Event::Stop(Timer::Retry) => memory.arm(false),
                Event::Frame(Frame::Data { tdus: [code::TYPED_DATA, ..], .. }) if memory.armed => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ETP-16",
            "delivers-duplicate",
            "acts again on repeated typed data",
            Quirk::Event(|event, memory, _| match event {
                Event::Frame(Frame::Data { command: Command::DATA_POLL, sequence, tdus })
                    if std::mem::replace(&mut memory.count, sequence.0.into()) == usize::from(sequence.0) =>
                {
                    instead([event, Event::Tdus(tdus)])
                }
                Event::Down | Event::Frame(Frame::Data { command: Command::DATA_CONFIRM, .. }) => {
                    memory.forget()
                }
                _ => None,
            }),
        )
        .also(&["TDU-15", "ST-13"], "what it does the second time is out of place"),
        fault(
            "ETP-16",
            "answers-duplicate-anew",
            "sends a new response to a repeated request",
            Quirk::Event(|event, _, _| match event {
                Event::Duplicate { request: true } => {
                    instead([Event::Send(Outgoing::Positive(code::END_ACCESS))])
                }
                _ => None,
            }),
        )
        .also(&["TDU-15"], "the second response answers no request"),
    ]
}
