//! How octets differ from those that were wanted: in a sentence, and side by side.

use crate::model::Divergence;
use crate::model::text::{brief_hex, counted, hex, listed};
use std::ops::Range;

/// So many octets are shown on each side of a difference.
const AROUND: usize = 6;
const MOST_SHOWN: usize = 8;

/// "octet 13 is missing at offset 184, in the body". An offset is decimal and counts from 0.
pub fn sentence(divergence: &Divergence, holders: &[String]) -> String {
    let offset = divergence.in_seen.start;
    let is_at_the_end = divergence.in_seen.end == divergence.seen.len() && !divergence.has_more;
    let shown = |octets| brief_hex(octets, MOST_SHOWN);
    let mut text = match (divergence.lost(), divergence.gained()) {
        (lost, []) if divergence.seen.is_empty() => {
            return format!("it is empty, and not {}", counted(lost.len(), "octet"));
        }
        ([lost], []) => format!("octet {lost:02X} is missing at offset {offset}"),
        (lost, []) if is_at_the_end => {
            format!("it ends {} short, at offset {offset}", counted(lost.len(), "octet"))
        }
        (lost, []) => format!("octets {} are missing at offset {offset}", shown(lost)),
        ([], [gained]) => format!("octet {gained:02X} is extra at offset {offset}"),
        ([], gained) => format!("octets {} are extra at offset {offset}", shown(gained)),
        ([lost], [gained]) => format!("octet {lost:02X} has become {gained:02X} at offset {offset}"),
        ([lost], gained) => format!("octet {lost:02X} has become {} at offset {offset}", shown(gained)),
        (lost, gained) => format!("octets {} have become {} at offset {offset}", shown(lost), shown(gained)),
    };
    if !holders.is_empty() {
        text +=
            &format!(", in the {}", listed(&holders.iter().map(String::as_str).collect::<Vec<_>>(), "or"));
    }
    if divergence.has_more {
        text += ", and more differs after that";
    }
    text
}

/// What was wanted above what was seen, with the difference in brackets.
pub fn side_by_side(divergence: &Divergence) -> [String; 2] {
    let lost = brief_hex(divergence.lost(), MOST_SHOWN);
    let gained = brief_hex(divergence.gained(), MOST_SHOWN);
    let width = lost.len().max(gained.len());
    let before = AROUND.min(divergence.in_wanted.start);
    let row = |label: &str, octets: &[u8], range: &Range<usize>, inside: &str| {
        let end = octets.len().min(range.end + AROUND);
        let words = [
            if divergence.in_seen.start > before { ".." } else { "" },
            &hex(&octets[range.start - before..range.start], " "),
            &format!("[{inside:width$}]"),
            &hex(&octets[range.end..end], " "),
            if end < octets.len() { ".." } else { "" },
        ];
        let words: Vec<&str> = words.into_iter().filter(|word| !word.is_empty()).collect();
        format!("{label:7}{}", words.join(" "))
    };
    [
        row("wanted", divergence.wanted, &divergence.in_wanted, &lost),
        row("got", divergence.seen, &divergence.in_seen, &gained),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_octet_is_named_and_shown_in_its_place() {
        let wanted: Vec<u8> = (0..=255).collect();
        let mut seen = wanted.clone();
        seen.remove(0x13);
        let divergence = Divergence::between(&wanted, &seen).unwrap();
        assert_eq!(sentence(&divergence, &["body".into()]), "octet 13 is missing at offset 19, in the body");
        assert_eq!(
            side_by_side(&divergence),
            [
                "wanted .. 0D 0E 0F 10 11 12 [13] 14 15 16 17 18 19 ..",
                "got    .. 0D 0E 0F 10 11 12 [  ] 14 15 16 17 18 19 ..",
            ]
        );
    }
}
