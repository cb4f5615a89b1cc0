//! Joins the layers of a reference terminal, and faces its UART, clock and control channel.

use super::event::{Context, Event, Notice, Outgoing, Queue, Stores, Timer};
use super::link::Link;
use super::params::Params;
use super::session::Session;
use super::timers::Timers;
pub use super::transmitter::FrameBuffer;
use super::transmitter::Transmitter;
use crate::protocols::control::{self, Reply, Request};
use crate::protocols::stutel::wire::deframer::{Deframer, Fed};
use crate::protocols::stutel::wire::frame::{self, Command, Frame, FrameError};
use crate::protocols::stutel::wire::tdu::{Tdu, reason};
use crate::protocols::stutel::wire::writer::Overflow;
use crate::protocols::stutel::wire::{FILE_HEADER, MAX_BLOCK, signalling};
use crate::time::{Instant, soonest};
use core::fmt;

/// The top layer, which makes a terminal an ST or a UDT.
pub trait User {
    fn handle<'a>(&mut self, event: Event<'a>, cx: &mut Context<'a, '_>);
    /// `None` if the request's values are wrong.
    fn control(&mut self, request: Request, cx: &mut Context) -> Option<Reply<'_>>;
    fn reset(&mut self);
    /// It still needs the element that arrived last.
    fn holds_incoming(&self) -> bool {
        false
    }
    fn is_full(&self) -> bool {
        false
    }
}

pub type Events<'a> = heapless::Vec<Event<'a>, 4>;
pub type TduBuffer = heapless::Vec<u8, { MAX_BLOCK + 24 }>;

/// Sees a terminal's events and octets first, and may change them.
pub trait Intercept {
    /// The events to handle in place of `event`.
    fn event<'a>(&mut self, event: Event<'a>, _cx: &mut Context<'a, '_>) -> Events<'a> {
        Events::from_array([event])
    }
    /// A received frame's body, before it is read.
    fn incoming(&mut self, _body: &mut [u8]) {}
    /// A frame's data, before it is escaped.
    fn data(&mut self, _outgoing: Outgoing, _data: &mut TduBuffer) {}
    /// A whole frame, before it leaves.
    fn frame(&mut self, _outgoing: Outgoing, _frame: &mut FrameBuffer) {}
    /// The terminal is as after power-on.
    fn reset(&mut self) {}
}

impl Intercept for () {}

pub struct Terminal<U, I = ()> {
    /// Apart from the layers, since their events borrow the frame that it holds.
    deframer: Deframer,
    last_heard: Instant,
    layers: Layers<U, I>,
}

struct Layers<U, I> {
    params: Params,
    stores: Stores,
    timers: Timers,
    transmitter: Transmitter,
    link: Link,
    session: Session,
    user: U,
    intercept: I,
}

/// When an input came, and when the output that it causes may leave.
#[derive(Clone, Copy)]
struct Moment {
    now: Instant,
    due: Instant,
}

impl Moment {
    fn at(now: Instant) -> Self {
        Self { now, due: now }
    }
}

impl<U: User, I: Intercept> Terminal<U, I> {
    /// A terminal that is switched on at `now`.
    pub fn new(params: Params, user: U, intercept: I, now: Instant) -> Self {
        let mut terminal = Self::switched_off(params, user, intercept);
        terminal.switch_on(now);
        terminal
    }

    /// Plain values only, so that the compiler can build it in its final place: a board has no room
    /// for a second copy.
    #[inline(always)]
    pub fn switched_off(params: Params, user: U, intercept: I) -> Self {
        let layers = Layers {
            params,
            stores: Stores::default(),
            timers: Timers::default(),
            transmitter: Transmitter::default(),
            link: Link::default(),
            session: Session::default(),
            user,
            intercept,
        };
        Self { deframer: Deframer::default(), last_heard: Instant::START, layers }
    }

    pub fn switch_on(&mut self, now: Instant) {
        self.last_heard = now;
        self.layers.input(Event::Down, Moment::at(now));
    }

    /// Takes an octet that has just arrived whole.
    pub fn receive(&mut self, octet: u8, now: Instant) {
        if now - core::mem::replace(&mut self.last_heard, now) > self.layers.params.longest_pause {
            self.deframer.abandon();
        }
        let event = match self.deframer.feed(octet) {
            Fed::NeedMore | Fed::Started { .. } => return,
            Fed::Outside(octet) => return self.layers.input(Event::Octet(octet), Moment::at(now)),
            Fed::Overlong(length) => Event::Damaged(FrameError::overlong(length)),
            Fed::Body(body) => {
                self.layers.intercept.incoming(body);
                Frame::parse(body).map_or_else(Event::Damaged, Event::Frame)
            }
        };
        self.layers.input(event, Moment { now, due: now + self.layers.params.answer_delay });
    }

