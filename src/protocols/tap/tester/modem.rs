//! The modem that an entry device dials through: ITU-T V.250, as far as paging software needs it.
//!
//! It speaks only to a device that gives it a command, so a device on a direct line never meets it.
//! A program may hang up with DTR, which the rig does not see. So a command is obeyed on line too.

use crate::model::TimedOctet;
use crate::protocols::tap::wire::hayes::{self, Command};
use crate::protocols::tap::wire::{CR, Deframer, Token};
use crate::time::{Duration, Instant};
use std::collections::BTreeMap;

/// The register of the silence around `+++`, in fiftieths of a second.
const GUARD_REGISTER: u32 = 12;
const REGISTERS: [(u32, u32); 9] =
    [(2, 43), (3, 13), (4, 10), (5, 8), (6, 2), (7, 50), (8, 2), (10, 14), (GUARD_REGISTER, 50)];
const MOST_REGISTER: u32 = 255;
/// A program that sleeps for exactly the guard time must not miss it by the line's jitter.
const GUARD_SHARE: f64 = 0.9;
/// The terminal's carrier lasts this long after it disconnects.
const CARRIER_TIME: Duration = Duration::from_secs(1);
/// After this pause, stray characters or a broken block are no part of the next command.
const STRAY_PAUSE: Duration = Duration::from_secs(1);
const BLOCK_PAUSE: Duration = Duration::from_secs(4);

/// A result code of V.250, 5.7.1, with its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ResultCode {
    Ok = 0,
    Connect = 1,
    NoCarrier = 3,
}

/// What the commands can set.
#[derive(Clone, Debug)]
struct Profile {
    echoes: bool,
    is_verbose: bool,
    is_quiet: bool,
    tells_rate: bool,
    registers: BTreeMap<u32, u32>,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            echoes: true,
            is_verbose: true,
            is_quiet: false,
            tells_rate: true,
            registers: REGISTERS.into(),
        }
    }
}

impl Profile {
    fn set(&mut self, command: &Command) {
        match *command {
            Command::Basic(b'E', value) => self.echoes = value != 0,
            Command::Basic(b'V', value) => self.is_verbose = value != 0,
            Command::Basic(b'Q', value) => self.is_quiet = value == 1,
            Command::Basic(b'X', value) => self.tells_rate = value != 0,
            Command::Ampersand(b'F', _) => *self = Self::default(),
            Command::SetRegister(register @ ..=MOST_REGISTER, value @ ..=MOST_REGISTER) => {
                self.registers.insert(register, value);
            }
            _ => {}
        }
    }

    fn register(&self, register: u32) -> u32 {
        self.registers.get(&register).copied().unwrap_or_default()
    }

    fn guard_time(&self) -> Duration {
        Duration::from_millis(20) * self.register(GUARD_REGISTER).into()
    }
}

#[derive(Default)]
pub struct Modem {
    profile: Profile,
    /// What `Z` goes back to.
    stored: Profile,
    deframer: Deframer<TimedOctet>,
    /// How much of the line that has begun is already echoed.
    echoed: usize,
    /// The end of the latest octet that the device sent.
    heard_at: Option<Instant>,
    /// How long the device was silent before the line that has begun.
    pause_before: Option<Duration>,
    /// From dialling until an escape, a command or the loss of carrier.
    is_online: bool,
    has_carrier: bool,
    escapes_at: Option<Instant>,
    loses_carrier_at: Option<Instant>,
    output: Vec<u8>,
}

impl Modem {
    /// `stored` is a command line that was given to the factory's profile, and then stored.
    pub fn new(stored: &str) -> Self {
        let mut profile = Profile::default();
        for command in hayes::commands(stored.as_bytes()).unwrap_or_default() {
            profile.set(&command);
        }
        Self { stored: profile.clone(), profile, ..Self::default() }
    }

