//! A reference handset that takes part in the calls of one group, with seeded faults and lawful
//! variety. It shares only the wire coding with the tester.

mod defect;
mod habits;
mod port;
mod settings;
mod ue;

pub use defect::Defect;
pub use settings::settings;
pub use ue::Ue;
