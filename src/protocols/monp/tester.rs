//! Plays another handset of the group. It sends only what a step asks for.

use super::catalogue::{self, ANY_PEER, CLOCK, MEDIA_ADDRESS, OCTETS, PEER, USER};
use super::wire::{self, Element, EncodeError, Layout};
use crate::model::{Automatic, Handling, Message, Seen, Settings, Tester, Unsendable, Value};
use crate::time::{Bounds, Instant};
use std::net::{IpAddr, Ipv4Addr};
use std::time::UNIX_EPOCH;

pub struct MonpTester {
    /// The value of each mandatory element that a step leaves out.
    defaults: Message,
}

impl MonpTester {
    pub fn new(settings: &Settings) -> Self {
        let declared = |name: &str| settings.texts.get(name).map(String::as_str);
        let own = declared(PEER).unwrap_or(ANY_PEER);
        // A UE limits a call's length from its start. No finding depends on this reading of the clock.
        let now = (declared(CLOCK).and_then(|seconds| seconds.parse().ok()))
            .unwrap_or_else(|| UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() as i64);
        let media = declared(MEDIA_ADDRESS).and_then(|address| address.parse().ok());
        let fields = [
            (wire::CALL_ID, Value::Int(0x1234)),
            (wire::REFRESH, Value::Int(10_000)),
            (wire::START_TIME, Value::Int(now)),
            (wire::CHANGE_TIME, Value::Int(now)),
            (wire::MODE, "automatic".into()),
            (wire::REASON, "reject".into()),
            (wire::GROUP, catalogue::group(settings).into()),
            (wire::ORIGINATOR, own.into()),
            (wire::CHANGER, own.into()),
            (wire::SENDER, own.into()),
            (wire::CALLER, own.into()),
            (wire::CALLEE, declared(USER).unwrap_or("sip:handset@example.org").into()),
            (wire::SDP, sdp(media.unwrap_or(Ipv4Addr::LOCALHOST.into())).into()),
            (wire::ORGANISATION, "test".into()),
        ];
        Self {
            defaults: Message {
                name: "defaults",
                fields: fields.map(|(field, value)| (field.name, value)).into(),
            },
        }
    }

    fn complete(&self, given: &Message) -> Message {
        let call_type = match given.name {
            "broadcast" => "broadcast",
            wire::PRIVATE_SETUP => "private",
            _ => "basic",
        };
        let mut message =
            Message { name: given.name, ..self.defaults.clone() }.with(wire::CALL_TYPE.name, call_type);
        for (name, value) in &given.fields {
            message.set(name, value.clone());
        }
        let group = given.text("other-group").zip(message.text(wire::GROUP.name));
        let group = group.map(|(how, group)| other_identity(how, group));
        let callee = message.text(wire::CALLEE.name).filter(|_| given.flag("other-callee"));
        let callee = callee.map(|callee| other_identity("altered", callee));
        message
            .with_optional(wire::CALLEE.name, callee)
            .with_optional(wire::GROUP.name, group)
            .with_optional(wire::CALL_TYPE.name, given.count("call-type-code"))
    }

    fn compose(&self, given: &Message) -> Result<Vec<u8>, EncodeError> {
        let layout = Layout::named(given.name).ok_or(EncodeError::Unknown(given.name))?;
        let message = self.complete(given);
        let mut octets = wire::encode(&message)?;
        let mandatory_end = octets.len() - wire::encode_part(&message, layout.optional)?.len();
        octets[0] = given.octet("type").unwrap_or(layout.code);
        if let Some(excess) = given.count("overstate")
            && let Some(&last) = layout.mandatory.last()
        {
            let start = mandatory_end - wire::encode_part(&message, &[last])?.len();
            let length = u16::try_from(mandatory_end - start - 2 + excess).unwrap_or(u16::MAX);
            octets[start..start + 2].copy_from_slice(&length.to_be_bytes());
        }
        octets.extend(given.octets("tail").unwrap_or_default());
        octets.truncate(given.count("cut").map_or(usize::MAX, |kept| kept.min(mandatory_end - 1)));
        Ok(octets)
    }
}

impl Tester for MonpTester {
    fn set_auto(&mut self, _behaviour: &str, _on: bool) {}

    fn is_ready_for(&self, _message: &Message) -> bool {
        true
    }

    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        match message.name {
            OCTETS => Ok(message.octets("data").unwrap_or_default().into()),
            _ => Ok(self.compose(message)?),
        }
    }

    fn next_automatic(&mut self, _now: Instant) -> Option<Automatic> {
        None
    }

    fn sent(&mut self, _end: Bounds) {}

    fn react(&mut self, _seen: &Seen) -> Handling {
        Handling::Shown
    }

    fn wake_at(&self) -> Option<Instant> {
        None
    }
}

/// One information element, in the format that it is named after.
pub fn build(element: &Message) -> Result<Vec<u8>, EncodeError> {
    let value = element.octets("value").unwrap_or_default();
    let format = catalogue::formats(value.len()).into_iter().find(|(name, _)| *name == element.name);
    let (name, format) = format.ok_or(EncodeError::Unknown(element.name))?;
    format
        .write(&Element { iei: element.octet("iei"), value: value.into() })
        .map_err(|unfit| EncodeError::Unfit(name, unfit))
}

/// An identity that differs from this one only at its end.
fn other_identity(how: &str, identity: &str) -> String {
    let mut start = identity.to_owned();
    let last = start.pop();
    match how {
        "longer" => format!("{identity}x"),
        "shorter" if !start.is_empty() => start,
        _ => start + if last == Some('z') { "y" } else { "z" },
    }
}

/// Speech and floor control, as a UE needs them to take a call.
fn sdp(media: IpAddr) -> String {
    let connection = match media {
        IpAddr::V4(address) if address.is_multicast() => format!("IP4 {address}/{}", wire::TTL),
        IpAddr::V4(address) => format!("IP4 {address}"),
        IpAddr::V6(address) => format!("IP6 {address}"),
    };
    format!(
        "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN {connection}\r\nt=0 0\r\nm=audio 20000 RTP/AVP 97\r\n\
         i=speech\r\na=rtpmap:97 AMR-WB/16000\r\nm=application 20002 udp MCPTT\r\na=fmtp:MCPTT\r\n"
    )
}
