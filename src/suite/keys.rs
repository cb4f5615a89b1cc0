//! The keys of a suite file, but for those of each kind of step and of comparison. The readers refuse
//! any other key, and the schema is made from the same lists. It fills in the shapes that are `Defined`.

use super::description;
use super::limits::MOST_OCTETS;
use crate::document::Key;
use crate::document::Shape::{self, *};

pub(super) const STEPS: Shape = List(&Defined("step"));
const ROLES: Shape = OneOrMany(&Defined("role"));
pub(super) const MESSAGES: Shape = OneOrMany(&Defined("seen-message"));
/// An expression, which has a unit or names a timer.
pub(super) const TIME: Shape = Like("[A-Za-zµμ$]");
pub(super) const STRENGTHS: &[&str] = &["shall", "should", "may"];

pub(super) const FILE: &[Key] = &[
    Key::required("protocol", Defined("protocol"), "What the device speaks"),
    Key::required("role", ROLES, "The device's role, not the rig's"),
    description::NAME,
    description::FRAMINGS,
    description::MESSAGES,
    description::DECLARATIONS,
    description::CONTROLS,
    ALLOW,
    Key::optional("values", Map(&Any), "What each $name stands for"),
    Key::optional("requirement", List(&Table(REQUIREMENT)), "Requirements beside the built-in ones"),
    Key::optional("state", Map(&Defined("state")), "Start states, by name"),
    Key::optional("sequence", Map(&Defined("sequence")), "Steps for `call`, by name"),
    Key::optional("case", List(&Defined("case")), "The cases"),
];

pub(super) const REQUIREMENT: &[Key] = &[
    Key::required("id", Text, "Such as OWN-01"),
    Key::required("clause", Text, "Where it is stated"),
    Key::required("text", Text, "What the device must do"),
    Key::optional("role", ROLES, "By default, the file's"),
    Key::optional("strength", Word(STRENGTHS), "A missed should is a warning"),
    Key::optional("always-on", Flag, "The protocol's observer checks it in every case"),
];

pub(super) const STATE: &[Key] = &[
    Key::optional("from", Text, "The state that it builds on"),
    Key::required("steps", STEPS, "What leads to it"),
    Key::optional("proof", STEPS, "What shows `reach` that the device is in it"),
];

pub(super) const SEQUENCE: &[Key] = &[
    Key::optional("with", Map(&Any), "Its values, with their defaults"),
    Key::required("steps", STEPS, "What a call writes out"),
];

pub(super) const CASE: &[Key] = &[
    Key::required("id", Text, "Its name, which no other case of the role has"),
    Key::required("title", Text, "What it checks, in a line"),
    Key::required("requirements", OneOrMany(&Text), "The ids of what it checks"),
    Key::optional("from", Text, "Its start state"),
    Key::optional("needs", OneOrMany(&Defined("need")), "It is skipped without these features and means"),
    Key::optional("reading", Defined("reading-form"), "It exists only where the rig sends this form"),
    ALLOW,
    RESTS_ON,
    Key::optional("each", List(&Map(&Any)), "Each table makes a case, with its entries as values"),
    Key::required("steps", STEPS, "In the order of the line"),
];

const ALLOW: Key = Key::optional("allow", MESSAGES, "Messages to pass over");
const RESTS_ON: Key = Key::optional(
    "rests-on",
    OneOrMany(&Defined("assumption")),
    "Readings or timers on which a miss would rest",
);

/// Any step takes these, and they reach the steps inside it too.
pub(super) const INHERITED: &[Key] = &[
    Key::optional("requirement", Text, "What a miss is charged to"),
    Key::optional("prepare", Flag, "A miss is inconclusive"),
    Key::optional("should", Flag, "A miss is a warning"),
    ALLOW,
    RESTS_ON,
];

pub(super) const WITH: Key =
    Key::optional("with", Defined("fields"), "The fields of the message or the request");

/// A table that stands for octets.
pub(super) const OCTETS: &[Key] = &[
    Key::optional("text", Text, "The octets of this text"),
    Key::optional("pattern", Text, "These octets, in hex"),
    Key::optional("count-from", Int(0, 255), "Octets that count up from this"),
    Key::optional("length", Either(&[Int(0, MOST_OCTETS), Text]), "Repeats them up to this length"),
    ELEMENT_NAME,
];

const ELEMENT_NAME: Key = Key::optional("element", Defined("element"), "An element that the rig builds");

/// A table that stands for the octets of an element.
pub(super) const ELEMENT: &[Key] = &[ELEMENT_NAME, WITH];
