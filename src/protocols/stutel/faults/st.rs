//! The seeded faults that only an ST can have.

use super::octets::{alter_last, patch};
use super::seed::{Change, fault};
use crate::protocols::fault::Fault;
use crate::protocols::stutel::reference::event::{Emission, Event, Notice, Outgoing, Timer};
use crate::protocols::stutel::reference::quirk::{Quirk, dropped, instead};
use crate::protocols::stutel::reference::regime::Regime;
use crate::protocols::stutel::wire::signalling::{Network, Signalling};
use crate::protocols::stutel::wire::tdu::{NOT_PRE_EMPTING, PRE_EMPTING, Tdu, code};
use crate::protocols::stutel::wire::{ENQ, MAX_ELEMENT};
use crate::time::Duration;

const ONE_ENQ: Emission = Emission::Raw(&[ENQ]);
const TAKE_TOKEN: Event = Event::Send(Outgoing::EndAccess { pre_emption: PRE_EMPTING });

pub fn all() -> Vec<Fault<Change>> {
    [start_up(), t1(), t3(), uplinks(), downlinks()].into_iter().flatten().collect()
}

fn start_up() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ST-01",
            "three-enq",
            "polls with three ENQ",
            Quirk::Event(|event, _, _| match event {
                Event::Emit(Emission::PollSignal) => instead([Event::Emit(ONE_ENQ), event]),
                _ => None,
            }),
        ),
        fault(
            "ST-01",
            "one-enq",
            "polls with one ENQ",
            Quirk::Event(|event, _, _| match event {
                Event::Emit(Emission::PollSignal) => instead([Event::Emit(ONE_ENQ)]),
                Event::Emitted(ONE_ENQ) => instead([Event::Emitted(Emission::PollSignal)]),
                _ => None,
            }),
        ),
        fault(
            "ST-02",
            "poll-period-3s",
            "polls every 3 s",
            Quirk::Params(|params| params.poll_period = Duration::from_secs(3)),
        ),
        fault(
            "ST-03",
            "window-55ms",
            "listens for the presence signal for 55 ms",
            Quirk::Params(|params| params.presence_window = Duration::from_millis(55)),
        ),
        fault(
            "ST-03",
            "two-xoff",
            "sends XOFF twice",
            Quirk::Event(|event, _, _| match event {
                Event::Emit(Emission::Xoff) => instead([event, event]),
                _ => None,
            }),
        ),
        fault(
            "ST-03",
            "window-mostly-20ms",
            "listens for only 20 ms after two poll signals in three",
            Quirk::Event(|event, memory, _| match event {
                Event::Start(Timer::Presence, _) if memory.tick() % 3 != 2 => {
                    instead([Event::Start(Timer::Presence, Duration::from_millis(20))])
                }
                _ => None,
            }),
        ),
        fault(
            "ST-04",
            "window-120ms",
            "listens for the presence signal for 120 ms",
            Quirk::Params(|params| params.presence_window = Duration::from_millis(120)),
        ),
        fault(
            "ST-05",
            "announces-5s",
            "announces a 5 s timer in D-Set-Mode",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Associate {
                    patch(data, &[0x25, 1, 3], &[0x25, 1, 5]);
                }
            }),
        ),
        fault(
            "ST-06",
            "opens-as-slave",
            "asks for the slave's role in T-Access",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Access {
                    patch(data, &[0x44, 1, 0x05], &[0x44, 1, 0x04]);
                }
            }),
        )
        .also(&["TDU-02"], "the role is one of the values that the profile fixes"),
        fault(
            "ST-07",
            "no-first-status",
            "sends no status on connecting",
            Quirk::Event(|event, memory, _| match event {
                Event::Connected => memory.arm(true),
                Event::Send(Outgoing::Typed(Notice::Status(_))) if memory.fires() => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ST-07",
            "cut-status-item",
            "gives a status item a length that runs past the end",
            Quirk::Data(|outgoing, data, _| {
                if let Outgoing::Typed(Notice::Status(_)) = outgoing {
                    patch(data, &[3, 2, 0], &[3, 9, 0]);
                }
            }),
        ),
        fault(
            "ST-07",
            "no-network-status",
            "leaves the network status out of its status",
            Quirk::Data(|outgoing, data, _| {
                if let Outgoing::Typed(Notice::Status(_)) = outgoing {
                    data.drain(5..8);
                    data[1] -= 3;
                    data[3] -= 3;
                }
            }),
        ),
        fault(
            "ST-08",
            "ignores-refusal",
            "opens an access regime although its association was refused",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Negative { to: to @ code::ASSOCIATE }) => {
                    instead([Event::Received(Tdu::Positive { to })])
                }
                _ => None,
            }),
        )
        .also(&["TDU-15"], "its T-Access is outside any association"),
    ]
}

