//! Terminals that conform, and differ from the plain one in every way that the profile allows.

use super::quirk::{Quirk, dropped, instead};
use crate::protocols::stutel::reference::event::{Emission, Event, Notice, Outgoing};
use crate::protocols::stutel::reference::params::{GiveUp, OnError, Params, WhenFull};
use crate::protocols::stutel::wire::frame::{Command, Frame, Sequence};
use crate::protocols::stutel::wire::tdu::{Style, Tdu, code, id, reason};
use crate::protocols::stutel::wire::translation::Escapes;
use crate::protocols::stutel::wire::{ENQ, MAX_SHORT_ELEMENT, RfsiCoding};
use crate::time::Duration;

/// Of the 5 % that a timer may be off, this leaves room for the rig's own doubt.
const TIMER_SPREAD: f64 = 0.04;

const HABITS: [Quirk; 9] = [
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
pub fn vary(params: &mut Params, seed: u64) -> Vec<Quirk> {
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
        style: Style { reversed: rng.bool(), unknown_parameter: rng.bool() },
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
        ..*params
    };
    // A full block would then hold the line for so long that no acknowledgement could be in time.
    if params.escapes == Escapes::All {
        params.piece_gap = Duration::ZERO;
    }
    HABITS.into_iter().filter(|_| rng.bool()).collect()
}

fn pick<T: Copy, const N: usize>(rng: &mut fastrand::Rng, choices: [T; N]) -> T {
    choices[rng.usize(..N)]
}
