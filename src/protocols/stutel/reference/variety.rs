//! Terminals that conform, and differ from the plain one in every way that the profile allows.

use super::quirk::{Quirk, dropped, instead};
use crate::protocols::stutel::reference::event::{Emission, Event, Notice, Outgoing, Timer};
use crate::protocols::stutel::reference::params::{GiveUp, OnError, Params, WhenFull};
use crate::protocols::stutel::reference::regime::Regime;
use crate::protocols::stutel::wire::frame::{Command, Frame, FrameError, Sequence};
use crate::protocols::stutel::wire::signalling::Signalling;
use crate::protocols::stutel::wire::tdu::{Style, Tdu, code, id, reason};
use crate::protocols::stutel::wire::translation::Escapes;
use crate::protocols::stutel::wire::{ENQ, MAX_SHORT_ELEMENT, RfsiCoding};
use crate::time::Duration;

/// Of the 5 % that a timer may be off, this leaves room for the rig's own doubt.
const TIMER_SPREAD: f64 = 0.04;

const RESPONSE_TIME: Duration = Duration::from_secs(3);

const HABITS: [Quirk; 14] = [
    // Times out a transfer that stalls for longer than its response timer (ETS 300 075, 6.3.2).
    Quirk::Event(|event, _, cx| match event {
        Event::SaveAsked => {
            cx.post(Event::Stop(Timer::Spare));
            None
        }
        _ if cx.regime != Regime::Receiving => None,
        Event::Expired(Timer::Spare) => instead([Event::Send(Outgoing::Exception(reason::TIME_OUT))]),
        Event::Frame(_) | Event::Damaged(_) | Event::FrameEnded => {
            cx.post(Event::Start(Timer::Spare, RESPONSE_TIME));
            None
        }
        _ => None,
    }),
    // Aborts on a T-P-Exception in the idle state, where none may come (ETS 300 075, 6.2.15.2).
    Quirk::Event(|event, _, cx| match event {
        Event::Received(Tdu::Exception { .. }) if cx.regime == Regime::Idle => {
            instead([Event::Send(Outgoing::Abort)])
        }
        _ => None,
    }),
    // Refuses a frame with any escape but the four that are needed.
    Quirk::Incoming(|body| {
        let data = &body[..body.len().saturating_sub(3)];
        let is_optional = |pair: &[u8]| {
            matches!(pair, [0x7B | 0x7E, _]) && !matches!(pair, [0x7B, 0x23 | 0x26] | [0x7E, 0x5D | 0x6F])
        };
        if data.windows(2).any(is_optional) {
            body[body.len() - 1] ^= 1;
        }
    }),
    // Sets bit 7 in its BCS.
    Quirk::Frame(|_, frame| {
        for octet in frame.iter_mut().rev().skip(1).take(3) {
            *octet |= 0x80;
        }
    }),
    // Gives each item of its status a TDU of its own, with the cell first.
    Quirk::Data(|outgoing, data, _| {
        if let (
            Outgoing::Typed(Notice::Status(network)),
            [_, _, parameter @ (id::REASON | id::USER_DATA), ..],
        ) = (outgoing, data.clone().as_slice())
        {
            let items = network.items();
            data.clear();
            for item in [&items[7..], &items[3..7], &items[..3]] {
                let length = item.len() as u8;
                data.extend([code::TYPED_DATA, length + 3, *parameter, length + 1, 0x0A]);
                data.extend(item.iter().copied());
            }
        }
    }),
    // Sends its status in two frames.
    Quirk::Event(|event, _, _| match event {
        Event::Send(Outgoing::Typed(Notice::Status(_))) => instead([event, event]),
        _ => None,
    }),
    // Puts two status TDUs in one frame.
    Quirk::Data(|outgoing, data, _| {
        if let Outgoing::Typed(Notice::Status(_)) = outgoing {
            data.extend(data.clone());
        }
    }),
    // Answers T-Abort with D-U-Abort alone.
    Quirk::Event(|event, _, _| match event {
        Event::Frame(Frame::Data { tdus: [code::ABORT, ..], .. }) => instead([Event::Disconnect]),
        _ => None,
    }),
    // Sends its status whenever it has the token again.
    Quirk::Event(|event, _, _| match event {
        Event::AccessOpened { master: true } => instead([event, Event::Connected]),
        _ => None,
    }),
    // Names its files freely.
    Quirk::Event(|event, memory, _| match event {
        Event::Send(Outgoing::Save { priority, .. }) => {
            instead([Event::Send(Outgoing::Save { priority, name: [b'a' + (memory.tick() % 26) as u8; 12] })])
        }
        _ => None,
    }),
    // Gives the network's status alone.
    Quirk::Data(|outgoing, data, _| {
        if let (
            Outgoing::Typed(Notice::Status(network)),
            [_, _, parameter @ (id::REASON | id::USER_DATA), ..],
        ) = (outgoing, data.clone().as_slice())
        {
            *data = [code::TYPED_DATA, 6, *parameter, 4, 0x0A, 1, 1, network.status].into_iter().collect();
        }
    }),
    // Answers noise inside an association with D-Response-negative.
    Quirk::Event(|event, _, cx| match event {
        Event::Octet(0xAA) if cx.is_associated() => instead([Event::Emit(Emission::Nak)]),
        _ => None,
    }),
    // Returns to start-up on noise.
    Quirk::Event(|event, _, cx| match event {
        Event::Octet(0x55) if cx.is_associated() => instead([Event::Disconnect]),
        _ => None,
    }),
    // Never answers a poll signal inside an association.
    Quirk::Event(|event, _, cx| match event {
        Event::Octet(ENQ) if cx.is_associated() => dropped(),
        _ => None,
    }),
];

