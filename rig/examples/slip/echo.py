"""Sends each packet back, with all of the framing left to sliplib."""

import sys

from sliplib import SlipStream  # type: ignore[import-untyped]


def main(path: str) -> None:
    with open(path, "r+b", buffering=0) as port:
        stream = SlipStream(port)
        print("ready", flush=True)
        for packet in stream:
            stream.send_msg(packet)


if __name__ == "__main__":
    main(sys.argv[1])