    pub fn hear(&mut self, octet: TimedOctet) {
        self.run_timers(octet.start.latest);
        self.escapes_at = None;
        let pause = self.heard_at.replace(octet.end.latest).map(|heard_at| octet.start.latest - heard_at);
        let longest_pause = if self.deframer.is_in_entry() { BLOCK_PAUSE } else { STRAY_PAUSE };
        if self.command_begun().is_empty() && pause.is_some_and(|pause| pause >= longest_pause) {
            self.deframer = Deframer::default();
        }
        if self.deframer.pending().is_empty() {
            self.pause_before = pause;
        }
        let mut tokens = Vec::new();
        self.deframer.push(octet.value, octet, &mut |characters, _| tokens.push(Token::parse(characters).0));
        for token in tokens {
            self.take(token, octet.end.latest);
        }
        let begun = self.command_begun().to_vec();
        self.echo(&begun);
    }

    /// The terminal has sent its ESC EOT, which ended at this instant.
    pub fn disconnect(&mut self, at: Instant) {
        if self.has_carrier {
            self.loses_carrier_at.get_or_insert(at + CARRIER_TIME);
        }
    }

    pub fn take_output(&mut self, now: Instant) -> Vec<u8> {
        self.run_timers(now);
        std::mem::take(&mut self.output)
    }

    pub fn wake_at(&self) -> Option<Instant> {
        crate::time::soonest([self.escapes_at, self.loses_carrier_at])
    }

    fn run_timers(&mut self, now: Instant) {
        while let Some(due) = self.wake_at().filter(|due| *due <= now) {
            if self.loses_carrier_at == Some(due) {
                self.hang_up();
                self.report(ResultCode::NoCarrier);
            } else {
                self.escapes_at = None;
                self.is_online = false;
                self.report(ResultCode::Ok);
            }
        }
    }

    /// The line that has begun, if it may be a command.
    fn command_begun(&self) -> &[u8] {
        let line = hayes::from_prefix(self.deframer.pending_characters());
        let fits_prefix = line.iter().zip(b"AT").all(|(c, wanted)| c.eq_ignore_ascii_case(wanted));
        if fits_prefix && !self.deframer.is_in_entry() { line } else { &[] }
    }

    fn echo(&mut self, line: &[u8]) {
        if self.profile.echoes {
            self.output.extend(line.iter().skip(self.echoed));
        }
        self.echoed = line.len();
    }

    fn take(&mut self, token: Token, now: Instant) {
        match token {
            Token::Escape if self.is_online => {
                let guard_time = self.profile.guard_time();
                let is_guarded =
                    self.pause_before.is_none_or(|pause| pause >= guard_time.scaled(GUARD_SHARE));
                self.escapes_at = is_guarded.then_some(now + guard_time);
            }
            Token::Command(_, line) => {
                self.echo(&[hayes::from_prefix(&line), &[CR]].concat());
                self.is_online = false;
                for command in hayes::commands(&line).unwrap_or_default() {
                    self.obey(&command);
                }
                self.report(if self.is_online { ResultCode::Connect } else { ResultCode::Ok });
            }
            _ => {}
        }
    }

    fn obey(&mut self, command: &Command) {
        match command {
            Command::Dial | Command::Basic(b'O', _) => {
                self.is_online = true;
                self.has_carrier = true;
                self.loses_carrier_at = None;
            }
            Command::Basic(b'H', 0) => self.hang_up(),
            Command::Basic(b'Z', _) => {
                self.hang_up();
                self.profile = self.stored.clone();
            }
            Command::Ampersand(b'W', _) => self.stored = self.profile.clone(),
            Command::ReadRegister(register) => {
                self.inform(&format!("{:03}", self.profile.register(*register)))
            }
            // It is a data modem, and no fax modem.
            Command::Extended(text) if matches!(&text[..], b"+FCLASS=?" | b"+FCLASS?") => self.inform("0"),
            _ => self.profile.set(command),
        }
    }

    fn hang_up(&mut self) {
        self.is_online = false;
        self.has_carrier = false;
        self.escapes_at = None;
        self.loses_carrier_at = None;
    }

