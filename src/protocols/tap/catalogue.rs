//! What TAP offers to suites and bench files.

use super::wire::{End, hayes, spell};
use crate::model::{
    Catalogue, Conditions, ControlKind, ControlSpec, DeclaredSpec, FLAW, FieldSpec, Format, JUNK, MeansSpec,
    Message, MessageSpec, ReadingSpec, TimerSpec, Type, Usage,
};
use crate::time::Duration;
use std::sync::LazyLock;

pub const ENTRY: &str = "tap-entry";
pub const TERMINAL: &str = "tap-terminal";

pub const PAGER: &str = "pager";
pub const UNKNOWN_PAGER: &str = "unknown-pager";
pub const PASSWORD: &str = "password";
pub const MODEM: &str = "modem";
pub const EDITION: &str = "edition";
pub const EDITION_1_8: &str = "1.8";
/// The field that says that a message has no flaw.
pub const SOUND: &str = "sound";
/// How long the rig waits for a terminal that ignores its line after a call. TAP sets no limit.
pub const LINGER: Duration = Duration::from_secs(30);
/// How long an entry device waits for an answer.
pub const T3: Duration = Duration::from_secs(10);
/// How long a terminal waits for the next block.
pub const T4: Duration = Duration::from_secs(4);

const COUNT: Type = Type::Int(0xFFFF);
const ENDS: Type = Type::Word(&[End::Etx.name(), End::Etb.name(), End::Us.name()]);

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    name: "tap",
    roles: &[ENTRY, TERMINAL],
    bit_rate: 300,
    format: Format::SEVEN_EVEN_ONE,
    messages: messages(),
    controls: controls(),
    autos: &["modem", "serve"],
    timers: timers(),
    declared: vec![
        DeclaredSpec { name: PAGER, example: "1234567", read: read_word },
        DeclaredSpec { name: UNKNOWN_PAGER, example: "9999999", read: read_word },
        DeclaredSpec { name: PASSWORD, example: "000000", read: read_word },
        DeclaredSpec { name: MODEM, example: "ATE0V0", read: read_modem },
    ],
    features: &[
        "long-messages",
        "several-blocks",
        "several-pages",
        "tone-only",
        "control-characters",
        "eight-bit",
    ],
    means: vec![
        MeansSpec { name: PAGER, lack: lacks_pager },
        MeansSpec { name: UNKNOWN_PAGER, lack: lacks_unknown_pager },
        MeansSpec { name: "machine-control", lack: lacks_machine },
    ],
    readings: readings(),
    untestable: "manual entry (step 5M), the modems' tones and carrier, parity errors, and whether a device obeys XOFF",
    meanings: super::meanings::MEANINGS.into(),
    ..Catalogue::default()
});

fn timers() -> Vec<TimerSpec> {
    let seconds = Duration::from_secs;
    let timers = [
        ("t1", seconds(2)),
        ("t2", seconds(1)),
        ("t3", T3),
        ("t4", T4),
        ("t5", seconds(8)),
        ("linger", LINGER),
    ];
    timers.map(|(name, default)| TimerSpec { name, default, declarable: false }).into()
}

fn messages() -> Vec<MessageSpec> {
    use {FieldSpec as F, Usage::*};
    let spec = |name, groups, usage, fields: &[F]| MessageSpec {
        name,
        groups,
        usage,
        fields: [fields, &[F::seen(SOUND, Type::Bool), F::seen(FLAW, Type::Text)]].concat(),
    };
    let line_end = F::sent("line-end", Type::Word(&["cr", "cr-lf", "none"]));
    let signal = [
        F::sent("text", Type::Text),
        F::sent("lead", Type::Bool),
        line_end,
        F::seen("coded", Type::Bool),
        F::seen("code", COUNT),
    ];
    let text = [F::seen("text", Type::Text)];
    let block = [
        F::new(PAGER, Type::Text),
        F::new("message", Type::Text),
        F::new("info", Type::Text),
        F::new("end", ENDS),
        F::new("size", COUNT),
        F::sent("checksum", Type::Word(&["right", "wrong-first", "wrong-second", "wrong-third"])),
        F::seen("fields", COUNT),
        F::seen("length", COUNT),
        F::seen("bare-controls", COUNT),
    ];
    vec![
        spec("cr", &["filler"], Both, &[]),
        spec("lf", &["filler", JUNK], Seen, &[]),
        spec("text", &["filler", JUNK], Seen, &text),
        spec("xon", &["flow", JUNK], Both, &[]),
        spec("xoff", &["flow", JUNK], Both, &[]),
        spec("id", &[], Both, &[line_end]),
        spec("logon", &["echo"], Both, &[F::new("service", Type::Text), F::new(PASSWORD, Type::Text)]),
        spec("block", &["echo"], Both, &block),
        spec("eot", &["echo", "parting"], Both, &[]),
        spec("echoed-text", &["echo", JUNK], Seen, &text),
        spec("ack", &["answer", "logon-answer", "verdict"], Both, &signal),
        spec("nak", &["answer", "logon-answer"], Both, &signal),
        spec("rs", &["answer", "verdict"], Both, &signal),
        spec("disconnect", &["answer", "logon-answer", "verdict"], Both, &signal),
        spec("go-ahead", &[], Both, &signal),
        spec("command", &["modem"], Seen, &text),
        spec("escape", &["modem"], Seen, &[]),
        spec("dial", &["modem"], Seen, &text),
        spec("hang-up", &["modem", "parting"], Seen, &text),
        spec("raw", &[], Sent, &[F::sent("octets", Type::Octets)]),
    ]
}

