#!/usr/bin/env python3
"""Offers HylaFAX's pagesend to the rig as an entry device, on two pseudo-terminals.

It queues pages and starts pagesend, as HylaFAX's scheduler would, and never tries one again.
Every octet on the line is pagesend's own or the rig's.
"""

import os
import select
import signal
import subprocess
import sys
import tempfile
import tty
from dataclasses import dataclass
from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[2] / "target/hylafax/usr/lib/hylafax"
PAGESEND = LIBRARY / "bin/pagesend"
# A pseudo-terminal has no parity, and no modem that needs time. The protocol's settings keep their defaults,
# but for the length at which a message is cut: at 128 characters no page needs a second block.
CONFIG = """\
PagerTTYParity: none
ModemResetDelay: 0
ModemSoftResetCmdDelay: 0
ModemBaudRateDelay: 0
ModemDTRDropDelay: 0
PagerMaxMsgLength: 1000
"""
JOB = """\
jobid:1
groupid:1
state:6
number:5550100
external:5550100
modem:any
client:localhost
sender:rig
mailaddr:rig@localhost
owner:rig
jobtype:pager
"""


@dataclass(frozen=True)
class Pty:
    """Its other end stays open here, or it would hang up whenever its user closes it."""

    master: int
    slave: int
    name: str

    @staticmethod
    def open() -> "Pty":
        master, slave = os.openpty()
        tty.setraw(slave)
        return Pty(master, slave, os.ttyname(slave))

    def close(self) -> None:
        os.close(self.master)
        os.close(self.slave)


class Call:
    """One run of pagesend, in a spool of its own."""

    def __init__(self, pagers: list[str], message: bytes) -> None:
        self.modem = Pty.open()
        self.spool = tempfile.TemporaryDirectory(prefix="pagesend-")
        spool = Path(self.spool.name)
        for folder in ("etc", "log", "status", "info", "sendq", "docq"):
            (spool / folder).mkdir()
        device = self.modem.name.removeprefix("/dev/").replace("/", "_")
        (spool / f"etc/config.{device}").write_text(CONFIG + f"UUCPLockDir: {spool}\n")
        (spool / "docq/message").write_bytes(message)
        items = [f"page:0::{pager}\n" for pager in pagers] + (["data:0::docq/message\n"] if message else [])
        (spool / "sendq/q1").write_text(JOB + "".join(items))
        self.process = subprocess.Popen(
            [PAGESEND, "-m", device, "sendq/q1"], cwd=spool, env={"LD_LIBRARY_PATH": str(LIBRARY)}
        )

    def is_running(self) -> bool:
        return self.process.poll() is None

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.modem.close()
        self.spool.cleanup()


class Device:
    def __init__(self) -> None:
        self.line, self.control = Pty.open(), Pty.open()
        self.call: Call | None = None

    def reset(self) -> None:
        if self.call:
            self.call.end()
        self.call = None

    def answer(self, request: str) -> str:
        is_busy = self.call is not None and self.call.is_running()
        match request.split():
            case ["reset"]:
                self.reset()
                return "ok"
            case ["call"]:
                return f"ok up={'yes' if is_busy else 'no'}"
            case ["submit", *_] if is_busy:
                return "refused"
            case ["submit", *words]:
                return self.submit(words)
            case _:
                return "unsupported"

    def submit(self, words: list[str]) -> str:
        try:
            keys = dict(word.split("=", 1) for word in words)
            pagers, message = keys["to"].split(","), bytes.fromhex(keys["body"])
        except (KeyError, ValueError):
            return "refused"
        self.reset()
        self.call = Call(pagers, message)
        return "ok"

    def serve(self) -> None:
        request = b""
        while True:
            modem = [self.call.modem.master] if self.call else []
            # One at a time, since a request may close the modem's port.
            ready = select.select([*modem, self.line.master, self.control.master], [], [])[0][0]
            octets = os.read(ready, 4096)
            if ready == self.control.master:
                *lines, request = (request + octets).replace(b"\r", b"\n").split(b"\n")
                for line in filter(None, lines):
                    os.write(ready, self.answer(line.decode(errors="replace")).encode() + b"\n")
            else:
                for other in modem if ready == self.line.master else [self.line.master]:
                    os.write(other, octets)


def main() -> None:
    if not PAGESEND.exists():
        sys.exit("pagesend is missing: run rig/hylafax/unpack")
    if os.geteuid() != 0:
        sys.exit("pagesend runs only as root")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    device = Device()
    print(f"line: {device.line.name}\ncontrol: {device.control.name}", flush=True)
    try:
        device.serve()
    finally:
        device.reset()


if __name__ == "__main__":
    main()
