//! Quoting for the commands that the rig prints.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shell {
    Posix,
    PowerShell,
}

impl Shell {
    /// The shell that a user of this computer most likely has.
    pub const OWN: Self = if cfg!(windows) { Self::PowerShell } else { Self::Posix };

    /// Spells a word so that the shell passes it on whole, and runs nothing in it.
    pub fn quoted(self, word: &str) -> String {
        let is_plain = |c: char| {
            c.is_ascii_alphanumeric() || "./_-:".contains(c) || (c == '\\' && self == Self::PowerShell)
        };
        if !word.is_empty() && word.chars().all(is_plain) {
            return word.into();
        }
        let mut inside = String::new();
        for c in word.chars() {
            match (self, c) {
                (Self::Posix, '\'') => inside.push_str(r"'\''"),
                // PowerShell also ends a string at a typographic quote.
                (Self::PowerShell, '\'' | '\u{2018}'..='\u{201B}') => inside.extend([c, c]),
                _ => inside.push(c),
            }
        }
        format!("'{inside}'")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("benches/a.toml", "benches/a.toml", "benches/a.toml")]
    #[case(r"C:\benches\a.toml", r"'C:\benches\a.toml'", r"C:\benches\a.toml")]
    #[case("my bench; $(x)", "'my bench; $(x)'", "'my bench; $(x)'")]
    #[case("it's", r"'it'\''s'", "'it''s'")]
    #[case("it’s", "'it’s'", "'it’’s'")]
    #[case("", "''", "''")]
    fn a_word_stays_whole(#[case] word: &str, #[case] posix: &str, #[case] powershell: &str) {
        assert_eq!(Shell::Posix.quoted(word), posix);
        assert_eq!(Shell::PowerShell.quoted(word), powershell);
    }
}
