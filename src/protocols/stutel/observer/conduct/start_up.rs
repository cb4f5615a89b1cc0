//! The start-up signals around every association (PAS 0001-13-3, 14.2).

use crate::model::Side;
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::observer::stream::{Kind, Piece};
use crate::time::{Bounds, Duration};

/// Octets that follow a signal this closely belong to it. A device that is switched off or on may
/// send any others.
pub const ATTACHED: Duration = Duration::from_millis(100);

/// The case for the 80 ms weighs many tries. No stall below the rig explains a time beyond this.
const LATEST_PRESENCE: Duration = Duration::from_millis(330);

/// A UDT that has just booted may take this long to answer what has waited in its port.
const LONGEST_BACKLOG: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub struct StartUp {
    /// The device's, since it was last reset.
    poll_signals: usize,
    /// How many XOFF the device has sent since its poll signal. `None` outside its start-up.
    xoffs: Option<usize>,
    /// A presence signal has followed the last poll signal.
    is_present: bool,
    /// The device has sent a frame since the last poll signal.
    is_framing: bool,
    /// When the rig's poll signal ended, if it followed an association, so that the UDT was not booting.
    polled: Option<Bounds>,
    /// The UDT has accepted an association without ever having sent a presence signal.
    is_unannounced: bool,
    /// When the rig's first poll signal after that ended.
    polled_again: Option<Bounds>,
    /// The device's last piece, if it was a signal: its requirement, and its end.
    last_signal: Option<(&'static str, Bounds)>,
}

impl StartUp {
    pub fn take_signal(&mut self, from: Side, piece: &Piece, notes: &mut Notes) {
        let is_device = from == Side::Device;
        match piece.kind {
            Kind::PollSignal => {
                // The line may have lost the presence signal, or made it late.
                if is_device && self.is_present {
                    notes.disturbed();
                }
                let poll_signals = self.poll_signals + usize::from(is_device);
                let polled = (!is_device && self.is_framing).then_some(piece.end);
                let polled_again = self.polled_again.or(self.is_unannounced.then_some(piece.end));
                *self = Self {
                    polled,
                    polled_again,
                    poll_signals,
                    xoffs: is_device.then_some(0),
                    ..Self::default()
                };
            }
            // A restart may cut one poll signal in two, and send the next at once.
            Kind::Enq if is_device && (self.poll_signals > 1 || self.is_framing) => {
                notes.judging(true).line_breach("ST-01", "ENQ in pairs", "an ENQ alone".into());
            }
            Kind::Xoff if is_device => match &mut self.xoffs {
                Some(count) => *count += 1,
                None => notes.line_breach("ST-03", "a single XOFF", "XOFF inside the association".into()),
            },
            Kind::Presence | Kind::MorePresence if is_device && self.is_framing => {
                notes.line_breach("UDT-03", "no ACK after XOFF", "ACK inside the association".into());
            }
            Kind::Presence | Kind::MorePresence => {
                self.is_present = !self.is_framing;
                self.check_presence_time(piece, notes);
            }
            Kind::Noise if is_device => self.check_noise(piece, notes),
            _ => {}
        }
        if is_device {
            let requirement = match piece.kind {
                Kind::PollSignal => Some("ST-01"),
                Kind::Xoff => Some("ST-03"),
                Kind::Presence | Kind::MorePresence => Some("UDT-03"),
                _ => None,
            };
            self.last_signal = requirement.map(|requirement| (requirement, piece.end));
        }
    }

    /// The first such acceptance may answer a poll signal from before the attempt. It shows that the UDT
    /// is up, and that the line carries both ways. So the second shows a poll signal that it did not answer.
    pub fn accepted_unannounced(&mut self, piece: &Piece, notes: &mut Notes) {
        self.is_unannounced = true;
        if self.polled_again.is_some_and(|polled| piece.start.since(polled).least > LONGEST_BACKLOG) {
            let seen = "none, and yet the association accepted".into();
            notes.judging(true).line_breach("UDT-02", "the presence signal within 80 ms", seen);
        }
    }

    fn check_presence_time(&mut self, presence: &Piece, notes: &mut Notes) {
        let Some(polled) = self.polled.take() else { return };
        let waited = presence.start.since(polled).least;
        if waited > LATEST_PRESENCE {
            let seen = format!("it after {waited}");
            notes.judging(true).line_breach("UDT-02", "the presence signal within 80 ms", seen);
        }
    }

    fn check_noise(&self, noise: &Piece, notes: &mut Notes) {
        if let Some((requirement, end)) = self.last_signal
            && noise.start.since(end).most < ATTACHED
        {
            notes.judging(true).line_breach(requirement, "the signal alone", "other octets behind it".into());
        }
    }

    /// The ST has sent XOFF, so D-Set-Mode is what it sends next.
    pub fn awaits_set_mode(&self) -> bool {
        self.is_present && self.xoffs.is_some_and(|count| count > 0)
    }

    /// The rig's abort may cut the ST's start-up short.
    pub fn rig_aborted(&mut self) {
        if self.awaits_set_mode() {
            self.is_present = false;
        }
    }

    pub fn device_framed(&mut self) {
        self.is_framing = true;
        self.last_signal = None;
    }

    /// Takes D-Set-Mode, and says whether the start-up signals have led to it.
    pub fn associate(&mut self, from: Side, notes: &mut Notes) -> bool {
        let was_present = std::mem::take(&mut self.is_present);
        if let Some(count) = self.xoffs.take()
            && from == Side::Device
            && was_present
            && count != 1
        {
            notes.line_breach("ST-03", "a single XOFF", format!("{count} XOFF before D-Set-Mode"));
        }
        was_present
    }
}
