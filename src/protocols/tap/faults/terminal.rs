//! The seeded faults of a paging terminal.

use crate::protocols::fault::Fault;
use crate::protocols::tap::reference::terminal::{Params, State};
use crate::protocols::tap::wire::{CR, End, Signal, checksum};
use crate::time::Duration;

type Change = fn(&mut Params);

fn instead(is_the_case: bool, others: &[Signal], signal: Signal) -> Vec<Signal> {
    if is_the_case { others.into() } else { vec![signal] }
}

pub fn all() -> Vec<Fault<Change>> {
    let fault = Fault::<Change>::new;
    vec![
        fault("TAP-PT-01", "slow-id", "Sends ID= after 1.1 s", |p| p.prompt_delay = ms(1100)),
        fault("TAP-PT-02", "no-logon-ack", "Sends the go-ahead with no ACK, as in Figure 7-2", |p| {
            p.answer =
                |state, signal| instead((state, signal) == (State::Prompting, Signal::Ack), &[], signal)
        }),
        fault("TAP-PT-03", "upper-case-p", "Sends ESC [P", |p| {
            p.spell = |signal| signal.characters().to_ascii_uppercase()
        }),
        fault("TAP-PT-04", "two-answers", "Follows each RS with an ACK", |p| {
            p.answer = |_, signal| instead(signal == Signal::Rs, &[Signal::Rs, Signal::Ack], signal)
        }),
        fault("TAP-PT-04", "short-buffer", "Refuses a block of the full 256 characters", |p| {
            p.is_intact = |block| {
                block.checksum == block.right_checksum()
                    && (block.info.len() < 250 || block.end != Some(End::Etx))
            }
        }),
        fault("TAP-PT-04", "ignores-full-block", "Gives no answer to a block of 256 characters", |p| {
            p.drops_block = |length, _| length == 255
        }),
        fault("TAP-PT-04", "drops-slow-block", "Drops a block that pauses after 50 characters", |p| {
            p.drops_block = |length, pause| length > 50 && pause > ms(100)
        }),
        fault("TAP-PT-04", "drops-paused-block", "Drops a block that pauses for 2 s", |p| {
            p.drops_block = |length, pause| length > 0 && pause > ms(2000)
        }),
        fault("TAP-PT-05", "keeps-refused-block", "Keeps the text of a refused block that ends in US", |p| {
            p.on_refusal = |transaction, block| {
                if block.end == Some(End::Us) {
                    transaction.extend(block.info);
                }
            }
        }),
        fault(
            "TAP-PT-05",
            "forgets-on-last-nak",
            "Forgets the earlier blocks when it refuses the last",
            |p| {
                p.on_refusal = |transaction, block| {
                    if block.end == Some(End::Etx) {
                        transaction.clear();
                    }
                }
            },
        ),
        fault("TAP-PT-05", "eight-bit-checksum", "Does not check the checksum's first character", |p| {
            p.is_intact = |block| block.checksum.get(1..) == block.right_checksum().get(1..)
        }),
        fault("TAP-PT-05", "rs-for-checksum", "Answers a wrong checksum with RS", |p| {
            p.answer =
                |state, signal| instead((state, signal) == (State::Open, Signal::Nak), &[Signal::Rs], signal)
        }),
        fault("TAP-PT-06", "sums-without-us", "Leaves US out of the sum that it checks", |p| {
            p.is_intact = |block| {
                let summed = block.emit().len() - 4 - usize::from(block.end == Some(End::Us));
                block.checksum == checksum(&block.emit()[..summed])
            }
        }),
        fault("TAP-PT-06", "loses-at-us", "Loses the character before each US", |p| {
            p.join = |mut block| {
                block.info.pop_if(|_| block.end == Some(End::Us));
                block.info
            }
        })
        .also(&["TAP-PT-05"], "it loses it in a corrected block too"),
        fault("TAP-PT-06", "one-page", "Takes one page in a call, which is not declared", |p| {
            p.pages_per_call = 1
        }),
        fault("TAP-PT-07", "knows-everyone", "Acknowledges an unknown pager", |p| p.unknown_pager.clear()),
        fault("TAP-PT-08", "silent-close", "Hangs up after EOT with no ESC EOT", |p| {
            p.answer = |state, signal| instead(state == State::Closing, &[], signal)
        }),
        fault("TAP-PT-08", "stays-off-hook", "Never hangs up", |p| p.stays_off_hook = true),
        fault("TAP-PT-09", "waits-3-s", "Disconnects after 3.3 s with no block", |p| p.block_wait = ms(3300)),
        fault("TAP-PT-09", "waits-7-s", "Hangs up unannounced after 7 s with no logon", |p| {
            p.logon_wait = ms(7000);
            p.announces_time_out = false;
        }),
        fault("TAP-PT-10", "echoes", "Echoes every character", |p| p.echo = Some),
        fault("TAP-PT-10", "echoes-text", "Echoes the printable characters and CR", |p| {
            p.echo = |octet| (octet >= b' ' || octet == CR).then_some(octet)
        }),
        fault("TAP-PT-11", "late-go-ahead", "Sends the go-ahead after 11 s", |p| {
            p.go_ahead_delay = ms(11_000)
        }),
        fault("TAP-PT-11", "uncoded-nak", "Gives a NAK no code", |p| {
            p.word = |code, text| if code == 514 { text.into() } else { format!("{code} {text}") }
        }),
        fault("TAP-PT-11", "five-ids", "Sends ID= five times", |p| p.prompt_resends = 4),
    ]
}

const fn ms(millis: i64) -> Duration {
    Duration::from_millis(millis)
}
