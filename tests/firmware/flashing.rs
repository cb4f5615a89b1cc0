use crate::board::FLASH;
use crate::probe::Desk;
use crate::qemu::{QEMU, Qemu, firmware};
use crate::support::{Folder, Sim, has_tool};
use probe_rs::flashing::{DownloadOptions, ElfLoader, build_loader};
use probe_rs::integration::FakeProbe;
use rstest::rstest;
use stutel_rig::internal::bench::device::ProbeError;
use stutel_rig::internal::bench::{Bench, BenchError, PortError, Signals, WhenBusy};
use stutel_rig::internal::judge::{Exit, Judged, Status};
use stutel_rig::internal::plan::Selection;
use stutel_rig::internal::protocols::Sources;
use stutel_rig::internal::record::{DeviceRun, Stop};
use stutel_rig::internal::report::console;
use stutel_rig::internal::runner::Job;
use stutel_rig::internal::{project, protocols};

/// The SHA-256 of "abc", from FIPS 180-2.
const ABC_SHA256: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

/// A simulated board to flash, and `sim` to speak for it.
struct Setup {
    folder: Folder,
    desk: Desk,
    sim: Sim,
}

impl Setup {
    fn new() -> Self {
        let folder = Folder::new();
        folder.write("image.bin", image(1));
        Self { sim: folder.sim("st"), folder, desk: Desk::new() }
    }

    fn bench(&self, more: &str) -> Bench {
        bench(&self.folder, &self.desk, &self.sim.port, &format!("image = 'image.bin'\n{more}"))
    }

    fn flash(&self, more: &str) -> Result<String, BenchError> {
        let mut opened = self.bench(more).open(&Signals::default(), WhenBusy::Fail)?;
        opened.rig.close().map(|()| opened.facts.flashing.unwrap())
    }
}

fn bench(folder: &Folder, desk: &Desk, port: &str, more: &str) -> Bench {
    folder.write(
        "bench.toml",
        format!("[device]\nrole = 'st'\n[line]\nport = '{port}'\n[firmware]\nchip = 'STM32F446RE'\n{more}"),
    );
    desk.plug_into(Bench::read(&folder.path("bench.toml"), &protocols::all()).unwrap())
}

fn image(seed: u64) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(|| rng.u8(..)).take(3000).collect()
}

fn run(bench: Bench, filter: &str) -> DeviceRun {
    let suite = project::suite_for(&project::load(&Sources::built_in()).unwrap(), "st").unwrap();
    Job::unestimated(bench, suite, &Selection { filter: Some(filter.into()), ..Selection::default() })
        .run_in_memory()
}

#[track_caller]
fn assert_passed(run: &DeviceRun) {
    let judged = Judged::new(run, &protocols::all());
    assert!(judged.exit(true) == Exit::Passed, "{}", console::conclusion(&[judged]));
}

#[test]
fn an_image_is_written_once_and_the_board_is_reset_each_time() {
    let setup = Setup::new();
    assert!(setup.flash("").unwrap().contains("was written to, and verified on, the STM32F446RE"));
    assert_eq!(setup.desk.board().read(FLASH.start, 3000), image(1));
    let written = setup.desk.board().pages_written;

    assert!(setup.flash("").unwrap().contains("was already on"));
    assert_eq!(setup.desk.board().pages_written, written);

    setup.folder.write("image.bin", image(2));
    assert!(setup.flash("").unwrap().contains("was written"));
    let mut board = setup.desk.board();
    assert_eq!(board.read(FLASH.start, 3000), image(2));
    assert_eq!((board.boots, board.is_halted, board.is_attached), (3, false, false));
}

#[test]
fn a_run_records_the_images_hash() {
    let setup = Setup::new();
    setup.folder.write("image.bin", "abc");
    let run = run(setup.bench(""), "st.frames.in-pieces");
    assert_passed(&run);
    assert_eq!(run.head.firmware.unwrap().sha256, ABC_SHA256);
    assert_eq!(setup.desk.board().read(FLASH.start, 4), b"abc\xFF");
}

#[test]
fn a_failed_verify_breaks_the_bench_before_any_case() {
    let setup = Setup::new();
    setup.desk.board().has_bad_cell = true;
    let run = run(setup.bench(""), "st.frames.in-pieces");
    assert!(
        matches!(&run.stop, Some(Stop::Broken(cause)) if cause.to_string().starts_with("verifying the image failed")),
        "{:?}",
        run.stop
    );
    assert!(run.attempts.is_empty());
    assert_eq!(Judged::new(&run, &[]).exit(false), Exit::Broken);
    assert!(setup.flash("verify = false").unwrap().contains("NOT verified"));
}

#[rstest]
#[case(2, "was written")]
#[case(3, "attaching to the chip failed")]
fn attaching_is_tried_three_times(#[case] refusals: usize, #[case] told: &str) {
    let setup = Setup::new();
    setup.desk.board().attaches_to_refuse = refusals;
    let text = setup.flash("").unwrap_or_else(|error| error.to_string());
    assert!(text.contains(told), "{text}");
}

