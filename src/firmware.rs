//! The reference ST, for firmware. It needs no heap, does no I/O and reads no clock: each call
//! takes the time since power-on. `rig/firmware` is a whole program built on it.
//!
//! ```
//! use core::time::Duration;
//! use stutel_rig::firmware::ReferenceSt;
//!
//! let mut st = ReferenceSt::new(*b"123456789");
//! let now = Duration::from_secs(1);
//! assert_eq!([st.transmit(now), st.transmit(now), st.transmit(now)], [Some(0x05), Some(0x05), None]);
//!
//! b"alarm\n".iter().for_each(|&character| st.receive_control(character, now));
//! assert!(core::iter::from_fn(|| st.transmit_control()).eq(*b"ok ringing=no\n"));
//! ```

use crate::protocols::stutel::reference::control_line::ControlLine;
use crate::protocols::stutel::reference::params::Params;
use crate::protocols::stutel::reference::st::St;
use crate::protocols::stutel::reference::terminal::Terminal;
use crate::time::Instant;
use core::time::Duration;

/// A radio terminal with the profile's timers, a simulated radio and a control channel.
///
/// It takes about 12 KiB. An optimised build makes it in place, with no copy on the stack.
pub struct ReferenceSt {
    terminal: Terminal<St>,
    control: ControlLine,
    /// It is switched on at its first use, since doing so in `new` would cost that copy.
    is_on: bool,
}

impl ReferenceSt {
    /// `rfsi` is the terminal's address, as nine ASCII digits.
    #[inline(always)]
    pub fn new(rfsi: [u8; 9]) -> Self {
        Self::with_params(Params { rfsi, ..Params::default() })
    }

    /// Like `internal`, where `Params` is, this may change in any release.
    #[doc(hidden)]
    #[inline(always)]
    pub fn with_params(params: Params) -> Self {
        let terminal = Terminal::switched_off(params, St::default(), ());
        Self { terminal, control: ControlLine::default(), is_on: false }
    }

    /// Takes an octet that has just arrived whole.
    pub fn receive(&mut self, octet: u8, now: Duration) {
        let now = self.enter(now);
        self.terminal.receive(octet, now);
    }

    /// Runs the timers, and gives the next octet to send. Timers count from this call, so make it
    /// whenever the UART is idle, and queue nothing.
    pub fn transmit(&mut self, now: Duration) -> Option<u8> {
        let now = self.enter(now);
        self.terminal.transmit(now)
    }

    /// When [`Self::transmit`] next has work, for a caller that sleeps until then. Any other call may
    /// change it.
    pub fn wake_at(&self) -> Option<Duration> {
        if !self.is_on {
            return Some(Duration::ZERO);
        }
        self.terminal.wake_at().map(|wake| (wake - Instant::START).into())
    }

    /// Takes a character from the control channel, and carries a request out at its line end. A new
    /// request ends what is left of the last reply.
    pub fn receive_control(&mut self, character: u8, now: Duration) {
        let now = self.enter(now);
        self.control.receive(character, &mut self.terminal, now);
    }

    /// The next character of the reply, which ends with a line feed. Take them at any pace.
    pub fn transmit_control(&mut self) -> Option<u8> {
        self.control.transmit()
    }

    /// Forgets a request that has partly arrived, or a reply that has partly left.
    pub fn abandon_control(&mut self) {
        self.control.abandon();
    }

    fn enter(&mut self, now: Duration) -> Instant {
        if !core::mem::replace(&mut self.is_on, true) {
            self.terminal.switch_on(Instant::START);
        }
        Instant::START + now.into()
    }
}
