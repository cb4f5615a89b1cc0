//! The transport layer of a reference terminal: numbering, acknowledgement and repeats.

use super::event::{Context, Emission, Event, Outgoing, Timer};
use super::params::{GiveUp, Params};
use crate::protocols::stutel::wire::frame::{Command, Frame, FrameError, Sequence};
use crate::protocols::stutel::wire::tdu::{code, reason};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Down,
    AwaitingSetMode,
    Up,
}

#[derive(Clone, Copy, Debug)]
struct Outstanding {
    outgoing: Outgoing,
    transmissions: u8,
    /// Its last transmission has ended, so the peer can have answered it.
    has_left: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Link {
    phase: Phase,
    last_sent: Option<Sequence>,
    last_received: Option<Sequence>,
    /// No D-Data has come since the peer's D-Set-Mode, so another is a repeat of it.
    set_mode_is_last: bool,
    /// The last frame received was a request, and our response to it has been built.
    responded: bool,
    outstanding: Option<Outstanding>,
    queue: heapless::Deque<Outgoing, 8>,
    naks_in_a_row: u8,
    giving_up: bool,
}

impl Outgoing {
    /// A TDU must answer it.
    pub fn is_request(self) -> bool {
        match self {
            Self::Associate | Self::Access | Self::EndAccess { .. } | Self::Save { .. } => true,
            Self::Write { block, .. } => block.is_last(),
            _ => false,
        }
    }

    pub fn is_response(self) -> bool {
        matches!(self, Self::Positive(_) | Self::Negative(_))
    }
}

impl Link {
    /// What the link does next, now that the transmitter can take a frame.
    pub fn next(&mut self) -> Option<Event<'static>> {
        let free = self.phase != Phase::Down && self.outstanding.is_none();
        free.then(|| self.queue.pop_front().map_or(Event::Ready, Event::Launch))
    }

    /// Takes the sequence code of a new frame.
    pub fn number(&mut self, outgoing: Outgoing, params: &Params) -> Sequence {
        let next = self.last_sent.map_or(Sequence::FIRST, Sequence::next);
        *self.last_sent.insert(match outgoing {
            Outgoing::Associate => Sequence::SET_MODE,
            _ if params.resets_sequence_at == Some(next.0) => Sequence::RESET,
            _ => next,
        })
    }

