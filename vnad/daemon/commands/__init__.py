"""The one table of commands. Every front translates into it, so each rule exists once."""

from vnad.daemon.commands import (  # noqa: F401 (importing a module enters its commands)
    _analysis,
    _analyzer,
    _calibration,
    _field,
    _run_view,
    _runs,
    _saving,
    _sharing,
)
from vnad.daemon.commands._table import COMMANDS, execute

__all__ = ["COMMANDS", "execute"]
