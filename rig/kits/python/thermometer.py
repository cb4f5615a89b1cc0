"""The made-up thermometer of rig/examples/raw, on the virtual clock."""

from lockstep import Device

MEASURING_MICROS = 150_000


def framed(data: bytes) -> bytes:
    checksum = 0
    for octet in data:
        checksum ^= octet
    return b"$%s*%02X\r\n" % (data, checksum)


ANSWERS = {
    framed(b"PING"): b"PONG",
    framed(b"WHO"): b"ID,A12345,v1.2",
    framed(b"GET,A12345"): b"SET,celsius",
}


class Thermometer(Device):
    request = b""
    measured_at: int | None = None

    def receive(self, octets: bytes) -> None:
        self.request += octets
        if not self.request.endswith(b"\n"):
            return
        if self.request in ANSWERS:
            self.send(framed(ANSWERS[self.request]))
        elif self.request == framed(b"READ"):
            print("measuring")
            self.measured_at = self.now + MEASURING_MICROS
        else:
            print("dropped a frame")
        self.request = b""

    def poll(self) -> int | None:
        if self.measured_at is not None and self.now >= self.measured_at:
            self.measured_at = None
            self.send(framed(b"TEMP,-7"))
        return self.measured_at


if __name__ == "__main__":
    Thermometer().run()
