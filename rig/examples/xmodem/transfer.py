"""Starts lrzsz's sx or rx on the line, as the requests on a control port ask."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import tty
from pathlib import Path


class Transfers:
    def __init__(self, line: int, file: Path) -> None:
        self.line = line
        self.file = file
        self.program: subprocess.Popen[bytes] | None = None

    def feed(self) -> None:
        """The programs read a pipe, since on a terminal they discard what comes quickly."""
        while octets := os.read(self.line, 4096):
            if self.program and self.program.stdin:
                with contextlib.suppress(BrokenPipeError):
                    self.program.stdin.write(octets)

    def start(self, contents: bytes, *command: str) -> None:
        if self.program:
            self.program.kill()
            self.program.wait()
        self.file.write_bytes(contents)
        self.program = subprocess.Popen(
            [*command, "--quiet", self.file.name],
            cwd=self.file.parent,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=self.line,
            stderr=subprocess.DEVNULL,
        )

    def answer(self, request: str) -> str:
        match request.replace("=", " ").split():
            case ["send", "file", contents]:
                self.start(bytes.fromhex(contents), "sx")
            case ["receive"]:
                self.start(b"", "rx", "--with-crc", "--overwrite")
            case ["received"]:
                return f"ok file={self.file.read_bytes().hex()}"
            case _:
                return "unsupported"
        return "ok"


def main(path: str) -> None:
    # The rig ends this program with SIGTERM, and the folder must still be removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    own_end, control = os.openpty()
    tty.setraw(control)
    with tempfile.TemporaryDirectory() as folder:
        transfers = Transfers(os.open(path, os.O_RDWR), Path(folder, "file"))
        threading.Thread(target=transfers.feed, daemon=True).start()
        print("control on", os.ttyname(control), flush=True)
        for request in os.fdopen(own_end):
            os.write(own_end, f"{transfers.answer(request)}\n".encode())


if __name__ == "__main__":
    main(sys.argv[1])
