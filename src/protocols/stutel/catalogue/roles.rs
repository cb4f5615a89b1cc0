//! The two ends of a STUTEL line.

/// The radio terminal.
pub const ST: &str = "st";
/// The data terminal.
pub const UDT: &str = "udt";