fn t1() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ST-09",
            "t1-short",
            "polls after three quarters of T1",
            Quirk::Params(|params| params.t1 = params.t1.scaled(0.75)),
        ),
        fault(
            "ST-09",
            "polls-once",
            "does not restart T1 after a poll",
            Quirk::Event(|event, _, _| match event {
                Event::Sent(Outgoing::Typed(Notice::Poll)) => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ST-10",
            "t1-restarted-by-reception",
            "restarts T1 with typed data that it receives",
            Quirk::Event(|event, _, cx| match event {
                Event::Signal(_) if cx.master => instead([event, Event::Start(Timer::T1, cx.params.t1)]),
                _ => None,
            }),
        ),
        fault(
            "ST-10",
            "t1-not-restarted-by-message",
            "does not restart T1 with a short downlink",
            Quirk::Event(|event, _, _| match event {
                Event::Sent(Outgoing::Typed(Notice::Message)) => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ST-11",
            "polls-as-slave",
            "lets T1 run while it is slave",
            Quirk::Event(|event, _, cx| match event {
                Event::Stop(Timer::T1) if cx.regime == Regime::Associated => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ST-11",
            "t1-resumed-after-transfer",
            "goes on with half of T1 after a transfer",
            Quirk::Event(|event, memory, _| match event {
                Event::TransferDone => memory.arm(true),
                Event::Start(Timer::T1, t1) if memory.fires() => instead([Event::Start(Timer::T1, t1 / 2)]),
                _ => None,
            }),
        ),
        fault(
            "ST-12",
            "polls-for-ever",
            "repeats an unanswered poll for ever",
            Quirk::Event(|event, memory, _| match event {
                Event::Launch(outgoing) => memory.arm(outgoing == Outgoing::Typed(Notice::Poll)),
                Event::Expired(Timer::Retry) if memory.armed => instead([Event::Resend]),
                _ => None,
            }),
        ),
    ]
}

fn t3() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ST-17",
            "no-t-abort-at-t3",
            "sends D-U-Abort at T3, not T-Abort",
            Quirk::Event(|event, _, cx| match event {
                Event::Expired(Timer::T3) if cx.regime == Regime::Associated => instead([Event::Disconnect]),
                _ => None,
            }),
        ),
        fault(
            "ST-18",
            "aborts-at-t3",
            "aborts at T3 although the UDT's regime is idle",
            Quirk::Event(|event, _, cx| match event {
                Event::Expired(Timer::T3) if cx.regime == Regime::Idle => {
                    instead([Event::Send(Outgoing::Abort)])
                }
                _ => None,
            }),
        ),
        fault(
            "ST-19",
            "no-reject-at-t3",
            "ends the access regime at T3 without rejecting the transfer",
            Quirk::Event(|event, _, cx| match event {
                Event::Expired(Timer::T3) if cx.regime == Regime::Receiving => instead([TAKE_TOKEN]),
                _ => None,
            }),
        ),
        fault(
            "ST-32",
            "t3-restarted-by-save",
            "restarts T3 on T-Save",
            Quirk::Event(|event, _, cx| match event {
                Event::SaveAsked => instead([event, Event::Start(Timer::T3, cx.params.t3)]),
                _ => None,
            }),
        ),
        fault(
            "ST-32",
            "t3-never-stopped",
            "aborts at T3 although the transfer was completed",
            Quirk::Event(|event, _, cx| match event {
                Event::Stop(Timer::T3) if cx.is_associated() => dropped(),
                Event::Expired(Timer::T3) if cx.master && cx.regime == Regime::Idle => {
                    instead([Event::Send(Outgoing::Abort)])
                }
                _ => None,
            }),
        ),
    ]
}

fn uplinks() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ST-13",
            "rta-loses-high-octet",
            "leaves the high octet of ID_LOCAL out of its RTA",
            Quirk::Event(|event, _, _| match event {
                Event::Send(Outgoing::Typed(Notice::Rta([1..=0xFF, low]))) => {
                    instead([Event::Send(Outgoing::Typed(Notice::Rta([0, low])))])
                }
                _ => None,
            }),
        )
        .also(&["ST-15"], "the RTA of a long uplink is wrong in the same way"),
        fault(
            "ST-13",
            "reports-before-radio",
            "sends the RTA of an uplink of 200 octets before the radio has it",
            Quirk::Event(|event, memory, cx| match event {
                Event::Arrived { long: false } if cx.stores.incoming.len() == 200 => {
                    let id_local = *cx.stores.incoming.get(2..)?.first_chunk()?;
                    cx.send(Outgoing::Typed(Notice::Rta(id_local)));
                    memory.tick();
                    None
                }
                Event::Send(Outgoing::Typed(Notice::Rta(_))) if memory.count > 0 => {
                    // The first is the early one, and the second the true one.
                    (memory.tick() == 3).then(|| memory.forget().or(dropped()))?
                }
                _ => None,
            }),
        ),
        fault(
            "ST-14",
            "short-nrta",
            "sends an NRTA of five octets",
            Quirk::Data(|outgoing, data, _| {
                if let Outgoing::Typed(Notice::Nrta(_)) = outgoing {
                    data.pop();
                    data[1] -= 1;
                    data[3] -= 1;
                }
            }),
        )
        .also(&["ST-26"], "a full buffer is reported with the same NRTA"),
        fault(
            "ST-15",
            "no-rta-for-long",
            "sends no RTA for an uplink of three blocks",
            Quirk::Event(|event, memory, cx| match event {
                Event::Arrived { long } => {
                    memory.arm(long && (1_023..1_535).contains(&cx.stores.incoming.len()))
                }
                Event::Send(Outgoing::Typed(Notice::Rta(_))) if memory.fires() => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ST-16",
            "retakes-with-80",
            "takes the token back with pre-emption octet 80",
            Quirk::Event(|event, _, _| {
                (event == TAKE_TOKEN)
                    .then(|| instead([Event::Send(Outgoing::EndAccess { pre_emption: NOT_PRE_EMPTING })]))?
            }),
        ),
        fault(
            "ST-25",
            "reports-twice",
            "reports an uplink twice after a downlink has crossed it",
            Quirk::Event(|event, memory, _| match event {
                Event::Acknowledged(Outgoing::Typed(Notice::Message)) => memory.arm(true),
                Event::Arrived { .. } => memory.arm(false),
                Event::Send(Outgoing::Typed(Notice::Rta(_))) if memory.fires() => instead([event, event]),
                _ => None,
            }),
        )
        .also(&["ST-13"], "each uplink has one report"),
        fault(
            "ST-26",
            "takes-save-when-full",
            "accepts T-Save while its buffer is full",
            Quirk::Event(|event, _, cx| match event {
                Event::Send(Outgoing::TransferReject) if cx.regime == Regime::Idle => {
                    instead([Event::Send(Outgoing::Positive(code::SAVE))])
                }
                _ => None,
            }),
        ),
        fault(
            "ST-27",
            "keeps-old-rta",
            "sends an undelivered RTA after the link has restarted",
            Quirk::Event(|event, memory, _| match event {
                Event::Launch(Outgoing::Typed(Notice::Rta(_))) => memory.arm(true),
                Event::Acknowledged(_) => memory.arm(false),
                Event::Connected if memory.fires() => {
                    instead([event, Event::Send(Outgoing::Typed(Notice::Rta([0, 1])))])
                }
                _ => None,
            }),
        )
        .also(&["ST-13"], "each uplink has one report"),
        fault(
            "ST-29",
            "rings-on",
            "ignores the request to stop the alarm",
            Quirk::Event(|event, _, _| (event == Event::Signal(Signalling::AlarmOff)).then(dropped)?),
        ),
        fault(
            "ST-31",
            "wants-12-characters",
            "refuses an uplink whose name is not 12 characters long",
            Quirk::Event(|event, _, _| match event {
                Event::Received(Tdu::Save { name, .. }) if name.len() != 12 => {
                    instead([Event::Send(Outgoing::Negative(code::SAVE))])
                }
                _ => None,
            }),
        ),
        fault(
            "SDP-09",
            "clears-chiff",
            "clears the request for encryption in an uplink",
            Quirk::Event(|event, _, cx| {
                if let Event::Arrived { .. } = event
                    && let Some(first) = cx.stores.incoming.first_mut()
                {
                    *first &= !0x03;
                }
                None
            }),
        ),
    ]
}

