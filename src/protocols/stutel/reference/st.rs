//! The user layer of the reference ST: the poll signal, T1 and T3, and a simulated radio.

use super::event::{Context, Element, Emission, Event, Notice, Outgoing, Timer};
use super::regime::Regime;
use super::terminal::User;
use crate::protocols::control::{Reply, Request};
use crate::protocols::stutel::wire::signalling::{IdLocal, Network, Signalling};
use crate::protocols::stutel::wire::tdu::{self, code};
use crate::protocols::stutel::wire::{ACK, MAX_ELEMENT};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum RadioMode {
    #[default]
    Ok,
    Fail,
    Hold,
}

#[derive(Clone, Debug, Default)]
struct Radio {
    mode: RadioMode,
    /// The uplink itself stays in the incoming store, to save a board's memory.
    waiting: Option<IdLocal>,
    settled: u32,
    last: Element,
}

/// What the ST knows of its present association. A restart of the link forgets it.
#[derive(Clone, Debug, Default)]
struct Association {
    awaiting_presence: bool,
    connected: bool,
    retake_due: bool,
    status_due: bool,
    poll_due: bool,
    /// The UDT refused the downlink, so it waits for the next poll or association.
    downlink_paused: bool,
    /// A short downlink has left, and waits for its acknowledgement.
    downlink_unacknowledged: bool,
    reports: heapless::Deque<Notice, 4>,
}

#[derive(Clone, Debug, Default)]
pub struct St {
    association: Association,
    radio: Radio,
    network: Network,
    ringing: bool,
    file_counter: u8,
}

impl User for St {
    fn handle<'a>(&mut self, event: Event<'a>, cx: &mut Context<'a, '_>) {
        self.start_up(event, cx);
        self.monitor(event, cx);
        self.carry_messages(event, cx);
    }

    fn control(&mut self, request: Request, cx: &mut Context) -> Option<Reply<'_>> {
        match request.verb() {
            "downlink" => return Some(self.offer_downlink(request.octets?, cx)),
            "uplinks" => return Some(Reply::Counted { count: self.radio.settled, last: &self.radio.last }),
            "alarm" => return Some(Reply::Ringing(self.ringing)),
            "radio" => {
                self.radio.mode = match request.text("mode")? {
                    "ok" => RadioMode::Ok,
                    "fail" => RadioMode::Fail,
                    "hold" => RadioMode::Hold,
                    _ => return None,
                };
                cx.post(Event::Expired(Timer::Radio));
            }
            "network" => {
                let old = self.network;
                self.network = Network {
                    status: request.number("status")?,
                    number: request.number("network")?,
                    cell: request.number("cell")?,
                };
                let is_cell_alone = self.network == Network { cell: self.network.cell, ..old };
                self.association.status_due |= cx.params.reports_cell_change || !is_cell_alone;
            }
            _ => return Some(Reply::Unsupported),
        }
        Some(Reply::Ok)
    }

    fn reset(&mut self) {
        *self = Self::default();
    }

    fn holds_incoming(&self) -> bool {
        self.radio.waiting.is_some()
    }
}

impl St {
    /// PAS 0001-13-3, clause 14.
    fn start_up(&mut self, event: Event, cx: &mut Context) {
        let association = &mut self.association;
        match event {
            Event::Down => {
                if association.downlink_unacknowledged && !cx.params.resends_short_downlink {
                    cx.stores.outgoing.clear();
                }
                *association = Association::default();
                cx.post(Event::Start(Timer::PollSignal, cx.params.first_poll_delay));
            }
            Event::Expired(Timer::PollSignal) => cx.post(Event::Emit(Emission::PollSignal)),
            Event::Emitted(Emission::PollSignal) => {
                association.awaiting_presence = true;
                cx.post(Event::Start(Timer::PollSignal, cx.params.poll_period));
                cx.post(Event::Start(Timer::Presence, cx.params.presence_window));
            }
            Event::Expired(Timer::Presence) => association.awaiting_presence = false,
            Event::Octet(ACK) if core::mem::take(&mut association.awaiting_presence) => {
                cx.post(Event::Stop(Timer::PollSignal));
                cx.post(Event::Emit(Emission::Xoff));
                cx.post(Event::LineUp);
            }
            Event::LineUp => cx.send(Outgoing::Associate),
            Event::Connected => {
                association.connected = true;
                association.status_due = true;
            }
            _ => {}
        }
    }

    /// PAS 0001-13-3, 19.2.1 and 19.2.3.
    fn monitor(&mut self, event: Event, cx: &mut Context) {
        let association = &mut self.association;
        match event {
            Event::Down => {
                cx.post(Event::Stop(Timer::T1));
                cx.post(Event::Stop(Timer::T3));
            }
            Event::AccessOpened { master: true } => {
                association.retake_due = false;
                association.poll_due = false;
                cx.post(Event::Stop(Timer::T3));
                cx.post(Event::Start(Timer::T1, cx.params.t1));
            }
            Event::Sent(Outgoing::Typed(_)) | Event::TransferDone | Event::TransferFailed
                if cx.master && cx.regime == Regime::Idle =>
            {
                association.poll_due = false;
                cx.post(Event::Start(Timer::T1, cx.params.t1));
            }
            Event::Send(Outgoing::Save { .. }) => cx.post(Event::Stop(Timer::T1)),
            Event::Expired(Timer::T1) => {
                association.poll_due = true;
                association.downlink_paused = false;
            }
            Event::AccessEndedByPeer => {
                association.retake_due = false;
                association.poll_due = false;
                cx.post(Event::Stop(Timer::T1));
                cx.post(Event::Start(Timer::T3, cx.params.t3));
            }
            Event::Arrived { long: true } => {
                association.retake_due = true;
                cx.post(Event::Stop(Timer::T3));
            }
            Event::Expired(Timer::T3) if cx.regime == Regime::Associated => cx.send(Outgoing::Abort),
            Event::Expired(Timer::T3) => self.take_token_back(cx),
            _ => {}
        }
    }

