"""Calibrations: solve them, chain them into one error model, and correct sweeps with it.

model = Chain([load("coax.cal"), load("cell.cal")], delay=75e-12).on(frequency)
s = model.correct(raw)
"""

from vnad.calibrations._apply import correct_sweep
from vnad.calibrations._calibration import Calibration, from_terms, load
from vnad.calibrations._chain import Chain
from vnad.calibrations._double_trl import double_trl
from vnad.calibrations._guided import solve_again
from vnad.calibrations._lab_folder import process_folder
from vnad.calibrations._model import ErrorModel, join_turned
from vnad.calibrations._plot import plot_report
from vnad.calibrations._recipe import solve_recipe
from vnad.calibrations._recorrect import recorrect_run
from vnad.calibrations._verify import verify

__all__ = [
    "Calibration",
    "Chain",
    "ErrorModel",
    "correct_sweep",
    "double_trl",
    "from_terms",
    "join_turned",
    "load",
    "plot_report",
    "process_folder",
    "recorrect_run",
    "solve_again",
    "solve_recipe",
    "verify",
]
