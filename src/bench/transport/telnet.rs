//! The client's side of Telnet with COM port control (RFC 854 and RFC 2217), without I/O.

const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
const BEGIN: u8 = 250;
const END: u8 = 240;
const BINARY: u8 = 0;
const ECHO: u8 = 1;
const SUPPRESS_GO_AHEAD: u8 = 3;
const TERMINAL_TYPE: u8 = 24;
const COM_PORT: u8 = 44;
/// A server answers a command with this added to its number.
const SERVER_OFFSET: u8 = 100;
const LONGEST_SUBNEGOTIATION: usize = 64;

pub const SET_BIT_RATE: u8 = 1;
pub const SET_DATA_SIZE: u8 = 2;
pub const SET_PARITY: u8 = 3;
pub const SET_STOP_SIZE: u8 = 4;
pub const SET_CONTROL: u8 = 5;
pub const LINE_STATE: u8 = 6;
pub const MODEM_STATE: u8 = 7;
pub const SET_LINE_STATE_MASK: u8 = 10;

/// What the client says first.
pub const GREETING: [u8; 15] = [
    IAC,
    WILL,
    BINARY,
    IAC,
    DO,
    BINARY,
    IAC,
    WILL,
    SUPPRESS_GO_AHEAD,
    IAC,
    DO,
    SUPPRESS_GO_AHEAD,
    IAC,
    WILL,
    COM_PORT,
];

/// Whether the first octets of a connection are those with which a Telnet server starts.
pub fn is_greeting(octets: &[u8]) -> bool {
    matches!(octets, [IAC, WILL..=DONT, BINARY | ECHO | SUPPRESS_GO_AHEAD | TERMINAL_TYPE | COM_PORT, ..])
}

pub fn escaped(octets: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::with_capacity(octets.len());
    for &octet in octets {
        if octet == IAC {
            escaped.push(IAC);
        }
        escaped.push(octet);
    }
    escaped
}

pub fn command(number: u8, value: &[u8]) -> Vec<u8> {
    [&[IAC, BEGIN, COM_PORT, number], &escaped(value)[..], &[IAC, END]].concat()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Heard {
    Data(u8),
    /// A COM port command's number as the client sends it, and the server's value.
    Answer(u8, Vec<u8>),
    /// The server has agreed to COM port control.
    Agreed,
    /// The server refuses COM port control.
    NoComPort,
    /// The server refuses to pass octets unchanged, in one direction or both.
    NoBinary,
    /// The server wants an option that the client must refuse with these octets.
    Refuse([u8; 3]),
}

#[derive(Debug, Default)]
pub struct Decoder {
    after_iac: bool,
    verb: Option<u8>,
    subnegotiation: Option<Vec<u8>>,
}

impl Decoder {
    pub fn feed(&mut self, octet: u8) -> Option<Heard> {
        if let Some(verb) = self.verb.take() {
            return negotiate(verb, octet);
        }
        if std::mem::take(&mut self.after_iac) {
            return self.command(octet);
        }
        if octet == IAC {
            self.after_iac = true;
            return None;
        }
        self.plain(octet)
    }

    /// Takes the octet that follows an IAC.
    fn command(&mut self, octet: u8) -> Option<Heard> {
        match octet {
            IAC => return self.plain(IAC),
            END => return answer_in(&self.subnegotiation.take()?),
            BEGIN => self.subnegotiation = Some(Vec::new()),
            WILL..=DONT => self.verb = Some(octet),
            _ => {}
        }
        None
    }

    /// Takes an octet that stands for itself.
    fn plain(&mut self, octet: u8) -> Option<Heard> {
        let Some(body) = &mut self.subnegotiation else { return Some(Heard::Data(octet)) };
        if body.len() < LONGEST_SUBNEGOTIATION {
            body.push(octet);
        }
        None
    }
}

fn negotiate(verb: u8, option: u8) -> Option<Heard> {
    match (verb, option) {
        (DO, COM_PORT) => Some(Heard::Agreed),
        (DONT, COM_PORT) => Some(Heard::NoComPort),
        (WONT | DONT, BINARY) => Some(Heard::NoBinary),
        (WONT | DONT, _) | (_, BINARY | SUPPRESS_GO_AHEAD | COM_PORT) => None,
        (DO, _) => Some(Heard::Refuse([IAC, WONT, option])),
        _ => Some(Heard::Refuse([IAC, DONT, option])),
    }
}

fn answer_in(subnegotiation: &[u8]) -> Option<Heard> {
    let [COM_PORT, number, value @ ..] = subnegotiation else { return None };
    Some(Heard::Answer(number.checked_sub(SERVER_OFFSET)?, value.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_is_told_from_negotiation() {
        let stream = [
            0x0D, IAC, IAC, IAC, DO, 44, IAC, WILL, 1, IAC, BEGIN, 44, 101, 0, 0, IAC, IAC, 0, IAC, END, IAC,
            241, 0,
        ];
        let mut decoder = Decoder::default();
        let heard: Vec<_> = stream.into_iter().filter_map(|octet| decoder.feed(octet)).collect();
        let answer = Heard::Answer(SET_BIT_RATE, vec![0, 0, 255, 0]);
        assert_eq!(
            heard,
            [
                Heard::Data(0x0D),
                Heard::Data(IAC),
                Heard::Agreed,
                Heard::Refuse([IAC, DONT, 1]),
                answer,
                Heard::Data(0)
            ]
        );
        assert_eq!(command(SET_BIT_RATE, &[0, 255]), [IAC, BEGIN, 44, 1, 0, IAC, IAC, IAC, END]);
    }
}
