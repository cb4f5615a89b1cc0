"""The commands of CMSIS-DAP, and behind them a debug port with one memory access port (ADIv5)."""

import io
import struct

from chip import Chip

PACKET_SIZE = 512

INFO, CONNECT, TRANSFER, TRANSFER_BLOCK, RESET_TARGET, PINS = 0x00, 0x02, 0x05, 0x06, 0x0A, 0x10
SWD = 1
ACKNOWLEDGED = 1
RESET_PIN = 0x80
# The protocol's version, that it has SWD, and the number and the size of its packets.
FACTS = {0x04: b"2.1.0\0", 0xF0: b"\x01", 0xFE: b"\x01", 0xFF: struct.pack("<H", PACKET_SIZE)}

# The bits of a transfer's request.
TO_ACCESS_PORT, IS_READ, ADDRESS_BITS = 0x1, 0x2, 0xC

DPIDR, CTRL_STAT, SELECT = 0x0, 0x4, 0x8
POWER_REQUESTS = 0x5000_0000
TRANSFER_MODES = 0x0000_0F00

CSW, TAR, DRW, BASE, IDR = 0x00, 0x04, 0x0C, 0xF8, 0xFC
DEVICE_ENABLED = 0x40
INCREMENTS = 0x30


class Dap:
    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.control = 0
        self.select = 0
        self.csw = 0x2300_0052
        self.address = 0

    def answer(self, packet: bytes) -> bytes:
        command, arguments = packet[0], packet[1:]
        return bytes([command]) + self.carry_out(command, arguments)

    def carry_out(self, command: int, arguments: bytes) -> bytes:
        if command == INFO:
            fact = FACTS.get(arguments[0], b"")
            return bytes([len(fact)]) + fact
        if command == CONNECT:
            return bytes([SWD])
        if command == TRANSFER:
            count = arguments[1]
            rest = io.BytesIO(arguments[2:])
            words = [self.transfer(rest.read(1)[0], rest) for _ in range(count)]
            return bytes([count, ACKNOWLEDGED]) + b"".join(words)
        if command == TRANSFER_BLOCK:
            count, request = struct.unpack_from("<xHB", arguments)
            rest = io.BytesIO(arguments[4:])
            words = [self.transfer(request, rest) for _ in range(count)]
            return struct.pack("<HB", count, ACKNOWLEDGED) + b"".join(words)
        if command == PINS:
            levels, selected = arguments[:2]
            if selected & RESET_PIN:
                self.chip.set_reset_pin(is_held=not levels & RESET_PIN)
            return bytes([0 if self.chip.is_held_in_reset else RESET_PIN])
        # The others set up the wire, and need only succeed.
        return bytes(2 if command == RESET_TARGET else 1)

    def transfer(self, request: int, words: io.BytesIO) -> bytes:
        """A read gives its word, and a write takes one."""
        register = request & ADDRESS_BITS
        if request & IS_READ:
            read = self.read_access_port if request & TO_ACCESS_PORT else self.read_debug_port
            return read(register).to_bytes(4, "little")
        write = self.write_access_port if request & TO_ACCESS_PORT else self.write_debug_port
        write(register, int.from_bytes(words.read(4), "little"))
        return b""

    def read_debug_port(self, register: int) -> int:
        # Each request for power is acknowledged in the bit above it.
        status = self.control | (self.control & POWER_REQUESTS) << 1
        return {DPIDR: 0x2BA0_1477, CTRL_STAT: status}.get(register, 0)

    def write_debug_port(self, register: int, word: int) -> None:
        if register == CTRL_STAT:
            self.control = word & (POWER_REQUESTS | TRANSFER_MODES)
        elif register == SELECT:
            self.select = word

    def selected(self, register: int) -> int | None:
        """The register in the bank that is selected, or None on a port that the chip lacks."""
        return None if self.select >> 24 else (self.select & 0xF0) | register

    def read_access_port(self, register: int) -> int:
        selected = self.selected(register)
        if selected is None:
            return 0
        if selected == DRW:
            return self.chip.read(self.take_address())
        values = {CSW: self.csw | DEVICE_ENABLED, TAR: self.address, BASE: 0xE00F_F003, IDR: 0x2477_0011}
        return values.get(selected, 0)

    def write_access_port(self, register: int, word: int) -> None:
        selected = self.selected(register)
        if selected == DRW:
            self.chip.write(self.take_address(), word, self.size())
        elif selected == CSW:
            self.csw = word
        elif selected == TAR:
            self.address = word

    def size(self) -> int:
        return 1 << (self.csw & 7)

    def take_address(self) -> int:
        address = self.address
        if self.csw & INCREMENTS:
            self.address += self.size()
        return address
