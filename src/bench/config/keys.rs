//! The keys of a bench file, and its JSON Schema.

use crate::document::Key;
use crate::document::Shape::{self, *};
use crate::document::shape::{closed_table, file_schema, words_schema};
use crate::model::{Catalogue, ModemLine};
use crate::suite::schema::{forms_schemas, levels_schema};
use serde_json::{Value, json};

use std::ops::RangeInclusive;

pub(super) const BIT_RATES: RangeInclusive<i64> = 50..=4_000_000;
pub(super) const SPANS: &[&str] = &["run", "case"];
pub(super) const CLOCKS: &[&str] = &["real", "virtual"];
const BIT_RATE: Shape = Int(*BIT_RATES.start(), *BIT_RATES.end());
const COMMAND: Shape = List(&TextOrDigits);

pub(super) const FILE: &[Key] = &[
    Key::required("device", Table(DEVICE), "The device under test"),
    Key::optional("line", Table(LINE), "How the rig reaches it"),
    Key::optional("control", Table(CONTROL), "Its other side: one of command, port, rtt and operator"),
    Key::optional("commands", Table(COMMANDS), "Programs that switch and reset it"),
    Key::optional("firmware", Table(FIRMWARE), "The image that it runs"),
    Key::optional("emulator", Table(EMULATOR), "A program that is the device"),
    Key::optional("log", Table(LOG), "Where its log comes from, and what in that fails a case"),
    Key::optional("declared", Defined("declared"), "What its maker states"),
    Key::optional("readings", Defined("readings"), "Its forms of what the specification leaves open"),
    Key::optional("layout", Defined("layout"), "Fields that replace the inferred layout of an element"),
    Key::optional("report", Table(REPORT), "What the acceptance report needs"),
];

pub(super) const DEVICE: &[Key] = &[
    Key::required("role", Defined("role"), "The device's role, not the rig's"),
    Key::optional("name", TextOrDigits, "A device with no name is never accepted"),
    Key::optional("maker", TextOrDigits, "Who made it"),
    Key::optional("serial", TextOrDigits, "Its serial number"),
    Key::optional("version", TextOrDigits, "Its version"),
    Key::optional("reference", Flag, "It is one of the rig's own reference devices"),
];

pub(super) const LINE: &[Key] = &[
    Key::optional("port", Text, "A path, COM3, usb:SERIAL, or rfc2217://, tcp:// or udp://HOST:PORT"),
    Key::optional("bind", Text, "The rig's own ADDRESS:PORT on a UDP line"),
    Key::optional(
        "send-from",
        Text,
        "Another ADDRESS:PORT that the rig sends from, to check the port that the device sends to",
    ),
    Key::optional("bit-rate", BIT_RATE, "By default, the protocol's"),
    Key::optional("format", Text, "Data bits, parity and stop bits, such as 8N1 or 7E1"),
    Key::optional("latency", Duration, "The longest that the adapter holds an octet that it receives"),
    Key::optional("send-latency", Duration, "The longest that it holds one that it sends"),
    Key::optional("paced", Flag, "Octets take their time on this line"),
    Key::optional("realtime", Flag, "The line's thread asks for real-time priority"),
    Key::optional("dtr", Flag, "The level of DTR once the port is open"),
    Key::optional("rts", Flag, "The level of RTS once the port is open"),
];

pub(super) const CONTROL: &[Key] = &[
    Key::optional("command", COMMAND, "Runs for each request, with its words appended, and with no shell"),
    Key::optional("port", Text, "A second line for requests"),
    Key::optional("bit-rate", BIT_RATE, "Of that line; 115200 by default"),
    Key::optional("rtt", Text, "The name of the probe's RTT channels"),
    Key::optional("operator", Flag, "A person is asked in plain words"),
    Key::optional("timeout", Duration, "For each reply and each command; 10 s by default"),
];

pub(super) const COMMANDS: &[Key] = &[
    Key::optional("power-on", COMMAND, "Runs before the port is opened"),
    Key::optional("power-off", COMMAND, "Runs after the last case"),
    Key::optional("reset", COMMAND, "Runs for each reset request"),
];

