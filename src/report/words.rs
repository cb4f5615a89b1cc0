//! Findings and endings in words. The engine and the record hold only data, so every view says the
//! same thing in the same way.

use crate::model::text::{brief, brief_hex, counted};
use crate::model::{
    Assumption, BOOT_TIME, Cap, Contents, Crash, Difference, Expected, Finding, Landmark, Lapse, Levels,
    LineErrors, Measurement, Moment, Observed, Outcome, Silence, TimeLimit, Unsettled, Value, Wanted, When,
};

/// A silence that forbids more kinds of message than this is just called silence.
const MOST_FORBIDDEN_NAMED: usize = 4;
/// Longer octets are shown in brief, which may hide where they differ.
const MOST_OCTETS_SHOWN: usize = 16;

/// What the finding's step or rule wanted.
pub fn expected(finding: &Finding) -> String {
    let wanted = expectation(&finding.expected);
    match &finding.on_the_way_to {
        Some(state) => format!("{wanted} on the way to the state {state}"),
        None => wanted,
    }
}

/// What it met.
pub fn seen(finding: &Finding) -> String {
    let met = observation(&finding.seen, &finding.expected);
    let is_timed = matches!(finding.seen, Observed::Timed { .. });
    if is_timed && finding.outcome == Outcome::Inconclusive {
        return met + ", which is too far off to pass and, with no `tolerance` declared, too near to fail";
    }
    met
}

fn expectation(expected: &Expected) -> String {
    match expected {
        Expected::Message { name, fields, same_as, when } => {
            let mut text = format!("{name}{}", wanted_fields(fields));
            if let Some(mark) = same_as {
                text += &format!(" with the octets of `{mark}`");
            }
            if let Some(when) = when {
                text += &format!(" {}", window(when));
            }
            text
        }
        Expected::Silence { forbid, when } => silence_wanted(forbid, when.as_ref()),
        Expected::AnyOf(choices) => choices.iter().map(expectation).collect::<Vec<_>>().join(", or "),
        Expected::Branch => "one of its branches".into(),
        Expected::Reply { request, fields } => {
            format!("`{}` to answer{}", brief(request, 60), wanted_fields(fields))
        }
        Expected::Lines(wanted) => levels(wanted),
        Expected::State(states) => format!("the state {}", states.join(" or ")),
        Expected::Mark(mark) => format!("`{mark}` to come about"),
        Expected::NothingMore => "nothing more".into(),
        Expected::SignOfLife => "some message in this case, since a pulled cable is silent too".into(),
        Expected::ChanceToSend(message) => format!("the chance to send {message}"),
        Expected::Form { reading, accepted } => {
            format!("{reading} = {}, as the bench demands", accepted.join(" or "))
        }
        Expected::Within(cap) => limit_of_the_rig(*cap),
        Expected::WorkableStep => "a step that can be worked out".into(),
        Expected::Alive => "the device to go on working".into(),
        Expected::Rule(text) | Expected::Worded(text) => text.clone(),
    }
}

fn observation(seen: &Observed, expected: &Expected) -> String {
    match seen {
        Observed::Message(message) | Observed::Reply { reply: message, .. } => contents(message),
        Observed::Differing { name, difference: how } => format!("{name} with {}", difference(how)),
        Observed::Timed { name, after } => format!("{name} after {after}"),
        Observed::Nothing { waited, but: Some(name) } => format!("nothing but {name} in {waited}"),
        Observed::Nothing { waited, but: None } => format!("nothing in {waited}"),
        Observed::Silence => "silence".into(),
        Observed::Branch(index) => format!("branch {}", index.saturating_add(1)),
        Observed::Lines(seen) => levels(seen),
        Observed::State(state) => format!("the state {state}"),
        Observed::Unproved { state, expected, seen } => {
            format!(
                "{}, where the proof of {state} needs {}",
                observation(seen, expected),
                expectation(expected)
            )
        }
        Observed::MarkSet { rounds } => format!("it after {rounds} rounds"),
        Observed::MarkNotSet { rounds, elapsed } => format!("no sign of it in {rounds} rounds and {elapsed}"),
        Observed::NoChance => "no answer to what the rig sent before it".into(),
        Observed::Kept => "that".into(),
        Observed::Babble { octets, messages } => {
            format!("a device that babbles: {octets} octets in {messages} messages")
        }
        Observed::Excess if matches!(expected, Expected::Within(Cap::Length(_))) => "no end to it".into(),
        Observed::Excess => "more".into(),
        Observed::Unworkable(error) => error.to_string(),
        Observed::Crash { how, after: None } => crash(how),
        Observed::Crash { how, after: Some(stimulus) } => format!("{}, after `{stimulus}`", crash(how)),
        Observed::Breach(text) | Observed::Form(text) | Observed::Worded(text) => text.clone(),
    }
}

