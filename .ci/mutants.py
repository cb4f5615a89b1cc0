#!/usr/bin/env python3
"""Tries the mutants that cargo-mutants makes of the reference ST and UDT, with the suites as the only tests.

    STUTEL_RIG=target/release/stutel-rig .ci/mutants.py [TEXT]

With TEXT, only the mutants whose names hold it are tried. Each is built in a copy of the source, and runs
as a user's program on the virtual clock. The rig that judges it is not mutated.
"""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "mutants"
COPY = WORK / "source"
REFERENCE = "src/protocols/stutel/reference"
# The other files there hold seeded faults, lawful variety and the firmware's control port.
SHARED_FILES = ["event.rs", "link.rs", "regime.rs", "session.rs", "terminal.rs", "timers.rs", "transmitter.rs"]
LONGEST_RUN_SECONDS = 120


class Fate(Enum):
    CAUGHT = "caught"
    UNDECIDED = "undecided"
    PASSED = "passed"
    NOT_COMPILED = "does not compile"


@dataclass(frozen=True)
class Mutant:
    name: str
    file: str
    diff: str


@dataclass(frozen=True)
class Terminal:
    role: str
    own_file: str
    cargo_arguments: list[str]
    command: list[str]
    declared: str

    def is_made_of(self, file: str) -> bool:
        return Path(file).name in [self.own_file, *SHARED_FILES]


# The ST comes first, since it needs only `core` and is quickly built.
TERMINALS = [
    Terminal(
        role="st",
        own_file="st.rs",
        cargo_arguments=["--manifest-path", "rig/kits/rust/Cargo.toml", "--example", "st"],
        command=["./debug/examples/st"],
        declared='rfsi = "123456789"\nt1 = "15s"\nt3 = "30s"',
    ),
    Terminal(
        role="udt",
        own_file="udt.rs",
        cargo_arguments=["--no-default-features", "--features", "host"],
        command=["./debug/stutel-rig", "sim", "udt", "--lockstep"],
        declared='t2 = "30s"',
    ),
]


def copy_source() -> None:
    shutil.rmtree(COPY, ignore_errors=True)
    # The copies get new times, or Cargo would take the last run's mutant for their build.
    shutil.copytree(ROOT, COPY, ignore=shutil.ignore_patterns("target", ".git"), copy_function=shutil.copy)


def list_mutants() -> list[Mutant]:
    command = ["cargo", "mutants", "--no-config", "--list", "--json", "--file", f"{REFERENCE}/*.rs"]
    listed = json.loads(subprocess.check_output(command, cwd=COPY))
    mutants = [Mutant(entry["name"], entry["file"], entry["diff"]) for entry in listed]
    return [mutant for mutant in mutants if any(terminal.is_made_of(mutant.file) for terminal in TERMINALS)]


def write_bench(terminal: Terminal) -> Path:
    bench = WORK / f"{terminal.role}.toml"
    bench.write_text(
        f'[device]\nname = "Mutant"\nrole = "{terminal.role}"\n'
        f'[emulator]\ncommand = {json.dumps(terminal.command)}\nclock = "virtual"\n'
        f'[declared]\n{terminal.declared}\ntolerance = "5%"\n'
        '[readings]\nsdp-layout = "confirmed"\n'
    )
    return bench


def judge(terminal: Terminal) -> Fate:
    settings = ["--config", "profile.dev.opt-level=0", "--config", "profile.dev.debug=false"]
    build = ["cargo", "build", "--target-dir", str(WORK), *settings, *terminal.cargo_arguments]
    if subprocess.run(build, cwd=COPY, capture_output=True, check=False).returncode != 0:
        return Fate.NOT_COMPILED
    run = [os.environ["STUTEL_RIG"], "run", "--bench", str(write_bench(terminal)), "--fail-fast"]
    try:
        ended = subprocess.run(
            [*run, "--out", str(WORK / "out")], capture_output=True, check=False, timeout=LONGEST_RUN_SECONDS
        )
    except subprocess.TimeoutExpired:
        return Fate.UNDECIDED
    return {0: Fate.PASSED, 1: Fate.CAUGHT}.get(ended.returncode, Fate.UNDECIDED)


def try_mutant(mutant: Mutant, terminal: Terminal) -> Fate:
    file = COPY / mutant.file
    original = file.read_bytes()
    subprocess.run(["patch", "--quiet", str(file)], input=mutant.diff, text=True, check=True)
    fate = judge(terminal)
    file.write_bytes(original)
    return fate


def main() -> None:
    wanted = sys.argv[1] if len(sys.argv) > 1 else ""
    copy_source()
    fates = {mutant: Fate.PASSED for mutant in list_mutants() if wanted in mutant.name}
    for terminal in TERMINALS:
        if judge(terminal) != Fate.PASSED:
            sys.exit(f"error: the {terminal.role} does not build, or does not pass, with no mutation")
        for mutant, earlier in fates.items():
            if earlier in (Fate.PASSED, Fate.UNDECIDED) and terminal.is_made_of(mutant.file):
                fate = try_mutant(mutant, terminal)
                print(f"{terminal.role:4}{fate.value:18}{mutant.name}", flush=True)
                fates[mutant] = earlier if fate == Fate.PASSED else fate
    counts = Counter(fates.values())
    print(", ".join(f"{counts[fate]} {fate.value}" for fate in Fate))


if __name__ == "__main__":
    main()
