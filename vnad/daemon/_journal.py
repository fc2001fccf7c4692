"""The log of who changed what, and of what went wrong."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

_FORMAT = logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S")
# Without a handler, Python would print warnings on the terminal of whoever embeds the daemon.
logging.getLogger("vnad").addHandler(logging.NullHandler())
_MOST_BYTES = 5 * 2**20


class Journal:
    """Writes to one file, and to the `vnad` logger for whoever runs the daemon."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = RotatingFileHandler(path, "a", _MOST_BYTES, backupCount=5, encoding="utf-8")
        self._file.setFormatter(_FORMAT)
        # Not from getLogger: each daemon in a process has a file of its own.
        self._logger = logging.Logger("vnad.bench", logging.INFO)
        self._logger.parent = logging.getLogger("vnad")
        self._logger.addHandler(self._file)

    def write(self, text: str, *, problem: bool = False) -> None:
        # Escaped, so that a name or a note cannot pass for a line of the log.
        line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
        self._logger.log(logging.WARNING if problem else logging.INFO, line)

    def bug(self, during: str) -> None:
        """Record the exception being handled, with its traceback."""
        self._logger.exception("unexpected error in %s", during)

    def tail(self, count: int) -> list[str]:
        return self._path.read_text(encoding="utf-8", errors="replace").splitlines()[-count:]

    def close(self) -> None:
        self._file.close()
