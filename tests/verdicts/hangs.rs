//! A device that falls silent hangs only if a restart brings it back.

use crate::cable::{Cable, device, failed, job, line_to, run_on};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use stutel_rig::internal::bench::{BenchError, Memory, Rig};
use stutel_rig::internal::engine::{Request, Wake};
use stutel_rig::internal::judge::{Exit, Judged, Status};
use stutel_rig::internal::model::{Input, Levels};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::record::DeviceRun;
use stutel_rig::internal::report::console;
use stutel_rig::internal::time::Instant;

struct Board {
    line: Memory,
    is_mute: Arc<AtomicBool>,
    /// `None` if the bench cannot restart it.
    restart_helps: Option<bool>,
}

impl Rig for Board {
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
        self.line.wait(wake)
    }

    fn restart(&mut self) -> Result<bool, BenchError> {
        self.is_mute.store(self.restart_helps != Some(true), Relaxed);
        Ok(self.restart_helps.is_some())
    }
}

/// The UDT falls silent once, after 300 octets.
fn run(restart_helps: Option<bool>) -> DeviceRun {
    let job = job("udt", &Selection { filter: Some("udt.downlink".into()), ..Selection::default() });
    let is_mute = Arc::new(AtomicBool::new(false));
    let mut count = 0;
    let flag = is_mute.clone();
    let to_rig = Box::new(move |octet| {
        count += 1;
        let was_mute = flag.fetch_or(count == 300, Relaxed);
        (!was_mute).then_some(octet)
    });
    let line = line_to(&job, Cable { device: device(&job, None), to_device: Box::new(Some), to_rig });
    let mut run = DeviceRun::new(job.head.clone());
    run_on(&job, Board { line, is_mute, restart_helps }, |entry| run.add(entry));
    run
}

#[test]
fn a_hang_fails_the_case_that_provoked_it_and_the_run_goes_on() {
    let run = run(Some(true));
    let judged = [Judged::new(&run, &[])];
    let text = console::conclusion(&judged);
    assert_eq!(judged[0].count(Status::Fail), 1, "{text}");
    assert_eq!(judged[0].count(Status::Pass), judged[0].cases.len() - 1, "{text}");
    assert!(text.contains("the device hung"), "{text}");
}

#[test]
fn silence_that_no_restart_ends_may_be_the_cable() {
    for restart_helps in [Some(false), None] {
        let run = run(restart_helps);
        assert_eq!(failed(&run), [""; 0]);
        assert_eq!(Judged::new(&run, &[]).exit(false), Exit::Undecided);
    }
}
