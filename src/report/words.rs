//! Findings and endings in words. The engine and the record hold only data, so every view says the
//! same thing in the same way.

use super::dialogue::{self, Answer};
use super::difference;
use crate::model::text::{brief, brief_hex, counted, listed, one_row};
use crate::model::{
    ANY_MESSAGE, Act, Assumption, BOOT_TIME, Background, Cap, Contents, Crash, Difference, Expected, FLAW,
    Finding, Landmark, Lapse, Levels, LineErrors, Marked, Measurement, Moment, Observed, Outcome, Silence,
    TimeLimit, Unsettled, Value, Wanted, When,
};

/// A silence that forbids more kinds of message than this is just called silence.
const MOST_FORBIDDEN_NAMED: usize = 4;
/// A larger group of messages goes by its own name.
const MOST_MEMBERS_NAMED: usize = 4;
const MOST_OCTETS_SHOWN: usize = 16;
/// Of a field that the rig sent. The frames below show more.
const MOST_OCTETS_SENT: usize = 8;
const LONGEST_TEXT_SENT: usize = 40;
const LONGEST_CONTENTS: usize = 160;

/// A miss on one line: what the device had to do, and what it did.
pub fn miss(finding: &Finding) -> String {
    if let Some(Answer { wanted, given }) = dialogue::answer(finding) {
        return format!("expected {wanted}; saw {given}");
    }
    if let Some(text) = wrong_octets(finding) {
        return format!("saw {text}");
    }
    let mut text = wrong_field(finding)
        .unwrap_or_else(|| format!("expected {}; saw {}", expected(finding), seen(finding)));
    if let Some(lead) = certain_mistiming(finding) {
        text = format!("{lead}: {text}");
    }
    // A time and a crash name their own, and a rule holds whatever the rig did.
    let is_crash = matches!(finding.seen, Observed::Crash { .. });
    let has_stimulus = finding.step.is_some() && finding.measured.is_none() && !is_crash;
    let is_stimulus = |act: &&Act| !matches!(act, Act::Switched { .. });
    if let Some(act) = finding.background.acts.iter().rfind(is_stimulus).filter(|_| has_stimulus) {
        text += &format!(" (the rig last {})", deed(act, &finding.background));
    }
    text
}

/// Where a step wants much of a message or a reply, only the field that is wrong.
fn wrong_field(finding: &Finding) -> Option<String> {
    let Difference::Field { name: field, seen, wanted } = finding.seen.difference()? else { return None };
    let owner = match (&finding.seen, chosen(finding)) {
        (Observed::Differing { name, .. }, Expected::Message { fields, .. }) if fields.len() > 1 => {
            name.clone()
        }
        (Observed::Differing { name, .. }, Expected::AnyOf(_)) => name.clone(),
        (Observed::Reply { .. }, Expected::Reply { fields, .. }) if fields.len() > 1 => {
            format!("a reply to `{}`", finding.judged_request()?)
        }
        _ => return None,
    };
    let background = &finding.background;
    Some(format!(
        "expected {owner} with {field}={}; saw {field}={}{}",
        wanted_value(field, wanted, background),
        named_in_full(field, seen, background),
        as_text(seen, wanted)
    ))
    .filter(|_| finding.on_the_way_to.is_none())
}

/// A time that fails at once, since no stall could explain it, has no tries to count.
pub fn certain_mistiming(finding: &Finding) -> Option<String> {
    mistiming(finding, 1, 1).filter(|_| finding.outcome == Outcome::Fail)
}

/// "late in 7 of 20 tries, by at least 33 ms in the last". `None` unless the time was outside its limit.
pub fn mistiming(finding: &Finding, outside: usize, tries: usize) -> Option<String> {
    let Measurement { interval, least, most, .. } = *finding.measured.as_ref()?;
    let late = most.filter(|most| interval.least > *most).map(|most| ("late", interval.least - most));
    let early = least.filter(|least| interval.most < *least).map(|least| ("early", least - interval.most));
    let (word, by) = late.or(early).filter(|_| outside > 0)?;
    Some(match (outside, tries) {
        (_, 1) => format!("{word} by at least {by}"),
        (1, _) => format!("{word} in 1 of {tries} tries, by at least {by}"),
        _ => format!("{word} in {outside} of {tries} tries, by at least {by} in the last"),
    })
}

