//! A reference ST and a reference UDT that talk to one another on the virtual clock.

use stutel_rig::internal::capture::Link;
use stutel_rig::internal::model::text::hex;
use stutel_rig::internal::model::{Character, Device, Message, Protocol, Side};
use stutel_rig::internal::model::{Conditions, Hearing, Value};
use stutel_rig::internal::protocols::stutel::Stutel;
use stutel_rig::internal::protocols::stutel::wire::OCTET_TIME;
use stutel_rig::internal::time::{Duration, Instant};

/// An octet, with its sender and the time of its end. The ST is the device.
pub type Octet = (Side, Instant, u8);

/// Every two seconds or so, one user or the other sends a message. A quarter of them are long.
pub fn exchange(variety: Option<u64>, seconds: i64) -> Vec<Octet> {
    let settings = Stutel.reference_settings();
    // Only one end is varied, since two lawful habits need not get on with each other.
    let varied = if variety.is_some_and(|seed| seed % 2 == 0) { "udt" } else { "st" };
    let character = |role| Character { variety: variety.filter(|_| role == varied), ..Character::default() };
    let conditions = Link::new(&Stutel, "udt", Hearing::Tap, settings.clone()).conditions;
    let mut ends = ["udt", "st"].map(|role| Stutel.device(role, &settings, &character(role)).unwrap());
    let (mut random, mut octets) = (fastrand::Rng::with_seed(variety.unwrap_or(0)), Vec::new());
    let mut now = Instant::START;
    while now < Instant::START + Duration::from_secs(seconds) {
        if random.usize(..1000) == 0 {
            send_message(&mut ends, &conditions, &mut random, now);
        }
        let sent = ends.each_mut().map(|end| end.transmit(now));
        now += OCTET_TIME;
        for side in [Side::Rig, Side::Device] {
            if let Some(octet) = sent[side as usize] {
                ends[1 - side as usize].receive(octet, now);
                octets.push((side, now, octet));
            }
        }
    }
    octets
}

fn send_message(
    [udt, st]: &mut [Box<dyn Device>; 2],
    conditions: &Conditions,
    random: &mut fastrand::Rng,
    now: Instant,
) {
    let length = if random.usize(..4) == 0 { random.usize(260..1500) } else { random.usize(1..100) };
    let body: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
    if random.bool() {
        let priority = random.choice(["routine", "urgent", "flash"]).unwrap();
        udt.control(&format!("submit to=123456789 priority={priority} body={}", hex(&body, "")), now);
    } else {
        let element =
            Stutel.build(&Message::new("md").with("body", Value::Octets(body)), conditions).unwrap();
        st.control(&format!("downlink sdpe={}", hex(&element, "")), now);
        udt.control("storage full=no", now);
    }
}

pub fn sent_by(side: Side, octets: &[Octet]) -> Vec<u8> {
    octets.iter().filter(|(from, ..)| *from == side).map(|(.., octet)| *octet).collect()
}
