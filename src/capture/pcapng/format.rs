//! What our captures add to plain pcapng, so that they can be read again with nothing else at hand.

use crate::model::Hearing;
use serde::{Deserialize, Serialize};

pub const PCAPNG_FILE: &str = "line.pcapng";

/// The direction bits of a packet's flags: from the device, and towards it.
pub const INBOUND: u32 = 1;
pub const OUTBOUND: u32 = 2;
/// The second comment of a run's packet is `case ID #N`, in the device's Nth attempt.
pub const CASE: &str = "case ";
pub const ATTEMPT: &str = " #";

/// An interface's description, as JSON. It is a stored format: a key may be added, with a default.
#[derive(Serialize, Deserialize)]
pub struct Description {
    pub protocol: String,
    pub role: String,
    pub hearing: Hearing,
}