/// All but the first are the probe's.
pub(super) const FIRMWARE: &[Key] = &[
    Key::required("image", Text, "An ELF, HEX or BIN file"),
    Key::optional("chip", Text, "As probe-rs names it, such as STM32F446RETx"),
    Key::optional("chip-description", Text, "A probe-rs target file, for a chip that is not built in"),
    Key::optional("probe", Text, "Which probe, where there are several"),
    Key::optional("address", Int(0, u32::MAX as i64), "Where a BIN image starts"),
    Key::optional("verify", Flag, "Read the flash back after writing"),
    Key::optional("under-reset", Flag, "Attach while the chip is held in reset"),
    Key::optional("allow-erase-all", Flag, "A locked chip may be erased whole, to unlock it"),
    Key::optional("reset", Flag, "The probe serves each reset request"),
];

pub(super) const EMULATOR: &[Key] = &[
    Key::required("command", COMMAND, "Starts the device; {image} stands for the firmware"),
    Key::optional("line-port", Text, "The words in which it names its line, with {port} for the port"),
    Key::optional("control-port", Text, "The same for its control port"),
    Key::optional("log-port", Text, "The same for the port of its log"),
    Key::optional("once-per", Word(SPANS), "How often it is started"),
    Key::optional("clock", Word(CLOCKS), "On the virtual clock, it runs in lockstep through its pipes"),
    Key::optional("timeout", Either(&[Duration, Word(&["never"])]), "For one event on the virtual clock"),
];

pub(super) const LOG: &[Key] = &[
    Key::optional("port", Text, "A port that carries the log"),
    Key::optional("bit-rate", BIT_RATE, "Of that port; 115200 by default"),
    Key::optional("rtt", Text, "The name of the probe's RTT up channel"),
    Key::optional("defmt", Either(&[Flag, Text]), "Whether it is defmt, or the ELF file that decodes it"),
    Key::optional("fail-on", OneOrMany(&TextOrDigits), "Texts that fail the running case"),
];

pub(super) const REPORT: &[Key] = &[
    Key::optional("laboratory", TextOrDigits, "Where the test is made"),
    Key::optional("operator", TextOrDigits, "Who makes it"),
    Key::optional("waivers", Text, "A waiver file"),
];

/// Beside a protocol's own timers and texts.
pub(super) const DECLARED: &[Key] = &[
    Key::optional("tolerance", Like(r"%\s*$"), "Of the timers, such as 5%"),
    Key::optional("lacks", OneOrMany(&Defined("feature")), "The features that the device does not have"),
    Key::optional("lines", Defined("input-levels"), "The levels at which it holds the rig's inputs"),
];

/// It takes the names of every protocol. Which of them suit the role is left to `check`.
pub fn schema(catalogues: &[&Catalogue]) -> Value {
    let all = || catalogues.iter();
    let mut declared = Table(DECLARED).schema();
    for timer in all().flat_map(|catalogue| catalogue.all_timers()).filter(|timer| timer.declarable) {
        declared["properties"][timer.name] = Duration.schema();
    }
    for text in all().flat_map(|catalogue| &catalogue.declared) {
        declared["properties"][text.name] = TextOrDigits.schema();
        declared["properties"][text.name]["examples"] = json!([text.example]);
    }
    let readings = forms_schemas(catalogues).map(|(name, form)| {
        let accept = json!({ "anyOf": [form, { "type": "array", "items": form }] });
        let apart = closed_table([("send".into(), form.clone()), ("accept".into(), accept)]);
        (name, json!({ "anyOf": [form, apart] }))
    });
    let layouts =
        all().flat_map(|catalogue| &catalogue.layouts).map(|&name| (name.into(), List(&Text).schema()));
    let definitions = [
        ("role", words_schema(all().flat_map(|catalogue| catalogue.roles).copied())),
        ("feature", words_schema(all().flat_map(|catalogue| catalogue.features).copied())),
        ("input-levels", levels_schema(&ModemLine::INPUTS)),
        // A raw suite may let its bench declare anything.
        ("declared", json!({ "type": "object", "properties": declared["properties"] })),
        ("readings", closed_table(readings)),
        ("layout", closed_table(layouts)),
    ];
    let mut schema = file_schema("A bench file of stutel-rig", FILE, definitions);
    let open_roles = all().filter(|catalogue| catalogue.lacks_its_suite()).flat_map(|it| it.roles).copied();
    schema["if"] =
        json!({ "properties": { "device": { "properties": { "role": words_schema(open_roles) } } } });
    schema["else"] = json!({ "properties": { "declared": declared } });
    schema
}
