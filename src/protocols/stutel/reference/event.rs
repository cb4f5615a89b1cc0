//! What the layers of a reference terminal say to each other.

use super::params::Params;
use super::regime::Regime;
use crate::protocols::stutel::wire::frame::{Frame, FrameError};
use crate::protocols::stutel::wire::signalling::{IdLocal, Network, Signalling};
use crate::protocols::stutel::wire::tdu::{Block, Tdu};
use crate::protocols::stutel::wire::{FILE_HEADER, MAX_ELEMENT};
use crate::time::Duration;

/// Of two that expire at once, the earlier in this list goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timer {
    PollSignal,
    /// The ST's window for the presence signal, or the UDT's delay before it.
    Presence,
    Retry,
    T1,
    T2,
    T3,
    Radio,
    /// Left to an `Intercept`.
    Spare,
}

/// Octets that leave outside the numbered frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emission {
    PollSignal,
    Xoff,
    Ack,
    Nak,
    Abort,
    /// The frame that held the last response, for a peer that repeats its request.
    LastResponse,
    Raw(&'static [u8]),
}

/// Typed data to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    Rta(IdLocal),
    Nrta(IdLocal),
    Poll,
    Status(Network),
    AlarmOn,
    AlarmOff,
    /// The element in [`Stores::outgoing`].
    Message,
}

/// A TDU to send. Message octets stay in [`Stores::outgoing`] until its frame is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outgoing {
    Associate,
    Access,
    EndAccess {
        pre_emption: u8,
    },
    Save {
        priority: u8,
        name: [u8; 12],
    },
    /// Octets `start..end` of the file: its header and the element.
    Write {
        block: Block,
        start: usize,
        end: usize,
    },
    Positive(u8),
    Negative(u8),
    Typed(Notice),
    TransferReject,
    Abort,
    Exception(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event<'a> {
    // From the line.
    /// An octet outside any frame.
    Octet(u8),
    Frame(Frame<'a>),
    Damaged(FrameError),
    Emitted(Emission),
    FrameBegan,
    FrameEnded,

    // To the line.
    Emit(Emission),
    Presence {
        on: bool,
    },
    /// Build this TDU's frame, and send it.
    Launch(Outgoing),
    /// Send the last frame built again.
    Resend,

    // Timers.
    Start(Timer, Duration),
    Stop(Timer),
    Expired(Timer),

    // To the link.
    /// The start-up signals are over, and D-Set-Mode may come.
    LineUp,
    Send(Outgoing),
    /// The outstanding request is answered, or given up.
    Settle,
    /// Send D-U-Abort, and go down.
    Disconnect,

    // From the link.
    /// Back to start-up.
    Down,
    /// Nothing is outstanding or queued.
    Ready,
    /// A frame has left for the first time.
    Sent(Outgoing),
    Acknowledged(Outgoing),
    /// The last frame received has come again.
    Duplicate {
        request: bool,
    },
    /// The TDUs of a frame that are still to be read.
    Tdus(&'a [u8]),
    Received(Tdu<'a>),
    /// The peer broke the protocol, for this reason.
    Irregular(u8),

    // From the session.
    AssociationAsked,
    /// The association's first access regime is open.
    Connected,
    AccessOpened {
        master: bool,
    },
    AccessEndedByPeer,
    SaveAsked,
    /// Our long message has been taken.
    TransferDone,
    /// A transfer either way was refused or broken off.
    TransferFailed,
    /// An element is whole in [`Stores::incoming`].
    Arrived {
        long: bool,
    },
    Signal(Signalling<'a>),
}

pub type Element = heapless::Vec<u8, MAX_ELEMENT>;

/// The message on its way out, and the one on its way in.
#[derive(Clone, Debug, Default)]
pub struct Stores {
    pub outgoing: Element,
    pub incoming: heapless::Vec<u8, { FILE_HEADER.len() + MAX_ELEMENT }>,
}

/// Events that wait for their turn. One input causes a dozen at most.
pub type Queue<'a> = heapless::Deque<Event<'a>, 24>;

/// What a layer has at hand while it handles an event.
pub struct Context<'a, 'r> {
    pub params: &'r Params,
    pub stores: &'r mut Stores,
    /// The session's state before this event.
    pub regime: Regime,
    pub master: bool,
    /// T2 or a retry timer runs, so a dead link would be noticed.
    pub supervised: bool,
    /// The user has no room for a message.
    pub is_user_full: bool,
    /// The user still needs [`Stores::incoming`], so a short message comes as an [`Event::Signal`].
    pub(super) incoming_is_held: bool,
    pub(super) queue: &'r mut Queue<'a>,
}

impl<'a> Context<'a, '_> {
    pub fn post(&mut self, event: Event<'a>) {
        let posted = self.queue.push_back(event);
        debug_assert!(posted.is_ok(), "the event queue is too short");
    }

    pub fn send(&mut self, outgoing: Outgoing) {
        self.post(Event::Send(outgoing));
    }

    pub fn is_associated(&self) -> bool {
        self.regime != Regime::Down
    }

    /// The outgoing element needs a transfer.
    pub fn outgoing_is_long(&self) -> bool {
        self.stores.outgoing.len() > self.params.longest_short
    }
}
