"""The SCPI instruments that `SimulatedBench` offers, by the names that it takes."""

from collections.abc import Callable

from vnad.simulator._coil import Coil
from vnad.simulator._instrument import Instrument, NetworkAnalyzer
from vnad.simulator._physics import Physics

ANALYZERS: dict[str, Callable[[Physics], NetworkAnalyzer]] = {}
GENERATORS: dict[str, Callable[[Coil], Instrument]] = {}
METERS: dict[str, Callable[[Coil], Instrument]] = {}
