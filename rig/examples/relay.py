"""Joins two pseudo-terminals, so that the rig and a program can each open one as a serial port.

The program gets its port's path as its last argument, and prints a line once it is ready.
"""

import argparse
import os
import subprocess
import threading
import tty


def new_port() -> tuple[int, str]:
    own_end, port = os.openpty()
    tty.setraw(port)
    return own_end, os.ttyname(port)


def pump(source: int, sink: int, changes: bytes | None) -> None:
    while octets := os.read(source, 4096):
        os.write(sink, octets.translate(changes))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--damage",
        nargs=2,
        type=bytes.fromhex,
        metavar=("OLD", "NEW"),
        help="changes this octet, in hex, wherever the program sends it",
    )
    parser.add_argument("command", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    damage = bytes.maketrans(*arguments.damage) if arguments.damage else None

    rig, rig_port = new_port()
    device, device_port = new_port()
    for direction in [(rig, device, None), (device, rig, damage)]:
        threading.Thread(target=pump, args=direction, daemon=True).start()

    command = [*arguments.command, device_port]
    program = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    assert program.stdout is not None
    if ready := program.stdout.readline():
        print(ready.strip(), f"line on {rig_port}", sep="\n", flush=True)
    return program.wait()


if __name__ == "__main__":
    raise SystemExit(main())
