"""vnad gives an old vector network analyzer a modern life. Start with `connect` or `open_run`."""

import importlib
from typing import TYPE_CHECKING, Any

from vnad._errors import (
    AccessError,
    CalibrationError,
    ConfigError,
    ControlError,
    Error,
    FileError,
    InputError,
    InstrumentError,
    LimitError,
    NoDaemonError,
    ProtocolError,
    RunError,
    StoppedError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from vnad.clients._async import AsyncBench, AsyncRun, connect_async
    from vnad.clients._bench import Bench, connect
    from vnad.clients._calibrating import Calibrating, Step
    from vnad.clients._run import Run
    from vnad.clients._stream import Stream
    from vnad.files._run_reader import open_run
    from vnad.rf._sweep import Sweep

__all__ = [
    "AccessError",
    "AsyncBench",
    "AsyncRun",
    "Bench",
    "Calibrating",
    "CalibrationError",
    "ConfigError",
    "ControlError",
    "Error",
    "FileError",
    "InputError",
    "InstrumentError",
    "LimitError",
    "NoDaemonError",
    "ProtocolError",
    "Run",
    "RunError",
    "Step",
    "StoppedError",
    "Stream",
    "Sweep",
    "UnsupportedError",
    "connect",
    "connect_async",
    "open_run",
]

# Loaded on first use, so that `import vnad` is quick and a blocking client never loads asyncio.
_HOMES = {
    "clients._async": ("AsyncBench", "AsyncRun", "connect_async"),
    "clients._bench": ("Bench", "connect"),
    "clients._calibrating": ("Calibrating", "Step"),
    "clients._run": ("Run",),
    "clients._stream": ("Stream",),
    "files._run_reader": ("open_run",),
    "rf._sweep": ("Sweep",),
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"vnad.{home}"), name)
        raise AttributeError(f"module 'vnad' has no attribute {name!r}")
