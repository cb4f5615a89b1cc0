//! What a bench states of the reference handset.

use crate::model::{Settings, Tolerance};
use crate::protocols::monp::catalogue::{CATALOGUE, CLOCK, LINK, TEST_GROUP, USER, group};

pub const OWN_IDENTITY: &str = "sip:handset@example.org";
pub const OWN_CLOCK: i64 = 1_700_000_000;
pub const OWN_SDP: &str =
    "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 20000 RTP/AVP 97\r\n";

pub fn settings() -> Settings {
    let timers = CATALOGUE.timers.iter().filter(|timer| timer.declarable);
    let texts = [
        (USER, OWN_IDENTITY.into()),
        (CLOCK, OWN_CLOCK.to_string()),
        (LINK, "direct".into()),
        (TEST_GROUP, group(&Settings::default()).into()),
    ];
    Settings {
        timers: timers.map(|timer| (timer.name.into(), timer.default)).collect(),
        texts: texts.map(|(name, text)| (name.into(), text)).into(),
        // 8 ms of TFG3, which a process on a desktop system can keep.
        tolerance: Some(Tolerance(0.2)),
        readings: CATALOGUE
            .readings
            .iter()
            .map(|reading| (reading.name.into(), "confirmed".into()))
            .collect(),
        ..Settings::default()
    }
}
