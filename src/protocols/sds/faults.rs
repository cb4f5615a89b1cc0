//! The seeded faults. Each changes what the reference handset is about to send.

use super::reference::{Change, Exchange, answer};
use super::wire::{RECEIPT, SHORT_MSG, SHORT_MSG_ACK, STATUS, STATUS_ACK, UNKNOWN, ack_of};
use crate::model::{FLAW, Message};
use crate::protocols::fault::Fault;

impl Exchange<'_> {
    fn change(&mut self, name: &str, change: impl Fn(&mut Message)) {
        for pdu in self.pdus.iter_mut().filter(|pdu| pdu.name == name) {
            change(pdu);
        }
    }

    fn has_heard(&self, test: impl Fn(&Message) -> bool) -> bool {
        self.heard.is_some_and(test)
    }

    /// Answers what passes `test` with this cause alone.
    fn answer_with(&mut self, cause: usize, test: impl Fn(&Message) -> bool) {
        if let Some(heard) = self.heard.filter(|heard| test(heard)) {
            self.pdus = vec![answer(ack_of(heard.name).unwrap_or(STATUS_ACK), heard).with("cause", cause)];
        }
    }

    fn ignore(&mut self, test: impl Fn(&Message) -> bool) {
        if self.has_heard(test) {
            self.pdus.clear();
        }
    }

    /// Changes the text that its user is given, if the message passes `test`.
    fn garble(&mut self, test: impl Fn(&Message) -> bool, change: impl Fn(&str) -> String) {
        for shown in self.shown.iter_mut().filter(|shown| shown.name == SHORT_MSG && test(shown)) {
            edit(shown, "text", &change);
        }
    }

    /// Loses its user's message, if the PDU that it last heard passes `test`.
    fn stall_after(&mut self, test: impl Fn(&Message) -> bool) {
        if self.heard.is_none() && self.previous.is_some_and(test) {
            self.pdus.clear();
        }
    }

    fn repeat(&mut self, name: &str) {
        self.pdus.extend(self.pdus.iter().find(|pdu| pdu.name == name).cloned());
    }
}

