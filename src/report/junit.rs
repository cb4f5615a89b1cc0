//! A run as JUnit XML, valid against Jenkins's junit-10.xsd whatever a device sends.
//!
//! Each device is a test suite, and each case a test case with the status that the judge gave it.

use super::{console, explain, facts, log, reasons};
use crate::judge::{Exit, Judged, JudgedCase, Standing, Status};
use crate::model::text::{brief, printable};
use crate::record::Stop;
use junit_report::{OffsetDateTime, Report, TestCaseBuilder, TestSuite};

pub const JUNIT_FILE: &str = "junit.xml";
/// CI servers refuse very long texts. The record holds everything.
const LONGEST_MESSAGE: usize = 1_000;
const LONGEST_TEXT: usize = 16_000;

/// With `complete`, a case that the bench lacks the means for leaves the run undecided.
pub fn xml(devices: &[Judged], started: jiff::Timestamp, complete: bool) -> String {
    let mut report = Report::new();
    report.add_testsuites(devices.iter().enumerate().map(|(index, device)| {
        // CI servers drop a case whose class and name are another's.
        let role = &device.run.head.conditions.role;
        let has_twin = devices.iter().filter(|other| other.run.head.conditions.role == *role).count() > 1;
        let class = format!(
            "{}.{role}{}",
            device.run.head.protocol,
            if has_twin { format!(".device-{}", index + 1) } else { String::new() }
        );
        suite(device, &attribute(&class), started, complete)
    }));
    let mut written = Vec::new();
    // Writing to memory cannot fail.
    let _ = report.write_xml(&mut written);
    mend_suite_tags(&String::from_utf8_lossy(&written), devices)
}

fn suite(device: &Judged, class: &str, started: jiff::Timestamp, complete: bool) -> TestSuite {
    let mut suite = TestSuite::new(&attribute(&device.run.head.label));
    suite.set_timestamp(
        OffsetDateTime::from_unix_timestamp(started.as_second().max(0)).unwrap_or(OffsetDateTime::UNIX_EPOCH),
    );
    suite.set_system_out(&text(
        &console::summary(device)
            .into_iter()
            .map(|(label, fact)| format!("{label}: {fact}\n"))
            .collect::<String>(),
    ));
    suite.add_testcases(device.cases.iter().map(|case| test_case(device, case).set_classname(class).build()));
    if let Some(flaw) = flaw_of_the_run(device, complete) {
        let mut whole = TestCaseBuilder::error(
            "the run as a whole",
            junit_report::Duration::ZERO,
            "error",
            &attribute(&flaw),
        );
        suite.add_testcase(whole.set_classname(class).build());
    }
    suite
}

/// A run that does not end with exit code 0 must not look green, even if no case is red.
fn flaw_of_the_run(device: &Judged, complete: bool) -> Option<String> {
    let is_red = |case| counts_as(case).is_troubled() || counts_as(case) == Status::NotRun;
    if device.exit(complete) == Exit::Passed || device.cases.iter().any(is_red) {
        return None;
    }
    Some(match &device.run.stop {
        Some(stop) => format!("the run stopped early: {}", facts::stop(stop)),
        None => "cases were skipped that had to be checked".into(),
    })
}

fn test_case(device: &Judged, case: &JudgedCase) -> TestCaseBuilder {
    let name = attribute(&format!("{} [{}]", case.info.id, case.info.requirements.join(" ")));
    let time = junit_report::Duration::milliseconds(case.length.as_micros() / 1_000);
    let mut status = counts_as(case);
    let mut message = message(device, case);
    if let Some(Stop::Broken(trouble)) = &device.run.stop
        && status == Status::NotRun
    {
        status = Status::Error;
        message = format!("{message}: {trouble}");
    }
    if let Some(rounds) = reasons::rounds(case.verdict.rounds).filter(|_| device.run.head.repeat.is_some()) {
        message = format!("{rounds} | {message}");
    }
    let message = attribute(&message);
    let details = text(&format!("{}\n{}", case.info.title, explain(device, case)));
    let mut builder = match status {
        Status::Pass | Status::Warning => TestCaseBuilder::success(&name, time),
        Status::Skipped => TestCaseBuilder::skipped_with_cause(&name, "skipped", &message),
        Status::Fail => TestCaseBuilder::failure(&name, time, "fail", &message),
        Status::NotRun | Status::Inconclusive | Status::Error => {
            TestCaseBuilder::error(&name, time, &status.to_string(), &message)
        }
    };
    let log = text(&log::among_frames(device, case));
    if status.has_passed() || status == Status::Skipped {
        builder.set_system_out(&(details + &log));
    } else {
        builder.set_trace(&details);
        if !log.is_empty() {
            builder.set_system_out(&log);
        }
    }
    builder
}

/// What is waived must not fail CI, and must not pass either.
fn counts_as(case: &JudgedCase) -> Status {
    match case.standing {
        Standing::As(status) => status,
        Standing::Waived => Status::Skipped,
    }
}

/// The weightiest reasons that no waiver covers, and then the waivers.
fn message(device: &Judged, case: &JudgedCase) -> String {
    let gaps = &case.verdict.gaps;
    let waivers: Vec<_> =
        gaps.iter().filter_map(|(id, gap)| Some((device.waiver_for(case, id, *gap)?, *gap))).collect();
    let is_waived = |id: &String| waivers.iter().any(|(waiver, _)| waiver.requirement == *id);
    let weightiest = case.verdict.reasons.iter().filter(|reason| {
        Standing::As(reason.status) == case.standing && !reason.requirement.as_ref().is_some_and(is_waived)
    });
    let mut parts: Vec<String> = weightiest.map(reasons::headline).collect();
    if parts.is_empty() && !waivers.is_empty() {
        let open = gaps.iter().filter(|(id, gap)| device.waiver_for(case, id, *gap).is_none());
        parts.extend(open.map(|(id, gap)| format!("{id}: {}", reasons::gap(*gap))));
    }
    for (waiver, gap) in waivers {
        let gap = reasons::gap(gap);
        parts.push(format!(
            "{} ({gap}) is waived until {}: {}",
            waiver.requirement, waiver.expires, waiver.reason
        ));
    }
    parts.join(" | ")
}

fn attribute(raw: &str) -> String {
    brief(&printable(raw).replace('\n', " "), LONGEST_MESSAGE)
}

/// The crate puts text in CDATA as it is. A text that holds no tag of ours cannot mislead
/// [`mend_suite_tags`].
fn text(raw: &str) -> String {
    brief(&printable(raw), LONGEST_TEXT)
        .replace("]]>", "]]]]><![CDATA[>")
        .replace("<testsuite ", "<]]><![CDATA[testsuite ")
}

/// The crate writes a suite's time with more decimals than the schema allows, and no count of skips.
fn mend_suite_tags(xml: &str, devices: &[Judged]) -> String {
    let mut parts = xml.split("<testsuite ");
    let mut mended = parts.next().unwrap_or_default().to_owned();
    for (part, device) in parts.zip(devices) {
        let (before, rest) = part.split_once(" time=\"").unwrap_or_default();
        let (time, after) = rest.split_once('"').unwrap_or_default();
        let time = time.parse::<f64>().unwrap_or_default();
        let skipped = device.cases.iter().filter(|case| counts_as(case) == Status::Skipped).count();
        mended += &format!("<testsuite {before} skipped=\"{skipped}\" time=\"{time:.3}\"{after}");
    }
    mended + "\n"
}
