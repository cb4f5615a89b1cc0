//! The requests of the control channel, and how each is put to a person.

use super::roles::{ST, UDT};
use crate::model::operator::{ask_to_read, code_words_request, reading_request, what_to_type};
use crate::model::text::counted;
use crate::model::{Conditions, ControlSpec, FieldSpec, Message, Type};
use crate::protocols::sdp;

pub const RESET: &str = "reset";
pub const RADIO: &str = "radio";
pub const STORAGE: &str = "storage";

/// Of an MD with one sender and one recipient.
const USUAL_HEADER: usize = 31;

pub fn specs() -> Vec<ControlSpec> {
    let required = |name, kind| (FieldSpec::new(name, kind), None);
    let counts = vec![FieldSpec::new("count", Type::Int(i64::MAX)), FieldSpec::new("last", Type::Octets)];
    let spec = |verb, roles, keys, reply, prompt| ControlSpec { verb, roles, keys, reply, prompt };
    let network = ["status", "network", "cell"].map(|name| required(name, Type::Int(0xFFFF)));
    vec![
        spec(RESET, &[ST, UDT], vec![], vec![], None),
        spec("downlink", &[ST], vec![required("sdpe", Type::Octets)], vec![], Some(ask_downlink)),
        spec(RADIO, &[ST], vec![required("mode", Type::Word(&["ok", "fail", "hold"]))], vec![], None),
        spec("uplinks", &[ST], vec![], counts, None),
        spec("network", &[ST], network.into(), vec![], None),
        spec(
            "alarm",
            &[ST],
            vec![],
            vec![FieldSpec::new("ringing", Type::Bool)],
            Some(|_| "Is the terminal's alarm ringing?".into()),
        ),
        sdp::submit_request(&[UDT]),
        sdp::delivered_request(&[UDT]),
        spec(STORAGE, &[UDT], vec![required("full", Type::Bool)], vec![], Some(ask_storage)),
        spec("ring", &[UDT], vec![required("on", Type::Bool)], vec![], Some(ask_ring)),
        code_words_request(&[ST, UDT]),
        reading_request("read", &[UDT], ask_to_read),
        reading_request("read-at-recipient", &[ST], |request| {
            format!(
                "Go to the test recipient's terminal, and give the messages time to arrive. {}",
                ask_to_read(request)
            )
        }),
    ]
}

pub fn lacks_operator(conditions: &Conditions) -> Option<String> {
    (!conditions.guides_operator).then(|| "it has no operator".into())
}

fn ask_downlink(request: &Message) -> String {
    let element = request.octets("sdpe").unwrap_or_default();
    // A person types only the text, and the header takes the rest.
    let length = counted(element.len().saturating_sub(USUAL_HEADER).max(1), "character");
    format!("From another terminal, send this one a message of about {length}. {}", what_to_type(element))
}

fn ask_storage(request: &Message) -> String {
    if request.flag("full") {
        "Fill the terminal's message store."
    } else {
        "Make room in the terminal's message store."
    }
    .into()
}

fn ask_ring(request: &Message) -> String {
    format!("{} the alarm from the terminal.", if request.flag("on") { "Start" } else { "Stop" })
}
