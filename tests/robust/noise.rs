//! Whatever a device sends, the run ends and its reports are well formed.

use crate::{seeded, targets};
use proptest::prelude::*;
use std::collections::VecDeque;
use stutel_rig::internal::bench::{AdapterModel, Memory, Opened, Signals, WhenBusy};
use stutel_rig::internal::model::{Carrier, Character, Datagram, Device, Ending, Trouble};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::project;
use stutel_rig::internal::protocols::{Sources, reference_roles};
use stutel_rig::internal::record::{Entry, Header, Writer};
use stutel_rig::internal::runner::{Job, Report};
use stutel_rig::internal::time::Instant;

const MARKUP: [&[u8]; 7] = [
    b"]]>",
    b"<script>",
    b"\" onload=\"",
    b"<testsuite time=\"",
    b"&#0;",
    b"\x1B[2J\r",
    b"\xEF\xBF\xBF\xE2\x80\xAE",
];

/// A reference device that puts noise into what it sends, and into its replies.
struct Noisy {
    sound: Box<dyn Device>,
    noise: Vec<u8>,
    /// It spoils one in so many octets or datagrams.
    period: usize,
    count: usize,
    leaving: VecDeque<u8>,
}

impl Noisy {
    fn is_due(&mut self) -> bool {
        self.count += 1;
        self.count.is_multiple_of(self.period)
    }
}

impl Device for Noisy {
    fn receive(&mut self, octet: u8, now: Instant) {
        self.sound.receive(octet, now);
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        self.leaving.pop_front().or_else(|| {
            let octet = self.sound.transmit(now)?;
            if self.is_due() {
                self.leaving.extend(&self.noise);
            }
            Some(octet)
        })
    }

    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        self.sound.receive_datagram(octets, now);
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        let mut datagram = self.sound.transmit_datagram(now)?;
        if self.is_due() {
            let start = self.noise.len() % datagram.octets.len().max(1);
            datagram.octets.splice(start..start, self.noise.iter().copied());
        }
        Some(datagram)
    }

    fn wake_at(&self) -> Option<Instant> {
        self.sound.wake_at()
    }

    fn control(&mut self, request: &str, now: Instant) -> Option<String> {
        Some(format!("{} {}", self.sound.control(request, now)?, String::from_utf8_lossy(&self.noise)))
    }
}

#[test]
fn reports_are_well_formed_for_any_octets() {
    for role in reference_roles() {
        assert_noise_leaves_reports_well_formed(role);
    }
}

fn assert_noise_leaves_reports_well_formed(role: &str) {
    let sources = Sources::built_in();
    let suite = project::suite_for(&project::load(&sources).unwrap(), role).unwrap();
    let bench = project::reference_benches(std::slice::from_ref(&suite)).remove(0);
    let is_stream = bench.protocol.catalogue().carrier == Carrier::Stream;
    let part = prop_oneof![
        prop::sample::select(&MARKUP[..]).prop_map(Vec::from),
        prop::collection::vec(any::<u8>(), 1..9)
    ];
    let draws =
        (prop::collection::vec(part, 1..6), 1..if is_stream { 60usize } else { 3 }, 0..suite.cases.len() - 4);
    let outcome = seeded(8).run(&draws, |(noise, period, first_case)| {
        let mut job = Job::unestimated(bench.clone(), suite.clone(), &Selection::default());
        job.head.cases = job.head.cases.into_iter().skip(first_case).take(3).collect();
        let opened = bench.open(&Signals::default(), WhenBusy::Fail).unwrap();
        let sound = bench.protocol.device(role, &bench.settings, &Character::default()).unwrap();
        let device = Noisy { sound, noise: noise.concat(), period, count: 0, leaving: VecDeque::new() };
        let rig = Memory::new(Box::new(device), &opened.conditions, AdapterModel::default());

        let file = tempfile::NamedTempFile::new().unwrap();
        let mut writer = Writer::open(file.path(), 0).unwrap();
        writer.append(&Entry::Header(Header::new(&sources, 0))).unwrap();
        writer.append(&Entry::Device(Box::new(job.head.clone()))).unwrap();
        job.run(0, Ok(Opened { rig: Box::new(rig), ..opened }), &mut |report| {
            let Report::Entry(entry) = report else { return };
            if let Entry::Attempt(attempt) = &entry {
                assert_ne!(attempt.result.ending, Ending::Broken(Trouble::Panic));
            }
            writer.append(&entry).unwrap();
        });
        prop_assert!(targets::assert_reports_are_well_formed(file.path()));
        Ok(())
    });
    outcome.unwrap();
}
