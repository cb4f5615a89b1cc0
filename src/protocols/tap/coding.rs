//! TAP's tokens as the generator of faults reads and changes them.

use super::catalogue::T3;
use super::wire::{Block, CR, ESC, ESCAPE, End, Hayes, LF, PROMPT, STX, Token, XOFF, XON};
use crate::model::{Coding, Message, Value};
use crate::time::Duration;

const SERVICE_LENGTH: usize = 3;

pub struct TapCoding;

impl Coding for TapCoding {
    fn is_whole(&self, octets: &[u8]) -> bool {
        match octets {
            [STX, .., end, _, _, _, CR] => End::of(*end).is_some(),
            [STX, ..] => false,
            [.., CR | LF] | [XON | XOFF] => true,
            _ => octets == PROMPT || octets == ESCAPE,
        }
    }

    fn read(&self, frame: &[u8]) -> Option<Message> {
        let (token, None) = Token::parse(frame) else { return None };
        let line = |name| Message::new(name).with("characters", frame.strip_suffix(&[CR]).unwrap_or(frame));
        Some(match token {
            Token::Cr => Message::new("cr"),
            Token::Lf => Message::new("lf"),
            Token::Xon => Message::new("xon"),
            Token::Xoff => Message::new("xoff"),
            Token::Escape => Message::new("escape"),
            Token::Prompt => line("id"),
            Token::Signal(signal) => line(signal.name()),
            // The wording of a text or of a modem command is the maker's own.
            Token::Text(_) => Message::new("text"),
            Token::Command(Hayes::Dial, _) => Message::new("dial"),
            Token::Command(Hayes::HangUp, _) => Message::new("hang-up"),
            Token::Command(..) => Message::new("command"),
            Token::Logon(logon) => {
                let (service, password) = logon.split_at_checked(SERVICE_LENGTH)?;
                Message::new("logon").with("service", service).with("password", password)
            }
            Token::Block(block) if block.checksum == block.right_checksum() => {
                Message::new("block").with("info", &block.info[..]).with("end", block.end?.name())
            }
            Token::Block(_) => return None,
        })
    }

    fn write(&self, frame: &[u8], field: &'static str, value: Option<Value>) -> Option<Vec<u8>> {
        let mut message = self.read(frame)?;
        message.set(field, value.unwrap_or(Value::Octets(Vec::new())));
        // The line carries seven bits, so a change of the eighth is none.
        let characters = |field| message.octets(field).filter(|octets| octets.is_ascii());
        match message.name {
            "block" => {
                let end = End::ALL.into_iter().find(|end| Some(end.name()) == message.text("end"))?;
                Some(Block::new(characters("info")?, end).emit())
            }
            "logon" => Some([&[ESC], characters("service")?, characters("password")?, &[CR]].concat()),
            "id" => Some(characters("characters")?.into()),
            _ => Some([characters("characters")?, &[CR]].concat()),
        }
    }

    fn damaged(&self, frame: &[u8]) -> Option<Vec<u8>> {
        let (Token::Block(mut block), _) = Token::parse(frame) else { return None };
        *block.checksum.last_mut()? ^= 1;
        Some(block.emit())
    }

    fn contents(&self) -> &'static [&'static str] {
        &["info"]
    }

    fn time_limit(&self, _kind: &str) -> Option<Duration> {
        Some(T3)
    }

    fn lawful(&self) -> &'static str {
        include_str!("lawful.toml")
    }
}
