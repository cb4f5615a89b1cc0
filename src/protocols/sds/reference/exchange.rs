//! What the reference handset is about to send, which a seeded fault may change first.

use crate::model::Message;

pub type Change = fn(&mut Exchange);

pub struct Exchange<'a> {
    /// The PDU that it heard before.
    pub previous: Option<&'a Message>,
    /// `None` if its user is sending.
    pub heard: Option<&'a Message>,
    /// Its own message that `heard` acknowledges or refuses.
    pub settled: Option<Message>,
    /// An earlier message of its own still waits for its ACK.
    pub is_waiting: bool,
    pub pdus: Vec<Message>,
    /// What its user is about to be given.
    pub shown: Vec<Message>,
}

/// A reply to `pdu`, as far as that could be read.
pub fn answer(name: &'static str, pdu: &Message) -> Message {
    Message::new(name)
        .with_optional("ti", pdu.count("ti"))
        .with_optional("calling", pdu.text("called"))
        .with_optional("called", pdu.text("calling"))
}