/// What the rig did before the finding, a sentence each.
pub fn lead_up(finding: &Finding) -> Vec<String> {
    let background = &finding.background;
    let start = background.state.as_ref().map(|state| format!("brought the device to the state {state}"));
    start.into_iter().chain(background.acts.iter().map(|act| deed(act, background))).collect()
}

fn deed(act: &Act, background: &Background) -> String {
    let in_brief = |message: &Contents| {
        let mut text = message.name.clone();
        for (name, value) in &message.fields {
            let shown = match value {
                Value::Octets(octets) if octets.len() > MOST_OCTETS_SENT => {
                    format!("({} octets)", octets.len())
                }
                _ => brief(&named(name, value, background), LONGEST_TEXT_SENT),
            };
            text += &format!(" {name}={shown}");
        }
        text
    };
    match act {
        Act::Sent(message) => format!("sent {}", in_brief(message)),
        Act::Asked(request) => format!("requested {}", in_brief(request)),
        Act::Prompted(prompt) => format!("told the operator \"{prompt}\""),
        Act::Switched { behaviour, on } => {
            format!("turned its automatic `{behaviour}` {}", if *on { "on" } else { "off" })
        }
    }
}

/// What the finding's step or rule wanted.
pub fn expected(finding: &Finding) -> String {
    let wanted = match (chosen(finding), &finding.seen) {
        (Expected::AnyOf(choices), Observed::Message(_)) => kinds(choices, None, &finding.background),
        (Expected::AnyOf(choices), Observed::Nothing { but, .. }) => {
            kinds(choices, but.as_ref(), &finding.background)
        }
        (expected, _) => expectation(expected, &finding.background),
    };
    match &finding.on_the_way_to {
        Some(state) => format!("{wanted} on the way to the state {state}"),
        None => wanted,
    }
}

/// A choice of which no message came. Their fields are beside the point, so they make one list, unless
/// the message that was `passed_over` is among them.
fn kinds(choices: &[Expected], passed_over: Option<&String>, background: &Background) -> String {
    let mut names = Vec::new();
    let mut others = Vec::new();
    for choice in choices {
        let members = match choice {
            Expected::Message { name, when: None, .. } if name != ANY_MESSAGE => {
                background.members(name).unwrap_or(std::slice::from_ref(name))
            }
            _ => &[],
        };
        let is_passed_over = passed_over.is_some_and(|name| members.contains(name));
        if members.is_empty() || members.len() > MOST_MEMBERS_NAMED || is_passed_over {
            others.push(expectation(choice, background));
            continue;
        }
        for member in members {
            if !names.contains(&member.as_str()) {
                names.push(member.as_str());
            }
        }
    }
    let list = (!names.is_empty()).then(|| listed(&names, "or"));
    list.into_iter().chain(others).collect::<Vec<_>>().join(", or ")
}

/// A message with a wrong field has shown which branch of a choice the device took.
fn chosen(finding: &Finding) -> &Expected {
    let (Expected::AnyOf(choices), Observed::Differing { name: seen, .. }) =
        (&finding.expected, &finding.seen)
    else {
        return &finding.expected;
    };
    let is_taken = |choice: &&Expected| match choice {
        Expected::Message { name, .. } => {
            name == seen || finding.background.members(name).is_some_and(|members| members.contains(seen))
        }
        _ => false,
    };
    match choices.iter().filter(is_taken).collect::<Vec<_>>()[..] {
        [only] => only,
        _ => &finding.expected,
    }
}

/// What it met.
pub fn seen(finding: &Finding) -> String {
    if let Some(text) = wrong_octets(finding) {
        return text;
    }
    let met = observation(&finding.seen, &finding.expected, &finding.background);
    let is_timed = matches!(finding.seen, Observed::Timed { .. });
    if is_timed && finding.outcome == Outcome::Inconclusive {
        return met + ", which is too far off to pass and, with no `tolerance` declared, too near to fail";
    }
    met
}

/// Two long values look alike in brief, so this says where they differ.
fn wrong_octets(finding: &Finding) -> Option<String> {
    let how = difference::sentence(&finding.divergence()?, &finding.background.holders);
    let owner = match (&finding.seen, finding.judged_request()) {
        (Observed::Differing { name, .. }, _) => name.clone(),
        (Observed::Reply { .. }, Some(verb)) => format!("a reply to `{verb}`"),
        _ => return None,
    };
    Some(match finding.seen.difference()? {
        Difference::Field { name, .. } => format!("{owner} with a wrong `{name}`: {how}"),
        _ => format!("{owner} that is not the same again: {how}"),
    })
}

