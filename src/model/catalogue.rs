//! What a protocol offers to suites and bench files.
//!
//! The loaders check every name in a file against the catalogue, so a mistake is refused before
//! any device is touched.

use super::{Carrier, Conditions, ControlKind, Format, Message, Settings, Skip, Value};
use crate::time::Duration;
use std::error::Error;
use std::fmt::Debug;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// From zero to this.
    Int(i64),
    /// From one below the negative of this, to this.
    Signed(i64),
    Bool,
    Word(&'static [&'static str]),
    Text,
    Octets,
    /// Exactly this many octets.
    Fixed(usize),
}

impl Type {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int(_) | Self::Signed(_))
    }
}

/// Which steps may name a message or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Both,
    Sent,
    Seen,
}

impl Usage {
    pub fn serves(self, wanted: Self) -> bool {
        self == Self::Both || self == wanted
    }
}

/// Names for some values of a field that holds a number or one octet. A suite may write either, and
/// the output shows the name. Messages and records hold only the number or the octet.
pub type Names = &'static [(&'static str, i64)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldSpec {
    pub name: &'static str,
    pub kind: Type,
    pub usage: Usage,
    pub names: Names,
}

impl FieldSpec {
    pub const fn new(name: &'static str, kind: Type) -> Self {
        Self { name, kind, usage: Usage::Both, names: &[] }
    }

    pub const fn sent(name: &'static str, kind: Type) -> Self {
        Self { name, kind, usage: Usage::Sent, names: &[] }
    }

    pub const fn seen(name: &'static str, kind: Type) -> Self {
        Self { name, kind, usage: Usage::Seen, names: &[] }
    }

    pub const fn named(self, names: Names) -> Self {
        Self { names, ..self }
    }

    pub fn name_of(&self, value: &Value) -> Option<&'static str> {
        let number = match value {
            Value::Int(number) => *number,
            Value::Octets(octets) if octets.len() == 1 => octets[0].into(),
            _ => return None,
        };
        self.names.iter().find(|(_, named)| *named == number).map(|(name, _)| *name)
    }
}

/// Neighbouring octets of a frame that make the same fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub range: std::ops::Range<usize>,
    /// Empty for what is fixed, or follows from the rest.
    pub names: Vec<&'static str>,
}

/// The group of what proves no device is there, since a wrong bit rate gives it too.
pub const JUNK: &str = "junk";

#[derive(Clone, Debug)]
pub struct MessageSpec {
    pub name: &'static str,
    /// Names that stand for this message among others.
    pub groups: &'static [&'static str],
    pub usage: Usage,
    pub fields: Vec<FieldSpec>,
}

/// A request of the control channel.
#[derive(Clone, Debug)]
pub struct ControlSpec {
    pub verb: &'static str,
    pub roles: &'static [&'static str],
    /// Each key, and the text sent when a step leaves it out. `None` makes it required.
    pub keys: Vec<(FieldSpec, Option<&'static str>)>,
    pub reply: Vec<FieldSpec>,
    /// The request in plain words, if a person can carry it out.
    pub prompt: Option<fn(&Message) -> String>,
}

/// The request that puts a suite's own question to a person. It is the rig's, so every protocol has it.
pub const ASK_OPERATOR: &str = "ask-operator";
const QUESTION: &str = "question";
pub static OWN_QUESTION: LazyLock<ControlSpec> = LazyLock::new(|| ControlSpec {
    verb: ASK_OPERATOR,
    roles: &[],
    keys: vec![(FieldSpec::new(QUESTION, Type::Text), None)],
    reply: vec![FieldSpec::new("answer", Type::Bool)],
    prompt: Some(|request| request.text(QUESTION).unwrap_or_default().into()),
});

impl ControlSpec {
    /// Those of the request, and then those of the reply.
    pub fn fields(&self) -> impl Iterator<Item = &FieldSpec> {
        self.keys.iter().map(|(key, _)| key).chain(&self.reply)
    }

