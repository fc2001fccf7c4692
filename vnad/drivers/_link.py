"""What a driver needs of its connection, whichever bus or adapter is behind it."""

from abc import ABC, abstractmethod

from vnad._errors import InstrumentError


class LinkTimeoutError(InstrumentError):
    """The instrument did not answer in time."""


class LinkLostError(InstrumentError):
    """The connection is gone and must be opened again."""


class Link(ABC):
    """A blocking connection to one instrument, used from one thread. Timeouts are in seconds."""

    resource: str

    @abstractmethod
    def write(self, message: str | bytes, timeout: float | None = None) -> None:
        """Send one whole message. Text gets a line feed; bytes go exactly as they are."""

    @abstractmethod
    def read_line(self, timeout: float | None = None) -> str:
        """Read up to a line feed, and return the text before it."""

    @abstractmethod
    def read_exactly(self, count: int, timeout: float | None = None) -> bytes:
        """Read `count` bytes, whatever they hold."""

    @abstractmethod
    def clear(self) -> None:
        """Device clear, so that no earlier reply can arrive. A raw socket reconnects."""

    @abstractmethod
    def go_to_local(self) -> None:
        """Free the front panel, on a bus that has a message for that."""

    @abstractmethod
    def close(self) -> None: ...

    def query(self, message: str, timeout: float | None = None) -> str:
        self.write(message)
        return self.read_line(timeout)