fn expectation(expected: &Expected, background: &Background) -> String {
    match expected {
        Expected::Message { name, fields, same_as, when } => {
            let mut text = kind(name, background) + &wanted_fields(fields, background);
            if let Some(mark) = same_as {
                text += &format!(" with the octets of {}", marked(mark, background));
            }
            if let Some(when) = when {
                text += &format!(" {}", window(when, background));
            }
            text
        }
        Expected::Silence { forbid, when } => silence_wanted(forbid, when.as_ref(), background),
        Expected::AnyOf(choices) => {
            let mut each: Vec<String> =
                choices.iter().map(|choice| expectation(choice, background)).collect();
            each.dedup();
            each.join(", or ")
        }
        Expected::Branch => "one of its branches".into(),
        Expected::Reply { request, fields } => {
            format!("`{}` to answer{}", brief(request, 60), wanted_fields(fields, background))
        }
        Expected::Lines(wanted) => levels(wanted),
        Expected::State(states) => format!("the state {}", states.join(" or ")),
        Expected::Mark(mark) => match background.marked(mark) {
            Some(Marked::Received(name)) => kind(name, background),
            Some(Marked::Silence) => "the device to fall silent".into(),
            _ => format!("`{mark}` to come about"),
        },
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

/// A message, or those of a group, by the names that the frames are shown with.
fn kind(name: &str, background: &Background) -> String {
    match background.members(name) {
        Some(members) if members.len() <= MOST_MEMBERS_NAMED => {
            listed(&members.iter().map(String::as_str).collect::<Vec<_>>(), "or")
        }
        Some(_) => format!("any {name} message"),
        None if name == ANY_MESSAGE => "any message".into(),
        None => name.into(),
    }
}

fn observation(seen: &Observed, expected: &Expected, background: &Background) -> String {
    match seen {
        Observed::Message(message) | Observed::Reply { reply: message, .. } => contents(message, background),
        Observed::Differing { name, difference: how } => format!("{name} with {}", wrong(how, background)),
        Observed::Timed { name, after } => format!("{name} after {after}"),
        Observed::Nothing { waited, but: Some(name) } => format!("nothing but {name} in {waited}"),
        Observed::Nothing { waited, but: None } => format!("nothing in {waited}"),
        Observed::Silence => "silence".into(),
        Observed::Branch(index) => format!("branch {}", index.saturating_add(1)),
        Observed::Lines(seen) => levels(seen),
        Observed::State(state) => format!("the state {state}"),
        Observed::Unproved { state, expected, seen } => {
            format!(
                "{}, where a device in {state} gives {}",
                observation(seen, expected, background),
                expectation(expected, background)
            )
        }
        Observed::MarkSet { rounds } => format!("it after {rounds} rounds"),
        Observed::MarkNotSet { elapsed, .. } => format!("no sign of it in {elapsed}"),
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

/// A value by its name, if it has one.
fn named(field: &str, value: &Value, background: &Background) -> String {
    background.name_of(field, value).map_or_else(|| one_row(&value.to_string()), String::from)
}

/// Where a value is the point, its number stands beside its name.
fn named_in_full(field: &str, value: &Value, background: &Background) -> String {
    match (background.name_of(field, value), value) {
        (Some(name), Value::Int(number)) => format!("{name} ({number})"),
        (Some(name), _) => format!("{name} {value}"),
        (None, _) => one_row(&value.to_string()),
    }
}

fn contents(message: &Contents, background: &Background) -> String {
    let mut text = message.name.clone();
    for (name, value) in message.fields.iter().filter(|(name, _)| name != FLAW) {
        text += &format!(" {name}={}", named(name, value, background));
    }
    text = brief(&text, LONGEST_CONTENTS);
    if let Some((_, flaw)) = message.fields.iter().find(|(name, _)| name == FLAW) {
        text += &format!(", in which {flaw}");
    }
    text
}

fn wrong(difference: &Difference, background: &Background) -> String {
    match difference {
        Difference::Field { name, seen, wanted } => {
            format!("{name}={}{}", named_in_full(name, seen, background), as_text(seen, wanted))
        }
        Difference::MissingField(name) => format!("no `{name}`"),
        Difference::Octets { mark, .. } => format!("other octets than {}", marked(mark, background)),
    }
}

/// Octets that had to match a pattern are easier to compare with it as text.
fn as_text(seen: &Value, wanted: &Wanted) -> String {
    let (Value::Octets(seen), Wanted::AllOf(all)) = (seen, wanted) else { return String::new() };
    let has_pattern = all.iter().any(|wanted| matches!(wanted, Wanted::Like(_)));
    let is_text = seen.iter().all(|octet| (b' '..=b'~').contains(octet));
    if !has_pattern || !is_text {
        return String::new();
    }
    format!(", which reads `{}`", brief(&String::from_utf8_lossy(seen), 100))
}

fn wanted_fields(fields: &[(String, Wanted)], background: &Background) -> String {
    let each =
        fields.iter().map(|(name, wanted)| format!(" {name}={}", wanted_value(name, wanted, background)));
    each.collect()
}

fn wanted_value(field: &str, wanted: &Wanted, background: &Background) -> String {
    let shown = |value: &Option<Value>| match value {
        Some(value) => named_in_full(field, value, background),
        None => "any".into(),
    };
    let inner = |wanted: &Wanted| wanted_value(field, wanted, background);
    let joined = |all: &[Wanted], word| all.iter().map(inner).collect::<Vec<_>>().join(word);
    match wanted {
        Wanted::Is(value) => shown(value),
        Wanted::AtLeast(value) => format!("at least {}", shown(value)),
        Wanted::AtMost(value) => format!("at most {}", shown(value)),
        Wanted::EndsWith(value) => format!("ending in {}", shown(value)),
        Wanted::Like(pattern) => format!("like `{pattern}`"),
        Wanted::Not(wanted) => format!("not {}", inner(wanted)),
        Wanted::AnyOf(all) => joined(all, " or "),
        Wanted::AllOf(all) => joined(all, " and "),
        Wanted::Length(wanted) => format!("{} octets", inner(wanted)),
    }
}

fn silence_wanted(forbid: &[String], when: Option<&When>, background: &Background) -> String {
    let is_named = (1..=MOST_FORBIDDEN_NAMED).contains(&forbid.len());
    let what = if is_named { format!("no {}", forbid.join(" or ")) } else { "silence".into() };
    match when {
        Some(When { limit: TimeLimit::Within(length), since: None }) => format!("{what} for {length}"),
        Some(When { limit: TimeLimit::Within(length), since: Some(since) }) => {
            format!("{what} for {length} from {}", origin(since, background))
        }
        Some(when) => format!("{what} {}", window(when, background)),
        None => what,
    }
}

fn window(when: &When, background: &Background) -> String {
    let since = when.since.as_ref().map(|since| origin(since, background));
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
fn origin([first, last]: &[Moment; 2], background: &Background) -> String {
    let first_name = landmark(first, background);
    let last_name = landmark(last, background);
    match (first, last) {
        _ if first_name != last_name => format!("{first_name}, or {last_name} if that is later"),
        (Moment::StartOf(_), Moment::StartOf(_)) => format!("the start of {first_name}"),
        (Moment::EndOf(_), Moment::EndOf(_)) => format!("the end of {first_name}"),
        _ => first_name,
    }
}

fn landmark(
    (Moment::StartOf(landmark) | Moment::EndOf(landmark)): &Moment,
    background: &Background,
) -> String {
    match landmark {
        Landmark::Mark(name) => marked(name, background),
        Landmark::Last(kind) if kind == ANY_MESSAGE => "the device's last message".into(),
        Landmark::Last(kind) => format!("the device's last {kind}"),
    }
}

fn marked(mark: &str, background: &Background) -> String {
    match background.marked(mark) {
        Some(Marked::Sent(name)) if name == ANY_MESSAGE => "the rig's earlier message".into(),
        Some(Marked::Sent(name)) => format!("the rig's {name}"),
        Some(Marked::Received(name)) if name == ANY_MESSAGE => "the device's earlier message".into(),
        Some(Marked::Received(name)) => format!("the device's earlier {name}"),
        Some(Marked::Request(verb)) => format!("the request `{verb}`"),
        Some(Marked::Silence) => "the pause before".into(),
        None => format!("the step marked `{mark}`"),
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
        Lapse::Redone => "the operator chose to do it again".into(),
        Lapse::Stalled(length) => format!("the rig stalled for {length}"),
        Lapse::LineErrors(errors) => format!("the port's driver counted {}", line_errors(errors)),
        Lapse::AnsweredLate { took, limit } => {
            format!("the rig's own answer took {took}, and the limit is {limit}")
        }
        Lapse::SentOffTime { message, when, took } => {
            format!(
                "the rig had to send {message} {}, and did so after {took}",
                window(when, &Background::default())
            )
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
