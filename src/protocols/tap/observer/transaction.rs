//! Joins blocks into transactions, and holds each block to the rules of step 8.

use crate::model::{FLAW, Message, RuleCheck};
use crate::protocols::tap::catalogue::PAGER;
use crate::protocols::tap::wire::{Block, CR, End, Flaw, Signal, bare_controls, spell};

/// Of a longer transaction only the start and the latest block are shown.
const MOST_HELD: usize = 4096;

#[derive(Default)]
pub struct Transaction {
    /// The information of the blocks before `last`.
    held: Vec<u8>,
    last: Option<Block>,
    answer: Option<Signal>,
}

impl Transaction {
    pub fn answered(&mut self, signal: Signal) {
        match signal {
            Signal::Ack | Signal::Nak => self.answer = Some(signal),
            _ => *self = Self::default(),
        }
    }

    /// The block's message, and the rules that it met.
    pub fn take(&mut self, block: Block, flaw: Option<Flaw>, octets: &[u8]) -> (Message, Vec<RuleCheck>) {
        self.move_on_to(&block);
        let whole = [&self.held[..], &block.info].concat();
        let rule = |requirement, expected, breach: Option<String>| RuleCheck {
            requirement,
            expected,
            breach: breach.map(|seen| (seen, octets.into())),
            rests_on: None,
        };
        let mut rules = vec![rule(
            "TAP-ED-06",
            "STX, at most 250 characters, a terminator, three of checksum and CR",
            flaw.map(|flaw| flaw.to_string()),
        )];
        if block.checksum.len() == 3 {
            rules.push(rule("TAP-ED-07", "the right checksum", wrong_checksum(&block)));
        }
        if let Some((end, &last)) = block.end.zip(whole.last()) {
            let expected = "ETX or ETB after a field's CR, and US inside a field";
            rules.push(rule("TAP-ED-08", expected, wrong_end(end, last)));
        }
        let flaw = rules.iter().find_map(|rule| Some(rule.breach.as_ref()?.0.clone()));
        let message = describe(&block, &whole).with_optional(FLAW, flaw);
        self.last = Some(block);
        (message, rules)
    }

    /// With no answer heard, the same block again is taken for a repeat.
    fn move_on_to(&mut self, next: &Block) {
        let answer = self.answer.take();
        let Some(last) = self.last.take() else { return };
        let is_repeat = answer.map_or(last == *next, |answer| answer == Signal::Nak);
        if is_repeat {
            return;
        }
        match last.end {
            Some(End::Etb | End::Us) => {
                self.held.truncate(MOST_HELD);
                self.held.extend(last.info);
            }
            Some(End::Etx) | None => self.held.clear(),
        }
    }
}

/// `whole` is the transaction so far.
fn describe(block: &Block, whole: &[u8]) -> Message {
    let fields = || whole.split(|&c| c == CR);
    let is_last = block.end == Some(End::Etx);
    Message::new("block")
        .with("info", spell(&block.info))
        .with_optional("end", block.end.map(End::name))
        .with("size", block.info.len())
        .with_optional(PAGER, fields().next().map(spell))
        .with_optional("message", fields().nth(1).filter(|_| is_last).map(spell))
        .with_optional("length", fields().nth(1).filter(|_| is_last).map(<[u8]>::len))
        .with_optional("fields", is_last.then(|| fields().count() - usize::from(whole.ends_with(&[CR]))))
        .with_optional("bare-controls", is_last.then(|| fields().map(bare_controls).sum::<usize>()))
}

fn wrong_checksum(block: &Block) -> Option<String> {
    let right = block.right_checksum();
    (block.checksum != right).then(|| {
        format!("the checksum is `{}`, and the sum gives `{}`", spell(&block.checksum), spell(&right))
    })
}

fn wrong_end(end: End, last: u8) -> Option<String> {
    match (end, last == CR) {
        (End::Us, true) => Some("US follows a complete field".into()),
        (End::Etx | End::Etb, false) => {
            Some(format!("{} follows a field with no CR", end.name().to_uppercase()))
        }
        _ => None,
    }
}
