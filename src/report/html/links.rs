//! Finds the words of a sentence that lead somewhere in the report.

#[derive(Debug, PartialEq, Eq)]
pub struct Piece {
    pub text: String,
    /// The anchor, after the device's own.
    pub target: Option<String>,
}

/// Each requirement's id leads to its row, and the "more" of "and 4 more" to all the requirements.
pub fn pieces(sentence: &str, is_id: impl Fn(&str) -> bool) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut follows_a_number = false;
    for token in sentence.split_inclusive([' ', '(']) {
        let word = token.trim_end_matches([' ', ',', '.', ')']);
        let target = match word {
            "more" if follows_a_number => Some("requirements".into()),
            _ => is_id(word).then(|| format!("r-{word}")),
        };
        follows_a_number = word.parse::<usize>().is_ok();
        pieces.push(Piece { text: word.into(), target });
        pieces.push(Piece { text: token[word.len()..].into(), target: None });
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_and_the_rest_of_a_list_are_links_and_no_sign_is_lost() {
        let sentence = "Inconclusive: 4 requirements (A-1, A-2 and 2 more). No more of B-1.";
        let pieces = pieces(sentence, |word| word.starts_with("A-"));
        assert_eq!(pieces.iter().map(|piece| &*piece.text).collect::<String>(), sentence);
        let targets: Vec<_> = pieces.iter().filter_map(|piece| piece.target.as_deref()).collect();
        assert_eq!(targets, ["r-A-1", "r-A-2", "requirements"]);
    }
}