pub fn crash(crash: &Crash) -> String {
    match crash {
        Crash::Exited(code) => format!("its program end, with exit code {code}"),
        Crash::Signal(signal) => format!("its program crash, with {signal}"),
        Crash::Hung(length) => format!("it hang, with no sign of life for {length}"),
        Crash::Unanswered { limit, last_lines } => {
            format!(
                "its program hang, with no `wait` in {limit}. The last lines exchanged: {}",
                last_lines.join(" | ")
            )
        }
        Crash::Logged(line) => format!("`{}` in its log", brief(line, 200)),
    }
}

/// "2 framing errors, 1 overrun".
pub fn line_errors(errors: &LineErrors) -> String {
    let kinds =
        [(errors.framing, "framing error"), (errors.parity, "parity error"), (errors.overruns, "overrun")];
    let counted_kinds = kinds.into_iter().filter(|&(count, _)| count > 0);
    counted_kinds.map(|(count, kind)| counted(count as usize, kind)).collect::<Vec<_>>().join(", ")
}

fn contents(message: &Contents) -> String {
    let mut text = message.name.clone();
    for (name, value) in &message.fields {
        text += &format!(" {name}={value}");
    }
    text
}

fn difference(difference: &Difference) -> String {
    match difference {
        Difference::Field { name, seen, wanted } => format!("{name}={seen}{}", closer_look(seen, wanted)),
        Difference::MissingField(name) => format!("no `{name}`"),
        Difference::Octets { mark, .. } => format!("other octets than `{mark}`"),
    }
}

/// What the brief form of a field's octets does not show.
fn closer_look(seen: &Value, wanted: &Wanted) -> String {
    let Value::Octets(seen) = seen else { return String::new() };
    match wanted {
        Wanted::Is(Some(Value::Octets(wanted))) if wanted.len() > MOST_OCTETS_SHOWN => {
            let alike = seen.iter().zip(wanted).take_while(|(seen, wanted)| seen == wanted);
            format!(", which differs from offset {}", alike.count())
        }
        Wanted::AllOf(all) => {
            let has_pattern = all.iter().any(|wanted| matches!(wanted, Wanted::Like(_)));
            let is_text = seen.iter().all(|octet| (b' '..=b'~').contains(octet));
            if has_pattern && is_text {
                format!(", which reads `{}`", brief(&String::from_utf8_lossy(seen), 100))
            } else {
                String::new()
            }
        }
        _ => String::new(),
    }
}

fn wanted_fields(fields: &[(String, Wanted)]) -> String {
    fields.iter().map(|(name, wanted)| format!(" {name}={}", wanted_value(wanted))).collect()
}

fn wanted_value(wanted: &Wanted) -> String {
    let shown = |value: &Option<Value>| value.as_ref().map_or("any".into(), Value::to_string);
    let joined = |all: &[Wanted], word| all.iter().map(wanted_value).collect::<Vec<_>>().join(word);
    match wanted {
        Wanted::Is(value) => shown(value),
        Wanted::AtLeast(value) => format!("at least {}", shown(value)),
        Wanted::AtMost(value) => format!("at most {}", shown(value)),
        Wanted::EndsWith(value) => format!("ending in {}", shown(value)),
        Wanted::Like(pattern) => format!("like `{pattern}`"),
        Wanted::Not(inner) => format!("not {}", wanted_value(inner)),
        Wanted::AnyOf(all) => joined(all, " or "),
        Wanted::AllOf(all) => joined(all, " and "),
        Wanted::Length(inner) => format!("{} octets", wanted_value(inner)),
    }
}

fn silence_wanted(forbid: &[String], when: Option<&When>) -> String {
    let is_named = (1..=MOST_FORBIDDEN_NAMED).contains(&forbid.len());
    let what = if is_named { format!("no {}", forbid.join(" or ")) } else { "silence".into() };
    match when {
        Some(When { limit: TimeLimit::Within(length), since: None }) => format!("{what} for {length}"),
        Some(When { limit: TimeLimit::Within(length), since: Some(since) }) => {
            format!("{what} for {length} from {}", origin(since))
        }
        Some(when) => format!("{what} {}", window(when)),
        None => what,
    }
}

fn window(when: &When) -> String {
    let since = when.since.as_ref().map(origin);
    let time = match when.limit {
        TimeLimit::Within(most) => {
            let of = since.map(|since| format!(" of {since}")).unwrap_or_default();
            return format!("within {most}{of}");
        }
        TimeLimit::Between(least, most) => format!("{least} to {most}"),
        TimeLimit::Around(nominal, tolerance) => format!("{nominal} ± {tolerance}"),
    };
    match since {
        Some(since) => format!("{time} after {since}"),
        None => format!("{time} later"),
    }
}

