"""Sweep files and runs: reading them as people save them, writing and exporting them."""

from vnad.files._run_export import export_run
from vnad.files._run_reader import RunData, open_run
from vnad.files._screen import Screen
from vnad.files._sweeps import read_sweep, write_sweep

__all__ = ["RunData", "Screen", "export_run", "open_run", "read_sweep", "write_sweep"]