pub fn all() -> Vec<Fault<Change>> {
    let fault = Fault::<Change>::new;
    vec![
        fault("SDS-01", "receipt-type-5", "Gives a RECEIPT the type 5", |exchange| {
            exchange.change(RECEIPT, |pdu| pdu.set("type", 5usize))
        }),
        fault("SDS-02", "short-receipt", "Leaves the seconds out of a RECEIPT", |exchange| {
            exchange.change(RECEIPT, |pdu| pdu.set("cut", 1usize))
        }),
        fault("SDS-02", "padded-ack", "Ends a SHORT-MSG-ACK with a spare octet", |exchange| {
            exchange.change(SHORT_MSG_ACK, |pdu| pdu.set("extra", 0u8))
        }),
        fault("SDS-03", "zero-filler", "Pads a number that its user dials with 0", |exchange| {
            exchange.change(SHORT_MSG, |pdu| {
                edit(pdu, "called", |digits| digits.to_owned() + &"0".repeat(digits.len() % 2))
            })
        }),
        fault(
            "SDS-03",
            "high-digit-first",
            "Puts the earlier digit of a dialled pair in the high half",
            |exchange| {
                let swapped = |digits: &str| {
                    digits
                        .as_bytes()
                        .chunks(2)
                        .flat_map(|pair| pair.iter().rev())
                        .map(|&digit| char::from(digit))
                        .collect()
                };
                exchange.change(SHORT_MSG, |pdu| edit(pdu, "called", swapped))
            },
        ),
        fault("SDS-04", "group-mode-2", "Gives a STATUS to a group the mode 2", |exchange| {
            exchange.change(STATUS, |pdu| renumber(pdu, "mode", |mode| mode * 2))
        }),
        fault("SDS-04", "group-as-single", "Gives a SHORT-MSG to a group the mode 0", |exchange| {
            exchange.change(SHORT_MSG, |pdu| pdu.set("mode", 0usize))
        }),
        fault("SDS-05", "counts-characters", "Counts characters in the data length", |exchange| {
            exchange.change(SHORT_MSG, |pdu| {
                pdu.set("length", 1 + pdu.text("text").map_or(0, |text| text.chars().count()))
            })
        }),
        fault(
            "SDS-05",
            "length-wraps",
            "Sends a text that is too long, with its length modulo 256",
            |exchange| {
                exchange.change(SHORT_MSG, |pdu| {
                    if let Some(length @ 255..) = pdu.text("text").map(str::len) {
                        pdu.set("length", (length + 1) % 256);
                    }
                })
            },
        ),
        fault("SDS-06", "cause-13", "Refuses a reserved mode with the cause 13", |exchange| {
            exchange.answer_with(13, |heard| heard.count("mode") > Some(1))
        }),
        fault("SDS-07", "month-from-0", "Counts months from 0, in January", |exchange| {
            exchange.change(RECEIPT, |pdu| pdu.set("time", &[55, 0, 24, 18, 45, 30][..]))
        }),
        fault("SDS-07", "bcd-time", "Codes its time stamps in BCD", |exchange| {
            exchange.change(RECEIPT, |pdu| pdu.set("time", &[0x55, 0x12, 0x24, 0x18, 0x45, 0x30][..]))
        }),
        fault("SDS-08", "wrong-byte-order", "Sends little-endian UTF-16 as big-endian", |exchange| {
            exchange.change(SHORT_MSG, |pdu| {
                if pdu.text("coding") == Some("utf-16be") {
                    edit(pdu, "text", swap_octets);
                }
            })
        }),
        fault("SDS-08", "terminated-text", "Ends a text with NUL", |exchange| {
            exchange.change(SHORT_MSG, |pdu| edit(pdu, "text", |text| format!("{text}\0")))
        }),
        fault("SDS-09", "status-low-octet-first", "Sends the low octet of a status first", |exchange| {
            exchange
                .change(STATUS, |pdu| renumber(pdu, "status", |status| (status as u16).swap_bytes().into()))
        }),
        fault("SDS-10", "ignores-emergency", "Takes the status 0 for none", |exchange| {
            exchange.ignore(|heard| heard.count("status") == Some(0))
        }),
        fault("SDS-10", "acks-status-twice", "Acknowledges a STATUS twice", |exchange| {
            exchange.repeat(STATUS_ACK)
        }),
        fault("SDS-11", "refuses-ti-15", "Refuses a SHORT-MSG with TI 15", |exchange| {
            exchange.answer_with(3, |heard| heard.name == SHORT_MSG && heard.count("ti") == Some(15))
        }),
        fault("SDS-11", "acks-text-twice", "Acknowledges a SHORT-MSG twice", |exchange| {
            exchange.repeat(SHORT_MSG_ACK)
        }),
        fault("SDS-12", "acks-group-status", "Acknowledges a STATUS to a group", |exchange| {
            exchange.answer_with(0, |heard| heard.name == STATUS && heard.count("mode") == Some(1))
        }),
        fault("SDS-13", "three-bit-ti", "Drops the top bit of the TI in a SHORT-MSG-ACK", |exchange| {
            exchange.change(SHORT_MSG_ACK, |pdu| renumber(pdu, "ti", |ti| ti % 8))
        }),
        fault("SDS-13", "receipt-new-ti", "Gives a RECEIPT the next TI", |exchange| {
            exchange.change(RECEIPT, |pdu| renumber(pdu, "ti", |ti| (ti + 1) % 16))
        }),
        fault("SDS-14", "ack-same-parties", "Leaves the parties as they were in a STATUS-ACK", |exchange| {
            exchange.change(STATUS_ACK, |pdu| {
                *pdu = answer(STATUS_ACK, pdu).with_optional("cause", pdu.count("cause"))
            })
        }),
        fault("SDS-14", "anonymous-receipt", "Gives a RECEIPT no calling party", |exchange| {
            exchange.change(RECEIPT, |pdu| pdu.set("calling", ""))
        }),
        fault("SDS-15", "receipt-first", "Sends the RECEIPT before the ACK", |exchange| {
            exchange.pdus.reverse()
        }),
        fault("SDS-15", "group-receipt", "Sends a RECEIPT for a SHORT-MSG to a group", |exchange| {
            let heard =
                exchange.heard.filter(|heard| heard.name == SHORT_MSG && heard.count("mode") == Some(1));
            if let Some(heard) = heard {
                exchange.pdus.push(answer(RECEIPT, heard).with("time", &[55, 1, 1, 0, 0, 0][..]));
            }
        }),
        fault("SDS-16", "refuses-255", "Refuses a data length of 255", |exchange| {
            exchange.answer_with(5, |heard| heard.count("length") == Some(255))
        }),
        fault("SDS-16", "refuses-utf-16le", "Refuses little-endian UTF-16", |exchange| {
            exchange.answer_with(8, |heard| heard.text("coding") == Some("utf-16le"))
        }),
        fault("SDS-16", "needs-caller", "Takes an empty calling party for bad information", |exchange| {
            exchange.answer_with(5, |heard| heard.name == SHORT_MSG && heard.text("calling") == Some(""))
        }),
        fault("SDS-17", "trusts-length", "Accepts a data length beyond the PDU's end", |exchange| {
            exchange.answer_with(0, |heard| heard.count("length") > heard.octets("data").map(<[u8]>::len))
        }),
        fault("SDS-18", "type-5-bad-information", "Answers the type 5 with the cause 5", |exchange| {
            exchange.answer_with(5, |heard| heard.name == UNKNOWN && heard.count("type") == Some(5))
        }),
        fault("SDS-19", "answers-stray-ack", "Answers a SHORT-MSG-ACK with the cause 3", |exchange| {
            let is_stray = exchange.settled.is_none();
            exchange.answer_with(3, |heard| heard.name == SHORT_MSG_ACK && is_stray)
        }),
        fault("SDS-19", "acks-receipt", "Acknowledges a RECEIPT", |exchange| {
            exchange.answer_with(0, |heard| heard.name == RECEIPT)
        }),
        fault("SDS-19", "repeats-after-ack", "Sends a STATUS once more after its ACK", |exchange| {
            exchange.pdus.extend(exchange.settled.clone().filter(|settled| settled.name == STATUS))
        }),
        fault("SDS-20", "deaf-after-cut", "Loses a STATUS that follows a SHORT-MSG cut short", |exchange| {
            let is_cut = |pdu: &Message| {
                pdu.name == SHORT_MSG && pdu.get(FLAW).is_some() && pdu.get("length").is_none()
            };
            let is_upset = exchange.previous.is_some_and(is_cut);
            exchange.ignore(|heard| is_upset && heard.name == STATUS)
        }),
        fault(
            "SDS-20",
            "deaf-after-bad-time",
            "Loses a STATUS that follows a time stamp out of range",
            |exchange| {
                let is_upset =
                    exchange.previous.is_some_and(|pdu| pdu.get("time").is_some() && pdu.get(FLAW).is_some());
                exchange.ignore(|heard| is_upset && heard.name == STATUS)
            },
        ),
        fault("SDS-21", "shows-le-as-be", "Reads little-endian UTF-16 as big-endian", |exchange| {
            exchange.garble(|shown| shown.text("coding") == Some("utf-16le"), swap_octets)
        }),
        fault("SDS-21", "shows-time-as-text", "Takes the last octet of a time stamp for text", |exchange| {
            exchange.garble(|shown| shown.get("time").is_some(), |text| format!("\t{text}"))
        }),
        fault("SDS-21", "shows-253", "Shows at most 253 characters", |exchange| {
            exchange.garble(|_| true, |text| text.chars().take(253).collect())
        }),
        fault("SDS-21", "shows-twice", "Shows a text twice", |exchange| {
            exchange.shown.extend(exchange.shown.iter().find(|shown| shown.name == SHORT_MSG).cloned())
        }),
        fault("SDS-22", "shows-status-swapped", "Reads the low octet of a status first", |exchange| {
            for shown in exchange.shown.iter_mut().filter(|shown| shown.name == STATUS) {
                renumber(shown, "status", |status| (status as u16).swap_bytes().into());
            }
        }),
        fault("SDS-23", "shows-reserved-coding", "Shows a text in a reserved coding scheme", |exchange| {
            if exchange.has_heard(|heard| matches!(heard.octets("data"), Some([5, ..]))) {
                exchange.shown.push(Message::new(SHORT_MSG).with("text", "Hi"));
            }
        }),
        fault("SDS-24", "any-protocol", "Accepts the protocol identifier 83", |exchange| {
            exchange.answer_with(0, |heard| heard.count("protocol") == Some(0x83))
        }),
        fault("SDS-24", "any-filler", "Accepts a filler inside a number", |exchange| {
            exchange.answer_with(0, |heard| heard.text("calling").is_some_and(|digits| digits.contains('F')))
        }),
        fault("SDS-24", "any-number", "Accepts a message for another number", |exchange| {
            for pdu in exchange.pdus.iter_mut().filter(|pdu| pdu.count("cause") == Some(12)) {
                pdu.set("cause", 0usize);
            }
        }),
        fault("SDS-25", "stalls-after-refusal", "Sends nothing after its message is refused", |exchange| {
            exchange.stall_after(|pdu| pdu.count("cause") > Some(0))
        }),
        fault("SDS-25", "stalls-after-receipt", "Sends nothing after a RECEIPT", |exchange| {
            exchange.stall_after(|pdu| pdu.name == RECEIPT)
        }),
        fault("SDS-25", "deaf-while-waiting", "Answers no STATUS while it waits for an ACK", |exchange| {
            let is_waiting = exchange.is_waiting;
            exchange.ignore(|heard| is_waiting && heard.name == STATUS)
        }),
        fault("SDS-26", "fixed-ti", "Gives every SHORT-MSG the TI 1", |exchange| {
            exchange.change(SHORT_MSG, |pdu| pdu.set("ti", 1usize))
        }),
        fault("SDS-27", "status-of-7-bits", "Clears bit 7 in each octet of its user's status", |exchange| {
            exchange.change(STATUS, |pdu| renumber(pdu, "status", |status| status & 0x7F7F))
        })
        .also(&["SDS-09"], "what is left of the status is a reserved value"),
    ]
}

fn swap_octets(text: &str) -> String {
    String::from_utf16_lossy(&text.encode_utf16().map(u16::swap_bytes).collect::<Vec<_>>())
}

fn edit(pdu: &mut Message, field: &'static str, change: impl Fn(&str) -> String) {
    pdu.set(field, change(pdu.text(field).unwrap_or_default()));
}

fn renumber(pdu: &mut Message, field: &'static str, change: impl Fn(usize) -> usize) {
    pdu.set(field, change(pdu.count(field).unwrap_or_default()));
}
