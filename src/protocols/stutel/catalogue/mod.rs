//! What STUTEL offers to suites and bench files.

use strum::VariantNames;
pub mod controls;
mod meanings;
pub mod messages;
mod roles;

pub use roles::{ST, UDT};

use super::wire::{BIT_RATE, MAX_ELEMENT};
use crate::model::operator::OPERATOR;
use crate::model::{
    Catalogue, Conditions, ControlKind, DeclaredSpec, Departure, MeansSpec, PremiseSpec, ReadingSpec,
    TimerSpec,
};
use crate::protocols::sdp::{self, LAYOUT_READING, read_rfsi};
use crate::time::Duration;
use std::sync::LazyLock;

pub const TEST_RECIPIENT: &str = "test-recipient";
pub const STORE_HAS_ROOM: &str = "store-has-room";
pub const NO_TEST_RECIPIENT: &str =
    "the ST would transmit on its network: give the bench `radio` control, or declare a `test-recipient`";

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    name: "stutel",
    roles: &[ST, UDT],
    bit_rate: BIT_RATE,
    messages: messages::specs(),
    elements: sdp::element_specs(),
    controls: controls::specs(),
    autos: &[
        "presence",
        "ack",
        "respond",
        "retry",
        "keep-alive",
        "retake-token",
        "report",
        "refuse-once",
        "refuse-thrice",
        "damage-once",
        "misnumber-once",
    ],
    timers: timers(),
    declared: vec![
        DeclaredSpec { name: "rfsi", example: "123456789", read: read_rfsi },
        DeclaredSpec { name: TEST_RECIPIENT, example: "123456789", read: read_rfsi },
    ],
    features: &["alarm", "flash", "urgent", "binary-body", "several-recipients"],
    means: vec![
        MeansSpec { name: "uplink", lack: lacks_uplink },
        MeansSpec { name: OPERATOR, lack: controls::lacks_operator },
        MeansSpec { name: "machine-control", lack: lacks_machine },
        MeansSpec { name: "long-t3", lack: lacks_long_t3 },
    ],
    readings: readings(),
    departures: DEPARTURES,
    premises: vec![PremiseSpec {
        name: STORE_HAS_ROOM,
        advice: "the UDT may be full of the rig's downlinks: empty its store, and run again",
    }],
    layouts: sdp::Element::VARIANTS.into(),
    meanings: [meanings::MEANINGS, sdp::MEANINGS].concat(),
    untestable: "the request to send unencrypted (clauses 11 and 15.2), which has no coding, and the V.28 levels",
    ..Catalogue::default()
});

const DEPARTURES: &[Departure] = &[
    Departure {
        reading: "typed-data-parameter",
        form: "40",
        letter: "PAS 0001-13-3, figure 17 has 43; ETS 300 075 has 40",
    },
    Departure {
        reading: "save-group",
        form: "31",
        letter: "PAS 0001-13-3, figure 15 has 30; ETS 300 075, 7.4.5 has 31",
    },
    Departure {
        reading: "response-bcs",
        form: "none",
        letter: "PAS 0001-13-3, 8.2.2 gives every element a BCS; ETS 300 075 gives these none",
    },
];

fn timers() -> Vec<TimerSpec> {
    let timer =
        |(name, seconds, declarable)| TimerSpec { name, default: Duration::from_secs(seconds), declarable };
    [
        ("poll-period", 4, false),
        ("retry-time", 3, false),
        ("confirm-time", 3, false),
        ("t1", 15, true),
        ("t2", 30, true),
        ("t3", 30, true),
    ]
    .map(timer)
    .into()
}

fn readings() -> Vec<ReadingSpec> {
    let reading =
        |name, forms, requirement| ReadingSpec { name, forms, requirement, inferred: name == LAYOUT_READING };
    vec![
        reading("typed-data-parameter", &["43", "40"], "TDU-02"),
        reading("save-group", &["30", "31"], "TDU-11"),
        reading("response-bcs", &["none", "present"], "ETP-02"),
        reading("rfsi-coding", &["ia5", "bcd-pad-first", "bcd-pad-last"], "ST-05"),
        reading("bare-7d", &["bare", "escaped"], "ETP-04"),
        reading("attempts", &["5", "6"], "ETP-12"),
        reading("give-up", &["d-u-abort", "t-abort"], "ETP-12"),
        reading("request-ack", &["none", "ack"], "ETP-06"),
        reading("crossing-data", &["none", "ack"], "ETP-14"),
        reading("associate-form", &["class-02", "class-03", "no-4c"], "ST-05"),
        reading("duplicate", &["repeat", "nak"], "ETP-16"),
        reading("timer-start", &["last-octet", "first-octet"], "ETP-11"),
        reading("boundary-254", &["long", "short"], "TDU-10"),
        reading("save-length", &["element", "with-header"], "TDU-11"),
        reading("file-name", &["pattern", "any"], "ST-21"),
        reading("downlink-preempts", &["no", "yes"], "ST-24"),
        reading("status-items", &["all", "any"], "ST-07"),
        reading(LAYOUT_READING, &["inferred", "confirmed"], "SDP-02"),
    ]
}

fn lacks_uplink(conditions: &Conditions) -> Option<String> {
    let is_safe =
        conditions.control == ControlKind::Machine || conditions.settings.texts.contains_key(TEST_RECIPIENT);
    (conditions.role == ST && !is_safe).then(|| NO_TEST_RECIPIENT.into())
}

fn lacks_machine(conditions: &Conditions) -> Option<String> {
    (conditions.control != ControlKind::Machine)
        .then(|| "it has no control channel that acts at once and to the octet".into())
}

/// A tenth is added for framing and acknowledgements.
fn lacks_long_t3(conditions: &Conditions) -> Option<String> {
    let t3 = conditions.settings.timer(&CATALOGUE, "t3");
    let transfer = (conditions.octet_time * MAX_ELEMENT as i64).scaled(1.1);
    (conditions.role == ST && t3 <= transfer)
        .then(|| format!("the longest uplink takes {transfer}, and t3 is only {t3}"))
}