fn downlinks() -> Vec<Fault<Change>> {
    vec![
        fault(
            "ST-20",
            "damages-short-downlink",
            "alters the last octet of a downlink of 200 to 240 octets",
            Quirk::Data(|outgoing, data, _| {
                if outgoing == Outgoing::Typed(Notice::Message) && (205..=245).contains(&data.len()) {
                    alter_last(data);
                }
            }),
        ),
        fault(
            "ST-20",
            "cuts-253",
            "loses the last octet of a downlink of 253 octets",
            Quirk::Event(|event, _, cx| {
                if event == Event::Send(Outgoing::Typed(Notice::Message)) && cx.stores.outgoing.len() == 253 {
                    cx.stores.outgoing.pop();
                }
                None
            }),
        ),
        fault(
            "SDP-09",
            "clears-chiff-in-long",
            "clears the mark of encryption in a long downlink",
            Quirk::Event(|event, _, cx| {
                if let Event::Send(Outgoing::Save { .. }) = event {
                    cx.stores.outgoing[0] &= !0x03;
                }
                None
            }),
        )
        .also(&["ST-21"], "the downlink is then not whole"),
        fault(
            "ST-21",
            "same-file-name",
            "gives every downlink the same name",
            Quirk::Event(|event, _, _| match event {
                Event::Send(Outgoing::Save { priority, .. }) => {
                    instead([Event::Send(Outgoing::Save { priority, name: *b"12345601.789" })])
                }
                _ => None,
            }),
        ),
        fault(
            "ST-22",
            "takes-downlink-unconnected",
            "takes a downlink before an access regime is open",
            Quirk::Event(|event, _, _| match event {
                Event::Send(Outgoing::Access) => instead([event, Event::Connected]),
                _ => None,
            }),
        ),
        fault(
            "ST-23",
            "loses-downlink",
            "drops its downlink when the link restarts",
            Quirk::Event(|event, _, cx| {
                if event == Event::Down {
                    cx.stores.outgoing.clear();
                }
                None
            }),
        ),
        fault(
            "ST-24",
            "loses-held-downlink",
            "drops a downlink that waited for an uplink transfer",
            Quirk::Event(|event, _, cx| {
                if event == (Event::Arrived { long: true }) {
                    cx.stores.outgoing.clear();
                }
                None
            }),
        )
        .also(&["ST-33"], "the downlink whose T-Save was crossed waits in the same way"),
        fault(
            "ST-24",
            "refuses-downlink-as-slave",
            "refuses a downlink while the UDT is master",
            // The ST refuses a downlink while it holds one.
            Quirk::Event(|event, memory, cx| match event {
                Event::AccessOpened { master: false } if cx.stores.outgoing.is_empty() => {
                    cx.stores.outgoing.resize(MAX_ELEMENT, 0).ok()?;
                    memory.arm(true)
                }
                Event::Send(Outgoing::Access) | Event::Down if memory.fires() => {
                    cx.stores.outgoing.clear();
                    None
                }
                _ => None,
            }),
        ),
        fault(
            "ST-28",
            "stale-status",
            "sends its first status again when the network changes",
            Quirk::Event(|event, _, _| match event {
                Event::Send(Outgoing::Typed(Notice::Status(_))) => {
                    instead([Event::Send(Outgoing::Typed(Notice::Status(Network::default())))])
                }
                _ => None,
            }),
        ),
        fault(
            "ST-33",
            "insists-on-save",
            "ignores a T-End-Access that crosses its T-Save",
            Quirk::Event(|event, _, cx| match event {
                Event::Received(Tdu::EndAccess { .. }) if cx.regime == Regime::Saving => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ST-28",
            "status-only-once",
            "sends no status when the network changes",
            Quirk::Event(|event, memory, _| match event {
                Event::Connected => memory.arm(true),
                Event::Send(Outgoing::Typed(Notice::Status(_))) if !memory.fires() => dropped(),
                _ => None,
            }),
        ),
        fault(
            "ST-30",
            "reopens-regime",
            "ends its access regime after its third downlink",
            Quirk::Event(|event, memory, _| match event {
                Event::Acknowledged(Outgoing::Typed(Notice::Message)) | Event::TransferDone
                    if memory.tick() == 3 =>
                {
                    instead([event, TAKE_TOKEN])
                }
                _ => None,
            }),
        ),
    ]
}
