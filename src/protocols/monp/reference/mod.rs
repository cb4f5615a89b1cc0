//! A reference handset that takes part in private calls, and in the calls and alerts of one group,
//! with seeded faults and lawful variety. It shares only the wire coding with the tester.

mod alerts;
mod defect;
mod habits;
mod port;
mod private;
mod settings;
mod ue;

pub use defect::Defect;
pub use settings::settings;
pub use ue::Ue;
