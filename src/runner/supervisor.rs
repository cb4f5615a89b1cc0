//! Runs each job on a thread of its own, and gives up on one whose port hangs.
//!
//! The jobs send their reports to the calling thread, so writing the record and the console never happens
//! on a line's thread. A job that shows no heartbeat for ten seconds is closed as broken.

use super::job::Job;
use super::tap::Tapped;
use super::work::Report;
use crate::bench::{BenchError, Opened, Signals};
use crate::model::Trouble;
use crate::record::{Entry, Stop};
use crate::time::Duration;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::sync::mpsc;

const WATCH_PERIOD: Duration = Duration::from_millis(500);
/// Periods, not seconds, are counted, so that a suspended machine is not taken for a hung port.
const MOST_STILL_PERIODS: u32 = 20;
/// A virtual device outruns the record, and must then wait for it. No real line comes near this.
const MOST_QUEUED: usize = 4096;

/// Gives `receive` every report, with its device, on the calling thread. The copies of a bench follow
/// one another in `jobs`, and are one device, which is closed when the last of them is.
pub fn supervise(
    jobs: Vec<(Job, Result<Opened, BenchError>, Signals)>,
    mut receive: impl FnMut(usize, Report),
) {
    let (sender, reports) = mpsc::sync_channel(MOST_QUEUED);
    let mut running = BTreeMap::new();
    let mut stops = Vec::new();
    for (thread, (job, opened, signals)) in jobs.into_iter().enumerate() {
        if job.copy == 0 {
            stops.push(None);
        }
        let device = stops.len() - 1;
        let sender = sender.clone();
        let opened =
            opened.map(|opened| if job.is_traced { traced(opened, &job, thread, &sender) } else { opened });
        running.insert(thread, Watch { device, signals, last_beat: 0, still_periods: 0, is_closing: false });
        std::thread::spawn(move || {
            job.run(device, opened, &mut |report| {
                // Nobody listens once the job has been given up.
                let _ = sender.send((thread, report));
            })
        });
    }
    while !running.is_empty() {
        let Some((thread, report)) =
            reports.recv_timeout(WATCH_PERIOD.into()).ok().or_else(|| hung(&mut running))
        else {
            continue;
        };
        let Some(watch) = running.get_mut(&thread) else { continue };
        let device = watch.device;
        watch.still_periods = 0;
        watch.is_closing = matches!(report, Report::Closing);
        let Report::Entry(Entry::Closed { stop, .. }) = report else {
            receive(device, report);
            continue;
        };
        running.remove(&thread);
        let both = stops[device].take().into_iter().chain(stop);
        stops[device] = both.max_by_key(|stop| matches!(stop, Stop::Broken(_)));
        if running.values().all(|other| other.device != device) {
            receive(device, Report::Entry(Entry::Closed { device, stop: stops[device].take() }));
        }
    }
}

/// The report that a hung job would give if it could.
fn hung(running: &mut BTreeMap<usize, Watch>) -> Option<(usize, Report)> {
    let mut hung = None;
    for (&thread, watch) in running {
        if watch.has_hung() {
            let stop = Some(Stop::Broken(Trouble::PortHung));
            hung = Some((thread, Report::Entry(Entry::Closed { device: watch.device, stop })));
        }
    }
    hung
}

/// A real line must not wait for its trace, and a virtual one has the time.
fn traced(opened: Opened, job: &Job, thread: usize, sender: &mpsc::SyncSender<(usize, Report)>) -> Opened {
    let sender = sender.clone();
    let can_wait = !job.bench.is_real_time();
    let offer = move |tap| {
        let report = (thread, Report::Tap(thread, tap));
        if can_wait { sender.send(report).is_ok() } else { sender.try_send(report).is_ok() }
    };
    Opened { rig: Box::new(Tapped::new(opened.rig, offer)), ..opened }
}

struct Watch {
    device: usize,
    signals: Signals,
    last_beat: u64,
    still_periods: u32,
    /// The command that switches the device off has a time limit of its own.
    is_closing: bool,
}

impl Watch {
    fn has_hung(&mut self) -> bool {
        let beat = self.signals.heartbeat.load(Ordering::Relaxed);
        self.still_periods = if beat == self.last_beat { self.still_periods + 1 } else { 0 };
        self.last_beat = beat;
        self.still_periods > MOST_STILL_PERIODS && !self.is_closing
    }
}