/// The board is no nRF beyond its lock, so what follows the unlocking is not looked at.
#[rstest]
fn a_locked_chip_is_erased_only_with_leave(#[values(false, true)] has_leave: bool) {
    let setup = Setup::new();
    setup.desk.board().is_locked = true;
    let firmware = format!("image = 'image.bin'\nchip = 'nRF52832_xxAA'\nallow-erase-all = {has_leave}");
    let port = &setup.sim.port;
    setup
        .folder
        .write("nrf.toml", format!("[device]\nrole = 'st'\n[line]\nport = '{port}'\n[firmware]\n{firmware}"));
    let bench = setup.desk.plug_into(Bench::read(&setup.folder.path("nrf.toml"), &protocols::all()).unwrap());
    let error = bench.open(&Signals::default(), WhenBusy::Fail).err().map(|error| error.to_string());
    let asks_for_leave = error.is_some_and(|text| text.contains("set `allow-erase-all = true`"));
    assert_eq!((setup.desk.board().is_locked, asks_for_leave), (!has_leave, !has_leave));
}

#[test]
fn a_board_that_another_run_holds_is_not_flashed() {
    let setup = Setup::new();
    let line_alone = setup.bench("").without_probe().open(&Signals::default(), WhenBusy::Fail).unwrap();
    assert!(matches!(setup.flash(""), Err(BenchError::Port(PortError::Busy { .. }))));
    assert_eq!(setup.desk.board().pages_written, 0);
    drop(line_alone);

    let _whole =
        setup.bench("[control]\ncommand = ['true']").open(&Signals::default(), WhenBusy::Fail).unwrap();
    assert!(!setup.desk.board().is_attached);
    assert!(matches!(setup.flash(""), Err(BenchError::Probe(ProbeError::Busy(_)))));
}

#[rstest]
#[case("", true)]
#[case("[control]\ncommand = ['echo', 'unsupported']", false)]
fn the_probe_resets_between_cases_and_is_released_for_a_control_command(
    #[case] control: &str,
    #[case] stays_attached: bool,
) {
    use stutel_rig::internal::engine::{Request, Wake};
    use stutel_rig::internal::model::Event;
    let setup = Setup::new();
    let mut opened =
        setup.bench(&format!("reset = true\n{control}")).open(&Signals::default(), WhenBusy::Fail).unwrap();
    assert_eq!(opened.conditions.commanded, ["reset"]);
    opened.rig.ask(&Request { line: "reset".into(), prompt: None, reply_keys: Vec::new() });
    let reply = std::iter::repeat_with(|| opened.rig.wait(Wake::default()).event)
        .find(|event| !matches!(event, Event::Received(_)));
    assert_eq!(reply, Some(Event::Reply("ok".into())));
    let board = setup.desk.board();
    assert_eq!((board.boots, board.is_attached), (2, stays_attached));
}

#[test]
fn our_elf_passes_probe_rss_dry_run_and_is_read_as_probe_rs_reads_it() {
    let Some(elf) = firmware() else { return };
    for chip in ["STM32F446RE", "STM32F411RE"] {
        let folder = Folder::new();
        folder.write(
            "bench.toml",
            format!(
                "[device]\nrole = 'st'\n[line]\nport = 'none'\n[firmware]\nimage = {elf:?}\nchip = '{chip}'"
            ),
        );
        let bench = Bench::read(&folder.path("bench.toml"), &protocols::all()).unwrap();
        let ours = bench.probe().unwrap().loader(&bench.image().unwrap().unwrap()).unwrap();
        let mut session =
            FakeProbe::with_mocked_core().into_probe().attach(chip, Default::default()).unwrap();
        let theirs = build_loader(&mut session, &elf, ElfLoader(Default::default()), None).unwrap();
        assert!(
            ours.data().next().is_some_and(|(start, _)| start == FLASH.start)
                && ours.data().eq(theirs.data())
        );
        let mut options = DownloadOptions::default();
        options.dry_run = true;
        ours.commit(&mut session, options).unwrap();
    }
}

#[rstest]
#[case::reset_by_the_probe("reset = true")]
#[case::reset_by_the_firmware("")]
fn our_firmware_is_controlled_over_rtt(#[case] reset: &str) {
    let Some(elf) = firmware().filter(|_| has_tool(QEMU)) else { return };
    let (folder, desk, qemu) = (Folder::new(), Desk::new(), Qemu::start(&elf));
    let on_rtt = |name| {
        bench(&folder, &desk, &qemu.port, &format!("image = {elf:?}\n{reset}\n[control]\nrtt = '{name}'"))
    };
    let (right, wrong) = (on_rtt("control"), on_rtt("console"));
    desk.board().qemu = Some(qemu);

    let passed = run(right, "st.uplink.long");
    assert_passed(&passed);
    assert!(Judged::new(&passed, &[]).count(Status::Pass) >= 2);
    let stop = run(wrong, "st.uplink.long").stop;
    assert!(
        matches!(&stop, Some(Stop::Broken(cause)) if cause.to_string().contains("named `console`; the firmware has up [control]")),
        "{stop:?}"
    );
}