    /// The forms of a text and of a result are those of V.250, 6.2.6.
    fn inform(&mut self, text: &str) {
        let header = if self.profile.is_verbose { "\r\n" } else { "" };
        self.output.extend(format!("{header}{text}\r\n").bytes());
    }

    fn report(&mut self, result: ResultCode) {
        if self.profile.is_quiet {
            return;
        }
        if !self.profile.is_verbose {
            return self.output.extend(format!("{}\r", result as u8).bytes());
        }
        self.inform(match result {
            ResultCode::Ok => "OK",
            ResultCode::Connect if self.profile.tells_rate => "CONNECT 300",
            ResultCode::Connect => "CONNECT",
            ResultCode::NoCarrier => "NO CARRIER",
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Bounds;
    use rstest::rstest;

    /// Types each text at its time in milliseconds, and gives all that the modem says within 10 s.
    fn talk(mut modem: Modem, typed: &[(i64, &str)]) -> String {
        let at = |millis| Instant::START + Duration::from_millis(millis);
        for &(millis, text) in typed {
            let bounds = Bounds::exactly(at(millis));
            for value in text.bytes() {
                modem.hear(TimedOctet { value, start: bounds, end: bounds });
            }
        }
        String::from_utf8(modem.take_output(at(10_000))).unwrap()
    }

    #[rstest]
    #[case::echo("ATDT555\r", "ATDT555\r\r\nCONNECT 300\r\n")]
    #[case::echo_before_the_cr("atd", "atd")]
    #[case::no_echo("ATE\rAT\r", "ATE\r\r\nOK\r\n\r\nOK\r\n")]
    #[case::numeric("ATE0V0\rATD1\r", "ATE0V0\r0\r1\r")]
    #[case::quiet("ATE0Q1\rATD1\rATS7?\r", "ATE0Q1\r\r\n050\r\n")]
    #[case::z_restores("ATE0Q1\rATZ\rAT", "ATE0Q1\r\r\nOK\r\nAT")]
    #[case::factory_profile("ATE0V0\rAT&F&E0\rAT", "ATE0V0\r0\r\r\nOK\r\nAT")]
    #[case::register("ATE0V0S7=9\rATS7?\r", "ATE0V0S7=9\r0\r009\r\n0\r")]
    #[case::no_rate("ATE0X0D1\r", "ATE0X0D1\r\r\nCONNECT\r\n")]
    #[case::dial_and_stay("ATV0D9;\r", "ATV0D9;\r0\r")]
    #[case::no_fax("AT+FCLASS=?\r", "AT+FCLASS=?\r\r\n0\r\n\r\nOK\r\n")]
    #[case::escape_before_dialling("+++", "")]
    #[case::a_direct_line("\r\x1bPG1\r\x02AT\rATZ\r\x03000\r\x04\r", "")]
    fn it_answers_as_v250_says(#[case] typed: &str, #[case] said: &str) {
        assert_eq!(talk(Modem::default(), &[(0, typed)]), said);
    }

    #[rstest]
    #[case::guarded(&[(1000, "+++")], "0\r")]
    #[case::then_a_command(&[(1000, "+++"), (2000, "ATH\r")], "0\r0\r")]
    #[case::no_silence_before(&[(500, "+++")], "")]
    #[case::no_silence_after(&[(1000, "+++"), (1999, "ATH\r")], "0\r")]
    #[case::twice(&[(1000, "+++"), (4000, "+++")], "0\r")]
    #[case::after_hanging_up(&[(100, "ATH\r"), (2000, "+++")], "0\r")]
    #[case::shorter_guard(&[(100, "ATS12=10O\r"), (300, "+++"), (500, "\r")], "1\r0\r")]
    fn an_escape_needs_a_call_and_its_guard_times(#[case] typed: &[(i64, &str)], #[case] said: &str) {
        let typed = [&[(0, "ATD1\r")], typed].concat();
        assert_eq!(talk(Modem::new("ATE0V0"), &typed), format!("1\r{said}"));
    }
}
