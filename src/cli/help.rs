//! What follows the options in `--help` and in the man pages.
//!
//! Each command has one text here, so that its examples are the same in both.

/// A macro, since `concat!` takes no constant.
macro_rules! run_codes {
    () => {
        "Exit codes:
  0  something ran, and all that ran passed
  1  the device failed a requirement
  2  bad usage or input, or an empty selection
  3  something was inconclusive, the run did not reach its end, or all was skipped
  4  the rig or the bench broke"
    };
}

pub const PROGRAM: &str = concat!(
    "Examples:
  stutel-rig run --reference                 # every suite, against the built-in devices
  stutel-rig init                            # finds a device, and writes bench.toml
  stutel-rig run --bench bench.toml --quick  # the cases that catch most in two minutes

NO_COLOR turns colours off. Output that goes to no terminal is plain.

",
    run_codes!()
);

pub const RUN: &str = concat!(
    "Examples:
  stutel-rig run --reference --role st                    # needs no device
  stutel-rig run --port /dev/ttyUSB0 --role udt --quick
  stutel-rig run --bench bench.toml --requirement ETP-11
  stutel-rig run --bench bench.toml --last-failed --fail-fast
  stutel-rig run mine.toml --bench bench.toml --out mine  # a suite of your own
  stutel-rig run --bench bench.toml --complete --json     # for CI

",
    run_codes!()
);

pub const LIST: &str = "Examples:
  stutel-rig list --role st
  stutel-rig list --bench bench.toml --quick --json";

pub const PAPERWORK: &str = "\
Examples:
  stutel-rig paperwork --bench bench.toml --out papers";

pub const CHECK: &str = "Examples:
  stutel-rig check bench.toml mine.toml
  stutel-rig check suites --json

The exit code is 2 if a file has an error.";

pub const REPORT: &str = "Examples:
  stutel-rig report stutel-rig-out
  stutel-rig report part-1 part-2 --out whole  # merges two shards
  stutel-rig report delivery-7 --verify        # replays every verdict

The exit codes are those of `run`.";

pub const DIFF: &str = "Examples:
  stutel-rig diff first second

The exit code is 1 if B fails a requirement that A did not.";

pub const CONSOLE: &str = "Examples:
  stutel-rig console --bench bench.toml
  stutel-rig console --reference --role udt        # needs no device
  stutel-rig console --bench bench.toml < steps.txt

`help` at its prompt shows what can be typed. From a pipe, the exit codes are those of `run`.";

pub const EXPLAIN: &str = "Examples:
  stutel-rig explain ETP-07
  stutel-rig explain end-access
  stutel-rig explain ack --role tap-terminal";

pub const ENCODE: &str = "Examples:
  stutel-rig encode udt poll
  stutel-rig encode st end-access defect=bad-bcs
  stutel-rig encode udt message 'element=md(prio=urgent size=40)'";

pub const DISSECTOR: &str = "Examples:
  stutel-rig dissector > stutel-rig.lua

Put the file among Wireshark's personal Lua plugins, or give it with -X lua_script:FILE.";

pub const DECODE: &str = "Examples:
  stutel-rig decode stutel-rig-out               # the traffic of a run
  stutel-rig decode frames.txt --role st --json

Exit codes:
  0  nothing is wrong, or the input is a run's, which `report` judges
  1  a frame breaks an always-on rule
  2  bad usage, or input that is empty or cannot be read
  3  something is doubtful, or no frame could be read
  4  the output could not be written";

pub const MONITOR: &str = "Examples:
  stutel-rig monitor /dev/ttyUSB0 /dev/ttyUSB1 --pcapng link.pcapng

Exit codes:
  0  both ends were heard, and nothing was wrong
  1  an end broke an always-on rule
  2  bad usage
  3  something is doubtful, or an end sent nothing that could be read
  4  a port or the output broke";

pub const FLASH: &str = "Examples:
  stutel-rig flash --bench board.toml --image build/st.elf";

pub const DOCTOR: &str = "Examples:
  stutel-rig doctor                      # lists the ports
  stutel-rig doctor --port /dev/ttyUSB0  # measures a loopback plug, or finds the device
  stutel-rig doctor --bench bench.toml";

pub const INIT: &str = "Examples:
  stutel-rig init                                          # with one adapter plugged in
  stutel-rig init udt.toml --port /dev/ttyUSB0 --role udt
  stutel-rig init --suites my-suites";

pub const SIM: &str = "Examples:
  stutel-rig sim udt --bench-out sim.toml
  stutel-rig sim st --set t1=2s --variety 3";

pub const FAULTS: &str = "Examples:
  stutel-rig faults --role sds
  stutel-rig faults --role st --fault ignores-bcs  # shows how it fails
  stutel-rig faults --generated --role udt --filter 'sends save'";

pub const SCHEMA: &str = "Examples:
  stutel-rig schema suite > suite.schema.json

A first line `#:schema ./suite.schema.json` points an editor to it.";

pub const COMPLETIONS: &str = "Examples:
  stutel-rig completions bash > ~/.local/share/bash-completion/completions/stutel-rig
  stutel-rig completions fish > ~/.config/fish/completions/stutel-rig.fish";

pub const MAN: &str = "Examples:
  stutel-rig man | man -l -
  stutel-rig man --out ~/.local/share/man/man1";
