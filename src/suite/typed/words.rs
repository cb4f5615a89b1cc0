//! Splits a typed line into words, and writes text as TOML.

use crate::document::Problem;

/// A line of octets for the longest value, with room to spare.
const LONGEST_LINE: usize = 200_000;

/// Spaces inside quotes or brackets divide nothing, and a word that starts with `#` ends the line.
pub fn split(line: &str) -> Result<Vec<&str>, Problem> {
    if line.len() > LONGEST_LINE {
        return Err(Problem::general(format!("a line has at most {LONGEST_LINE} characters")));
    }
    let mut words = Vec::new();
    let mut start = None;
    let mut closers = Vec::new();
    let mut is_escaped = false;
    for (index, character) in line.char_indices() {
        let closer = closers.last().copied();
        match character {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' if closer == Some('"') => is_escaped = true,
            _ if closer == Some(character) => closers.truncate(closers.len() - 1),
            _ if matches!(closer, Some('"' | '\'')) => {}
            '#' if start.is_none() => return Ok(words),
            '"' | '\'' => closers.push(character),
            '{' => closers.push('}'),
            '[' => closers.push(']'),
            '(' => closers.push(')'),
            _ if character.is_whitespace() && closer.is_none() => {
                words.extend(start.take().map(|start| &line[start..index]));
                continue;
            }
            _ => {}
        }
        start.get_or_insert(index);
    }
    if let Some(closer) = closers.last() {
        return Err(Problem::general(format!("a closing `{closer}` is missing")));
    }
    words.extend(start.map(|start| &line[start..]));
    Ok(words)
}

/// As a string of TOML.
pub fn quoted(text: &str) -> String {
    // TOML takes every escape that JSON writes, and forbids only one character that JSON leaves bare.
    serde_json::Value::from(text).to_string().replace('\u{7F}', "\\u007F")
}
