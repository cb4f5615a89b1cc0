//! What one stretch of characters is. A misspelt token is still taken for what it meant to be.

use super::block::Block;
use super::characters::{ACK, CR, EOT, ESC, ESCAPE, LF, NAK, PROMPT, RS, STX, XOFF, XON, spell};
use super::flaw::Flaw;
use super::hayes::{self, Hayes};

/// A fixed sequence that ends in CR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Signal {
    Ack,
    Nak,
    Rs,
    Eot,
    Disconnect,
    GoAhead,
}

impl Signal {
    pub const ALL: [Self; 6] = [Self::Ack, Self::Nak, Self::Rs, Self::Eot, Self::Disconnect, Self::GoAhead];

    /// Without the CR.
    pub fn characters(self) -> &'static [u8] {
        match self {
            Self::Ack => &[ACK],
            Self::Nak => &[NAK],
            Self::Rs => &[RS],
            Self::Eot => &[EOT],
            Self::Disconnect => &[ESC, EOT],
            Self::GoAhead => b"\x1b[p",
        }
    }

    pub fn name(self) -> &'static str {
        self.into()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    Cr,
    Lf,
    Xon,
    Xoff,
    Prompt,
    /// What stands between ESC and CR.
    Logon(Vec<u8>),
    Signal(Signal),
    Block(Block),
    /// A line, without its CR.
    Text(Vec<u8>),
    Escape,
    Command(Hayes, Vec<u8>),
}

impl Token {
    /// Reads the characters that the deframer has cut.
    pub fn parse(characters: &[u8]) -> (Self, Option<Flaw>) {
        let line = characters.strip_suffix(&[CR]).unwrap_or(characters);
        let no_cr = (line.len() == characters.len()).then_some(Flaw::NoCr);
        match (characters, signal_in(line)) {
            ([CR], _) => (Self::Cr, None),
            ([LF], _) => (Self::Lf, None),
            ([XON], _) => (Self::Xon, None),
            ([XOFF], _) => (Self::Xoff, None),
            (PROMPT, _) => (Self::Prompt, None),
            (ESCAPE, _) => (Self::Escape, None),
            ([STX, rest @ ..], _) => {
                let (block, flaw) = Block::parse(rest);
                (Self::Block(block), flaw)
            }
            (_, Some(signal)) => {
                let right = signal.characters();
                let misspelt =
                    (line != right).then(|| Flaw::Misspelt { seen: spell(line), right: spell(right) });
                (Self::Signal(signal), misspelt.or(no_cr))
            }
            _ if is_logon(line) => (Self::Logon(line[1..].into()), logon_flaw(&line[1..]).or(no_cr)),
            _ => match hayes::commands(line).filter(|_| no_cr.is_none()) {
                Some(commands) => (Self::Command(hayes::effect(&commands), line.into()), None),
                // Step 4 can be read as a space after `ID=`.
                None => (Self::Text(line.into()), no_cr.filter(|_| line != b" ")),
            },
        }
    }
}

pub fn logon(service_and_type: &str, password: &str) -> Vec<u8> {
    [&[ESC], service_and_type.as_bytes(), password.as_bytes(), &[CR]].concat()
}

/// A banner may hold a display's control sequences, which start with `ESC [`.
pub(super) fn is_logon(line: &[u8]) -> bool {
    matches!(line, [ESC, second, ..] if !matches!(*second, b'[' | EOT))
}

fn signal_in(line: &[u8]) -> Option<Signal> {
    let start: Vec<u8> = line.iter().filter(|&&c| c != b' ').take(3).map(u8::to_ascii_lowercase).collect();
    Signal::ALL.into_iter().find(|signal| start.starts_with(signal.characters()))
}

fn logon_flaw(logon: &[u8]) -> Option<Flaw> {
    if !logon.iter().all(u8::is_ascii_graphic) {
        return Some(Flaw::Space);
    }
    match logon {
        [b'P', b'G', kind, ..] if kind.is_ascii_alphanumeric() => None,
        [b'P', b'G', ..] => Some(Flaw::NoType),
        _ => Some(Flaw::Service(spell(&logon[..logon.len().min(2)]))),
    }
}
