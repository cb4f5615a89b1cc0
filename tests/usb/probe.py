"""A CMSIS-DAP v2 probe on USB, served to QEMU's usb-redir device by the usbredir protocol.

Usage: probe.py SOCKET FLASH-FILE. The chip's flash is written to the file when QEMU ends.
"""

import socket
import struct
import sys
from collections import deque
from pathlib import Path

from chip import Chip
from dap import PACKET_SIZE, Dap

# The types of usbredir's packets.
HELLO, DEVICE_CONNECT, INTERFACE_INFO, ENDPOINT_INFO = 0, 1, 4, 5
SET_CONFIGURATION, GET_CONFIGURATION, CONFIGURATION_STATUS = 6, 7, 8
SET_ALTERNATIVE, GET_ALTERNATIVE, ALTERNATIVE_STATUS = 9, 10, 11
CANCEL, CONTROL, BULK = 21, 100, 101
SUCCESS, CANCELLED, STALL = 0, 1, 4
# The device's version, packet sizes, 64-bit ids and 32-bit lengths. QEMU's xHCI needs the last three.
CAPABILITIES = 1 << 1 | 1 << 4 | 1 << 5 | 1 << 6
HEADER = struct.Struct("<IIQ")
CONTROL_HEADER = struct.Struct("<BBBBHHH")
BULK_HEADER = struct.Struct("<BBHIH")

# pid.codes keeps this pair for tests.
VENDOR, PRODUCT, VERSION = 0x1209, 0x0001, 0x0100
HIGH_SPEED = 2
COMMANDS_OUT, ANSWERS_IN = 0x01, 0x82
CONTROL_TYPE, BULK_TYPE, NO_TYPE = 0, 2, 255
VENDOR_CLASS = 0xFF
GET_STATUS, GET_DESCRIPTOR = 0, 6


def descriptor(kind: int, body: bytes) -> bytes:
    return bytes([len(body) + 2, kind]) + body


def descriptors() -> dict[int, bytes]:
    """By the value with which a host asks for each (USB 2.0, clause 9.6)."""
    interface = descriptor(4, bytes([0, 0, 2, VENDOR_CLASS, 0, 0, 4]))
    for endpoint in (COMMANDS_OUT, ANSWERS_IN):
        interface += descriptor(5, struct.pack("<BBHB", endpoint, BULK_TYPE, PACKET_SIZE, 0))
    table = {
        0x100: descriptor(1, struct.pack("<H3xBHHHBBBB", 0x0200, 64, VENDOR, PRODUCT, VERSION, 1, 2, 3, 1)),
        0x200: descriptor(2, struct.pack("<HBBBBB", 9 + len(interface), 1, 1, 0, 0x80, 50)) + interface,
        0x300: descriptor(3, struct.pack("<H", 0x0409)),
    }
    for index, text in enumerate(["stutel-rig", "Emulated CMSIS-DAP", "PROBE", "CMSIS-DAP v2"], start=1):
        table[0x300 + index] = descriptor(3, text.encode("utf-16-le"))
    return table


class Probe:
    def __init__(self, connection: socket.socket, dap: Dap) -> None:
        self.connection = connection
        self.incoming = connection.makefile("rb")
        self.dap = dap
        self.answers: deque[bytes] = deque()
        self.open_reads: deque[int] = deque()

    def send(self, kind: int, packet_id: int, body: bytes) -> None:
        self.connection.sendall(HEADER.pack(kind, len(body), packet_id) + body)

    def greet(self) -> None:
        """Ids have 32 bits until both sides have said what they can do."""
        body = struct.pack("<64sI", b"stutel-rig", CAPABILITIES)
        self.connection.sendall(struct.pack("<III", HELLO, len(body), 0) + body)
        _, length, _ = struct.unpack("<III", self.incoming.read(12))
        self.incoming.read(length)

    def plug_in(self) -> None:
        self.send(INTERFACE_INFO, 0, struct.pack("<I32x32s64x", 1, bytes([VENDOR_CLASS])))
        types = [NO_TYPE] * 32
        sizes = [0] * 32
        for endpoint in (0x00, 0x80, COMMANDS_OUT, ANSWERS_IN):
            index = (endpoint >> 7) * 16 + (endpoint & 0xF)
            types[index], sizes[index] = (BULK_TYPE, PACKET_SIZE) if endpoint & 0xF else (CONTROL_TYPE, 64)
        self.send(ENDPOINT_INFO, 0, struct.pack("<32B64x32H", *types, *sizes))
        self.send(DEVICE_CONNECT, 0, struct.pack("<B3xHHH", HIGH_SPEED, VENDOR, PRODUCT, VERSION))

    def serve(self) -> None:
        while len(header := self.incoming.read(HEADER.size)) == HEADER.size:
            kind, length, packet_id = HEADER.unpack(header)
            self.take(kind, packet_id, self.incoming.read(length))
            while self.answers and self.open_reads:
                answer = self.answers.popleft()
                self.end_bulk(self.open_reads.popleft(), ANSWERS_IN, SUCCESS, len(answer), answer)

    def take(self, kind: int, packet_id: int, body: bytes) -> None:
        if kind in (SET_CONFIGURATION, GET_CONFIGURATION):
            self.send(CONFIGURATION_STATUS, packet_id, bytes([SUCCESS, 1]))
        elif kind in (SET_ALTERNATIVE, GET_ALTERNATIVE):
            self.send(ALTERNATIVE_STATUS, packet_id, bytes([SUCCESS, body[0], 0]))
        elif kind == CONTROL:
            self.answer_control(packet_id, body)
        elif kind == BULK and body[0] == ANSWERS_IN:
            self.open_reads.append(packet_id)
        elif kind == BULK:
            command = body[BULK_HEADER.size :]
            self.answers.append(self.dap.answer(command))
            self.end_bulk(packet_id, COMMANDS_OUT, SUCCESS, len(command))
        elif kind == CANCEL and packet_id in self.open_reads:
            self.open_reads.remove(packet_id)
            self.end_bulk(packet_id, ANSWERS_IN, CANCELLED, 0)

    def end_bulk(self, packet_id: int, endpoint: int, status: int, length: int, data: bytes = b"") -> None:
        self.send(BULK, packet_id, BULK_HEADER.pack(endpoint, status, length, 0, 0) + data)

    def answer_control(self, packet_id: int, body: bytes) -> None:
        endpoint, request, request_type, _, value, index, room = CONTROL_HEADER.unpack_from(body)
        status, data = SUCCESS, b""
        if request == GET_STATUS:
            data = bytes(2)
        elif request == GET_DESCRIPTOR:
            data = descriptors().get(value, b"")
            status = SUCCESS if data else STALL
        data = data[:room]
        header = CONTROL_HEADER.pack(endpoint, request, request_type, status, value, index, len(data))
        self.send(CONTROL, packet_id, header + data)


def main() -> None:
    socket_path, flash_path = sys.argv[1:]
    chip = Chip()
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(socket_path)
        server.listen()
        probe = Probe(server.accept()[0], Dap(chip))
        probe.greet()
        probe.plug_in()
        probe.serve()
    Path(flash_path).write_bytes(chip.flash())


if __name__ == "__main__":
    main()
