//! The names that every described protocol has.

pub const RAW: &str = "raw";

pub const FRAME: &str = "frame";
pub const BAD_FRAME: &str = "bad-frame";
pub const NOISE: &str = "noise";
pub const OCTETS: &str = "octets";
/// Delimiters with nothing between them.
pub const FILL: &str = "fill";

pub const DATA: &str = "data";
pub const TEXT: &str = "text";
pub const FRAMING: &str = "framing";
pub const DEFECT: &str = "defect";
