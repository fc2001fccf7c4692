"""Talk SCPI over a link: commands checked against the error queue, and replies checked for shape.

A call that fails has first cleared the link, so that no later call can get its reply.
"""

import contextlib
import math
from collections.abc import Iterator

from vnad._errors import InstrumentError
from vnad.drivers._link import Link, LinkTimeoutError

_LARGEST_BLOCK = 64 << 20
_LONGEST_QUEUE = 100


class RefusedError(InstrumentError):
    """The instrument answered a command with an entry in its error queue."""


class ScpiClient:
    def __init__(self, link: Link, name: str) -> None:
        self.link = link
        self.name = name  # for messages, such as "33120A"

    def identify(self) -> str:
        """Ask `*IDN?`, having done what a serial port needs first."""
        with self._exchange():
            if self._is_serial:
                self.link.write("SYST:REM")
            return self.link.query("*IDN?").strip()

    def disconnect(self) -> None:
        """Free the front panel, if the instrument is still there, and close the link."""
        with contextlib.closing(self.link), contextlib.suppress(InstrumentError):
            if self._is_serial:
                self.link.write("SYST:LOC")
            else:
                self.link.go_to_local()

    def write(self, message: str | bytes) -> None:
        with self._exchange():
            self.link.write(message)

    def command(self, *messages: str | bytes) -> None:
        """Send each message, and stop with `RefusedError` at the first that leaves an error."""
        for message in messages:
            self.write(message)
            self.raise_errors(message)

    def attempt(self, *messages: str) -> bool:
        """Send commands that not every model has, and say whether all were taken."""
        try:
            self.command(*messages)
        except RefusedError:
            return False
        return True

    def raise_errors(self, message: str | bytes) -> None:
        """Empty the error queue, and blame `message` for what was in it."""
        errors = []
        for _ in range(_LONGEST_QUEUE):
            entry = self.ask("SYST:ERR?")
            if self.to_number(entry.partition(",")[0]) == 0:
                break
            errors.append(entry)
        if errors:
            text = message if isinstance(message, str) else message.split(b"#")[0].decode()
            raise RefusedError(f"the {self.name} refused {text[:80]!r} with {errors[0][:200]}")

    def ask(self, query: str, timeout: float | None = None) -> str:
        with self._exchange():
            return self.link.query(query, timeout).strip()

    def ask_all(self, *queries: str) -> list[str]:
        """Ask in one message, so that the answers describe one moment."""
        reply = self.ask(";:".join(queries))
        answers = [answer.strip() for answer in reply.split(";")]
        if len(answers) != len(queries):
            raise self.garbled(reply)
        return answers

    def ask_number(self, query: str, timeout: float | None = None) -> float:
        return self.to_number(self.ask(query, timeout))

    def ask_list(self, query: str) -> list[str]:
        """The items of a catalogue such as `'1,Ch1,2,Ch2'`."""
        items = [item.strip() for item in self.ask(query).strip("'\"").split(",")]
        return [] if items[0].upper() in ("", "EMPTY", "NO CATALOG") else items

    def ask_block(self, query: str, timeout: float | None = None) -> bytes:
        """Read a definite block by its count, and the line feed after it."""
        with self._exchange():
            self.link.write(query)
            start = self.link.read_exactly(2, timeout)
            count = b""
            if start[:1] == b"#" and start[1:] in b"123456789":
                count = self.link.read_exactly(int(start[1:]))
            if count.isdigit() and int(count) <= _LARGEST_BLOCK:
                data = self.link.read_exactly(int(count) + 1, timeout)
                if data.endswith(b"\n"):
                    return data[:-1]
        raise self.garbled(repr(start + count))

    def to_number(self, reply: str) -> float:
        with contextlib.suppress(ValueError):
            if math.isfinite(number := float(reply)):
                return number
        raise self.garbled(reply)

    def to_switch(self, reply: str) -> bool:
        return reply.upper() == "ON" or (reply.upper() != "OFF" and self.to_number(reply) != 0)

    def garbled(self, reply: str) -> InstrumentError:
        """Clear the link, and return the error for a reply that makes no sense."""
        self.link.clear()
        return InstrumentError(
            f"the {self.name} gave a reply that makes no sense, {reply[:60]!r}; check the cable, "
            "and that no other program is using it"
        )

    @property
    def _is_serial(self) -> bool:
        return self.link.resource.upper().startswith("ASRL")

    @contextlib.contextmanager
    def _exchange(self) -> Iterator[None]:
        try:
            yield
        except LinkTimeoutError:
            self.link.clear()
            raise


def model_of(identity: str) -> str:
    """The second field of a reply to `*IDN?`."""
    return identity.partition(",")[2].partition(",")[0].strip()
