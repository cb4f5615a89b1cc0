//! A reference device on the virtual clock, behind a line that the rig takes for a real one.

use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{AdapterModel, Bench, Memory, Opened, Rig, Signals, WhenBusy};
use stutel_rig::internal::judge::{Judged, RequirementStatus};
use stutel_rig::internal::model::{Character, Datagram, Device};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::project;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::record::{DeviceRun, Entry};
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::suite::Suite;
use stutel_rig::internal::time::Instant;

/// Gives what comes out of the cable for an octet that goes in.
pub type Change = Box<dyn FnMut(u8) -> Option<u8> + Send>;

pub struct Cable {
    pub device: Box<dyn Device>,
    pub to_device: Change,
    pub to_rig: Change,
}

/// Flips a bit of so large a share of the octets, or loses them.
pub fn noise(share: f64, seed: u64) -> Change {
    let mut rng = fastrand::Rng::with_seed(seed);
    Box::new(move |octet| {
        if rng.f64() >= share {
            return Some(octet);
        }
        rng.bool().then(|| octet ^ (1 << rng.u8(0..8)))
    })
}

impl Cable {
    pub fn noisy(device: Box<dyn Device>, share: f64, seed: u64) -> Self {
        Self { device, to_device: noise(share, seed), to_rig: noise(share, !seed) }
    }
}

impl Device for Cable {
    fn receive(&mut self, octet: u8, now: Instant) {
        if let Some(octet) = (self.to_device)(octet) {
            self.device.receive(octet, now);
        }
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        self.device.transmit(now).and_then(&mut self.to_rig)
    }

    // The network drops a datagram that it has damaged.
    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        if octets.iter().all(|&octet| (self.to_device)(octet) == Some(octet)) {
            self.device.receive_datagram(octets, now);
        }
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        let datagram = self.device.transmit_datagram(now)?;
        datagram.octets.iter().all(|&octet| (self.to_rig)(octet) == Some(octet)).then_some(datagram)
    }

    fn wake_at(&self) -> Option<Instant> {
        self.device.wake_at()
    }

    fn control(&mut self, request: &str, now: Instant) -> Option<String> {
        self.device.control(request, now)
    }

    fn holds_lines(&self) -> bool {
        self.device.holds_lines()
    }
}

pub fn job(role: &str, selection: &Selection) -> Job {
    static SUITES: LazyLock<Vec<Arc<Suite>>> = LazyLock::new(|| project::load(&Sources::built_in()).unwrap());
    let suite = project::suite_for(&SUITES, role).unwrap();
    let bench: Bench = project::reference_benches(std::slice::from_ref(&suite)).remove(0);
    let mut job = Job::unestimated(bench, suite, selection);
    job.head.conditions.has_real_line = true;
    job
}

pub fn only(requirement: &str) -> Selection {
    Selection { requirements: vec![requirement.into()], ..Selection::default() }
}

pub fn device(job: &Job, fault: Option<&str>) -> Box<dyn Device> {
    let character = Character { fault: fault.map(String::from), ..Character::default() };
    job.bench.protocol.device(job.bench.role, &job.bench.settings, &character).unwrap()
}

pub fn line_to(job: &Job, device: impl Device + 'static) -> Memory {
    Memory::new(Box::new(device), &job.head.conditions, AdapterModel::default())
}

pub fn run_on(job: &Job, rig: impl Rig + 'static, mut keep: impl FnMut(Entry)) {
    let facts = job.bench.open(&Signals::default(), WhenBusy::Fail).unwrap().facts;
    let opened = Opened { rig: Box::new(rig), conditions: job.head.conditions.clone(), facts };
    job.run(0, Ok(opened), &mut |report| {
        if let Report::Entry(entry) = report {
            keep(entry);
        }
    });
}

pub fn run(job: &Job, device: impl Device + 'static) -> DeviceRun {
    let mut run = DeviceRun::new(job.head.clone());
    run_on(job, line_to(job, device), |entry| run.add(entry));
    run
}

pub fn failed(run: &DeviceRun) -> Vec<&str> {
    Judged::new(run, &[]).requirements_with(RequirementStatus::Fail)
}

/// How many seeds a test draws. CI asks for more.
pub fn seeds(usual: u64) -> u64 {
    std::env::var("STUTEL_RIG_SEEDS").map_or(usual, |count| count.parse().unwrap())
}
