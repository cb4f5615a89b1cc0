//! Plays the radio switch.

use super::catalogue::OCTETS;
use super::link::{Link, is_inter_personal};
use crate::model::{Automatic, Handling, Message, Seen, Tester, Unsendable};
use crate::protocols::sdp::Element;
use crate::time::{Bounds, Instant};
use std::collections::VecDeque;

pub struct Switch {
    link: Link,
    confirms: bool,
    /// The SCNs that it has yet to send.
    owed: VecDeque<Message>,
    submissions: u16,
}

impl Switch {
    pub(super) fn new(link: Link) -> Self {
        Self { link, confirms: true, owed: VecDeque::new(), submissions: 0 }
    }
}

/// An element is for the EDT, unless it says otherwise.
pub(super) fn build(link: &Link, element: &Message) -> Result<Vec<u8>, Unsendable> {
    let is_md = element.name == Element::Md.name();
    let mut whole = Message::new(element.name)
        .with("nadestp1", link.rfsi.as_str())
        .with("adesteff", link.rfsi.as_str())
        .with_optional("nadest", is_md.then_some(link.rfsi.as_str()));
    for (field, value) in &element.fields {
        whole.set(field, value.clone());
    }
    Ok(link.encode(&whole)?)
}

impl Tester for Switch {
    fn set_auto(&mut self, _: &str, on: bool) {
        self.confirms = on;
    }

    fn is_ready_for(&self, _: &Message) -> bool {
        true
    }

    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        match message.name {
            OCTETS => Ok(message.octets("data").unwrap_or_default().into()),
            _ => build(&self.link, message),
        }
    }

    fn next_automatic(&mut self, _: Instant) -> Option<Automatic> {
        let scn = self.owed.pop_front_if(|_| self.confirms)?;
        Some(Automatic { octets: build(&self.link, &scn).ok()?, deadline: None })
    }

    fn sent(&mut self, _: Bounds) {}

    fn react(&mut self, Seen { message, .. }: &Seen) -> Handling {
        if message.name == Element::Mt.name() && is_inter_personal(message) {
            self.submissions = self.submissions.wrapping_add(1);
            let scn = Message::new(Element::Scn.name()).with("ord", usize::from(self.submissions));
            self.owed.push_back(scn.with_optional("id-local", message.count("id-local")));
        }
        Handling::Shown
    }

    fn wake_at(&self) -> Option<Instant> {
        None
    }
}
