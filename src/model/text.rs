//! Octets and names as people read and write them.

use std::sync::LazyLock;

/// Upper-case pairs with `separator` between them.
pub fn hex(octets: &[u8], separator: &str) -> String {
    let mut text = String::with_capacity(octets.len() * (2 + separator.len()));
    push_hex(&mut text, octets, separator);
    text
}

/// As [`hex`], at the end of `text`. Most of what `decode` prints goes through here.
#[inline]
pub fn push_hex(text: &mut String, octets: &[u8], separator: &str) {
    static SPACED: LazyLock<String> =
        LazyLock::new(|| (0..=255).map(|octet| format!(" {octet:02X}")).collect());
    let spaced = SPACED.as_str();
    for (index, &octet) in octets.iter().enumerate() {
        let spelled = &spaced[usize::from(octet) * 3..][..3];
        match separator {
            _ if index == 0 || separator.is_empty() => text.push_str(&spelled[1..]),
            " " => text.push_str(spelled),
            _ => text.extend([separator, &spelled[1..]]),
        }
    }
}

/// Spaced hex, with the middle left out past `most` octets.
pub fn brief_hex(octets: &[u8], most: usize) -> String {
    if octets.len() <= most {
        return hex(octets, " ");
    }
    let head = &octets[..most - most / 4];
    let tail = &octets[octets.len() - most / 4..];
    format!("{} .. {} ({} octets)", hex(head, " "), hex(tail, " "), octets.len())
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not hex: an octet is two digits from 0 to F")]
pub struct HexError(String);

/// Reads hex in its usual spellings: either case, run together or apart, with `0x`, `\x`, `$` or `h`.
pub fn parse_hex(text: &str) -> Result<Vec<u8>, HexError> {
    let mut octets = Vec::with_capacity(text.len() / 2);
    let is_between =
        |c: char| c.is_whitespace() || matches!(c, ',' | ':' | '-' | ';' | '_' | '[' | ']' | '{' | '}');
    for word in text.split(is_between).flat_map(|word| word.split("\\x")) {
        let wrong = || HexError(word.chars().take(40).collect());
        let prefixed = ["0x", "0X", "$"].iter().find_map(|prefix| word.strip_prefix(prefix));
        let marked = prefixed.or_else(|| word.strip_suffix(['h', 'H']));
        let digits: Option<Vec<u8>> =
            marked.unwrap_or(word).chars().map(|c| c.to_digit(16).map(|digit| digit as u8)).collect();
        match digits.ok_or_else(wrong)?.as_slice() {
            [] if marked.is_some() => return Err(wrong()),
            &[digit] if marked.is_some() => octets.push(digit),
            digits if digits.len() % 2 == 0 => {
                octets.extend(digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]))
            }
            _ => return Err(wrong()),
        }
    }
    Ok(octets)
}

/// Octets as one hex string in a record.
pub mod hex_string {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(octets: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&super::hex(octets, ""))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        super::parse_hex(&String::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// A character that a terminal would obey, or that XML 1.0 forbids.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// `text` with each unprintable character but the line feed spelled out.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character != '\n' && is_unprintable(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// The same with the line feed spelled out too, since a device's text must not start a line of its own.
pub fn one_row(text: &str) -> String {
    printable(text).replace('\n', "\\n")
}

/// As [`printable`] for JSON, which by itself escapes only the lowest of those characters.
pub fn printable_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for character in json.chars() {
        if character > '~' && is_unprintable(character) {
            safe += &format!("\\u{:04x}", u32::from(character));
        } else {
            safe.push(character);
        }
    }
    safe
}

/// `text`, cut off after `most` characters.
pub fn brief(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((index, _)) => format!("{} ..", &text[..index]),
        None => text.into(),
    }
}

/// A name as it is compared: case, `_` for `-` and outer spaces do not count.
pub fn normal_name(name: &str) -> String {
    name.trim().to_lowercase().replace('_', "-")
}

/// Advice for a name that is not among `known`: the nearest, or else the choice.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 16;
    const MOST_COMPARED: usize = 300;
    const LONGEST: usize = 64;
    let mut known: Vec<&str> = known.into_iter().collect();
    // Comparing is slow, so of very many names only those that start most alike are compared.
    if known.len() > MOST_COMPARED {
        let alike = |other: &str| {
            name.bytes()
                .zip(other.bytes())
                .take(LONGEST)
                .take_while(|(a, b)| a.eq_ignore_ascii_case(b))
                .count()
        };
        known.sort_by_cached_key(|other| std::cmp::Reverse(alike(other)));
    }
    let known: Vec<String> = known.into_iter().take(MOST_COMPARED).map(|name| brief(name, LONGEST)).collect();
    let name = normal_name(&brief(name, LONGEST));
    let likeness = |other: &str| strsim::normalized_damerau_levenshtein(&name, &normal_name(other));
    let nearest = known.iter().rev().map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        None => "none is defined here".into(),
        Some((likeness, other)) if likeness >= 0.6 || known.len() > MOST_LISTED => {
            format!("did you mean `{other}`?")
        }
        Some((_, other)) if known.len() == 1 => format!("only `{other}` is known here"),
        Some((_, other)) => format!("the nearest is `{other}`; known here: {}", known.join(", ")),
    }
}

/// "st, udt or edt", if the conjunction is "or".
pub fn listed(names: &[&str], conjunction: &str) -> String {
    match names {
        [] => String::new(),
        [only] => only.to_string(),
        [others @ .., last] => format!("{} {conjunction} {last}", others.join(", ")),
    }
}

/// "1 case", "2 cases".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn hex_reads_in_any_usual_spelling(
        #[values(
            "1F 3E 0D",
            "1f3e0d",
            "0x1F, 0x3e, 0xD",
            "$1F $3E $0D",
            "1F:3E:0D",
            " 1F3E\r\n0D ",
            r"\x1f\x3e\x0d",
            "1Fh 3EH 0Dh",
            "{0x1F, 0x3E, 0x0D}",
            "[1F; 3E; 0D]",
            "0x1F3E_0D"
        )]
        text: &str,
    ) {
        assert_eq!(parse_hex(text), Ok(vec![0x1F, 0x3E, 0x0D]));
    }

    #[rstest]
    fn doubtful_hex_is_refused(#[values("1F 3", "Hi", "0x", "1F3", "é")] text: &str) {
        assert!(parse_hex(text).is_err());
    }

    #[test]
    fn escape_sequences_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\0\u{FFFF}é\n"), "a\\u{1b}[2J\\u{0}\\u{ffff}é\n");
    }
}
