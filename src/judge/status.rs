//! The statuses that a case and a requirement can have. Each has exactly one.

/// What became of a case, in the order in which one reason outweighs another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Status {
    Pass,
    /// It passed, but missed a *should*.
    Warning,
    Skipped,
    /// The run ended before the case did.
    #[strum(to_string = "not run")]
    NotRun,
    Inconclusive,
    /// The rig or the bench broke.
    Error,
    Fail,
}

impl Status {
    pub fn has_passed(self) -> bool {
        matches!(self, Self::Pass | Self::Warning)
    }

    /// The case ran, and something went wrong that a person must look into.
    pub fn is_troubled(self) -> bool {
        matches!(self, Self::Inconclusive | Self::Error | Self::Fail)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter)]
#[strum(serialize_all = "lowercase")]
pub enum RequirementStatus {
    Pass,
    /// It passed, but a *should* was missed.
    Warning,
    Fail,
    Inconclusive,
    /// The run ended before one of its cases did.
    #[strum(to_string = "not run")]
    NotRun,
    /// Some of its cases passed, and the rest were skipped or not selected.
    #[strum(to_string = "partly checked")]
    PartlyChecked,
    #[strum(to_string = "not checked")]
    NotChecked,
    /// Each of its cases is for a feature or a signal that is declared absent.
    #[strum(to_string = "not applicable")]
    NotApplicable,
}

/// Why a requirement that applies has not passed, the weightiest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Failed,
    Inconclusive,
    NoMeans,
    NotRun,
    NotSelected,
}

impl Gap {
    /// A waiver is for what failed or could not be checked, and not for what nobody tried.
    pub fn can_be_waived(self) -> bool {
        matches!(self, Self::Failed | Self::Inconclusive | Self::NoMeans)
    }
}
