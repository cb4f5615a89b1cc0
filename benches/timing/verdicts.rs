//! The rig's verdicts on a presence delay that is known, beside those of a plain script.

use crate::relay::{self, Delay};
use crate::{Outcome, PROGRAM};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use stutel_rig::internal::judge::Judged;
use stutel_rig::internal::judge::Status;
use stutel_rig::internal::model::{Outcome as Finding, Placement};
use stutel_rig::internal::record;

const CASES_PER_RUN: usize = 50;
/// Programs that start or end together would load an idle machine.
const STAGGER: Duration = Duration::from_millis(400);
const STEADY: [f64; 7] = [70.0, 77.0, 79.5, 80.5, 83.0, 90.0, 100.0];
const ADAPTERS: [u64; 2] = [1, 16];

/// The adapter's latency in milliseconds, and the device's delay.
type Row = (u64, Delay);

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    passed: usize,
    failed: usize,
    inconclusive: usize,
    baseline_passed: usize,
    tries: usize,
    decided: usize,
    /// The tries whose interval can be held against a steady delay, and those that miss it.
    bounded: usize,
    certain_broken: usize,
    assumed_broken: usize,
    worst_miss: f64,
}

impl std::ops::Add for Tally {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            passed: self.passed + other.passed,
            failed: self.failed + other.failed,
            inconclusive: self.inconclusive + other.inconclusive,
            baseline_passed: self.baseline_passed + other.baseline_passed,
            tries: self.tries + other.tries,
            decided: self.decided + other.decided,
            bounded: self.bounded + other.bounded,
            certain_broken: self.certain_broken + other.certain_broken,
            assumed_broken: self.assumed_broken + other.assumed_broken,
            worst_miss: self.worst_miss.max(other.worst_miss),
        }
    }
}

pub fn run(cases: usize, only_delay: Option<f64>) -> Outcome<()> {
    let python = python_with_pyserial()?;
    let is_first = std::thread::spawn(relay::go_first).join().unwrap_or(false);
    println!("\nThe relay has {}real-time priority. The rig has none.", if is_first { "" } else { "no " });
    let all = STEADY.map(Delay::Steady).into_iter().chain([Delay::Intermittent]);
    let delays: Vec<Delay> = only_delay.map_or(all.collect(), |millis| vec![Delay::Steady(millis)]);
    let rows: Vec<Row> =
        ADAPTERS.into_iter().flat_map(|adapter| delays.iter().map(move |&delay| (adapter, delay))).collect();
    for is_loaded in [false, true] {
        let tallies =
            under_load(is_loaded, || judge_all(&rows.repeat(cases.div_ceil(CASES_PER_RUN)), &python))?;
        let of_row = |row| {
            tallies
                .iter()
                .filter(|(other, _)| *other == row)
                .fold(Tally::default(), |sum, &(_, tally)| sum + tally)
        };
        print_table(is_loaded, &rows.iter().map(|&row| (row, of_row(row))).collect::<Vec<_>>());
    }
    Ok(())
}

fn judge_all(runs: &[Row], python: &Path) -> Outcome<Vec<(Row, Tally)>> {
    std::thread::scope(|scope| {
        let start = |(seed, &row)| {
            std::thread::sleep(STAGGER);
            scope.spawn(move || Ok((row, judge(row, seed, python)?)))
        };
        let threads: Vec<_> = (0..).zip(runs).map(start).collect();
        threads.into_iter().map(|thread| thread.join().map_err(|_| "a run panicked")?).collect()
    })
}

fn under_load<T>(is_loaded: bool, work: impl FnOnce() -> T) -> T {
    let is_spinning = AtomicBool::new(is_loaded);
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(2, usize::from) {
            scope.spawn(|| {
                while is_spinning.load(Ordering::Relaxed) {
                    std::hint::spin_loop();
                }
            });
        }
        let result = work();
        is_spinning.store(false, Ordering::Relaxed);
        result
    })
}

fn python_with_pyserial() -> Outcome<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pyserial");
    let python = folder.join("bin/python");
    let succeeds = |command: &mut Command| command.output().is_ok_and(|output| output.status.success());
    let is_ready = succeeds(Command::new(&python).args(["-c", "import serial"]))
        || succeeds(Command::new("python3").args(["-m", "venv"]).arg(&folder))
            && succeeds(Command::new(&python).args(["-m", "pip", "install", "pyserial"]));
    if is_ready { Ok(python) } else { Err("the baseline needs python3, with venv and pip".into()) }
}

