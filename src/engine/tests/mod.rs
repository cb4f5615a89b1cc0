//! The engine against a protocol of text lines, with no STUTEL in it.

mod edges;
mod findings;
mod loading;
mod spans;
mod steps;
mod timing;
mod toy;
mod want;

use crate::bench::{AdapterModel, Memory};
use crate::document::{Problems, Source};
use crate::judge::{CaseVerdict, judge_alone, replay};
use crate::model::{AttemptResult, Conditions, ControlKind, Protocol, Settings};
use crate::runner::Driver;
use crate::suite::{Suite, load};
use crate::time::Duration;
use toy::{Script, Toy};

const COMMON: &str = r#"
protocol = "toy"
role = "toy"
allow = ["tick"]
requirement = [
  { id = "A", clause = "1", text = "A" },
  { id = "B", clause = "2", text = "B" },
  { id = "LOWER", clause = "3", text = "Lower case", always-on = true },
]
state.greeted = { steps = [{ expect = "hello" }], proof = [{ send = "ping" }, { expect = "pong", within = "1s" }] }
state.busy = { steps = [], proof = [{ send = "hello" }, { expect = "busy", within = "1s" }] }
state.quiet = { steps = [], proof = [{ expect = "pong", within = "1s" }] }
state.strict = { steps = [], proof = [{ expect = "pong", within = "1s", forbid = "tick" }] }
state.ticking = { steps = [], proof = [{ expect = "tick", within = "1s" }] }
sequence.exchange = { with = { n = 1 }, steps = [{ send = "ping", with = { n = "$n" } }, { expect = "pong", with = { n = "$n" } }] }
"#;

fn load_text(text: &str) -> Result<Suite, Problems> {
    let text = format!("protocol = \"toy\"\nrole = \"toy\"\n{text}");
    load(&[Source::new("test.toml", &text)], &[Source::new("common.toml", COMMON)], &[Toy.catalogue()])
        .map(|mut suites| suites.remove(0))
}

fn case_text(head: &str, steps: &str) -> String {
    format!("[[case]]\nid = \"c\"\ntitle = \"t\"\n{head}\nsteps = [{steps}]\n")
}

struct Trial {
    head: &'static str,
    settings: Settings,
    adapter: AdapterModel,
}

impl Default for Trial {
    fn default() -> Self {
        Self {
            head: r#"requirements = ["A"]"#,
            settings: Settings::default(),
            adapter: AdapterModel::default(),
        }
    }
}

impl Trial {
    fn conditions(&self) -> Conditions {
        Conditions {
            role: "toy".into(),
            settings: self.settings.clone(),
            control: ControlKind::Machine,
            octet_time: Duration::from_micros(10),
            allowance: self.adapter.allowance(),
            serial: None,
            is_udp: false,
            commanded: Vec::new(),
            has_real_line: false,
            tail: Duration::ZERO,
            guides_operator: false,
            has_modem_lines: true,
        }
    }

    /// Each attempt is replayed too, and must give the same result.
    fn run(&self, steps: &str, script: &str) -> (CaseVerdict, Vec<AttemptResult>) {
        let suite = load_text(&case_text(self.head, steps)).unwrap_or_else(|problems| panic!("{problems}"));
        let conditions = self.conditions();
        let case = &suite.cases[0];
        let mut results = Vec::new();
        let mut rig = Memory::new(Box::new(Script::new(script)), &conditions, self.adapter);
        Driver { device: 0, protocol: &Toy, conditions: &conditions, rig: &mut rig }.run_case(
            case,
            &mut results,
            |attempt| {
                let replayed = replay(case, &Toy, &conditions, &attempt).unwrap();
                assert_eq!(replayed.result, attempt.result);
                assert!(replayed.fits);
            },
        );
        (judge_alone(&suite.requirements, &case.info, &results), results)
    }

    fn verdict(&self, steps: &str, script: &str) -> CaseVerdict {
        self.run(steps, script).0
    }
}
