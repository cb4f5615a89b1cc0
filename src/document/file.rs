//! Reads a user's file into a [`Source`]. A file that is too large, or whose text is damaged, is refused
//! here, so that no later reader works on a part of it.

use super::encoding::to_utf8;
use super::problem::Problem;
use super::source::{Source, Span};
use std::char::REPLACEMENT_CHARACTER;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Far above any real suite, and small enough to refuse a wrong file at once.
pub const MAX_FILE_SIZE: usize = 8 << 20;

impl Source {
    /// Reads UTF-8 or UTF-16.
    pub fn read(path: &Path) -> Result<Arc<Self>, Problem> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Problem::general(format!("{name}: cannot be read: {error}")))?;
        check_size(&name, bytes.len())?;
        Self::decode(&name, &bytes)
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Arc<Self>, Problem> {
        let text = String::from_utf8(to_utf8(bytes)).map_err(|error| not_utf8(name, error.as_bytes()))?;
        // The decoder puts this character in place of damage, but a file may also spell it itself.
        let is_spelled = || str::from_utf8(bytes).is_ok_and(|text| text.contains(REPLACEMENT_CHARACTER));
        if text.contains(REPLACEMENT_CHARACTER) && !is_spelled() {
            return Err(Problem::general(format!("{name}: is damaged UTF-16")).help("save it again as UTF-8"));
        }
        Ok(Self::new(name, &text))
    }
}

pub(super) fn check_size(name: &str, size: usize) -> Result<(), Problem> {
    if size > MAX_FILE_SIZE {
        let limit = MAX_FILE_SIZE >> 20;
        return Err(Problem::general(format!("{name}: is larger than the limit of {limit} MiB")));
    }
    Ok(())
}

fn not_utf8(name: &str, bytes: &[u8]) -> Problem {
    let source = Source::new(name, &String::from_utf8_lossy(bytes));
    let start = source.text.find(REPLACEMENT_CHARACTER).unwrap_or_default();
    let span = Span { source, range: start..start + REPLACEMENT_CHARACTER.len_utf8() };
    span.problem("this character is not UTF-8").help("save the file as UTF-8")
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(b"a = 1\r\n# caf\xE9", "f:2:6: this character is not UTF-8")]
    #[case(b"\xEF\xBB\xBF\xE9", "f:1:1: this character is not UTF-8")]
    #[case(b"a\0b", "f: is damaged UTF-16")]
    #[case(b"\xFF\xFEa\0\0\xD8b\0", "f: is damaged UTF-16")]
    fn damaged_text_is_refused(#[case] bytes: &[u8], #[case] message: &str) {
        let problem = Source::decode("f", bytes).unwrap_err().to_string();
        assert!(problem.contains(message), "{problem}");
    }

    #[test]
    fn a_replacement_character_that_was_written_is_no_damage() {
        assert_eq!(Source::decode("f", "# \u{FFFD}".as_bytes()).unwrap().text, "# \u{FFFD}");
    }
}
