//! The kinds of step, and the keys that each takes.
//!
//! A step is a table with exactly one key that names a kind, such as `send`. That key is the variant's
//! name in kebab case. To add a kind, add a variant: the compiler then asks for its keys here, and for
//! its reader in `steps.rs`. The schema and the error messages follow by themselves.

use super::keys::{INHERITED, MESSAGES, STEPS, TIME, WITH};
use super::limits::{MOST_ROUNDS, MOST_TRIES};
use crate::document::Shape::{Any, Defined, Duration, Either, Flag, Int, List, Map, OneOrMany, Text, Word};
use crate::document::{Key, Node, Problem, Problems, Shape, Table};
use strum::{EnumIter, IntoEnumIterator, IntoStaticStr};

/// In `expect = "silence"`.
pub(super) const SILENCE: &str = "silence";
/// In `expect-lines = "declared"`.
pub(super) const DECLARED_LEVELS: &str = "declared";
pub(super) const AIM_LATE: &str = "late";
pub(super) const AIMS: &[&str] = &["early", AIM_LATE];

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumIter, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum StepKind {
    Send,
    Expect,
    Wait,
    Control,
    Auto,
    SetLines,
    ExpectLines,
    Reach,
    Repeat,
    Optional,
    OneOf,
    AnyOrder,
    Call,
    NotApplicable,
}

const MARK: Key = Key::optional("mark", Text, "A name for the step's times, octets and fields");
const SINCE: Key = Key::optional("since", OneOrMany(&Text), "What the time counts from, such as poll.end");
const WITHIN: Key = Key::optional("within", TIME, "The longest time");
const BETWEEN: Key = Key::optional("between", List(&TIME), "The shortest and the longest time");

const SEND: &[Key] = &[
    WITH,
    SINCE,
    WITHIN,
    BETWEEN,
    Key::optional("aim", Word(AIMS), "The end of the window to send at"),
    Key::optional("pieces", Either(&[Int(1, MOST_ROUNDS), Text]), "Sends it in so many parts"),
    Key::optional("gap", Duration, "The pause between the parts"),
    MARK,
];

const EXPECT: &[Key] = &[
    WITH,
    Key::optional("same-as", Text, "The mark of a message with the same octets"),
    Key::optional("forbid", MESSAGES, "Messages that are a miss, even if allowed"),
    SINCE,
    WITHIN,
    BETWEEN,
    Key::optional("at", TIME, "A timer, with the bench's tolerance"),
    Key::optional("for", TIME, "The length of a silence"),
    Key::optional("tries", Either(&[Int(1, MOST_TRIES), Text]), "How many in a row must be in time"),
    MARK,
    Key::optional("shows", Defined("reading-form"), "The reading that this branch stands for"),
];

const CONTROL: &[Key] = &[
    WITH,
    Key::optional("reply", Defined("fields"), "What the reply must hold"),
    WITHIN,
    Key::optional("operator", Flag, "Asks a person even in an `optional`"),
    MARK,
];

const REPEAT: &[Key] = &[
    Key::optional("steps", STEPS, "What is repeated"),
    Key::optional("until", Text, "Ends once this mark is set, which it must be"),
    WITHIN,
    MARK,
];

const CALL: &[Key] = &[Key::optional(WITH.name, Map(&Any), "Fields, or the values of a call")];

impl StepKind {
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The kind of `step`, and the value of the key that names it. Keys of other kinds are reported.
    pub fn of<'t>(step: &'t Table, problems: &mut Problems) -> Result<(Self, &'t Node), Problem> {
        let mut named = Self::iter().filter_map(|kind| Some((kind, step.get(kind.name())?)));
        let Some((kind, value)) = named.next() else { return Err(no_kind(step)) };
        if let Some((other, _)) = named.next() {
            let both = format!("`{}` and `{}`", kind.name(), other.name());
            return Err(step.span.problem(format!("a step does one thing, and this has both {both}")));
        }
        step.check_keys(&kind.key_names(), problems);
        Ok((kind, value))
    }

    /// The names of all the keys that such a step may have.
    pub fn key_names(self) -> Vec<&'static str> {
        let others = self.further_keys().iter().chain(INHERITED).map(|key| key.name);
        std::iter::once(self.name()).chain(others).collect()
    }

    /// The key that names it.
    pub fn key(self) -> Key {
        let key = |shape: Shape, about| Key::optional(self.name(), shape, about);
        match self {
            Self::Send => key(Defined("sent-message"), "Sends a message"),
            Self::Expect => key(
                Either(&[Defined("seen-message"), Word(&[SILENCE])]),
                "Waits for a message, or for silence",
            ),
            Self::Wait => key(TIME, "Lets time pass, whatever comes"),
            Self::Control => key(Defined("verb"), "Makes a control request"),
            Self::Auto => key(Defined("switches"), "Switches the rig's automatic behaviours"),
            Self::SetLines => key(Defined("output-levels"), "Sets modem lines"),
            Self::ExpectLines => {
                key(Either(&[Defined("input-levels"), Word(&[DECLARED_LEVELS])]), "Checks modem lines")
            }
            Self::Reach => key(OneOrMany(&Text), "Proves that the device is in one of these states"),
            Self::Repeat => key(Either(&[Int(0, MOST_ROUNDS), Text]), "Runs `steps` so many times"),
            Self::Optional => key(STEPS, "Runs the steps if the first comes about"),
            Self::OneOf => key(List(&STEPS), "Runs the list whose first step comes about"),
            Self::AnyOrder => key(List(&STEPS), "Runs every list, in the order of their first steps"),
            Self::Call => key(Text, "Writes out a sequence"),
            Self::NotApplicable => key(Text, "Skips the case, for this reason"),
        }
    }

    /// The keys that it takes beside its own and the inherited ones.
    pub fn further_keys(self) -> &'static [Key] {
        match self {
            Self::Send => SEND,
            Self::Expect => EXPECT,
            Self::Wait => &[SINCE, MARK],
            Self::Control => CONTROL,
            Self::Repeat => REPEAT,
            Self::Call => CALL,
            Self::Auto | Self::SetLines | Self::ExpectLines => &[MARK],
            Self::Reach | Self::Optional | Self::OneOf | Self::AnyOrder => &[MARK],
            Self::NotApplicable => &[],
        }
    }
}

/// A key that no step takes is most likely a misspelt kind.
fn no_kind(step: &Table) -> Problem {
    let kinds: Vec<_> = StepKind::iter().map(StepKind::name).collect();
    let known: Vec<_> = StepKind::iter().flat_map(StepKind::key_names).collect();
    if let Some((key, span, _)) = step.entries.iter().find(|(key, ..)| !known.contains(&key.as_str())) {
        return span.unknown(key, "step", kinds);
    }
    step.span.problem("this step does nothing").help(format!("it needs one of: {}", kinds.join(", ")))
}
