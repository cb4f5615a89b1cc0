//! The user layer of the reference UDT: the presence signal, T2, and its user's messages.

use super::event::{Context, Element, Event, Notice, Outgoing, Timer};
use super::params::WhenFull;
use super::regime::Regime;
use super::terminal::User;
use crate::protocols::control::{Reply, Request};
use crate::protocols::sdp::{self, Layout};
use crate::protocols::stutel::wire::frame::Frame;
use crate::protocols::stutel::wire::signalling::Signalling;
use crate::protocols::stutel::wire::tdu::{self, Tdu, code};
use crate::protocols::stutel::wire::{ENQ, XOFF};
use std::collections::VecDeque;

/// What the UDT knows of its present association. A restart of the link forgets it.
#[derive(Clone, Debug, Default)]
struct Association {
    after_enq: bool,
    awaiting_report: bool,
    /// The message is on its way to the ST.
    sending: bool,
    /// The token was taken for the message that waits, and is not yet used.
    token_is_fresh: bool,
    leave_due: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Udt {
    layout: Layout,
    association: Association,
    alarms: VecDeque<Notice>,
    /// The message that waits has been interrupted before.
    interrupted: bool,
    id_local: u16,
    full: bool,
    delivered: u32,
    last_delivered: Vec<u8>,
}

impl User for Udt {
    fn handle<'a>(&mut self, event: Event<'a>, cx: &mut Context<'a, '_>) {
        self.send_messages(event, cx);
        self.start_up(event, cx);
        self.take_messages(event, cx);
        monitor(event, cx);
    }

    fn control(&mut self, request: Request, cx: &mut Context) -> Option<Reply<'_>> {
        match request.verb() {
            "submit" if !cx.stores.outgoing.is_empty() => return Some(Reply::Refused),
            "submit" if self.association.awaiting_report && !cx.params.queues => return Some(Reply::Refused),
            "submit" => {
                self.id_local = self.id_local.wrapping_add((!cx.params.reuses_id_local).into());
                cx.stores.outgoing = self.compose(request)?;
                self.interrupted = false;
            }
            "delivered" => return Some(Reply::Counted { count: self.delivered, last: &self.last_delivered }),
            "storage" => {
                self.full = request.yes_or_no("full")?;
                self.association.leave_due = self.full && cx.params.when_full == WhenFull::LeaveAtOnce;
            }
            "ring" => self.alarms.push_back(if request.yes_or_no("on")? {
                Notice::AlarmOn
            } else {
                Notice::AlarmOff
            }),
            _ => return Some(Reply::Unsupported),
        }
        Some(Reply::Ok)
    }

    fn reset(&mut self) {
        *self = Self::new(self.layout.clone());
    }

    fn is_full(&self) -> bool {
        self.full
    }
}

impl Udt {
    pub fn new(layout: Layout) -> Self {
        Self { layout, ..Self::default() }
    }

    /// PAS 0001-13-3, clause 14.
    fn start_up(&mut self, event: Event, cx: &mut Context) {
        let after_enq = &mut self.association.after_enq;
        match event {
            Event::Down => {
                self.association = Association::default();
                cx.post(Event::Presence { on: false });
            }
            // With no timer running, a lost D-U-Abort would otherwise strand the UDT.
            Event::Octet(ENQ) if *after_enq && !cx.supervised => {
                cx.post(Event::Down);
                cx.post(Event::Start(Timer::Presence, cx.params.presence_delay));
            }
            Event::Octet(octet) => {
                *after_enq = octet == ENQ;
                if octet == XOFF {
                    cx.post(Event::Presence { on: false });
                }
            }
            Event::Frame(frame) => {
                *after_enq = false;
                if matches!(frame, Frame::SetMode { .. }) {
                    cx.post(Event::Presence { on: false });
                }
            }
            Event::Expired(Timer::Presence) => {
                cx.post(Event::Presence { on: true });
                cx.post(Event::LineUp);
            }
            Event::AssociationAsked if self.full => cx.send(Outgoing::Negative(code::ASSOCIATE)),
            Event::AssociationAsked => cx.send(Outgoing::Positive(code::ASSOCIATE)),
            _ => {}
        }
    }

