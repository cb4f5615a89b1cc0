//! The seeded faults of an entry device.

use crate::protocols::fault::Fault;
use crate::protocols::tap::reference::entry::{Params, Reaction, State};
use crate::protocols::tap::wire::{Block, CR, End, LF, Signal, Token, escape};
use crate::time::Duration;

type Change = fn(&mut Params);

fn with_end(block: Block, from: End, to: End) -> Vec<u8> {
    if block.end == Some(from) { Block::new(&block.info, to) } else { block }.emit()
}

fn unless(is_missed: bool, token: Token) -> Option<Token> {
    (!is_missed).then_some(token)
}

pub fn all() -> Vec<Fault<Change>> {
    let fault = Fault::<Change>::new;
    vec![
        fault("TAP-ED-01", "slow-crs", "Sends its CRs 2.5 s apart", |p| p.cr_period = ms(2500)),
        fault("TAP-ED-01", "fast-crs", "Sends a CR every second, as in Figure 7-2", |p| {
            p.cr_period = ms(1000)
        }),
        fault("TAP-ED-02", "four-crs", "Sends a fourth CR", |p| p.cr_count = 4),
        fault("TAP-ED-03", "logon-space", "Sends a space after PG1", |p| p.logon = b"\x1bPG1 \r"),
        fault("TAP-ED-03", "password-line", "Sends the password on a line of its own", |p| {
            p.logon = b"\x1bPG1\r000000\r"
        }),
        fault("TAP-ED-04", "ignores-logon-nak", "Does not log on again after a NAK", |p| {
            p.understand =
                |state, token| unless(state == State::LoggingOn && token == Token::Signal(Signal::Nak), token)
        }),
        fault("TAP-ED-04", "ignores-second-id", "Does not log on again after a fresh ID=", |p| {
            p.understand = |state, token| unless(state == State::LoggingOn && token == Token::Prompt, token)
        }),
        fault("TAP-ED-05", "no-wait-for-go-ahead", "Takes the logon's ACK for the go-ahead", |p| {
            p.understand = |state, token| match (state, token) {
                (State::LoggingOn, Token::Signal(Signal::Ack)) => Some(Token::Signal(Signal::GoAhead)),
                (_, token) => Some(token),
            }
        }),
        fault("TAP-ED-06", "block-of-257", "Puts 251 characters in a block", |p| p.block_size = 251),
        fault("TAP-ED-06", "lf-after-block", "Ends a block with CR LF", |p| {
            p.emit = |block| [block.emit(), vec![LF]].concat()
        }),
        fault("TAP-ED-07", "hex-checksum", "Writes A to F in the checksum", |p| {
            p.emit = |mut block| {
                for digit in block.checksum.iter_mut().filter(|digit| **digit > b'9') {
                    *digit += b'A' - b':';
                }
                block.emit()
            }
        }),
        fault("TAP-ED-07", "us-not-summed", "Leaves US out of the sum", |p| {
            p.emit = |mut block| {
                if block.end == Some(End::Us) {
                    block.checksum = Block { end: None, ..block.clone() }.right_checksum().into();
                }
                block.emit()
            }
        }),
        fault("TAP-ED-07", "sums-eight-bits", "Adds the eighth bit of a character to the sum", |p| {
            p.emit = |mut block| {
                // The eighth bit is worth two more characters of 40.
                let eighth_bits = block.info.iter().filter(|c| !c.is_ascii()).count();
                let info = [&block.info[..], &b"@@".repeat(eighth_bits)].concat();
                block.checksum = Block { info, ..block.clone() }.right_checksum().into();
                block.emit()
            }
        }),
        fault("TAP-ED-08", "etb-inside-field", "Ends a block with ETB inside a field", |p| {
            p.emit = |block| with_end(block, End::Us, End::Etb)
        }),
        fault("TAP-ED-08", "no-empty-field", "Leaves out the empty field of a tone-only page", |p| {
            p.emit = |block| match block.info.strip_suffix(&[CR]) {
                Some(rest @ [.., CR]) => Block::new(rest, End::Etx).emit(),
                _ => block.emit(),
            }
        }),
        fault("TAP-ED-08", "cr-in-field", "Lets a CR of the message through", |p| {
            p.code_message = |message| message.split(|&c| c == CR).map(escape).collect::<Vec<_>>().join(&CR)
        }),
        fault("TAP-ED-09", "nak-as-ack", "Goes on after a NAK", |p| p.on_nak = Reaction::NextBlock),
        fault("TAP-ED-09", "no-wait-for-answer", "Sends the next block after 2 s with no answer", |p| {
            p.wait = ms(2000);
            p.on_silence = Reaction::NextBlock;
        })
        .also(&["TAP-ED-11"], "its EOT does not wait either")
        .also(&["TAP-ED-13"], "it waits 2 s, and not 10"),
        fault("TAP-ED-10", "rs-as-ack", "Sends the rest of a transaction after RS", |p| {
            p.on_last_rs = Reaction::NextBlock
        }),
        fault("TAP-ED-10", "rs-drops-all", "Drops the other pages after RS", |p| p.on_rs = Reaction::Close)
            .also(&["TAP-ED-16"], "the page after the RS is never carried"),
        fault("TAP-ED-11", "no-eot-after-rs", "Hangs up with no EOT after the last RS", |p| {
            p.on_last_rs = Reaction::HangUp
        }),
        fault("TAP-ED-11", "eot-without-cr", "Sends EOT with no CR", |p| p.eot = b"\x04"),
        fault("TAP-ED-12", "disconnect-as-nak", "Tries again after ESC EOT", |p| {
            p.on_disconnect = Reaction::Repeat
        }),
        fault("TAP-ED-12", "stays-off-hook", "Never hangs up", |p| p.stays_off_hook = true),
        fault("TAP-ED-13", "waits-9-s", "Gives up on an answer after 9 s", |p| p.wait = ms(9000)),
        fault("TAP-ED-13", "leaves-after-crs", "Hangs up 2 s after its third CR", |p| {
            p.wait_after_crs = ms(2000)
        }),
        fault("TAP-ED-14", "text-as-nak", "Takes a text before a block's answer for a NAK", |p| {
            p.understand = |state, token| match (state, token) {
                (State::Sending, Token::Text(_)) => Some(Token::Signal(Signal::Nak)),
                (_, token) => Some(token),
            }
        }),
        fault("TAP-ED-15", "slow-transaction", "Starts a transaction after 4.5 s", |p| {
            p.think_time = ms(4500)
        }),
        fault("TAP-ED-15", "four-resends", "Sends an unanswered block five times", |p| p.resends = 4),
        fault("TAP-ED-15", "bare-lf", "Does not escape LF", |p| {
            p.code_message = |message| message.split(|&c| c == LF).map(escape).collect::<Vec<_>>().join(&LF)
        }),
        fault("TAP-ED-16", "drops-at-us", "Loses the character before each US", |p| {
            p.emit = |mut block| {
                if block.end == Some(End::Us) {
                    block.info.pop();
                    block = Block::new(&block.info, End::Us);
                }
                block.emit()
            }
        }),
    ]
}

const fn ms(millis: i64) -> Duration {
    Duration::from_millis(millis)
}