/// What a time counts from.
fn origin([first, last]: &[Moment; 2]) -> String {
    let first_name = landmark(first);
    let last_name = landmark(last);
    match (first, last) {
        _ if first_name != last_name => format!("{first_name} or {last_name}"),
        (Moment::StartOf(_), Moment::StartOf(_)) => format!("the start of {first_name}"),
        (Moment::EndOf(_), Moment::EndOf(_)) => format!("the end of {first_name}"),
        _ => first_name,
    }
}

fn landmark((Moment::StartOf(landmark) | Moment::EndOf(landmark)): &Moment) -> String {
    match landmark {
        Landmark::Mark(name) => format!("`{name}`"),
        Landmark::Last(kind) => format!("the last {kind}"),
    }
}

fn limit_of_the_rig(cap: Cap) -> String {
    match cap {
        Cap::Steps(steps) => format!("at most {steps} steps in an attempt"),
        Cap::Length(length) => format!("an attempt of at most {length}"),
        Cap::Received { octets, messages } => {
            format!("at most {octets} octets and {messages} messages in an attempt")
        }
        Cap::Sent { octets, outputs } => {
            format!("at most {octets} octets in {outputs} sends and requests of the rig")
        }
    }
}

/// "at most 80 ms".
pub fn limit(measured: &Measurement) -> String {
    match (measured.least, measured.most) {
        (Some(least), Some(most)) => format!("{least} to {most}"),
        (Some(least), None) => format!("at least {least}"),
        (None, Some(most)) => format!("at most {most}"),
        (None, None) => "none".into(),
    }
}

/// "cts on, ri off".
pub fn levels(levels: &Levels) -> String {
    let words = levels.iter().map(|(line, &on)| format!("{} {}", line.name(), if on { "on" } else { "off" }));
    words.collect::<Vec<_>>().join(", ")
}

/// What a user can declare to settle an assumption. `None` if it is settled.
pub fn advice(assumption: &Assumption) -> Option<String> {
    let name = &assumption.name;
    let either = |forms: &[String]| forms.join("\" or \"");
    Some(match assumption.advice.as_ref()? {
        Unsettled::Timer { default } => format!(
            "{name} is not declared, so the rig took {default}: if the maker uses another value, give it as `{name}` under [declared]"
        ),
        Unsettled::Inference { confirmed_by } => format!(
            "{name} is our inference: once it is known to hold, add `{name} = \"{}\"` under [readings]",
            either(confirmed_by)
        ),
        Unsettled::Form { sent, others } => format!(
            "the device may read {name} otherwise: try `{name} = \"{}\"` under [readings], or confirm \"{sent}\" there",
            either(others)
        ),
        Unsettled::Worded(text) => text.clone(),
    })
}

/// Why an attempt was void.
pub fn lapse(lapse: &Lapse) -> String {
    match lapse {
        Lapse::Stalled(length) => format!("the rig stalled for {length}"),
        Lapse::LineErrors(errors) => format!("the port's driver counted {}", line_errors(errors)),
        Lapse::AnsweredLate { took, limit } => {
            format!("the rig's own answer took {took}, and the limit is {limit}")
        }
        Lapse::SentOffTime { message, when, took } => {
            format!("the rig had to send {message} {}, and did so after {took}", window(when))
        }
        Lapse::Worded(text) => text.clone(),
    }
}

/// That the device was not heard, and what to check.
pub fn silence(silence: &Silence) -> String {
    let if_slow = format!("if it boots slowly, declare `{BOOT_TIME}`");
    match silence {
        Silence::Nothing { waited, role, is_udp, hint } => {
            let checks = if *is_udp {
                format!(
                    "its address and port, the `bind` address that it sends to, any firewall, and that its role is {role}"
                )
            } else {
                format!(
                    "its power, the cable (TX and RX crossed, ground joined), the port, and that its role is {role}; {if_slow}"
                )
            };
            let hint = hint.as_ref().map(|hint| format!(". {hint}")).unwrap_or_default();
            format!("the device said nothing in {waited}. Check {checks}{hint}")
        }
        Silence::Garbled { count, first, role, protocol, serial } => {
            let sent = format!("{} ({} ...)", counted(*count, "octet"), brief_hex(first, MOST_OCTETS_SHOWN));
            let rate = serial.map(|serial| {
                format!(
                    ", that it runs at {} bit/s {}, and the signal levels",
                    serial.bit_rate, serial.format
                )
            });
            format!(
                "the device sent {sent}, and none of it is what the role {role} sends in {protocol}. Check the device's role{}",
                rate.unwrap_or_default()
            )
        }
        Silence::AfterStart { waited, role } => format!(
            "the device said nothing in the {waited} after it was started. Check that the firmware boots, the wiring of its UART, and that its role is {role}; {if_slow}"
        ),
        Silence::Worded(text) => text.clone(),
    }
}
