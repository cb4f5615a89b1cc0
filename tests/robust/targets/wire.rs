//! An input is a byte of choices, and then bursts: a byte with the side in its high bit and the
//! length in the rest, and that many octets.

use super::assert_printable;
use super::frames::Frames;
use stutel_rig::internal::capture::{Decoder, Frame, Link, Printer, Sink, Style};
use stutel_rig::internal::document::Source;
use stutel_rig::internal::model::{
    Burst, Carrier, Character, Hearing, Observation, Protocol, Settings, Side,
};
use stutel_rig::internal::protocols::{edt, monp, raw, sdp, sds, stutel, tap};
use stutel_rig::internal::time::{Duration, Instant};

const FRAMINGS: [&str; 4] = [
    "{ start = '24', end = '0D 0A', checksum = 'xor8', checksum-form = 'hex', checksum-prefix = '2A' }",
    "{ start = '02', length = 'u8', length-at = 1, length-adds = 2, checksum = 'crc16-modbus' }",
    "{ length = 'u32le', end = '03', checksum = 'lrc8', checksum-place = 'after-end' }",
    "{ start = 'AA 55', size = 3, checksum = 'crc32', checksum-from = 'start' }",
];

pub fn stutel(input: &[u8]) {
    exercise(&stutel::Stutel, Settings::default(), input);
}

pub fn tap(input: &[u8]) {
    exercise(&tap::Tap, Settings::default(), input);
}

pub fn monp(input: &[u8]) {
    exercise(&monp::Monp, monp::Monp.reference_settings(), input);
}

pub fn sds(input: &[u8]) {
    exercise(&sds::Sds, sds::Sds.reference_settings(), input);
}

pub fn sdp(input: &[u8]) {
    exercise(&edt::Sdp, edt::Sdp.reference_settings(), input);
    let layout = sdp::Layout::default();
    for (_, octets) in bursts(input.get(1..).unwrap_or_default()) {
        let decoded = sdp::decode(&layout, sdp::Form::Udt, octets);
        assert!(decoded.element.is_some() || !decoded.flaws.is_empty());
    }
}

pub fn raw(input: &[u8]) {
    let framing = FRAMINGS[usize::from(input.first().unwrap_or(&0) >> 6)];
    let suite = Source::new("own.toml", &format!("protocol = 'raw'\nframing = {framing}"));
    exercise(raw::described(&[suite]).unwrap().unwrap(), Settings::default(), input);
}

fn exercise(protocol: &'static dyn Protocol, settings: Settings, input: &[u8]) {
    let Some((&choices, rest)) = input.split_first() else { return };
    let roles = protocol.catalogue().roles;
    let hearing =
        [Hearing::Unknown, Hearing::OneWay, Hearing::Run, Hearing::Tap][usize::from(choices >> 1 & 3)];
    let link = Link::new(protocol, roles[usize::from(choices & 1) % roles.len()], hearing, settings);
    let bursts = bursts(rest);
    let heard: Vec<_> =
        bursts.iter().copied().filter(|(side, _)| hearing.is_two_way() || *side == Side::Device).collect();
    let frames = listen(&link, &heard, usize::MAX);
    for side in [Side::Device, Side::Rig] {
        let sent = heard.iter().filter(|(from, _)| *from == side).flat_map(|(_, octets)| *octets);
        let given = frames.iter().filter(|frame| frame.from == side).flat_map(|frame| &frame.octets);
        // TAP's flow control may come inside a block, and is given before it.
        let is_flow_control = |octet: &&u8| matches!(*octet & 0x7F, 0x11 | 0x13);
        let (sent, given): ((Vec<&u8>, Vec<_>), _) =
            (sent.partition(is_flow_control), given.partition(is_flow_control));
        assert_eq!(sent, given, "every octet is in exactly one frame");
    }
    if protocol.catalogue().carrier == Carrier::Stream && !hearing.is_two_way() {
        let split = listen(&link, &heard, usize::from(choices >> 3 & 7) + 1);
        assert_eq!(printed(&link, &split, Style::Json), printed(&link, &frames, Style::Json));
    }
    assert_printable(&printed(&link, &frames, Style::Text));
    assert_printable(&printed(&link, &frames, Style::Json));
    play(&link, &bursts);
}

fn bursts(mut input: &[u8]) -> Vec<(Side, &[u8])> {
    let mut bursts = Vec::new();
    while let Some((&head, rest)) = input.split_first() {
        // The greatest length takes all that is left, for the longest messages.
        let length = if head & 0x7F == 0x7F { rest.len() } else { usize::from(head & 0x7F).min(rest.len()) };
        bursts.push((if head & 0x80 == 0 { Side::Device } else { Side::Rig }, &rest[..length]));
        input = &rest[length..];
    }
    bursts
}

fn burst(octets: &[u8], at: Instant) -> Burst {
    Burst { octets: octets.into(), earliest: at, latest: at, ttl: None, port: None }
}

fn listen(link: &Link, bursts: &[(Side, &[u8])], piece_size: usize) -> Vec<Frame> {
    let (mut decoder, mut frames) = (Decoder::new(link), Frames::default());
    for &(side, octets) in bursts {
        for piece in octets.chunks(piece_size) {
            decoder.feed(side, &burst(piece, Instant::START), &mut frames).unwrap();
        }
    }
    decoder.finish(&mut frames).unwrap();
    frames.0
}

fn printed(link: &Link, frames: &[Frame], style: Style) -> String {
    let mut text = Vec::new();
    let mut printer = Printer::new(&mut text, style);
    frames.iter().for_each(|frame| printer.frame(link, frame).unwrap());
    String::from_utf8(text).unwrap()
}

/// The observer and the tester of a run take the device's octets, and a reference device the rig's.
fn play(Link { protocol, conditions, .. }: &Link, bursts: &[(Side, &[u8])]) {
    let (mut observer, mut tester) = (protocol.observer(conditions), protocol.tester(conditions));
    let mut device = protocol.device(&conditions.role, &conditions.settings, &Character::default());
    let (mut now, mut observations) = (Instant::START, Vec::new());
    for &(side, octets) in bursts {
        now += Duration::from_millis(if octets.is_empty() { 1_500 } else { 10 });
        observer.quiet(now, &mut observations);
        observer.feed(side, &burst(octets, now), &mut observations);
        for observation in observations.drain(..) {
            if let Observation::Message(seen) = observation
                && seen.from == Side::Device
            {
                tester.react(&seen);
                tester.next_automatic(now).inspect(|_| tester.sent(seen.end));
            }
        }
        if let Some(device) = device.as_mut().filter(|_| side == Side::Rig) {
            octets.iter().for_each(|&octet| device.receive(octet, now));
            device.receive_datagram(octets, now);
            // A presence signal has no end of its own.
            std::iter::from_fn(|| device.transmit(now)).take(300).for_each(drop);
            std::iter::from_fn(|| device.transmit_datagram(now)).for_each(drop);
        }
    }
    observer.finish(&mut observations);
}