fn controls() -> Vec<ControlSpec> {
    let spec = |verb, roles, keys, reply, prompt| ControlSpec { verb, roles, keys, reply, prompt };
    let page =
        vec![(FieldSpec::new("to", Type::Text), Some("123")), (FieldSpec::new("body", Type::Octets), None)];
    let counts = vec![FieldSpec::new("count", Type::Int(i64::MAX)), FieldSpec::new("last", Type::Octets)];
    vec![
        spec("reset", &[ENTRY, TERMINAL], vec![], vec![], None),
        spec(
            "call",
            &[ENTRY, TERMINAL],
            vec![],
            vec![FieldSpec::new("up", Type::Bool)],
            Some(|_| "Is the device still in the call?".into()),
        ),
        spec("submit", &[ENTRY], page, vec![], Some(ask_submit)),
        spec("delivered", &[TERMINAL], vec![], counts, None),
    ]
}

/// The device will not wait for the person's answer, so that comes first.
fn ask_submit(request: &Message) -> String {
    let what = match request.octets("body").unwrap_or_default() {
        [] => "with no message".into(),
        body if body.len() > 20 => format!("with any message of {} characters", body.len()),
        body => format!("with the message {}", spell(body)),
    };
    let to = request.text("to").unwrap_or_default().replace(',', " and ");
    format!("Prepare a page to {to}, {what}. Answer here first, and then send it.")
}

fn readings() -> Vec<ReadingSpec> {
    let inferred = [
        ("repeated-id", "TAP-ED-04"),
        ("two-fields", "TAP-ED-08"),
        ("wait-after-crs", "TAP-ED-13"),
        ("terminal-options", "TAP-ED-14"),
        ("split-pages", "TAP-PT-06"),
    ]
    .map(|(name, requirement)| ReadingSpec {
        name,
        forms: &["inferred", "confirmed"],
        requirement,
        inferred: true,
    });
    let forms = &["original", EDITION_1_8];
    [&[ReadingSpec { name: EDITION, forms, requirement: "TAP-ED-15", inferred: false }], &inferred[..]]
        .concat()
}

fn read_word(text: &str) -> Result<String, &'static str> {
    let word = text.trim();
    let is_plain = (1..=32).contains(&word.len()) && word.bytes().all(|c| c.is_ascii_graphic());
    is_plain.then(|| word.into()).ok_or("1 to 32 ASCII characters, with no space")
}

fn read_modem(text: &str) -> Result<String, &'static str> {
    let line = text.trim();
    let is_command = line.is_ascii() && hayes::commands(line.as_bytes()).is_some();
    is_command.then(|| line.into()).ok_or("a command line that begins with AT")
}

fn lacks_pager(conditions: &Conditions) -> Option<String> {
    (!conditions.settings.texts.contains_key(PAGER))
        .then(|| "the terminal would send a real page: declare a `pager` that may receive tests".into())
}

fn lacks_unknown_pager(conditions: &Conditions) -> Option<String> {
    (!conditions.settings.texts.contains_key(UNKNOWN_PAGER))
        .then(|| "declare an `unknown-pager`, which the terminal does not serve".into())
}

fn lacks_machine(conditions: &Conditions) -> Option<String> {
    (conditions.control != ControlKind::Machine)
        .then(|| "it has no control channel that can enter control characters".into())
}
