//! Many runs at once: their verdicts, wall time, processor time and memory.

use crate::{Outcome, PROGRAM};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use stutel_rig::internal::judge::Judged;
use stutel_rig::internal::judge::Status;
use stutel_rig::internal::record;

const BENCHES: usize = 32;
const ROLES: [&str; 2] = ["st", "udt"];
/// The unit of the times in /proc.
const TICKS_PER_SECOND: f64 = 100.0;

struct Measured {
    wall: Duration,
    processor_share: f64,
    peak_kib: u64,
}

pub fn run() -> Outcome<()> {
    let folder = tempfile::tempdir()?;
    let out = |name: &str| folder.path().join(name);
    let runs: Vec<Measured> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..BENCHES)
            .map(|index| scope.spawn(move || run_one(ROLES[index % 2], &out(&index.to_string()))))
            .collect();
        threads.into_iter().map(|thread| thread.join().map_err(|_| "a run panicked")?).collect::<Outcome<_>>()
    })?;
    println!(
        "\n| {BENCHES} quick runs at once | Same verdicts as on the virtual clock | Longest wall time | On the virtual clock | Ratio | Most of a core | Most memory |\n|---|---|---|---|---|---|---|"
    );
    for (first, role) in ROLES.into_iter().enumerate() {
        Command::new(PROGRAM)
            .args(["run", "--reference", "--quick", "--role", role, "--out"])
            .arg(out(role))
            .output()?;
        let (wanted, length) = verdicts(&out(role))?;
        let indices = || (first..BENCHES).step_by(2);
        let same = indices()
            .filter(|index| verdicts(&out(&index.to_string())).is_ok_and(|(verdicts, _)| verdicts == wanted))
            .count();
        let most =
            |value: fn(&Measured) -> f64| indices().map(|index| value(&runs[index])).fold(0.0, f64::max);
        let (wall, share, memory) = (
            most(|run| run.wall.as_secs_f64()),
            most(|run| run.processor_share),
            most(|run| run.peak_kib as f64 * 1024.0),
        );
        println!(
            "| {role} | {same} of {} | {wall:.1} s | {length:.1} s | {:.3} | {:.2} % | {:.1} MB |",
            BENCHES / 2,
            wall / length,
            share * 100.0,
            memory / 1e6
        );
    }
    Ok(())
}

/// Each case's verdict, and the seconds on the line. A pseudo-terminal has no modem lines.
fn verdicts(out: &Path) -> Outcome<(Vec<(String, Status)>, f64)> {
    let (run, _) = record::read(&out.join(record::RECORD_FILE), |_| {})?;
    let cases = Judged::new(&run.devices[0], &[])
        .cases
        .into_iter()
        .filter(|case| case.info.requirements != ["PHY-03"]);
    Ok(cases.fold((Vec::new(), 0.0), |(mut verdicts, length), case| {
        verdicts.push((case.info.id.clone(), case.verdict.status));
        (verdicts, length + case.length.as_secs_f64())
    }))
}

fn run_one(role: &str, out: &Path) -> Outcome<Measured> {
    let bench = out.with_extension("toml");
    let mut sim = Command::new(PROGRAM)
        .args(["sim", role, "--paced", "--bench-out"])
        .arg(&bench)
        .stdout(Stdio::piped())
        .spawn()?;
    BufReader::new(sim.stdout.take().ok_or("no output")?).read_line(&mut String::new())?;
    std::fs::write(
        &bench,
        std::fs::read_to_string(&bench)?.replace("[line]\n", "[line]\nrealtime = false\n"),
    )?;
    let started = Instant::now();
    let mut rig = Command::new(PROGRAM)
        .args(["run", "--quick", "--bench"])
        .arg(&bench)
        .arg("--out")
        .arg(out)
        .stdout(Stdio::null())
        .spawn()?;
    let (process, mut peak_kib) = (format!("/proc/{}", rig.id()), 0);
    // A process that has ended shows its times until it is waited for, but not its memory.
    while let Some(peak) = std::fs::read_to_string(format!("{process}/status"))?
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
    {
        peak_kib = peak.trim_end_matches("kB").trim().parse()?;
        std::thread::sleep(Duration::from_millis(100));
    }
    let (wall, stat) = (started.elapsed(), std::fs::read_to_string(format!("{process}/stat"))?);
    let ticks: f64 = stat.split_whitespace().skip(13).take(2).flat_map(str::parse::<f64>).sum();
    rig.wait().and_then(|_| sim.kill()).and_then(|()| sim.wait())?;
    Ok(Measured { wall, processor_share: ticks / TICKS_PER_SECOND / wall.as_secs_f64(), peak_kib })
}