    /// Runs the timers, and gives the next octet to send. Call it whenever the UART can take one.
    pub fn transmit(&mut self, now: Instant) -> Option<u8> {
        let layers = &mut self.layers;
        while let Some((_, timer)) = layers.timers.next().filter(|&(deadline, _)| deadline <= now) {
            layers.timers.stop(timer);
            layers.input(Event::Expired(timer), Moment::at(now));
        }
        let (octet, event) = layers.transmitter.take(now, &layers.params)?;
        if let Some(event) = event {
            layers.input(event, Moment::at(now));
        }
        Some(octet)
    }

    /// When [`Self::transmit`] next has work.
    pub fn wake_at(&self) -> Option<Instant> {
        soonest([self.layers.timers.next().map(|(deadline, _)| deadline), self.layers.transmitter.due()])
    }

    /// Carries out one line of the control channel, and writes the reply without its line end.
    pub fn control(&mut self, line: &str, now: Instant, out: &mut impl fmt::Write) -> fmt::Result {
        let octets: Option<super::event::Element> = control::octets_of(line);
        self.carry_out(Request { line, octets: octets.as_deref() }, now, |reply| write!(out, "{reply}"))
    }

    /// Carries out one request, and gives what `answer` makes of the reply.
    #[inline(never)] // As for `Layers::input`.
    pub fn carry_out<T>(&mut self, request: Request, now: Instant, answer: impl FnOnce(Reply) -> T) -> T {
        let layers = &mut self.layers;
        let mut queue = Queue::new();
        let answered = if request.verb() == "reset" {
            self.deframer.abandon();
            layers.timers = Timers::default();
            layers.transmitter = Transmitter::default();
            layers.stores.outgoing.clear();
            layers.user.reset();
            layers.intercept.reset();
            layers.dispatch(Event::Down, &mut queue, Moment::at(now));
            answer(Reply::Ok)
        } else {
            let (mut cx, parts) = layers.context(&mut queue);
            answer(parts.user.control(request, &mut cx).unwrap_or(Reply::Refused))
        };
        layers.settle(&mut queue, Moment::at(now));
        answered
    }
}

/// The layers, borrowed apart from what their [`Context`] holds.
struct Parts<'r, U, I> {
    link: &'r mut Link,
    session: &'r mut Session,
    user: &'r mut U,
    intercept: &'r mut I,
}

impl<U: User, I: Intercept> Layers<U, I> {
    fn context<'a, 'r>(&'r mut self, queue: &'r mut Queue<'a>) -> (Context<'a, 'r>, Parts<'r, U, I>) {
        let Self { params, stores, timers, link, session, user, intercept, .. } = self;
        let supervised = timers.is_running(Timer::T2) || timers.is_running(Timer::Retry);
        let regime = session.regime;
        let master = session.master;
        let incoming_is_held = user.holds_incoming();
        let is_user_full = user.is_full();
        let cx =
            Context { params, stores, regime, master, supervised, is_user_full, incoming_is_held, queue };
        (cx, Parts { link, session, user, intercept })
    }

    #[inline(never)] // Inlined, its queue would stay on a board's small stack throughout.
    fn input(&mut self, event: Event, moment: Moment) {
        let mut queue = Queue::new();
        self.dispatch(event, &mut queue, moment);
        self.settle(&mut queue, moment);
    }

    /// Handles events until none is left, and the link has nothing more to launch.
    fn settle(&mut self, queue: &mut Queue, moment: Moment) {
        let mut offered = false;
        while let Some(event) = queue.pop_front().or_else(|| self.link_initiative(&mut offered)) {
            self.dispatch(event, queue, moment);
        }
    }

