//! Finds the reply among all else that a control channel says.

use crate::document::decode_text;

const FIRST_WORDS: [&str; 3] = ["ok", "refused", "unsupported"];

/// An echo, a boot banner or a log line is no reply.
pub(super) fn find_reply(output: &str) -> Option<String> {
    for line in output.split(['\r', '\n']) {
        // A UART that is switched on reads as a zero octet.
        let line = decode_text(line.trim_start_matches('\0').as_bytes());
        if is_reply(&line) {
            return Some(line.trim().into());
        }
    }
    None
}

fn is_reply(line: &str) -> bool {
    let first = line.split_whitespace().next().unwrap_or_default();
    FIRST_WORDS.iter().any(|word| word.eq_ignore_ascii_case(first))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::echo_and_banner("reset\r\nokay, booting\r\n OK n=1 \r\n", Some("OK n=1"))]
    #[case::byte_order_mark("\u{FEFF}refused\r\n", Some("refused"))]
    #[case::glitch("\0unsupported\n", Some("unsupported"))]
    #[case::none("not ok\n", None)]
    fn a_reply_is_told_from_other_output(#[case] output: &str, #[case] reply: Option<&str>) {
        assert_eq!(find_reply(output).as_deref(), reply);
    }
}
