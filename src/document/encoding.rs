//! Turns the bytes of a text file into UTF-8. Every reader of a user's text goes through here, so
//! none of them needs to know of UTF-16 or of byte order marks.

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::Read;

/// Reads `source` as UTF-8 with no byte order mark. `head` is a copy of its first bytes.
///
/// Damaged UTF-16 comes out as U+FFFD. Damaged UTF-8 comes out as it is, for the caller to report.
pub fn text_reader<R: Read>(head: &[u8], source: R) -> impl Read + use<R> {
    // In UTF-16 with no mark, a first character in ASCII has a zero beside it.
    let unmarked = match head {
        [1..=0x7F, 0, ..] => Some(UTF_16LE),
        [0, 1..=0x7F, ..] => Some(UTF_16BE),
        _ => None,
    };
    DecodeReaderBytesBuilder::new().encoding(unmarked).utf8_passthru(true).strip_bom(true).build(source)
}

/// The text in `bytes`, with U+FFFD in place of whatever is damaged.
pub fn decode_text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&to_utf8(bytes)).into_owned()
}

/// All that [`text_reader`] gives for `bytes`.
pub(super) fn to_utf8(bytes: &[u8]) -> Vec<u8> {
    // The decoder needs room for a whole character at the end, or it cuts the last one short.
    let mut text = Vec::with_capacity(bytes.len() * 2 + 4);
    text_reader(bytes, bytes).read_to_end(&mut text).expect("reading from memory cannot fail");
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::utf_8(b"a\xC3\xA9")]
    #[case::utf_8_with_a_mark(b"\xEF\xBB\xBFa\xC3\xA9")]
    #[case::little_endian(b"a\0\xE9\0")]
    #[case::little_endian_with_a_mark(b"\xFF\xFEa\0\xE9\0")]
    #[case::big_endian(b"\0a\0\xE9")]
    #[case::big_endian_with_a_mark(b"\xFE\xFF\0a\0\xE9")]
    fn every_encoding_gives_the_same_text(#[case] bytes: &[u8]) {
        assert_eq!(decode_text(bytes), "aé");
    }

    #[rstest]
    #[case::latin_1(b"a\xE9")]
    #[case::half_a_unit(b"a\0b")]
    #[case::half_a_pair(b"\xFF\xFEa\0\0\xD8")]
    fn damage_is_not_dropped(#[case] bytes: &[u8]) {
        assert_eq!(decode_text(bytes), "a\u{FFFD}");
    }
}