    fn link_initiative(&mut self, offered: &mut bool) -> Option<Event<'static>> {
        if !self.transmitter.is_frame_free() {
            return None;
        }
        let event = self.link.next()?;
        // The user hears once for each input that the link is free.
        if event == Event::Ready && core::mem::replace(offered, true) {
            return None;
        }
        Some(event)
    }

    fn dispatch<'a>(&mut self, event: Event<'a>, queue: &mut Queue<'a>, moment: Moment) {
        let (mut cx, parts) = self.context(queue);
        for event in parts.intercept.event(event, &mut cx) {
            self.drive_hardware(event, moment);
            let (mut cx, parts) = self.context(queue);
            parts.link.handle(event, &mut cx);
            parts.session.handle(event, &mut cx);
            parts.user.handle(event, &mut cx);
        }
    }

    fn drive_hardware(&mut self, event: Event, Moment { now, due }: Moment) {
        match event {
            Event::Start(timer, duration) => self.timers.start(timer, now + duration),
            Event::Stop(timer) => self.timers.stop(timer),
            Event::Emit(emission) => self.transmitter.emit(emission, due),
            Event::Presence { on } => self.transmitter.presence = on,
            Event::Resend => self.transmitter.send_frame(due),
            Event::Down => self.transmitter.cancel(),
            Event::Launch(outgoing) => {
                let built = self.build_frame(outgoing);
                debug_assert!(built.is_ok(), "the buffers hold the largest block");
                if outgoing.is_response() {
                    self.transmitter.send_response(due);
                } else {
                    self.transmitter.send_frame(due);
                }
            }
            _ => {}
        }
    }

    fn build_frame(&mut self, outgoing: Outgoing) -> Result<(), Overflow> {
        let buffer = &mut self.transmitter.frame;
        let mut data = TduBuffer::new();
        let command = encode(outgoing, &self.params, &self.stores.outgoing, buffer, &mut data)?;
        self.intercept.data(outgoing, &mut data);
        let sequence = self.link.number(outgoing, &self.params);
        fill(buffer, |out| frame::emit(command, sequence, &data, self.params.escapes, out))?;
        self.intercept.frame(outgoing, buffer);
        if outgoing.is_response() {
            self.transmitter.last_response = heapless::Vec::from_slice(buffer).unwrap_or_default();
        }
        Ok(())
    }
}

/// Replaces a buffer's contents by what `write` puts in it.
fn fill<const N: usize>(
    buffer: &mut heapless::Vec<u8, N>,
    write: impl FnOnce(&mut [u8]) -> Result<usize, Overflow>,
) -> Result<(), Overflow> {
    buffer.extend(core::iter::repeat_n(0, N - buffer.len()));
    let written = write(buffer);
    buffer.truncate(written.unwrap_or(0));
    written.map(drop)
}

/// Writes the data of the frame that carries `outgoing`, and gives its command octet. The buffers
/// are the caller's, since a board's stack is small.
fn encode(
    outgoing: Outgoing,
    params: &Params,
    element: &[u8],
    scratch: &mut FrameBuffer,
    data: &mut TduBuffer,
) -> Result<Command, Overflow> {
    let typed = |code, content| Tdu::TypedData { parameter: params.typed_data_parameter, code, content };
    let header = if params.save_counts_header { FILE_HEADER.len() } else { 0 };
    let tdu = match &outgoing {
        Outgoing::Associate => Tdu::Associate { address: &params.rfsi_coding.encode(&params.rfsi) },
        Outgoing::Access => Tdu::Access,
        Outgoing::EndAccess { pre_emption } => Tdu::EndAccess { reason: &[reason::OTHER, *pre_emption] },
        Outgoing::Save { priority, name } => Tdu::Save {
            group: params.save_group,
            priority: *priority,
            length: (header + element.len()) as u16,
            name,
        },
        &Outgoing::Write { block, start, end } => {
            let part = FILE_HEADER.iter().chain(element).copied().take(end).skip(start);
            scratch.clear();
            scratch.extend(part.take(data.capacity()));
            Tdu::Write { block, data: scratch }
        }
        &Outgoing::Positive(to) => Tdu::Positive { to },
        &Outgoing::Negative(to) => Tdu::Negative { to },
        Outgoing::Typed(Notice::Rta(id_local)) => typed(signalling::RTA, id_local),
        // The family, cause and code are the maker's.
        &Outgoing::Typed(Notice::Nrta([high, low])) => Tdu::TypedData {
            parameter: params.typed_data_parameter,
            code: signalling::NRTA,
            content: &[high, low, 1, 1, 1],
        },
        Outgoing::Typed(Notice::Status(network)) => Tdu::TypedData {
            parameter: params.typed_data_parameter,
            code: signalling::STATUS,
            content: &network.items(),
        },
        Outgoing::Typed(Notice::Poll) => typed(signalling::POLL, &[]),
        Outgoing::Typed(Notice::AlarmOn) => typed(signalling::ALARM_ON, &[]),
        Outgoing::Typed(Notice::AlarmOff) => typed(signalling::ALARM_OFF, &[]),
        Outgoing::Typed(Notice::Message) => typed(signalling::MESSAGE, element),
        Outgoing::TransferReject => Tdu::TransferReject,
        Outgoing::Abort => Tdu::Abort,
        &Outgoing::Exception(reason) => Tdu::Exception { reason },
    };
    let prefix: &[u8] = if outgoing == Outgoing::Associate { &frame::SET_MODE_PARAMETERS } else { &[] };
    fill(data, |out| {
        let (head, rest) = out.split_at_mut(prefix.len());
        head.copy_from_slice(prefix);
        Ok(prefix.len() + tdu.emit(params.style, rest)?)
    })?;
    Ok(tdu.command())
}
