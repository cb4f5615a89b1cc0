//! The one place where a device's record becomes verdicts.
//!
//! [`Judged::new`] is a pure function of the record, in three stages. It first gathers the
//! [`Facts`] of the whole run, such as which timers the device has confirmed. It then gives each
//! case one [`Status`], with typed [`Reason`]s, from its own attempts and those facts. Last, it
//! gives each requirement one [`RequirementStatus`] from its cases. No stage looks at the order of
//! the cases, so shuffling or sharding a run changes nothing.
//!
//! Waivers, the exit code and the [`acceptance`] of the device follow from those statuses.
//! [`replay()`] and [`verify`] check that a record's findings follow from its octets. Nothing here
//! makes sentences: `report` does.

pub mod acceptance;
mod blocking;
mod case;
mod exit;
mod facts;
mod judged;
mod line;
mod reason;
mod releases;
mod replay;
mod requirement;
pub mod seal;
pub mod stand_in;
mod status;
pub mod suites;
pub mod tries;
pub mod verify;
pub mod waiver;

#[cfg(test)]
mod tests;

pub use blocking::{Blocked, blocked};
pub use case::{CaseVerdict, Course, Rounds, judge_alone, judge_case};
pub use exit::Exit;
pub use facts::Facts;
pub use judged::{Judged, JudgedCase, Standing, WaiverUse, by_requirement};
pub use line::Health;
pub use reason::{Doubt, Miss, NotRun, Reason, ReasonKind};
pub use releases::Origin;
pub use replay::{Replay, replay};
pub use status::{Gap, RequirementStatus, Status};