    /// PAS 0001-13-3, clause 16.
    fn take_messages(&mut self, event: Event, cx: &mut Context) {
        match event {
            Event::SaveAsked if self.full && cx.params.when_full == WhenFull::RefuseSave => {
                cx.send(Outgoing::Negative(code::SAVE));
                self.association.leave_due = true;
            }
            Event::SaveAsked => cx.send(Outgoing::Positive(code::SAVE)),
            Event::Arrived { .. } => {
                self.delivered = self.delivered.wrapping_add(1);
                self.last_delivered = cx.stores.incoming.to_vec();
                self.association.leave_due |= self.full;
            }
            _ => {}
        }
    }

    /// PAS 0001-13-3, clauses 10 and 15.
    fn send_messages(&mut self, event: Event, cx: &mut Context) {
        let association = &mut self.association;
        match event {
            Event::Ready if cx.regime == Regime::Idle => {
                if let Some(outgoing) = self.next_to_send(cx) {
                    cx.send(outgoing);
                }
            }
            Event::AccessOpened { master } => association.token_is_fresh = master,
            Event::Send(Outgoing::Typed(Notice::Message) | Outgoing::Save { .. }) => {
                association.sending = true;
                association.awaiting_report = true;
                association.token_is_fresh = false;
            }
            Event::Acknowledged(Outgoing::Typed(Notice::Message)) | Event::TransferDone => {
                association.sending = false;
                cx.stores.outgoing.clear();
            }
            Event::TransferFailed | Event::Down if association.sending => {
                association.sending = false;
                association.awaiting_report = false;
                if core::mem::replace(&mut self.interrupted, true) || !cx.params.resends {
                    cx.stores.outgoing.clear();
                }
            }
            Event::Signal(Signalling::Rta(_) | Signalling::Nrta { .. }) => {
                association.awaiting_report = false
            }
            _ => {}
        }
    }

    fn next_to_send(&mut self, cx: &Context) -> Option<Outgoing> {
        if self.association.leave_due {
            return Some(Outgoing::Abort);
        }
        if let Some(alarm) = self.alarms.pop_front() {
            return Some(Outgoing::Typed(alarm));
        }
        if cx.stores.outgoing.is_empty() || self.association.awaiting_report {
            return None;
        }
        let priority = cx.params.priority.read(&cx.stores.outgoing)?;
        let pre_emption = if priority == tdu::FLASH { tdu::PRE_EMPTING } else { tdu::NOT_PRE_EMPTING };
        if !cx.outgoing_is_long() {
            Some(Outgoing::Typed(Notice::Message))
        } else if !cx.master {
            Some(Outgoing::EndAccess { pre_emption })
        } else {
            self.association.token_is_fresh.then_some(Outgoing::Save { priority, name: *b"UPLINK00.MSG" })
        }
    }

    fn compose(&self, request: Request) -> Option<Element> {
        let element = sdp::submission(
            &self.layout,
            self.id_local,
            request.text("to")?,
            request.text("priority")?,
            request.octets?,
        );
        Element::from_slice(&element.ok()?).ok()
    }
}

/// T2 (PAS 0001-13-3, 19.2.2).
fn monitor(event: Event, cx: &mut Context) {
    let restarts = matches!(
        event,
        Event::AccessOpened { .. }
            | Event::Received(Tdu::TypedData { .. })
            | Event::Arrived { long: true }
            | Event::TransferFailed
    );
    if restarts && !cx.master && cx.regime == Regime::Idle {
        return cx.post(Event::Start(Timer::T2, cx.params.t2));
    }
    match event {
        Event::Down
        | Event::Send(Outgoing::EndAccess { .. })
        | Event::AccessEndedByPeer
        | Event::SaveAsked => cx.post(Event::Stop(Timer::T2)),
        Event::Expired(Timer::T2) => cx.send(Outgoing::Abort),
        _ => {}
    }
}