    /// Why this kind of control cannot carry out the request, if it cannot.
    pub fn lack(&self, control: ControlKind) -> Option<Skip> {
        match (control, self.prompt) {
            (ControlKind::None | ControlKind::Machine, _) if self.verb == ASK_OPERATOR => {
                Some(Skip::NoMeans("it has no operator to answer the case's question".into()))
            }
            (ControlKind::None, _) => {
                Some(Skip::NoMeans(format!("it has no control channel, and the case needs `{}`", self.verb)))
            }
            (ControlKind::Operator, None) => {
                Some(Skip::NoMeans(format!("an operator cannot carry out `{}`", self.verb)))
            }
            _ => None,
        }
    }
}

/// A named duration that suites may use.
#[derive(Clone, Copy, Debug)]
pub struct TimerSpec {
    pub name: &'static str,
    pub default: Duration,
    /// The maker may declare another value.
    pub declarable: bool,
}

/// A text that the maker may declare.
#[derive(Clone, Copy, Debug)]
pub struct DeclaredSpec {
    pub name: &'static str,
    pub example: &'static str,
    /// Gives the value in its plain form, or says what it must look like.
    pub read: fn(&str) -> Result<String, &'static str>,
}

/// A point that the specification leaves open.
#[derive(Clone, Copy, Debug)]
pub struct ReadingSpec {
    pub name: &'static str,
    /// The rig sends the first, unless the bench names another.
    pub forms: &'static [&'static str],
    /// Fails when the device shows a form that the bench does not accept.
    pub requirement: &'static str,
    /// The first form is our own inference: only the bench can confirm it, by naming the second.
    pub inferred: bool,
}

/// A form of a reading that the rig accepts, though the specification's own words say otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Departure {
    pub reading: &'static str,
    pub form: &'static str,
    /// What the specification says, and where.
    pub letter: &'static str,
}

/// Something that the rig takes for granted, until the line gives it cause for doubt.
#[derive(Clone, Copy, Debug)]
pub struct PremiseSpec {
    pub name: &'static str,
    pub advice: &'static str,
}

/// Something that a case needs of the bench.
#[derive(Clone, Copy, Debug)]
pub struct MeansSpec {
    pub name: &'static str,
    /// Why a bench lacks it, if it does.
    pub lack: fn(&Conditions) -> Option<String>,
}

/// Who defines a protocol's messages. A suite's description yields a protocol with a catalogue of its
/// own, so the tools treat it as they do a built-in one.
#[derive(Clone, Copy, Debug, Default)]
pub enum Definition {
    #[default]
    BuiltIn,
    /// A suite defines it, and none is at hand.
    Missing,
    Suite(&'static dyn Description),
}

/// A field of a message to send, with its value unless only a run can work that out.
pub type PlannedField = (&'static str, Option<Value>);

/// What a suite says of its own protocol.
pub trait Description: Debug + Sync {
    fn title(&self) -> Option<&str>;

    /// A suite file that holds the description and nothing else.
    fn text(&self) -> &str;

    /// The type of a value that a bench may declare.
    fn declared_field(&self, name: &str) -> Option<FieldSpec>;

    /// What the bench declares, or else the suite's default.
    fn declared_value(&self, name: &str, settings: &Settings) -> Option<Value>;

    /// Refuses a message that cannot be sent, whatever its unknown values turn out to be.
    fn check_send(&self, message: &'static str, fields: &[PlannedField]) -> Result<(), Box<dyn Error>>;

    /// Refuses a message that could never be seen with these fields.
    fn check_expect(&self, wanted: &Message) -> Result<(), Box<dyn Error>>;
}

#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    pub name: &'static str,
    pub roles: &'static [&'static str],
    pub carrier: Carrier,
    pub bit_rate: u32,
    pub format: Format,
    pub definition: Definition,
    pub messages: Vec<MessageSpec>,
    /// What the protocol can make into octets.
    pub elements: Vec<MessageSpec>,
    pub controls: Vec<ControlSpec>,
    /// The tester's automatic behaviours.
    pub autos: &'static [&'static str],
    pub timers: Vec<TimerSpec>,
    pub declared: Vec<DeclaredSpec>,
    /// What a maker may declare that the device lacks.
    pub features: &'static [&'static str],
    pub means: Vec<MeansSpec>,
    pub readings: Vec<ReadingSpec>,
    pub departures: &'static [Departure],
    pub premises: Vec<PremiseSpec>,
    /// The tables that a bench file's `[layout]` may replace.
    pub layouts: Vec<&'static str>,
    /// What messages, fields and requests mean, for `explain` and the console's help. A key is `poll`,
    /// `save.length`, or `.length` for that field wherever it has no entry of its own.
    pub meanings: Vec<(&'static str, &'static str)>,
    /// What the specification asks and no case can check, in words.
    pub untestable: &'static str,
    /// What else keeps a sound device silent, as a sentence with no full stop.
    pub if_silent: Option<&'static str>,
}