/// The step is that of the built-in case for UDT-02.
fn suite() -> String {
    let rows: Vec<String> = (0..CASES_PER_RUN).map(|number| format!("{{ number = {number} }}")).collect();
    let steps = r#"[{ send = "poll-signal", mark = "poll" }, { expect = "presence", since = "poll.end", within = "80ms", tries = 20 }]"#;
    format!(
        "protocol = \"stutel\"\nrole = \"udt\"\n[[case]]\nid = \"presence.$number\"\ntitle = \"Presence\"\nrequirements = \"UDT-02\"\neach = [{}]\nsteps = {steps}\n",
        rows.join(", ")
    )
}

fn judge((adapter, delay): Row, seed: u64, python: &Path) -> Outcome<Tally> {
    let folder = tempfile::tempdir()?;
    let baseline = relay::with_device(delay, Duration::from_millis(adapter), seed, |port| {
        let bench = format!(
            "[device]\nrole = \"udt\"\n[line]\nport = \"{port}\"\nlatency = \"{adapter}ms\"\npaced = true\nrealtime = false\n"
        );
        std::fs::write(folder.path().join("bench.toml"), bench)?;
        std::fs::write(folder.path().join("suite.toml"), suite())?;
        Command::new(PROGRAM)
            .args(["run", "suite.toml", "--bench", "bench.toml", "--out", "."])
            .current_dir(&folder)
            .output()?;
        let (script, mean_latency) =
            (concat!(env!("CARGO_MANIFEST_DIR"), "/benches/timing/baseline.py"), (1 + adapter) as f64 / 2e3);
        Ok(Command::new(python)
            .args([script, port, &CASES_PER_RUN.to_string(), &mean_latency.to_string()])
            .output()?
            .stdout)
    })?;
    let (run, _) = record::read(&folder.path().join(record::RECORD_FILE), |_| {})?;
    let judged = Judged::new(&run.devices[0], &[]);
    let [passed, failed, inconclusive] =
        [Status::Pass, Status::Fail, Status::Inconclusive].map(|verdict| judged.count(verdict));
    let mut tally = Tally {
        passed,
        failed,
        inconclusive,
        baseline_passed: String::from_utf8(baseline)?.trim().parse()?,
        ..Tally::default()
    };
    for finding in run.devices[0].attempts.values().flatten().flat_map(|attempt| &attempt.result.findings) {
        let Some(measured) = &finding.measured else { continue };
        tally.tries += 1;
        tally.decided +=
            usize::from(!matches!(finding.outcome, Finding::Try { placement: Placement::Undecided, .. }));
        if let Delay::Steady(truth) = delay {
            let [least, most] =
                [measured.interval.least, measured.interval.most].map(|bound| bound.as_secs_f64() * 1e3);
            tally.bounded += 1;
            tally.certain_broken += usize::from(most < truth);
            tally.assumed_broken += usize::from(least > truth);
            tally.worst_miss = tally.worst_miss.max(least - truth);
        }
    }
    Ok(tally)
}

fn print_table(is_loaded: bool, rows: &[(Row, Tally)]) {
    println!("\n{}\n", if is_loaded { "Every core loaded:" } else { "Idle:" });
    println!(
        "| Adapter | Delay | Pass | Fail | Inconclusive | Wrong | Tries decided | Wrong by pyserial |\n|---|---|---|---|---|---|---|---|"
    );
    for &((adapter, delay), Tally { passed, failed, inconclusive, baseline_passed, tries, decided, .. }) in
        rows
    {
        let (name, conforms) = if let Delay::Steady(millis) = delay {
            (format!("{millis} ms"), millis <= 80.0)
        } else {
            ("65 or 85 ms".into(), false)
        };
        let (wrong, baseline_wrong) = if conforms {
            (failed, passed + failed + inconclusive - baseline_passed)
        } else {
            (passed, baseline_passed)
        };
        println!(
            "| {adapter} ms | {name} | {passed} | {failed} | {inconclusive} | {wrong} | {:.1} % | {baseline_wrong} |",
            percent(decided, tries)
        );
    }
    let all = rows.iter().fold(Tally::default(), |sum, &(_, tally)| sum + tally);
    println!(
        "\nIn {} tries the certain bound was broken {} times. The assumed bound held in {:.2} %, and its worst miss was {:.1} ms.",
        all.bounded,
        all.certain_broken,
        100.0 - percent(all.assumed_broken, all.bounded),
        all.worst_miss
    );
}

fn percent(part: usize, whole: usize) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}
