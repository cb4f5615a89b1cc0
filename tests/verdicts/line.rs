//! What a bad cable could explain fails no device, and hides no fault.

use crate::cable::{Cable, device, failed, job, line_to, noise, only, run, run_on, seeds};
use rayon::prelude::*;
use rstest::rstest;
use stutel_rig::internal::judge::{Exit, Judged, RequirementStatus, Status};
use stutel_rig::internal::model::Strength;
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols;
use stutel_rig::internal::record::DeviceRun;
use stutel_rig::internal::report::console;
use stutel_rig::internal::runner::Job;

const POOR: f64 = 1e-4;

fn text(run: &DeviceRun) -> String {
    console::conclusion(&[Judged::new(run, &protocols::all())])
}

#[rstest]
fn no_lawful_device_fails_on_a_poor_line(
    #[values("st", "udt", "edt", "tap-entry", "tap-terminal", "monp", "sds")] role: &str,
) {
    let job = job(role, &Selection::default());
    let blamed = |seed| {
        let run = run(&job, Cable::noisy(device(&job, None), POOR, seed));
        let judged = Judged::new(&run, &[]);
        let failures = judged.cases.iter().filter(|case| case.verdict.status == Status::Fail);
        let told = failures.map(|case| format!("{}\n{}", case.info.id, explain(&run, &case.info.id)));
        Some(format!("seed {seed}: {}", told.reduce(|all, one| all + &one)?))
    };
    let blamed: Vec<String> = (0..seeds(2)).into_par_iter().filter_map(blamed).collect();
    assert!(blamed.is_empty(), "{} runs:\n{}", blamed.len(), blamed.join("\n"));
}

fn explain(run: &DeviceRun, id: &str) -> String {
    let judged = Judged::new(run, &protocols::all());
    stutel_rig::internal::report::explain(
        &judged,
        judged.cases.iter().find(|case| case.info.id == id).unwrap(),
    )
}

#[test]
fn every_seeded_fault_is_caught_on_a_poor_line() {
    let faults: Vec<_> = protocols::all().into_iter().flat_map(|protocol| protocol.faults()).collect();
    // By default this takes every tenth.
    let sample: Vec<_> = faults.iter().enumerate().step_by(if seeds(0) == 0 { 10 } else { 1 }).collect();
    let missed = sample.par_iter().filter_map(|&(seed, fault)| {
        let job = job(fault.role, &only(fault.requirement));
        let is_caught = |run: &DeviceRun| {
            let judged = Judged::new(run, &[]);
            let (requirement, status) =
                judged.requirements.iter().find(|(it, _)| it.id == fault.requirement).unwrap();
            *status == RequirementStatus::Fail
                || (requirement.strength == Strength::Should && judged.warns_of(fault.requirement))
        };
        let run = run(&job, Cable::noisy(device(&job, Some(fault.name)), POOR, seed as u64));
        (!is_caught(&run)).then(|| format!("{} {}: {}", fault.role, fault.name, text(&run)))
    });
    let missed: Vec<String> = missed.collect();
    assert!(missed.is_empty(), "{} faults:\n{}", missed.len(), missed.join("\n"));
}

/// A UDT whose `spoils`-th numbered frames have a wrong BCS.
fn with_wrong_bcs(job: &Job, mut spoils: impl FnMut(usize) -> bool + Send + 'static) -> Cable {
    let mut since_start = Vec::new();
    let mut frames = 0;
    let to_rig = Box::new(move |octet| {
        if octet == 0x1F {
            since_start.clear();
        }
        since_start.push(octet);
        // The octet after the sequence code is the first that the BCS alone protects.
        let is_first_of_the_data = since_start.len() == 5 && since_start[3] != 0x0D && octet != 0x0D;
        frames += usize::from(is_first_of_the_data);
        Some(if is_first_of_the_data && spoils(frames) { octet ^ 0x01 } else { octet })
    });
    Cable { device: device(job, None), to_device: noise(0.0, 0), to_rig }
}

#[test]
fn one_flipped_bit_is_a_doubt_that_a_clean_rerun_settles() {
    let mut job = job("udt", &only("UDT-06"));
    let mut run = run(&job, with_wrong_bcs(&job, |frame| frame == 2));
    let judged = Judged::new(&run, &[]);
    assert_eq!((judged.exit(false), judged.line.doubts), (Exit::Undecided, 1), "{}", text(&run));
    assert!(text(&run).contains("1 doubt about the line"));
    let doubted = judged.cases.iter().filter(|case| case.verdict.status == Status::Inconclusive);
    let doubted = doubted.map(|case| case.info.id.clone()).collect();

    job.resume(&run, &doubted);
    run_on(&job, line_to(&job, with_wrong_bcs(&job, |_| false)), |entry| run.add(entry));
    let judged = Judged::new(&run, &[]);
    assert_eq!((judged.exit(false), judged.line.doubts), (Exit::Passed, 1), "{}", text(&run));
}

#[rstest]
#[case::in_the_whole_suite(Selection::default())]
#[case::in_a_few_cases(Selection { filter: Some("udt.uplink".into()), ..Selection::default() })]
fn a_wrong_bcs_one_time_in_ten_fails(#[case] selection: Selection, #[values(false, true)] at_random: bool) {
    let job = job("udt", &selection);
    let mut rng = fastrand::Rng::with_seed(1);
    let run = run(
        &job,
        with_wrong_bcs(&job, move |frame| if at_random { rng.u8(0..10) == 0 } else { frame % 10 == 0 }),
    );
    assert!(!failed(&run).is_empty(), "{}", text(&run));
}

#[test]
fn a_missing_answer_on_a_dead_line_fails_nothing() {
    let folder = crate::support::Folder::new();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let suite = "protocol = 'raw'\nrole = 'raw'\nframing.end = '0A'\n\
        requirement = [{ id = 'R', clause = '1', text = 'Answers' }]\n\
        case = [{ id = 'c', title = 't', requirements = ['R'], steps = [\
        { send = 'frame', with = { text = 'A' } }, { expect = 'frame', within = '20ms' }] }]";
    folder.write("own.toml", suite);
    let ran = folder.run(&format!("run own.toml --role raw --port tcp://{}", listener.local_addr().unwrap()));
    assert_eq!(ran.code, 3, "{}", ran.transcript());
}

#[rstest]
fn garbage_with_no_device_behind_it_fails_nothing(#[values("st", "udt", "tap-entry")] role: &str) {
    let job = job(role, &Selection::default());
    for seed in 0..3 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let to_rig = Box::new(move |_| Some(rng.u8(..)));
        let run = run(&job, Cable { device: device(&job, None), to_device: noise(0.0, 0), to_rig });
        assert!(failed(&run).is_empty(), "{}", text(&run));
        assert_eq!(Judged::new(&run, &[]).exit(false), Exit::Undecided);
    }
}
