//! What is read from a line, and where it goes.

use super::CaptureError;
use crate::model::{Allowance, Conditions, ControlKind, Hearing, Message, Protocol, Settings, Side};
use crate::time::{Duration, Instant};
use serde::Serialize;

/// A line, and what is known of its ends.
#[derive(Clone)]
pub struct Link {
    /// Its place among the links of one input.
    pub index: usize,
    pub name: String,
    pub protocol: &'static dyn Protocol,
    pub hearing: Hearing,
    pub conditions: Conditions,
    /// The time of day at its clock's start. `None` if its octets have no times.
    pub origin: Option<jiff::Timestamp>,
}

impl Link {
    /// One whose octets have no times.
    pub fn new(protocol: &'static dyn Protocol, role: &str, hearing: Hearing, settings: Settings) -> Self {
        let conditions = Conditions {
            role: role.into(),
            settings,
            control: ControlKind::None,
            octet_time: Duration::ZERO,
            serial: None,
            allowance: Allowance::default(),
            has_modem_lines: false,
            is_udp: false,
            commanded: Vec::new(),
            has_real_line: false,
            tail: Duration::ZERO,
            guides_operator: false,
        };
        Self { index: 0, name: String::new(), protocol, hearing, conditions, origin: None }
    }

    pub fn sender(&self, side: Side) -> Option<&str> {
        match (self.hearing, side) {
            (Hearing::Unknown, _) => None,
            (_, Side::Device) => Some(&self.conditions.role),
            (Hearing::Run, Side::Rig) => Some("rig"),
            (_, Side::Rig) => Some(self.protocol.peer(&self.conditions.role)),
        }
    }

    pub fn time_of_day(&self, at: Instant) -> Option<jiff::Timestamp> {
        let since_1970 = Duration::from_micros(self.origin?.as_microsecond()) + (at - Instant::START);
        jiff::Timestamp::from_microsecond(since_1970.as_micros()).ok()
    }
}

/// A frame, a signal, or a run of octets that are neither. Every octet of a line is in exactly one.
#[derive(Clone, Debug)]
pub struct Frame {
    pub from: Side,
    pub at: Instant,
    /// How many octets came before it in its direction.
    pub offset: u64,
    pub octets: Vec<u8>,
    pub messages: Vec<Message>,
    /// The always-on rules that had their occasion.
    pub checked: Vec<&'static str>,
    pub complaints: Vec<Complaint>,
    pub notes: Vec<String>,
}

/// Something that is wrong with a frame.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Complaint {
    pub requirement: Option<&'static str>,
    pub text: String,
    /// It breaks the requirement, and rests on no guess of ours.
    pub certain: bool,
}

/// Takes what is read, in order.
pub trait Sink {
    /// Comes before the link's first frame.
    fn link(&mut self, _link: &Link) -> Result<(), CaptureError> {
        Ok(())
    }

    /// The frames that follow are of an attempt at this case.
    fn case(&mut self, _link: &Link, _id: &str) -> Result<(), CaptureError> {
        Ok(())
    }

    fn frame(&mut self, link: &Link, frame: &Frame) -> Result<(), CaptureError>;

    fn note(&mut self, _text: &str) -> Result<(), CaptureError> {
        Ok(())
    }

    /// The reader is about to wait for more.
    fn flush(&mut self) -> Result<(), CaptureError> {
        Ok(())
    }
}
