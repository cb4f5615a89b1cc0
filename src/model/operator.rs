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

/// The question after a miss, and the reply's field that holds the choice.
pub const REVIEW: &str = "review";
pub const AGAIN: &str = "again";
pub const CONFIRMED: &str = "confirmed";
/// The request to switch off what a case left on.
pub const UNDO: &str = "undo";

/// The requests by which a case has a person read received messages off the screen.
pub fn reading_requests(roles: &'static [&'static str]) -> [ControlSpec; 2] {
    let octets = |name| FieldSpec::new(name, Type::Octets);
    let drawn = [LABEL].into_iter().chain(WORDS).map(octets).collect();
    [
        ControlSpec { verb: CODE_WORDS, roles, keys: Vec::new(), reply: drawn, prompt: None },
        ControlSpec {
            verb: "read",
            roles,
            keys: vec![(octets(LABEL), None)],
            reply: vec![octets(TYPED)],
            prompt: Some(ask_to_read),
        },
    ]
}

fn ask_to_read(request: &Message) -> String {
    let label = String::from_utf8_lossy(request.octets(LABEL).unwrap_or_default());
    format!(
        "Open each received message that starts with {label}, the oldest first. Copy all that follows that \
         number, to the end of the message, but leave out the dots."
    )
}

/// A person cannot read octets off a screen.
pub fn can_tell(key: &FieldSpec) -> bool {
    key.kind != Type::Octets || key.name == TYPED
}