    /// PAS 0001-13-3, clauses 11 and 15 to 17.
    fn carry_messages(&mut self, event: Event, cx: &mut Context) {
        match event {
            Event::Ready if cx.regime == Regime::Idle => {
                if let Some(outgoing) = self.next_to_send(cx) {
                    cx.send(outgoing);
                }
            }
            Event::SaveAsked if self.radio.waiting.is_some() => {
                cx.send(Outgoing::TransferReject);
                self.association.retake_due |= cx.params.retakes_after_reject;
            }
            Event::SaveAsked => cx.send(Outgoing::Positive(code::SAVE)),
            Event::Signal(Signalling::Message(element)) => self.report(Notice::Nrta(id_local(element, cx))),
            Event::Arrived { .. } if self.radio.waiting.is_some() => {
                self.report(Notice::Nrta(id_local(&cx.stores.incoming, cx)))
            }
            Event::Arrived { .. } => {
                let element = &cx.stores.incoming;
                self.radio.waiting = (element.len() <= MAX_ELEMENT).then(|| id_local(element, cx));
                cx.post(Event::Start(Timer::Radio, cx.params.radio_time));
            }
            Event::Expired(Timer::Radio) if self.radio.mode != RadioMode::Hold => {
                self.settle_uplink(self.radio.mode == RadioMode::Ok, cx)
            }
            Event::Sent(Outgoing::Typed(Notice::Message)) => self.association.downlink_unacknowledged = true,
            Event::Acknowledged(Outgoing::Typed(Notice::Message)) | Event::TransferDone => {
                self.association.downlink_unacknowledged = false;
                cx.stores.outgoing.clear()
            }
            Event::TransferFailed => self.association.downlink_paused = cx.master,
            Event::AccessOpened { .. } => self.association.downlink_paused = false,
            Event::Signal(Signalling::AlarmOn) => self.ringing = true,
            Event::Signal(Signalling::AlarmOff) => self.ringing = false,
            _ => {}
        }
    }

    fn next_to_send(&mut self, cx: &Context) -> Option<Outgoing> {
        let association = &mut self.association;
        let has_downlink = !cx.stores.outgoing.is_empty() && !association.downlink_paused;
        if association.retake_due && !cx.master {
            Some(Outgoing::EndAccess { pre_emption: tdu::PRE_EMPTING })
        } else if core::mem::take(&mut association.status_due) {
            Some(Outgoing::Typed(Notice::Status(self.network)))
        } else if has_downlink && !cx.outgoing_is_long() {
            Some(Outgoing::Typed(Notice::Message))
        } else if has_downlink && cx.master {
            Some(self.save(cx))
        } else {
            let poll = || core::mem::take(&mut association.poll_due).then_some(Notice::Poll);
            association.reports.pop_front().or_else(poll).map(Outgoing::Typed)
        }
    }

    fn save(&mut self, cx: &Context) -> Outgoing {
        self.file_counter = (self.file_counter + 1) % 100;
        let mut name = [b'.'; 12];
        name[..6].copy_from_slice(&cx.params.rfsi[..6]);
        name[6..8].copy_from_slice(&[b'0' + self.file_counter / 10, b'0' + self.file_counter % 10]);
        name[9..].copy_from_slice(&cx.params.rfsi[6..]);
        let priority = cx
            .params
            .priority
            .read(&cx.stores.outgoing)
            .filter(|value| [tdu::URGENT, tdu::FLASH].contains(value));
        Outgoing::Save { priority: priority.unwrap_or(tdu::ROUTINE), name }
    }

    fn take_token_back(&mut self, cx: &mut Context) {
        if cx.regime == Regime::Receiving {
            cx.send(Outgoing::TransferReject);
        }
        self.association.retake_due = true;
    }

    fn offer_downlink(&mut self, element: &[u8], cx: &mut Context) -> Reply<'static> {
        let is_free = self.association.connected && cx.stores.outgoing.is_empty();
        if !is_free || element.is_empty() || cx.stores.outgoing.extend_from_slice(element).is_err() {
            return Reply::Refused;
        }
        if cx.params.downlink_preempts && cx.regime == Regime::Receiving {
            self.take_token_back(cx);
        }
        if cx.params.downlink_fails_uplink {
            self.settle_uplink(false, cx);
        }
        Reply::Ok
    }

    fn settle_uplink(&mut self, transmitted: bool, cx: &Context) {
        let Some(id) = self.radio.waiting.take() else { return };
        self.radio.settled = self.radio.settled.wrapping_add(1);
        self.radio.last.clear();
        // `Arrived` takes no uplink that would not fit.
        let _ = self.radio.last.extend_from_slice(&cx.stores.incoming);
        self.report(if transmitted { Notice::Rta(id) } else { Notice::Nrta(id) });
    }

    fn report(&mut self, notice: Notice) {
        // Only a UDT that sends without waiting for its reports can fill the queue.
        if self.association.connected {
            let _ = self.association.reports.push_back(notice);
        }
    }
}

fn id_local(element: &[u8], cx: &Context) -> IdLocal {
    element.get(cx.params.id_local_offset..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default()
}
