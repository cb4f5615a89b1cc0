//! The regimes of a reference terminal, the same for both roles: association, the token and
//! transfers. It follows what its user sends, and tells its user what the peer did.

use super::event::{Context, Event, Outgoing};
use super::params::OnError;
use super::regime::Regime;
use crate::protocols::stutel::wire::FILE_HEADER;
use crate::protocols::stutel::wire::signalling::Signalling;
use crate::protocols::stutel::wire::tdu::{Block, Item, Tdu, TduError, code, reason};

#[derive(Clone, Debug, Default)]
pub(super) struct Session {
    pub regime: Regime,
    pub master: bool,
    connected: bool,
    exceptions_in_a_row: u8,
}

impl Session {
    pub fn handle<'a>(&mut self, event: Event<'a>, cx: &mut Context<'a, '_>) {
        match (self.regime, event) {
            (_, Event::Down) => *self = Self::default(),
            (Regime::Aborting, _) => {}
            (_, Event::Send(outgoing)) => self.follow(outgoing, cx),
            (_, Event::Tdus(octets)) => read_first(octets, cx),
            (_, Event::Received(tdu)) => self.receive(tdu, cx),
            (_, Event::Irregular(reason)) => self.object(reason, cx),
            (Regime::Sending(start), Event::Ready) => {
                let size = FILE_HEADER.len() + cx.stores.outgoing.len();
                let end = size.min(start + cx.params.block_size);
                cx.send(Outgoing::Write { block: Block::new(start == 0, end == size), start, end });
            }
            _ => {}
        }
    }

    fn follow(&mut self, outgoing: Outgoing, cx: &mut Context) {
        match outgoing {
            Outgoing::Associate => self.regime = Regime::Associating,
            Outgoing::Positive(code::ASSOCIATE) => self.regime = Regime::Associated,
            Outgoing::Access => self.regime = Regime::Opening,
            Outgoing::EndAccess { .. } => self.regime = Regime::Ending,
            Outgoing::Save { .. } => self.regime = Regime::Saving,
            Outgoing::Positive(code::SAVE) => {
                self.regime = Regime::Receiving;
                cx.stores.incoming.clear();
            }
            Outgoing::Write { end, .. } => self.regime = Regime::Sending(end),
            Outgoing::TransferReject | Outgoing::Exception(_) => self.leave_transfer(cx),
            Outgoing::Abort => self.regime = Regime::Aborting,
            Outgoing::Positive(_) | Outgoing::Negative(_) | Outgoing::Typed(_) => {}
        }
    }

    fn receive<'a>(&mut self, tdu: Tdu<'a>, cx: &mut Context<'a, '_>) {
        // Each exception breaks off a service, so only one that is completed ends the row.
        match tdu {
            Tdu::Exception { .. } => self.exceptions_in_a_row = self.exceptions_in_a_row.saturating_add(1),
            Tdu::TypedData { .. } | Tdu::Positive { to: code::WRITE } => self.exceptions_in_a_row = 0,
            Tdu::Write { block, .. } if block.is_last() => self.exceptions_in_a_row = 0,
            _ => {}
        }
        match (self.regime, tdu) {
            (_, Tdu::Abort) => cx.post(Event::Disconnect),
            (Regime::Down, Tdu::Associate { .. }) => cx.post(Event::AssociationAsked),
            (Regime::Associating, Tdu::Positive { to: code::ASSOCIATE })
            | (Regime::Ending, Tdu::Positive { to: code::END_ACCESS }) => {
                cx.post(Event::Settle);
                cx.send(Outgoing::Access);
            }
            (Regime::Associating | Regime::Opening, Tdu::Negative { .. }) => cx.post(Event::Disconnect),
            (Regime::Associated, Tdu::Access) => {
                cx.send(Outgoing::Positive(code::ACCESS));
                self.open_access(false, cx);
            }
            (Regime::Opening, Tdu::Positive { to: code::ACCESS }) => {
                cx.post(Event::Settle);
                self.open_access(true, cx);
            }
            // Collisions (ETS 300 075, 4.1.7.3): T-End-Access beats all, and the master's stands.
            (Regime::Ending, Tdu::EndAccess { .. }) if self.master => {}
            (Regime::Ending, Tdu::Save { .. } | Tdu::Write { .. } | Tdu::Exception { .. }) => {}
            (regime, Tdu::EndAccess { .. }) if regime.in_access() => {
                self.leave_transfer(cx);
                self.regime = Regime::Associated;
                cx.post(Event::Settle);
                cx.send(Outgoing::Positive(code::END_ACCESS));
                cx.post(Event::AccessEndedByPeer);
            }
            (Regime::Idle, Tdu::Save { .. }) if !self.master => cx.post(Event::SaveAsked),
            (Regime::Saving, Tdu::Positive { to: code::SAVE }) => {
                self.regime = Regime::Sending(0);
                cx.post(Event::Settle);
            }
            (Regime::Sending(_), Tdu::Positive { to: code::WRITE }) => {
                self.regime = Regime::Idle;
                cx.post(Event::Settle);
                cx.post(Event::TransferDone);
            }
            (Regime::Receiving, Tdu::Write { block, data }) => self.take_block(block, data, cx),
            // A block that crossed our T-Transfer-reject.
            (Regime::Idle, Tdu::Write { .. }) if !self.master => {}
            (_, Tdu::Exception { .. }) if cx.params.exception_limit == Some(self.exceptions_in_a_row) => {
                cx.send(Outgoing::Abort)
            }
            (regime, Tdu::Exception { .. } | Tdu::TransferReject) if regime.in_access() => {
                self.leave_transfer(cx)
            }
            (Regime::Saving | Regime::Sending(_), Tdu::Negative { .. }) => self.leave_transfer(cx),
            (regime, Tdu::TypedData { code, content, .. }) if regime.in_access() => {
                self.take_typed_data(code, content, cx)
            }
            _ => cx.post(Event::Irregular(reason::CONFLICT)),
        }
    }

    fn open_access(&mut self, master: bool, cx: &mut Context) {
        self.regime = Regime::Idle;
        self.master = master;
        cx.post(Event::AccessOpened { master });
        if !core::mem::replace(&mut self.connected, true) {
            cx.post(Event::Connected);
        }
    }

    fn leave_transfer(&mut self, cx: &mut Context) {
        if self.regime.in_transfer() {
            self.regime = Regime::Idle;
            cx.post(Event::Settle);
            cx.post(Event::TransferFailed);
        }
    }

    fn take_block(&mut self, block: Block, data: &[u8], cx: &mut Context) {
        let file = &mut cx.stores.incoming;
        let in_order = block.is_first() == file.is_empty();
        if !in_order || file.extend_from_slice(data).is_err() {
            cx.post(Event::Irregular(reason::SYNTAX));
        } else if block.is_last() {
            file.drain(..FILE_HEADER.len().min(file.len()));
            self.regime = Regime::Idle;
            cx.send(Outgoing::Positive(code::WRITE));
            cx.post(Event::Arrived { long: true });
        }
    }

    fn take_typed_data<'a>(&mut self, code: u8, content: &'a [u8], cx: &mut Context<'a, '_>) {
        match Signalling::parse(code, content) {
            Ok(Signalling::Message(_)) if self.regime == Regime::Receiving => {
                cx.post(Event::Irregular(reason::CONFLICT))
            }
            Ok(Signalling::Message(element)) if !cx.incoming_is_held => {
                cx.stores.incoming.clear();
                match cx.stores.incoming.extend_from_slice(element) {
                    Ok(()) => cx.post(Event::Arrived { long: false }),
                    Err(_) => cx.post(Event::Irregular(reason::SYNTAX)),
                }
            }
            Ok(signalling) => cx.post(Event::Signal(signalling)),
            Err(_) => cx.post(Event::Irregular(reason::SYNTAX)),
        }
    }

    fn object(&self, reason: u8, cx: &mut Context) {
        match cx.params.on_error {
            OnError::Ignore => {}
            OnError::Report if self.regime.in_access() => cx.send(Outgoing::Exception(reason)),
            OnError::Report | OnError::Abort => cx.send(Outgoing::Abort),
        }
    }
}

/// Posts the first TDU, and the rest after it, so that each is handled in the state that the one
/// before it left.
fn read_first<'a>(octets: &'a [u8], cx: &mut Context<'a, '_>) {
    let Some(first) = Item::split(octets) else { return };
    match first.and_then(|(item, rest)| Ok((Tdu::parse(item)?, rest))) {
        Ok((tdu, rest)) => {
            cx.post(Event::Received(tdu));
            cx.post(Event::Tdus(rest));
        }
        Err(TduError::Unknown(_)) => cx.post(Event::Irregular(reason::UNKNOWN)),
        Err(_) => cx.post(Event::Irregular(reason::SYNTAX)),
    }
}
