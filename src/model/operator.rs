//! The names that the engine, the suites and the operator's console share.

use super::catalogue::{ControlSpec, FieldSpec, Type};
use super::message::Message;

/// What a case needs if it is written for a person. On any other bench it does not exist.
pub const OPERATOR: &str = "operator";

/// The request that the rig answers itself, with a fresh label and fresh code words.
pub const CODE_WORDS: &str = "code-words";
pub const LABEL: &str = "label";
pub const WORDS: [&str; 10] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"];

/// The one field of octets that a person gives: the signs typed, in capitals, without dots or spaces.
pub const TYPED: &str = "typed";
/// That field, where the screen shows no such message.
pub const NONE_TYPED: &[u8] = b"NONE";

/// The question after a miss, and the reply's field that holds the choice.
pub const REVIEW: &str = "review";
pub const AGAIN: &str = "again";
pub const CONFIRMED: &str = "confirmed";
/// The request to switch off what a case left on.
pub const UNDO: &str = "undo";

/// No two of a code word's letters look alike on a small screen, and they spell no word.
pub const LETTERS: &[u8] = b"CFHKMPRTWX";
pub const WORD_LENGTH: usize = 4;

pub fn code_words_request(roles: &'static [&'static str]) -> ControlSpec {
    let drawn = [LABEL].into_iter().chain(WORDS).map(|name| FieldSpec::new(name, Type::Octets)).collect();
    ControlSpec { verb: CODE_WORDS, roles, keys: Vec::new(), reply: drawn, prompt: None }
}

/// A request by which a case has a person read received messages off a screen.
pub fn reading_request(
    verb: &'static str,
    roles: &'static [&'static str],
    prompt: fn(&Message) -> String,
) -> ControlSpec {
    let octets = |name| FieldSpec::new(name, Type::Octets);
    ControlSpec {
        verb,
        roles,
        keys: vec![(octets(LABEL), None)],
        reply: vec![octets(TYPED)],
        prompt: Some(prompt),
    }
}

pub fn ask_to_read(request: &Message) -> String {
    let label = String::from_utf8_lossy(request.octets(LABEL).unwrap_or_default());
    format!(
        "Open each received message that starts with {label}, the oldest first. Copy all that follows that \
         number, to the end of the message, but leave out the dots."
    )
}

/// What to type for a message that a case has written as `octets`. Only a code word at its end matters.
pub fn what_to_type(octets: &[u8]) -> String {
    let last_word = octets.rsplit(|&sign| sign == b' ').next().unwrap_or_default();
    let is_code_word = last_word.len() == WORD_LENGTH && last_word.iter().all(|sign| LETTERS.contains(sign));
    if is_code_word {
        format!("Any text will do, but end it with {} in capitals.", String::from_utf8_lossy(last_word))
    } else {
        "Any text will do.".into()
    }
}

/// A person cannot read octets off a screen.
pub fn can_tell(key: &FieldSpec) -> bool {
    key.kind != Type::Octets || key.name == TYPED
}
