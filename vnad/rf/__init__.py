"""The Sweep type and network maths. Nothing here does I/O."""

from vnad.rf._delay import DelayEstimate, find_delay
from vnad.rf._equivalents import Arm, pi_equivalent, tee_equivalent
from vnad.rf._gains import Gains, gains
from vnad.rf._grids import harmonic_grid
from vnad.rf._impedance import impedance, magneto_impedance_ratio
from vnad.rf._line_design import LineDesign, design_trl_lines
from vnad.rf._mixed_mode import MixedMode, mixed_mode
from vnad.rf._multiport import assemble_ports, remove_fixture
from vnad.rf._parameters import group_delay, magnitude_db, network_matrix, phase_degrees, vswr
from vnad.rf._peeling import impedance_profile
from vnad.rf._settings import SweepSettings
from vnad.rf._sweep import Sweep
from vnad.rf._time_domain import TimeResponse, gate, time_response
from vnad.rf._types import Band

__all__ = [
    "Arm",
    "Band",
    "DelayEstimate",
    "Gains",
    "LineDesign",
    "MixedMode",
    "Sweep",
    "SweepSettings",
    "TimeResponse",
    "assemble_ports",
    "design_trl_lines",
    "find_delay",
    "gains",
    "gate",
    "group_delay",
    "harmonic_grid",
    "impedance",
    "impedance_profile",
    "magneto_impedance_ratio",
    "magnitude_db",
    "mixed_mode",
    "network_matrix",
    "phase_degrees",
    "pi_equivalent",
    "remove_fixture",
    "tee_equivalent",
    "time_response",
    "vswr",
]
