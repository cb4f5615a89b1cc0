//! An ST's control channel, one character at a time.
//!
//! The longest request and the longest reply are each 4 KiB of hex. They never overlap, so one
//! buffer of half that size holds the octets of either.

use super::event::Element;
use super::st::St;
use super::terminal::Terminal;
use crate::protocols::control::{Reply, Request, octet_of};
use crate::time::Instant;
use core::fmt::Write;

const HEX_KEY: &str = " sdpe=";

type Text = heapless::String<64>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Words,
    /// Inside the value of [`HEX_KEY`], perhaps after the first digit of a pair.
    Hex(Option<u8>),
    /// The request is too long, or is not what a request can be.
    Flawed,
    /// This many characters of the reply have left.
    Replying(usize),
}

#[derive(Debug, Default)]
pub struct ControlLine {
    phase: Phase,
    /// All of the line but its hex.
    text: Text,
    octets: Element,
}

impl ControlLine {
    /// Takes a character of a request, and carries the request out at its line end.
    pub fn receive(&mut self, character: u8, terminal: &mut Terminal<St>, now: Instant) {
        match (character, self.phase) {
            // A UART hears NUL when the other end is switched on or off.
            (0, _) | (b'\r' | b'\n', Phase::Replying(_)) => {}
            (b'\r' | b'\n', Phase::Words) if self.text.trim_ascii().is_empty() => self.abandon(),
            (b'\r' | b'\n', _) => self.answer(terminal, now),
            (b'\t', _) => self.take(b' '),
            _ => self.take(character),
        }
    }

    /// The next character of the reply, which ends with a line feed.
    pub fn transmit(&mut self) -> Option<u8> {
        let Phase::Replying(sent) = self.phase else { return None };
        self.phase = Phase::Replying(sent + 1);
        let hex_digit = || {
            let place = sent - self.text.len();
            let octet = self.octets.get(place / 2)?;
            Some(b"0123456789ABCDEF"[usize::from(octet >> (4 - place % 2 * 4) & 0x0F)])
        };
        let character = self.text.as_bytes().get(sent).copied().or_else(hex_digit);
        if character.is_none() {
            self.abandon();
        }
        Some(character.unwrap_or(b'\n'))
    }

    /// Forgets the request that is arriving, or the reply that is leaving.
    pub fn abandon(&mut self) {
        self.phase = Phase::Words;
        self.text.clear();
        self.octets.clear();
    }

    fn take(&mut self, character: u8) {
        if matches!(self.phase, Phase::Replying(_)) {
            self.abandon();
        }
        self.phase = self.store(character).unwrap_or(Phase::Flawed);
    }

    /// The phase that follows, or `None` at a flaw.
    fn store(&mut self, character: u8) -> Option<Phase> {
        match (self.phase, character) {
            (Phase::Words, b' '..=b'~') | (Phase::Hex(None), b' ') => {
                self.text.push(character.into()).ok()?;
                if !self.text.ends_with(HEX_KEY) {
                    return Some(Phase::Words);
                }
                self.octets.is_empty().then_some(Phase::Hex(None))
            }
            (Phase::Hex(None), _) => Some(Phase::Hex(Some(character))),
            (Phase::Hex(Some(high)), low) => {
                self.octets.push(octet_of([high, low])?).ok().map(|()| Phase::Hex(None))
            }
            _ => None,
        }
    }

    fn answer(&mut self, terminal: &mut Terminal<St>, now: Instant) {
        let line = core::mem::take(&mut self.text);
        let Self { text, octets, phase } = self;
        let mut say = |reply: Reply| {
            let written = write!(text, "{reply}");
            debug_assert!(written.is_ok(), "the text holds any reply but its hex");
        };
        if !matches!(phase, Phase::Words | Phase::Hex(None)) {
            say(Reply::Refused);
            octets.clear();
        } else if octets.is_empty() {
            terminal.carry_out(Request { line: &line, octets: None }, now, |reply| match reply {
                Reply::Counted { count, last } if octets.extend_from_slice(last).is_ok() => {
                    say(Reply::Counted { count, last: &[] })
                }
                other => say(other),
            });
        } else {
            terminal.carry_out(Request { line: &line, octets: Some(octets) }, now, |reply| match reply {
                // Its octets have no room beside the request's.
                Reply::Counted { .. } => say(Reply::Refused),
                other => say(other),
            });
            octets.clear();
        }
        *phase = Phase::Replying(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocols::stutel::reference::params::Params;
    use crate::protocols::stutel::wire::MAX_ELEMENT;
    use rstest::rstest;

    fn replies_to(input: &str) -> String {
        let mut terminal = Terminal::new(Params::default(), St::default(), (), Instant::START);
        let mut line = ControlLine::default();
        let mut replies = String::new();
        for character in input.bytes() {
            line.receive(character, &mut terminal, Instant::START);
            replies.extend(core::iter::from_fn(|| line.transmit()).map(char::from));
        }
        replies
    }

    #[rstest]
    #[case("reset\r\nuplinks\r\n", "ok\nok count=0 last=\n")]
    #[case("\n \r\n\0 radio\tmode=hold \n", "ok\n")]
    #[case("radio mode=loud\ndance\n", "refused\nunsupported\n")]
    #[case("alarm é\nalarm\n", "refused\nok ringing=no\n")]
    #[case("alarm sdpe=0aF9 more\n", "ok ringing=no\n")]
    #[case("alarm sdpe=0a0\nalarm sdpe=0g\nalarm sdpe=00 sdpe=00\n", "refused\nrefused\nrefused\n")]
    fn each_request_gets_one_reply(#[case] input: &str, #[case] replies: &str) {
        assert_eq!(replies_to(input), replies);
    }

    #[rstest]
    #[case(format!("alarm sdpe={}", "00".repeat(MAX_ELEMENT)), "ok ringing=no")]
    #[case(format!("alarm sdpe={}", "00".repeat(MAX_ELEMENT + 1)), "refused")]
    #[case(format!("alarm {}", "x".repeat(100)), "refused")]
    fn a_request_past_a_limit_is_refused_and_harms_no_other(#[case] request: String, #[case] reply: &str) {
        assert_eq!(replies_to(&format!("{request}\nreset\n")), format!("{reply}\nok\n"));
    }
}