/// Only an ST may, since it has no more than the profile's subset.
const REFUSES_CODE_60: Quirk = Quirk::Event(|event, _, _| match event {
    Event::Frame(Frame::Data { sequence: Sequence::RESET, .. }) => {
        instead([Event::Damaged(FrameError::Empty)])
    }
    _ => None,
});

/// ETS 300 075, 8.3.4 has D-Response-positive only for a poll flag.
const REFUSES_BARE_ACK: Quirk = Quirk::Event(|event, memory, _| match event {
    Event::Launch(outgoing) => memory.arm(outgoing.is_request()),
    Event::Settle | Event::Down => memory.arm(false),
    Event::Frame(Frame::Bare { command: Command::ACK, .. }) if memory.armed => {
        instead([Event::Irregular(reason::CONFLICT)])
    }
    _ => None,
});

/// An ST whose SDP layout is not the one that we infer: it can read no uplink, and answers NRTA.
pub const OTHER_LAYOUT: Quirk = Quirk::Event(|event, _, _| {
    let unreadable = Event::Signal(Signalling::Message(&[]));
    match event {
        Event::Arrived { long: false } => instead([unreadable]),
        Event::Arrived { long: true } => {
            instead([unreadable, Event::Stop(Timer::T3), Event::Expired(Timer::T3)])
        }
        _ => None,
    }
});

/// Refuses the other forms of the readings, as a maker who knows of only one would.
pub const STRICT: Quirk = Quirk::Event(|event, _, cx| match event {
    Event::Frame(Frame::Bare { has_bcs, command })
        if has_bcs != cx.params.response_bcs && command != Command::ABORT =>
    {
        dropped()
    }
    Event::Received(Tdu::TypedData { parameter, .. }) if parameter != cx.params.typed_data_parameter => {
        instead([Event::Irregular(reason::SYNTAX)])
    }
    Event::Received(Tdu::Save { group, .. }) if group != cx.params.save_group => {
        instead([Event::Send(Outgoing::Negative(code::SAVE))])
    }
    Event::Received(Tdu::Associate { address }) if cx.params.rfsi_coding.decode(address).is_none() => {
        instead([Event::Send(Outgoing::Negative(code::ASSOCIATE))])
    }
    _ => None,
});

