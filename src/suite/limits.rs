//! How large suites may be. A file past a limit is refused quickly and in little memory, whatever it
//! would grow to. docs/files.md lists the same limits.

use crate::document::{Problem, Span};

pub(super) const MOST_FILES: usize = 20_000;
pub(super) const MOST_TEXT: usize = 2 * crate::document::MAX_FILE_SIZE;
pub(super) const MOST_FOLDER_DEPTH: usize = 8;
pub(super) const MOST_CASES: usize = 20_000;
pub(super) const MOST_STEPS: usize = 10_000;
pub(super) const MOST_DEPTH: usize = 24;
pub(super) const MOST_ROUNDS: i64 = 10_000;
pub(super) const MOST_TRIES: i64 = 1_000;
pub(super) const MOST_OCTETS: i64 = 65_535;
const MOST_WRITTEN_OUT: usize = 256 << 20;
const MOST_AT_ONCE: usize = 16 << 20;

/// What a step, and each value in it, count for.
pub(super) const STEP_SIZE: usize = 128;
pub(super) const VALUE_SIZE: usize = 32;

/// Tables, calls and values multiply, so a short file can stand for more than any memory holds.
/// This counts all that one role's suites come to, and so bounds the time as well.
#[derive(Debug)]
pub(super) struct Room {
    /// `None` once the limit has been passed.
    left: Option<usize>,
}

impl Room {
    pub fn new() -> Self {
        Self { left: Some(MOST_WRITTEN_OUT) }
    }

    pub fn is_spent(&self) -> bool {
        self.left.is_none()
    }

    /// `make` gets an allowance, takes from it what it makes, and gives up if that runs out.
    pub fn fill<T>(&mut self, at: &Span, make: impl FnOnce(&mut usize) -> Option<T>) -> Result<T, Problem> {
        let mut left = MOST_AT_ONCE;
        let Some(made) = make(&mut left) else {
            self.take(MOST_AT_ONCE, at)?;
            let limit = MOST_AT_ONCE >> 20;
            let message = format!("this grows past the limit of {limit} MiB once its values are filled in");
            return Err(at.problem(message));
        };
        self.take(MOST_AT_ONCE - left, at)?;
        Ok(made)
    }

    pub fn take(&mut self, size: usize, at: &Span) -> Result<(), Problem> {
        self.left = self.left.and_then(|left| left.checked_sub(size));
        if self.is_spent() {
            let limit = MOST_WRITTEN_OUT >> 20;
            return Err(at.problem(format!(
                "with their tables, calls and values written out, the suites of a role pass the limit of \
                 {limit} MiB here"
            )));
        }
        Ok(())
    }
}
