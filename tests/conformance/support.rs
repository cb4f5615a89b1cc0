use std::sync::{Arc, LazyLock};
use stutel_rig::internal::bench::{AdapterModel, Bench, Connection};
use stutel_rig::internal::judge::Judged;
use stutel_rig::internal::judge::{RequirementStatus, Status};
use stutel_rig::internal::model::{Character, ControlKind, Protocol};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::project;
use stutel_rig::internal::protocols;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::record::DeviceRun;
use stutel_rig::internal::report::console;
use stutel_rig::internal::runner::Job;
use stutel_rig::internal::suite::Suite;
use stutel_rig::internal::time::Duration;

/// Those that have built-in suites.
pub fn suite(role: &str) -> Arc<Suite> {
    static SUITES: LazyLock<Vec<Arc<Suite>>> = LazyLock::new(|| project::load(&Sources::built_in()).unwrap());
    project::suite_for(&SUITES, role).unwrap()
}

pub fn protocol(role: &str) -> &'static dyn Protocol {
    protocols::all().into_iter().find(|protocol| protocol.catalogue().roles.contains(&role)).unwrap()
}

pub struct Setup {
    pub bench: Bench,
    pub selection: Selection,
}

impl Setup {
    pub fn new(role: &'static str) -> Self {
        Self {
            bench: Bench::reference(protocol(role), role, Character::default()),
            selection: Selection::default(),
        }
    }

    fn change(mut self, change: impl FnOnce(&mut Character, &mut AdapterModel, &mut ControlKind)) -> Self {
        let Connection::Reference { character, adapter, control } = &mut self.bench.connection else {
            unreachable!()
        };
        change(character, adapter, control);
        self
    }

    pub fn fault(self, name: &str) -> Self {
        self.change(|character, _, _| character.fault = Some(name.into()))
    }

    pub fn variety(self, seed: u64) -> Self {
        self.change(|character, adapter, _| (character.variety, adapter.seed) = (Some(seed), seed))
    }

    pub fn adapter(self, change: impl FnOnce(&mut AdapterModel)) -> Self {
        self.change(|_, adapter, _| change(adapter))
    }

    pub fn latency(self, millis: i64) -> Self {
        self.adapter(|adapter| adapter.latency = Duration::from_millis(millis))
    }

    pub fn control(self, kind: ControlKind) -> Self {
        self.change(|_, _, control| *control = kind)
    }

    pub fn unsupported(self, verbs: &'static [&'static str]) -> Self {
        self.adapter(|adapter| adapter.unsupported = verbs)
    }

    pub fn timers(mut self, seconds: [i64; 3]) -> Self {
        self.bench.settings.timers =
            ["t1", "t2", "t3"].map(String::from).into_iter().zip(seconds.map(Duration::from_secs)).collect();
        self
    }

    pub fn only(mut self, requirement: &str) -> Self {
        self.selection.requirements = vec![requirement.into()];
        self
    }

    pub fn job(&self) -> Job {
        Job::unestimated(self.bench.clone(), suite(self.bench.role), &self.selection)
    }

    pub fn run(&self) -> Outcome {
        Outcome(self.job().run_in_memory())
    }
}

pub struct Outcome(pub DeviceRun);

impl Outcome {
    pub fn judged(&self) -> Judged<'_> {
        Judged::new(&self.0, &protocols::all())
    }

    pub fn text(&self) -> String {
        console::conclusion(&[self.judged()])
    }

    pub fn failed(&self) -> Vec<&str> {
        self.judged().requirements_with(RequirementStatus::Fail)
    }

    pub fn cases_with(&self, verdicts: &[Status]) -> Vec<String> {
        self.judged()
            .cases
            .iter()
            .filter(|case| verdicts.contains(&case.verdict.status))
            .map(|case| case.info.id.clone())
            .collect()
    }

    pub fn troubled(&self) -> Vec<String> {
        self.cases_with(&[Status::Fail, Status::Inconclusive, Status::NotRun, Status::Error])
    }
}