/// Changes `params`, and gives the habits that no number describes.
pub fn vary(params: &mut Params, is_st: bool, seed: u64) -> Vec<Quirk> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let millis = Duration::from_millis;
    for timer in [
        &mut params.poll_period,
        &mut params.retry_time,
        &mut params.confirm_time,
        &mut params.t1,
        &mut params.t2,
        &mut params.t3,
    ] {
        *timer = timer.scaled(1.0 + TIMER_SPREAD * pick(&mut rng, [-1.0, 0.0, 1.0]));
    }
    *params = Params {
        first_poll_delay: millis(pick(&mut rng, [0, 200, 3_950])),
        presence_window: millis(pick(&mut rng, [76, 84, 98])),
        presence_delay: millis(pick(&mut rng, [0, 30, 75])),
        radio_time: millis(pick(&mut rng, [0, 50, 4_000])),
        answer_delay: millis(pick(&mut rng, [0, 0, 40, 1_000])),
        piece_gap: millis(pick(&mut rng, [0, 0, 20])),
        attempts: pick(&mut rng, [5, 6]),
        give_up: pick(&mut rng, [GiveUp::DUAbort, GiveUp::TAbort, GiveUp::Both]),
        nak_limit: pick(&mut rng, [None, Some(6)]),
        exception_limit: pick(&mut rng, [None, Some(5)]),
        on_error: pick(&mut rng, [OnError::Ignore, OnError::Report, OnError::Abort]),
        timer_from_first_octet: rng.bool(),
        acks_requests: rng.bool(),
        refuses_duplicates: rng.bool(),
        response_bcs: rng.bool(),
        resets_sequence_at: pick(&mut rng, [None, None, Some(0x45), Some(Sequence::SET_MODE.0)]),
        escapes: pick(&mut rng, [Escapes::Needed, Escapes::NeededAnd7D, Escapes::All]),
        style: Style {
            reversed: rng.bool(),
            unknown_parameter: rng.bool(),
            offers_basic_kernel: rng.bool(),
            implies_confirmation: rng.bool(),
        },
        rfsi_coding: pick(&mut rng, [RfsiCoding::Ia5, RfsiCoding::BcdPadFirst, RfsiCoding::BcdPadLast]),
        typed_data_parameter: pick(&mut rng, [id::REASON, id::USER_DATA]),
        save_group: pick(&mut rng, [0x30, 0x31]),
        save_counts_header: rng.bool(),
        longest_short: MAX_SHORT_ELEMENT + rng.usize(..2),
        block_size: pick(&mut rng, [128, 255, 511, 512]),
        retakes_after_reject: rng.bool(),
        downlink_preempts: rng.bool(),
        downlink_fails_uplink: rng.bool(),
        resends: rng.bool(),
        queues: rng.bool(),
        when_full: pick(&mut rng, [WhenFull::LeaveAtOnce, WhenFull::RefuseSave, WhenFull::TakeOneMore]),
        takes_crossing_as_ack: rng.bool(),
        resends_short_downlink: rng.bool(),
        reports_cell_change: rng.bool(),
        reuses_id_local: rng.bool(),
        ..*params
    };
    // A full block would then hold the line for so long that no acknowledgement could be in time.
    if params.escapes == Escapes::All {
        params.piece_gap = Duration::ZERO;
    }
    let mut habits = Vec::from(HABITS);
    habits.extend(is_st.then_some(REFUSES_CODE_60));
    // After a crossing frame, the acknowledgement that it stood for may meet a request.
    habits.extend((!params.takes_crossing_as_ack).then_some(REFUSES_BARE_ACK));
    habits.retain(|_| rng.bool());
    habits
}

fn pick<T: Copy, const N: usize>(rng: &mut fastrand::Rng, choices: [T; N]) -> T {
    choices[rng.usize(..N)]
}
