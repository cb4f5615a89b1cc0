//! `--digest` and `--verify`: whether a record can be relied on.
//!
//! A digest shows that the record and the waivers are those that were signed for. Verification shows that
//! the verdicts follow from the octets.

use crate::bench::Bench;
use crate::cli::failure::Failure;
use crate::cli::terminal::say;
use crate::document::Problem;
use crate::judge::Exit;
use crate::judge::seal::{Seal, day_of_run};
use crate::judge::verify::{self, DeviceFlaw, Flaw};
use crate::judge::waiver::{Waivers, day_of};
use crate::model::text::counted;
use crate::model::{Protocol, Settings};
use crate::record::{DeviceHead, Digest, RIG_VERSION, Run};
use crate::report::text::one_line;
use crate::report::verification;
use jiff::ToSpan;

const MOST_TOLD: usize = 20;

/// The waivers as they stood on the day that the digests fix.
pub fn signed_waivers(run: &Run, waivers: &[Waivers], signed: &[Digest]) -> Result<Vec<Waivers>, Problem> {
    // The digest does not show its day. It is no earlier than the run's, and no later than today.
    let first = day_of_run(run);
    let last = day_of(jiff::Timestamp::now()).max(first);
    for day in first.series(1.day()).take_while(|&day| day <= last) {
        let of_that_day: Vec<Waivers> = waivers.iter().map(|waivers| waivers.clone().on(day)).collect();
        if !Seal::of(run, &of_that_day).is(signed) {
            continue;
        }
        for file in &run.files {
            say(format!("digest matches: {}", file.path.display()));
        }
        if waivers.iter().any(|waivers| !waivers.list.is_empty()) {
            say(format!("  it also fixes the waivers, as they stood on {day}"));
        }
        return Ok(of_that_day);
    }
    Err(mismatch(run, signed))
}

fn mismatch(run: &Run, signed: &[Digest]) -> Problem {
    if let Some(file) = run.files.iter().find(|file| !signed.contains(&file.digest)) {
        let path = file.path.display();
        return Problem::general(format!(
            "{path}: its digest is {}, which is not one that was given",
            file.digest
        ))
        .help(
            "this is another record, or it has changed since the report was made. If the report was made \
                 with --waivers, give the same file",
        );
    }
    if let Some(digest) = signed.iter().find(|&&digest| run.files.iter().all(|file| file.digest != digest)) {
        return Problem::general(format!("no record has the digest {digest}"))
            .help("name the folder of each record that the report lists");
    }
    Problem::general("the digest is that of the record with its own waivers, and --waivers gives others")
        .help("leave out --waivers to check what was signed, or --digest to make a new report")
}

/// A difference is bad input, unless another version of the rig may explain it.
pub fn verify(part: &Run) -> Result<Exit, Failure> {
    let file = &part.files[0];
    let version = &part.header.rig_version;
    let protocols = part.header.protocols();
    let mut found = verify::verify(part, file, &protocols)?;
    for device in &part.devices {
        let label = device.head.label.clone();
        found.flaws.extend(bench_flaw(&device.head, &protocols).map(|flaw| Flaw::Device { label, flaw }));
    }
    let path = file.path.display();
    let is_own = version == RIG_VERSION;
    let tally = format!(
        "{} replayed, and {} confirmed",
        counted(found.attempts, "attempt"),
        counted(found.confirmed, "verdict")
    );
    if found.verdicts.is_empty() && found.flaws.is_empty() && (found.findings.is_empty() || !is_own) {
        say(format!("verified: {path}: {tally}"));
        if !found.findings.is_empty() {
            let differing = counted(found.findings.len(), "attempt");
            say(one_line(&format!(
                "  version {version} made the record, and this one replays {differing} otherwise, to the same verdicts"
            )));
        }
        return Ok(Exit::Passed);
    }
    let heading = if is_own {
        format!("NOT VERIFIED: {path} does not agree with itself: {tally}")
    } else {
        format!(
            "DIFFERS under another version: {path} was made by version {version} of the rig, and this is {RIG_VERSION}: {tally}. Verify it with {version}"
        )
    };
    say(one_line(&heading));
    let differences = verification::differences(&found);
    for difference in differences.iter().take(MOST_TOLD) {
        say(format!("  {}", one_line(difference)));
    }
    if differences.len() > MOST_TOLD {
        say(format!("  and {} more", differences.len() - MOST_TOLD));
    }
    Ok(if is_own { Exit::BadInput } else { Exit::Undecided })
}

/// A later version may declare more of its reference device than the one that made the record.
fn is_of_reference(settings: &Settings, protocol: &dyn Protocol) -> bool {
    let mut reference = protocol.reference_settings();
    reference.texts.retain(|name, _| settings.texts.contains_key(name));
    reference.readings.retain(|name, _| settings.readings.contains_key(name));
    *settings == reference
}

/// What the record says of the device must follow from the bench file that it holds.
fn bench_flaw(head: &DeviceHead, protocols: &[&'static dyn Protocol]) -> Option<DeviceFlaw> {
    let conditions = &head.conditions;
    let protocol = protocols.iter().find(|protocol| protocol.catalogue().name == head.protocol)?;
    let settings = conditions.settings.clone();
    let agrees = match head.bench.as_ref().map(|text| Bench::parse_statements(&text.source(), protocols)) {
        Some(Ok(bench)) => {
            (&bench.identity, &bench.paperwork.laboratory, bench.role, &bench.settings)
                == (&head.identity, &head.laboratory, &conditions.role, &settings)
        }
        Some(Err(problems)) => return Some(DeviceFlaw::UnreadableBench(problems)),
        None => settings == Settings::default() || is_of_reference(&settings, *protocol),
    };
    (!agrees).then_some(DeviceFlaw::OtherBench)
}
