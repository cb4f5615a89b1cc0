"""What stands in for the image, which the chip does not run: a firmware that only logs through RTT.

It writes the next numbered line whenever the debugger has read the last. Its buffer is so small that many
lines wrap around the end. The layout is that of SEGGER's RTT control block.
"""

import struct
from typing import Protocol

BLOCK = 0x2000_0400
WRITE_OFFSET = BLOCK + 36
READ_OFFSET = BLOCK + 40
NAME = BLOCK + 48
BUFFER = BLOCK + 64
BUFFER_SIZE = 32


class Memory(Protocol):
    def mem_read(self, address: int, size: int) -> bytes: ...

    def mem_write(self, address: int, data: bytes) -> None: ...


class Firmware:
    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.lines = 0
        self.written = 0
        up_channel = struct.pack("<6I", NAME, BUFFER, BUFFER_SIZE, 0, 0, 0)
        memory.mem_write(NAME, b"Terminal\0")
        memory.mem_write(BLOCK, struct.pack("<16sII", b"SEGGER RTT", 1, 0) + up_channel)
        self.go_on()

    def go_on(self) -> None:
        if int.from_bytes(self.memory.mem_read(READ_OFFSET, 4), "little") != self.written:
            return
        self.lines += 1
        for octet in f"tick {self.lines} of the clock\n".encode():
            self.memory.mem_write(BUFFER + self.written, bytes([octet]))
            self.written = (self.written + 1) % BUFFER_SIZE
        self.memory.mem_write(WRITE_OFFSET, self.written.to_bytes(4, "little"))