/// How long a step waits where the specification gives no limit.
pub const PATIENCE: &str = "patience";
/// How long a device may stay silent after a reset.
pub const BOOT_TIME: &str = "boot-time";
/// How long after its reply to a reset a device may still restart.
const RESET_TIME: &str = "reset-time";

impl Catalogue {
    /// The protocol's timers, and the rig's own, on whose values no verdict rests.
    pub fn all_timers(&self) -> impl Iterator<Item = TimerSpec> {
        let own = [(PATIENCE, 10_000), (BOOT_TIME, 10_000), (RESET_TIME, 250)];
        let own = own.map(|(name, millis)| TimerSpec {
            name,
            default: Duration::from_millis(millis),
            declarable: true,
        });
        self.timers.iter().copied().chain(own)
    }

    pub fn description(&self) -> Option<&'static dyn Description> {
        if let Definition::Suite(description) = self.definition { Some(description) } else { None }
    }

    pub fn lacks_its_suite(&self) -> bool {
        matches!(self.definition, Definition::Missing)
    }

    /// The suite's own name for its protocol, if it gives one.
    pub fn own_title(&self) -> Option<&'static str> {
        self.description()?.title()
    }

    /// What a report calls the protocol.
    pub fn title(&self) -> &'static str {
        self.own_title().unwrap_or(self.name)
    }

    /// The readings and timers on which a step can rest.
    pub fn assumptions(&self) -> impl Iterator<Item = &'static str> {
        self.readings.iter().map(|reading| reading.name).chain(self.timers.iter().map(|timer| timer.name))
    }

    pub fn reading(&self, name: &str) -> Option<&ReadingSpec> {
        self.readings.iter().find(|reading| reading.name == name)
    }

    pub fn control(&self, verb: &str) -> Option<&ControlSpec> {
        self.controls.iter().chain([&*OWN_QUESTION]).find(|control| control.verb == verb)
    }

    /// A field of a message, of a group of messages, of an element, or of a control request or its reply.
    pub fn field(&self, owner: &str, name: &str) -> Option<&FieldSpec> {
        let specs = self.messages.iter().chain(&self.elements);
        let owners = specs.filter(|spec| spec.name == owner || spec.groups.contains(&owner));
        let of_control = self.control(owner).into_iter().flat_map(ControlSpec::fields);
        owners.flat_map(|spec| &spec.fields).chain(of_control).find(|field| field.name == name)
    }

    /// The name of this value of a field, if it has one.
    pub fn value_name(&self, owner: &str, field: &str, value: &Value) -> Option<&'static str> {
        let can_have_name = match value {
            Value::Int(_) => true,
            Value::Octets(octets) => octets.len() == 1,
            Value::Bool(_) | Value::Text(_) => false,
        };
        if can_have_name { self.field(owner, field)?.name_of(value) } else { None }
    }

    /// The message on one line, with its values by their names.
    pub fn spell(&self, message: &Message) -> String {
        let mut text = message.name.to_owned();
        for (field, value) in &message.fields {
            text += &match self.value_name(message.name, field, value) {
                Some(name) => format!(" {field}={name}"),
                None => format!(" {field}={value}"),
            };
        }
        text
    }

    pub fn meaning(&self, name: &str) -> Option<&'static str> {
        self.meanings.iter().find(|(key, _)| *key == name).map(|(_, meaning)| *meaning)
    }

    pub fn field_meaning(&self, owner: &str, field: &str) -> Option<&'static str> {
        self.meaning(&format!("{owner}.{field}")).or_else(|| self.meaning(&format!(".{field}")))
    }

    pub fn is_junk(&self, message: &str) -> bool {
        self.messages.iter().any(|spec| spec.name == message && spec.groups.contains(&JUNK))
    }
}
