//! The states of a reference terminal's session (ETS 300 075, clause 4).

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Regime {
    #[default]
    Down,
    /// Our T-Associate is outstanding.
    Associating,
    /// No access regime; the peer opens the next.
    Associated,
    /// Our T-Access is outstanding.
    Opening,
    /// In an access regime, with nothing under way.
    Idle,
    /// Our T-End-Access is outstanding.
    Ending,
    /// Our T-Save is outstanding.
    Saving,
    /// This many octets of the file are on their way.
    Sending(usize),
    Receiving,
    Aborting,
}

impl Regime {
    pub(super) fn in_access(self) -> bool {
        matches!(self, Self::Idle | Self::Ending) || self.in_transfer()
    }

    pub(super) fn in_transfer(self) -> bool {
        matches!(self, Self::Saving | Self::Sending(_) | Self::Receiving)
    }
}
