//! What the reference EDT is about to do, which a seeded fault may change first.

use crate::model::Message;

pub type Change = fn(&mut Exchange);

pub struct Exchange<'a> {
    /// The element that it heard before.
    pub previous: Option<&'a Message>,
    /// `None` if its user is sending.
    pub heard: Option<&'a Message>,
    /// The AMD for what it heard, whether or not one is due.
    pub acknowledgement: Option<Message>,
    pub sending: Vec<Message>,
    pub is_delivered: bool,
    /// It sends no longer element.
    pub longest: usize,
    pub spoil: fn(&mut Vec<u8>),
}