    pub fn handle<'a>(&mut self, event: Event<'a>, cx: &mut Context<'a, '_>) {
        match (self.phase, event) {
            (_, Event::Down) => {
                *self = Self::default();
                cx.post(Event::Stop(Timer::Retry));
            }
            (Phase::Down, Event::LineUp) => self.phase = Phase::AwaitingSetMode,
            (Phase::Down, _) => {}
            (_, Event::Send(outgoing)) => self.enqueue(outgoing, cx),
            (_, Event::Launch(outgoing)) => {
                self.phase = Phase::Up;
                self.responded |= outgoing.is_response();
                self.outstanding = Some(Outstanding { outgoing, transmissions: 1, has_left: false });
            }
            (Phase::AwaitingSetMode, Event::Frame(Frame::SetMode { tdus, .. })) => {
                self.phase = Phase::Up;
                self.set_mode_is_last = true;
                self.accept(Command::SET_MODE, Sequence::SET_MODE, tdus, cx);
            }
            (Phase::AwaitingSetMode, Event::Damaged(FrameError::Bcs { .. })) => {
                cx.post(Event::Emit(Emission::Nak))
            }
            (_, Event::Frame(Frame::Bare { command: Command::ABORT, .. })) => cx.post(Event::Down),
            (Phase::AwaitingSetMode, _) => {}
            (Phase::Up, _) => self.handle_up(event, cx),
        }
    }

    fn handle_up<'a>(&mut self, event: Event<'a>, cx: &mut Context<'a, '_>) {
        match event {
            Event::Frame(Frame::Data { command, sequence, tdus }) => {
                self.receive(command, sequence, tdus, cx)
            }
            Event::Frame(Frame::SetMode { .. }) if self.set_mode_is_last => {
                cx.post(Event::Duplicate { request: true })
            }
            Event::Frame(Frame::SetMode { .. }) => cx.post(Event::Irregular(reason::CONFLICT)),
            Event::Frame(Frame::Bare { command: Command::ACK, .. }) => self.acknowledged(cx),
            Event::Frame(Frame::Bare { command: Command::NAK, .. }) | Event::Expired(Timer::Retry) => {
                self.repeat(cx)
            }
            Event::Damaged(FrameError::UnknownCommand(_)) => cx.post(Event::Irregular(reason::UNKNOWN)),
            Event::Damaged(_) => self.refuse(cx),
            Event::Duplicate { .. } if cx.params.refuses_duplicates => cx.post(Event::Emit(Emission::Nak)),
            Event::Duplicate { request: false } => cx.post(Event::Emit(Emission::Ack)),
            Event::Duplicate { request: true } if self.responded => {
                cx.post(Event::Emit(Emission::LastResponse))
            }
            Event::FrameBegan if cx.params.timer_from_first_octet => self.start_timer(cx),
            Event::FrameEnded => self.frame_ended(cx),
            Event::Settle => {
                self.queue.retain(|outgoing| !outgoing.is_request());
                if self.outstanding.take_if(|frame| frame.outgoing.is_request()).is_some() {
                    cx.post(Event::Stop(Timer::Retry));
                }
            }
            Event::Disconnect => {
                cx.post(Event::Emit(Emission::Abort));
                cx.post(Event::Down);
            }
            _ => {}
        }
    }

    fn acknowledged(&mut self, cx: &mut Context) {
        if let Some(done) = self.outstanding.take_if(|frame| !frame.outgoing.is_request()) {
            cx.post(Event::Stop(Timer::Retry));
            cx.post(Event::Acknowledged(done.outgoing));
        }
    }

    fn enqueue(&mut self, outgoing: Outgoing, cx: &mut Context) {
        if outgoing == Outgoing::Abort {
            self.queue.clear();
            self.outstanding = None;
            cx.post(Event::Stop(Timer::Retry));
        }
        if self.queue.push_back(outgoing).is_err() {
            cx.post(Event::Disconnect);
        }
    }

    fn receive<'a>(
        &mut self,
        command: Command,
        sequence: Sequence,
        tdus: &'a [u8],
        cx: &mut Context<'a, '_>,
    ) {
        let expected = self.last_received.map_or(Sequence::FIRST, Sequence::next);
        // A T-Abort that gives up may come under any code.
        if sequence == expected || sequence == Sequence::RESET || tdus.first() == Some(&code::ABORT) {
            self.set_mode_is_last = false;
            self.accept(command, sequence, tdus, cx);
        } else if Some(sequence) == self.last_received {
            cx.post(Event::Duplicate { request: command.has_confirmation_flag() });
        } else {
            self.refuse(cx);
        }
    }

    fn accept<'a>(&mut self, command: Command, sequence: Sequence, tdus: &'a [u8], cx: &mut Context<'a, '_>) {
        self.last_received = Some(sequence);
        self.responded = false;
        self.naks_in_a_row = 0;
        if cx.params.takes_crossing_as_ack && self.outstanding.is_some_and(|frame| frame.has_left) {
            self.acknowledged(cx);
        }
        if command.has_poll_flag() || cx.params.acks_requests {
            cx.post(Event::Emit(Emission::Ack));
        }
        cx.post(Event::Tdus(tdus));
    }

    fn refuse(&mut self, cx: &mut Context) {
        self.naks_in_a_row = self.naks_in_a_row.saturating_add(1);
        cx.post(Event::Emit(Emission::Nak));
        if cx.params.nak_limit == Some(self.naks_in_a_row) {
            cx.send(Outgoing::Abort);
        }
    }

    fn repeat(&mut self, cx: &mut Context) {
        let Some(frame) = &mut self.outstanding else { return };
        cx.post(Event::Stop(Timer::Retry));
        if frame.transmissions < cx.params.attempts {
            frame.transmissions += 1;
            frame.has_left = false;
            cx.post(Event::Resend);
        } else if cx.params.give_up == GiveUp::DUAbort {
            cx.post(Event::Disconnect);
        } else {
            self.giving_up = true;
            cx.send(Outgoing::Abort);
        }
    }

    fn frame_ended(&mut self, cx: &mut Context) {
        let Some(frame) = &mut self.outstanding else { return };
        frame.has_left = true;
        let frame = *frame;
        if frame.outgoing == Outgoing::Abort {
            let both = self.giving_up && cx.params.give_up == GiveUp::Both;
            return cx.post(if both { Event::Disconnect } else { Event::Down });
        }
        if !cx.params.timer_from_first_octet {
            self.start_timer(cx);
        }
        if frame.transmissions == 1 {
            cx.post(Event::Sent(frame.outgoing));
        }
    }

    fn start_timer(&self, cx: &mut Context) {
        if let Some(frame) = self.outstanding {
            let time =
                if frame.outgoing.is_request() { cx.params.confirm_time } else { cx.params.retry_time };
            cx.post(Event::Start(Timer::Retry, time));
        }
    }
}
