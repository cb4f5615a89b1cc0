//! `--fail-fast`. A device on the virtual clock outruns whoever reads its reports, so its own thread
//! must ask the judge after each case.

use crate::judge::waiver::Waivers;
use crate::judge::{Judged, Standing, Status};
use crate::record::{Attempt, DeviceHead, DeviceRun, Entry, PlannedCase};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone)]
pub struct FailFast {
    /// A failure that is waived stops nothing.
    pub waivers: Waivers,
    /// Shared by all the devices of the run.
    pub has_failed: Arc<AtomicBool>,
}

pub(super) struct FailureWatch<'a> {
    setting: &'a FailFast,
    run: DeviceRun,
}

impl<'a> FailureWatch<'a> {
    pub fn new(setting: &'a FailFast, head: &DeviceHead) -> Self {
        Self { setting, run: DeviceRun::new(head.clone()) }
    }

    pub fn add_case(&mut self, case: &PlannedCase) {
        // Exploration's cases stand alone, and a long one must not judge them all again each time.
        self.run.attempts.clear();
        self.run.head.cases = vec![case.clone()];
    }

    pub fn add(&mut self, attempt: &Attempt) {
        self.run.add(Entry::Attempt(attempt.clone()));
    }

    /// A case has ended, which may also have settled what an earlier one rests on.
    pub fn judge(&self) {
        let judged = Judged::new(&self.run, &[]).with_waivers(&self.setting.waivers);
        if judged.cases.iter().any(|case| case.standing == Standing::As(Status::Fail)) {
            self.setting.has_failed.store(true, Ordering::Relaxed);
        }
    }

    pub fn has_failed(&self) -> bool {
        self.setting.has_failed.load(Ordering::Relaxed)
    }
}
