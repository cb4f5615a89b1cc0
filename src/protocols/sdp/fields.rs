//! The elements, and the kinds of field that they are made of.

/// The reading that says whether the layout is known to be right.
pub const LAYOUT_READING: &str = "sdp-layout";

/// The priorities as a user names them, with their PRIO values (11.1.2).
pub const PRIORITIES: [(&str, u8); 3] = [("routine", 0x3), ("urgent", 0x7), ("flash", 0xB)];

/// Which kind of data terminal an element is for. An EDT's elements have more fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Udt,
    Edt,
}

/// Each has the value of its TYPMES (11.2.1).
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::EnumIter,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantNames,
)]
#[strum(serialize_all = "lowercase")]
pub enum Element {
    Mt = 1,
    Md,
    Scn,
    Dcn,
    Amd,
    Dr,
}

impl Element {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn named(name: &str) -> Option<Self> {
        name.parse().ok()
    }

    /// The element has this field in this form (12.2.1, 12.4.3, 12.7.4, 12.7.5).
    pub(super) fn has(self, field: &str, form: Form) -> bool {
        let only_for_edt = matches!((self, field), (Self::Mt, "naexp") | (_, "cpl-idm" | "nadestp1"));
        form == Form::Edt || self == Self::Amd || !only_for_edt
    }

    /// The value of a number that the sender leaves out.
    pub(super) fn default_of(self, field: &str) -> i64 {
        match (self, field) {
            (Self::Md | Self::Scn | Self::Dcn, "desteff") => 8,
            (Self::Dr, "desteff") => 15,
            (_, "prio") => 3,
            (_, "typ-dist") => 2,
            (_, "typapdon" | "typ-serv" | "type-codage" | "id-local" | "ard" | "ord" | "day" | "month") => 1,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A number that the sender chooses.
    Number,
    /// A number that follows from the rest: a length, a count, the element's type, or spare bits.
    Derived,
    Time,
    Identifier,
    Address,
    Recipients,
    Body,
}

impl Kind {
    pub fn has_width(self) -> bool {
        matches!(self, Self::Number | Self::Derived)
    }
}

const NUMBERS: [&str; 16] = [
    "chiff",
    "prio",
    "typapdon",
    "id-local",
    "typ-serv",
    "desteff",
    "type-codage",
    "ard",
    "arej",
    "apc",
    "avr",
    "conf",
    "cause-nr",
    "anpc-cause",
    "cpl-idm",
    "typ-dist",
];
const DERIVED: [&str; 6] = ["lg-ent1", "lg-ent2", "lcm", "typmes", "nbdest-princ", "spare"];
const ADDRESSES: [&str; 3] = ["naexp", "nadestp1", "adesteff"];
/// What IDMESSAGE holds in its fixed form, with each part's width in bits (clause 14).
pub(super) const IDENTIFIER_PARTS: [(&str, u32); 5] =
    [("ttd", 4), ("ord", 16), ("day", 8), ("month", 8), ("pms", 8)];
/// What follows each recipient of a failure notification (12.4.2).
pub(super) const FAILURE_PARTS: [&str; 2] = ["anr-cause", "anr-diag"];

/// Every field that a layout can place.
pub(super) fn all() -> impl Iterator<Item = (&'static str, Kind)> {
    let others = [
        ("gdh-depot", Kind::Time),
        ("idmessage", Kind::Identifier),
        ("nadest", Kind::Recipients),
        ("body", Kind::Body),
    ];
    (NUMBERS.map(|name| (name, Kind::Number)).into_iter())
        .chain(DERIVED.map(|name| (name, Kind::Derived)))
        .chain(ADDRESSES.map(|name| (name, Kind::Address)))
        .chain(others)
}
