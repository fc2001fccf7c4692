"""The one table of commands. Every front translates into it, so each rule exists once."""

from vnad.daemon.commands import _analyzer, _calibration, _field, _runs, _sharing
from vnad.daemon.commands._table import COMMANDS, execute

__all__ = ["COMMANDS", "_analyzer", "_calibration", "_field", "_runs", "_sharing", "execute"]
