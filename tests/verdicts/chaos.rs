//! Throws a bench's troubles at runs, at random moments, and resumes each run until it is over.
//!
//! The cable damages octets, the driver counts errors, the host is paused, the port is lost, the user
//! interrupts, and the power is cut while the record is being written.

use crate::cable::{Cable, device, failed, job, line_to, only, run_on, seeds};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::io::Write;
use stutel_rig::internal::bench::{Memory, Rig};
use stutel_rig::internal::engine::{Request, Wake};
use stutel_rig::internal::judge::{Exit, Judged, RequirementStatus};
use stutel_rig::internal::model::Protocol;
use stutel_rig::internal::model::{Burst, Event, Input, Levels, LineErrors, Trouble};
use stutel_rig::internal::protocols::{self, Sources, stutel::Stutel};
use stutel_rig::internal::record::{self, DeviceRun, Entry, Header, Writer};
use stutel_rig::internal::report::{console, junit};
use stutel_rig::internal::runner::Job;
use stutel_rig::internal::time::{Duration, Instant};

/// A whole suite needs about 40. This bound only ends a run that makes no progress.
const MOST_RESUMES: usize = 200;

struct Troubled {
    line: Memory,
    rng: fastrand::Rng,
}

impl Troubled {
    /// The device goes on, and the rig then reads at once all that has come.
    fn pause(&mut self, length: Duration) -> Input {
        let began = self.line.now();
        let mut octets = Vec::new();
        while self.line.now() < began + length {
            if let Event::Received(burst) =
                self.line.wait(Wake { at: Some(began + length), quiet: None }).event
            {
                octets.extend(burst.octets);
            }
        }
        let at = self.line.now();
        let event = if octets.is_empty() {
            Event::Quiet(began)
        } else {
            Event::Received(Burst { octets, earliest: began, latest: at, ttl: None, port: None })
        };
        Input { at, late: length, event }
    }
}

impl Rig for Troubled {
    fn now(&self) -> Instant {
        self.line.now()
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        self.line.send(octets)
    }

    fn ask(&mut self, request: &Request) {
        self.line.ask(request);
    }

    fn lines(&mut self, set: &Levels) -> Input {
        self.line.lines(set)
    }

    fn wait(&mut self, wake: Wake) -> Input {
        let event = match self.rng.u32(0..4_000) {
            0 => Event::Interrupted,
            1 => Event::Fault(Trouble::PortLost("the adapter was unplugged".into())),
            2 | 3 => Event::LineErrors(LineErrors { overruns: 1, ..LineErrors::default() }),
            4 | 5 => {
                let length = Duration::from_millis(self.rng.i64(300..8_000));
                return self.pause(length);
            }
            _ => return self.line.wait(wake),
        };
        Input { at: self.line.now(), late: Duration::ZERO, event }
    }
}

/// Gives the run as its record has it in the end.
fn run_through_chaos(mut job: Job, fault: Option<&str>, seed: u64) -> DeviceRun {
    let mut rng = fastrand::Rng::with_seed(seed);
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = Writer::open(file.path(), 0).unwrap();
    let header = Header::new(&Sources::default(), seed);
    writer.append(&Entry::Header(header.clone())).unwrap();
    writer.append(&Entry::Device(Box::new(job.head.clone()))).unwrap();
    let mut finished = 0;
    for _ in 0..MOST_RESUMES {
        let cable = Cable::noisy(device(&job, fault), 1e-4, rng.u64(..));
        let rig = Troubled { line: line_to(&job, cable), rng: rng.fork() };
        let mut has_power = true;
        run_on(&job, rig, |entry| {
            has_power &= rng.u32(0..60) != 0;
            if has_power {
                finished += usize::from(matches!(entry, Entry::Attempt(_)));
                writer.append(&entry).unwrap();
            }
        });
        if !has_power {
            let tails: [&[u8]; 3] = [b"{\"attempt\":{\"dev", &[0; 4096], b"{\"attempt\0\0\0}]}}\nold data\n"];
            let mut appending = std::fs::OpenOptions::new().append(true).open(file.path()).unwrap();
            appending.write_all(rng.choice(tails).unwrap()).unwrap();
        }

        let (mut run, length) = record::read(file.path(), |_| {}).unwrap();
        let run = run.devices.remove(0);
        assert_eq!(run.attempts.values().flatten().count(), finished, "seed {seed} lost an attempt");
        if run.stop.is_none() && !run.lines.is_empty() {
            return run;
        }
        let judged = [Judged::new(&run, &[])];
        assert_ne!(judged[0].exit(false), Exit::Passed, "seed {seed}");
        let xml = junit::xml(&judged, header.started, false);
        assert!(xml.contains("<error") || xml.contains("<failure"), "seed {seed} left green JUnit");
        job.resume(&run, &BTreeSet::new());
        writer = Writer::open(file.path(), length).unwrap();
    }
    panic!("seed {seed} never came to an end");
}

#[test]
fn no_lawful_device_fails() {
    (0..seeds(16) / 8).into_par_iter().for_each(|seed| {
        let role = if seed % 2 == 0 { "st" } else { "udt" };
        let run = run_through_chaos(job(role, &Default::default()), None, seed);
        assert!(
            failed(&run).is_empty(),
            "seed {seed}: {}",
            console::conclusion(&[Judged::new(&run, &protocols::all())])
        );
    });
}

#[test]
fn no_faulty_device_passes() {
    let faults = Stutel.faults();
    (0..seeds(16)).into_par_iter().for_each(|seed| {
        let fault = fastrand::Rng::with_seed(seed).choice(&faults).unwrap();
        let run = run_through_chaos(job(fault.role, &only(fault.requirement)), Some(fault.name), seed);
        let judged = Judged::new(&run, &[]);
        let has_passed = judged.requirements_with(RequirementStatus::Pass).contains(&fault.requirement);
        assert!(!has_passed, "seed {seed}: {} passed {}", fault.name, fault.requirement);
    });
}
