"""Runs a device that is written in Python on stutel-rig's virtual clock.

docs/virtual-clock.md has the contract. Whatever the device prints goes to its log.
"""

import sys


class Device:
    """Override what your device does at each event. None may wait."""

    now = 0
    """In microseconds since power-on. It stands still while your code runs."""

    def start(self) -> None:
        """Power-on."""

    def receive(self, octets: bytes) -> None:
        """An octet has arrived whole; for a role with a test port, a whole message."""

    def sent(self) -> None:
        """Everything that was given to `send` has left."""

    def control(self, request: str) -> None:
        """Answer with `reply`, now or later."""
        self.reply("unsupported")

    def poll(self) -> int | None:
        """Runs after every event, and gives the time at which it next has work."""
        return None

    def send(self, octets: bytes) -> None:
        """They leave at the line's rate, behind any that wait. On a test port they are one message."""
        self._answers.append(f"tx {octets.hex()}\n")

    def reply(self, text: str) -> None:
        self._answers.append(f"reply {text}\n")

    def run(self) -> None:
        """Serves the rig until its input ends."""
        self._answers: list[str] = []
        rig = sys.stdout
        sys.stdout = sys.stderr
        for line in sys.stdin:
            time, _, rest = line.rstrip("\r\n").partition(" ")
            event, _, value = rest.partition(" ")
            self.now = int(time)
            self._handle(event, value)
            wake = self.poll()
            self._answers.append("wait\n" if wake is None else f"wait {wake}\n")
            rig.write("".join(self._answers))
            rig.flush()
            self._answers.clear()

    def _handle(self, event: str, value: str) -> None:
        """`wake`, and any event that a later rig adds, leads only to the next poll."""
        if event == "rx":
            self.receive(bytes.fromhex(value))
        elif event == "sent":
            self.sent()
        elif event == "control":
            self.control(value)
        elif event == "start":
            self.start()
