//! From octets to frames, through a protocol's listener.

use super::per_side::PerSide;
use super::{CaptureError, Complaint, Frame, Link, Sink};
use crate::model::{Burst, Carrier, FLAW, NOTE, Observation, Observer, RuleCheck, SHARED, Seen, Side};
use crate::report::words;
use crate::time::Instant;

/// With few messages alive at once, the allocator reuses their memory at no cost.
const PORTION: usize = 48;

pub struct Decoder {
    link: Link,
    listener: Box<dyn Observer>,
    observations: Vec<Observation>,
    /// The frame that is being put together.
    frame: Frame,
    /// How many octets have been handed on.
    offsets: PerSide<u64>,
}

impl Decoder {
    pub fn new(link: &Link) -> Self {
        let frame = Frame {
            from: Side::Device,
            at: Instant::START,
            offset: 0,
            octets: Vec::new(),
            messages: Vec::new(),
            checked: Vec::new(),
            complaints: Vec::new(),
            notes: Vec::new(),
        };
        let listener = link.protocol.listener(&link.conditions, link.hearing);
        Self { link: link.clone(), listener, observations: Vec::new(), frame, offsets: PerSide::default() }
    }

    /// Decodes what a port held when it was opened, which is of an earlier time.
    pub fn stale(link: &Link, from: Side, octets: &[u8], sink: &mut dyn Sink) -> Result<(), CaptureError> {
        if octets.is_empty() {
            return Ok(());
        }
        sink.note("these octets were waiting in the port when it was opened:")?;
        let at = Instant::START;
        let mut link = link.clone();
        link.conditions.octet_time = Default::default();
        let mut decoder = Self::new(&link);
        decoder.feed(
            from,
            &Burst { octets: octets.into(), earliest: at, latest: at, ttl: None, port: None },
            sink,
        )?;
        decoder.finish(sink)
    }

    pub fn feed(&mut self, from: Side, burst: &Burst, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        self.listener.feed(from, burst, &mut self.observations);
        self.deliver(sink)
    }

    /// Takes octets that have no times.
    pub fn feed_untimed(&mut self, octets: &[u8], sink: &mut dyn Sink) -> Result<(), CaptureError> {
        let at = Instant::START;
        let is_datagram = self.link.protocol.catalogue().carrier == Carrier::Datagrams;
        octets.chunks(if is_datagram { usize::MAX } else { PORTION }).try_for_each(|octets| {
            self.feed(
                Side::Device,
                &Burst { octets: octets.into(), earliest: at, latest: at, ttl: None, port: None },
                sink,
            )
        })
    }

    /// Every octet that began before `until` has been fed, in both directions.
    pub fn quiet(&mut self, until: Instant, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        self.listener.quiet(until, &mut self.observations);
        self.deliver(sink)
    }

    pub fn finish(mut self, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        self.listener.finish(&mut self.observations);
        self.deliver(sink)
    }

    fn deliver(&mut self, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        let mut observations = std::mem::take(&mut self.observations);
        for observation in observations.drain(..) {
            match observation {
                Observation::Rule(check) => self.take_rule(check),
                Observation::Message(seen) => self.take_message(seen, sink)?,
                _ => {}
            }
        }
        self.observations = observations;
        Ok(())
    }

    fn take_rule(&mut self, RuleCheck { requirement, expected, breach, rests_on }: RuleCheck) {
        self.frame.checked.push(requirement);
        let Some((seen, _)) = breach else { return };
        let settings = &self.link.conditions.settings;
        let catalogue = self.link.protocol.catalogue();
        let advice = rests_on.and_then(|name| words::advice(&settings.assumption(catalogue, name)?));
        let doubt = advice.as_ref().map(|advice| format!("; but {advice}")).unwrap_or_default();
        let text = format!("{seen} (expected {expected}){doubt}");
        self.frame.complaints.push(Complaint {
            requirement: Some(requirement),
            text,
            certain: advice.is_none(),
        });
    }

    fn take_message(&mut self, mut seen: Seen, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        let frame = &mut self.frame;
        let mut is_last = true;
        for (name, value) in
            seen.message.fields.extract_if(.., |(name, _)| matches!(*name, FLAW | NOTE | SHARED))
        {
            let text = value.to_string();
            match name {
                SHARED => is_last = false,
                NOTE => frame.notes.push(text),
                _ if frame.complaints.iter().any(|complaint| complaint.text.starts_with(&text)) => {}
                _ => frame.complaints.push(Complaint { requirement: None, text, certain: false }),
            }
        }
        frame.messages.push(seen.message);
        if !is_last {
            return Ok(());
        }
        frame.from = seen.from;
        frame.at = seen.start.latest;
        frame.offset = self.offsets[seen.from];
        frame.octets = seen.octets;
        self.offsets[seen.from] += frame.octets.len() as u64;
        let taken = sink.frame(&self.link, frame);
        frame.messages.clear();
        frame.checked.clear();
        frame.complaints.clear();
        frame.notes.clear();
        taken
    }
}
